package rules

import (
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
)

var scoreForm = matching(regexp.MustCompile(`^[\pL\pN_.-]+( [\pL\pN_.-]+)*$`), "a name of letters, digits, spaces, _, . or -")

// scoreName reads the name of a score, whose letter case does not count.
func scoreName(text string) (string, error) { return scoreForm(strings.ToLower(text)) }

func bound(text string) (decimal.NullDecimal, error) {
	d, err := signedNumber(text)
	return decimal.NewNullDecimal(d), err
}

func readScreens(v value) (screens []Screen) {
	for _, item := range v.since(version.Scores).items(limits.ScreensPerList) {
		s := item.section("score", "min", "max")
		screen := Screen{
			Score: read(s.at("score").required(), "", scoreName),
			Min:   read(s.at("min"), decimal.NullDecimal{}, bound),
			Max:   read(s.at("max"), decimal.NullDecimal{}, bound),
		}
		if screen.Min.Valid && screen.Max.Valid && screen.Max.Decimal.LessThan(screen.Min.Decimal) {
			s.at("max").fail("is below min, so no company can pass")
		}
		screens = append(screens, screen)
	}
	return screens
}

// readMeasure reads the keys by and score of a ranking or a weighting. A score alone says enough.
func readMeasure(s section, choices ...Measure) (by Measure, score string) {
	by = Capitalisation
	if s.at("score").given() {
		by = Score
	}
	by = read(s.at("by"), by, oneOf(choices...))
	if by == Score || by == Equal {
		s.at("by").since(version.Scores)
	}
	if by != Score {
		s.at("score").refuse("needs by: score")
		return by, ""
	}
	return by, read(s.at("score").required().since(version.Scores), "", scoreName)
}

// ScoreNames returns the scores that the review goes by, sorted.
func (r *Review) ScoreNames() []string {
	var names []string
	screens := r.Screens
	for _, subset := range r.Subsets {
		screens = slices.Concat(screens, subset.Screens)
	}
	for _, screen := range screens {
		names = append(names, screen.Score)
	}
	for _, ranking := range r.Rankings() {
		names = append(names, ranking.Score)
	}
	for _, index := range r.Indices() {
		names = append(names, r.WeightingOf(index).Score)
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" })
}

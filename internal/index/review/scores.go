package review

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// setScores gives each company the latest row, up to the cut-off, of each score that the rules use.
// It fails if no company has one of them.
func (r *review) setScores(rows []dataset.Score) error {
	r.ScoreNames = r.settings.ScoreNames()
	for _, name := range r.ScoreNames {
		found := false
		for _, c := range r.Companies {
			score := r.latestScore(rows, name, c)
			c.Scores = append(c.Scores, score)
			found = found || score.Value.Valid
		}
		if !found {
			return fmt.Errorf("no company has the score %q on or before the cut-off, %s, in scores.csv%s", name, r.Schedule.CutOff, scoresOffered(rows))
		}
	}
	return nil
}

// latestScore looks under each code that the company has had. Its result has no value if there is no row.
func (r *review) latestScore(rows []dataset.Score, name string, c *Company) dataset.Score {
	latest := dataset.Score{Name: name}
	for _, code := range r.naming.codesOf(c.ISIN) {
		last := dataset.Score{Name: name, ISIN: code, Date: r.Schedule.CutOff}
		after := sort.Search(len(rows), func(i int) bool { return dataset.CompareScores(rows[i], last) > 0 })
		if after == 0 {
			continue
		}
		row := rows[after-1]
		if row.Name == name && row.ISIN == code && row.Date > latest.Date && r.naming.code(code, row.Date) == c.ISIN {
			latest = row
		}
	}
	return latest
}

// codesOf returns the review's code for a company, and then those that renames link it with.
func (n *naming) codesOf(isin market.ISIN) []market.ISIN {
	codes := []market.ISIN{isin}
	for _, rename := range n.renames {
		if n.code(rename.Other, rename.Date) == isin {
			codes = append(codes, rename.ISIN, rename.Other)
		}
	}
	return codes
}

// scoresOffered says what scores.csv has, for a message.
func scoresOffered(rows []dataset.Score) string {
	var offered []string
	for len(rows) > 0 && len(offered) < maxNamed {
		name := rows[0].Name
		end := sort.Search(len(rows), func(i int) bool { return rows[i].Name > name })
		first := slices.MinFunc(rows[:end], func(a, b dataset.Score) int { return cmp.Compare(a.Date, b.Date) })
		offered = append(offered, fmt.Sprintf("%.60q from %s", name, first.Date))
		rows = rows[end:]
	}
	if len(offered) == 0 {
		return ", which is missing or empty"
	}
	return ", which has " + strings.Join(offered, ", ")
}

// score returns the company's value of a score that the rules use.
func (c *Company) score(name string) decimal.NullDecimal {
	return c.Scores[slices.IndexFunc(c.Scores, func(score dataset.Score) bool { return score.Name == name })].Value
}

// screenScores excludes a company that fails a screen, or that lacks the score of a screen or of the ranking.
func (r *review) screenScores(c *Company, screens []rules.Screen, ranking *rules.Ranking) {
	if ranking != nil && ranking.By == rules.Score {
		screens = append(slices.Clip(screens), rules.Screen{Score: ranking.Score})
	}
	for _, screen := range screens {
		switch value := c.score(screen.Score); {
		case c.out:
		case !value.Valid:
			c.exclude("it has no score %s by the cut-off", screen.Score)
			r.doubts.add(c, fmt.Sprintf("no score %s by the cut-off in scores.csv, so not selected", screen.Score))
		case screen.Min.Valid && value.Decimal.LessThan(screen.Min.Decimal):
			c.exclude("its score %s of %s is under %s", screen.Score, value.Decimal, screen.Min.Decimal)
		case screen.Max.Valid && value.Decimal.GreaterThan(screen.Max.Decimal):
			c.exclude("its score %s of %s is over %s", screen.Score, value.Decimal, screen.Max.Decimal)
		}
	}
}

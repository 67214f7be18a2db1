package rules

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

var (
	nameForm = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]*$`)
	zoneForm = regexp.MustCompile(`^[A-Z][A-Za-z0-9_+-]*(/[A-Z][A-Za-z0-9_+-]*)*$`)

	// Names and codes go into record keys, file names, URLs and spreadsheets as they are.
	identifier = matchingUpTo(64, nameForm, "1 to 64 letters, digits, _ or -, and begin with a letter or a digit")
)

// Causes are the keys of Actions.Sections: the causes of adjustments, then the operator's commands.
var Causes = slices.Concat(
	[]string{"start", "composition"},
	// An ordinary dividend adjusts nothing, so no record cites a section for it.
	domain.ActionNames(func(spec domain.ActionSpec) bool { return spec.Step != domain.DividendStep }),
	[]string{"cancel", "correction"},
	[]string{"delay_opening", "suspend", "resume", "mark_indicative", "mark_firm", "set_price", "confirm_price"},
)

// Parse reads a pipeline file. Its error has a line "fileName:line: what is wrong" for each fault.
//
// Journals keep these files for ever and replay them: a key, once accepted, keeps its meaning and its default.
func Parse(fileName string, text []byte) (*Family, error) {
	if isPacked(text) {
		return parseShared(fileName, text)
	}
	return parseText(fileName, text)
}

func parseText(fileName string, text []byte) (*Family, error) {
	r := &reader{fileName: fileName}
	source := r.decode(r.unpack(text))
	if len(r.faults) > 0 {
		return nil, r.err()
	}
	root := r.document(source)
	if root == nil {
		return nil, r.err()
	}
	family := readFamily(value{reader: r, node: root, line: root.line})
	family.Source = r.sourceOf(source, text)
	if len(r.faults) > 0 {
		return nil, r.err()
	}
	family.needs = r.needs
	family.needsAt = r.needsAt
	return family, nil
}

func readFamily(v value) *Family {
	s := v.section("family", "effective", "currency", "decimals", "time_zone", "withholding", "calendar", "session",
		"opening", "jumps", "quality", "actions", "instruments", "partitions", "indices", "review", operatorsKey)
	f := &Family{
		Name:        read(s.at("family").required(), "", identifier),
		Effective:   read(s.at("effective"), 0, date),
		Currency:    read(s.at("currency").required(), "", baseCurrency),
		Decimals:    int32(read(s.at("decimals"), 2, whole(0, 6))),
		Zone:        read(s.at("time_zone").required(), time.UTC, zone),
		Withholding: read(s.at("withholding"), true, boolean),
		Opening:     readOpening(s.at("opening")),
		Jumps:       readJumps(s.at("jumps")),
		Actions:     readActions(s.at("actions")),
		Instruments: readInstruments(s.at("instruments").notEmpty()),
		Partitions:  readPartitions(s.at("partitions")),
		Operators:   readOperators(s.at(operatorsKey)),
	}
	f.Calendar, f.Exchange = readCalendar(s.at("calendar"))
	f.Indices = readIndices(s.at("indices").required(), f.Currency, f.mostIndices())
	f.positions = positionsOf(f.Indices)
	f.Needs = readNeeds(s.at("indices"), f.Indices)
	f.Digest = v.node.withoutOperators().digest()
	f.Quality = readQuality(s.at("quality"), s.at("jumps"))
	f.Session = readSession(s.at("session").required(), f)
	f.Review = readReview(s.at("review"), f)
	if f.Effective != 0 && !f.Calendar.IsTradingDay(f.Effective) {
		s.at("effective").fail("%s is not a trading day", f.Effective)
	}
	return f
}

func readInstruments(v value) []market.ISIN {
	codes := readEach(v, limits.InstrumentsPerFamily, market.ParseCode)
	if slices.ContainsFunc(codes, market.ISIN.IsTicker) {
		v.since(version.Tickers)
	}
	return codes
}

func baseCurrency(text string) (market.Currency, error) {
	currency, err := market.ParseCurrency(text)
	if major, units := currency.Major(); units != 1 {
		return "", fmt.Errorf("an index cannot be calculated in %s: write %s", text, major)
	}
	return currency, err
}

func zone(text string) (*time.Location, error) {
	// Local would make the levels depend on the host.
	if zoneForm.MatchString(text) && text != "Local" {
		if location, err := time.LoadLocation(text); err == nil {
			return location, nil
		}
	}
	return nil, fmt.Errorf("%.40q is not an IANA time zone, such as Europe/Paris, America/New_York or UTC", text)
}

func readOpening(v value) Opening {
	s := v.section("rule", "wait", "weight", "fall_back", "resume_after", "reference_levels")
	levels := readEach(s.at("reference_levels"), 2, oneOf("preliminary", "confirmed"))
	o := Opening{
		Rule:        read(s.at("rule"), OpenAtFirstLevel, oneOf(OpenAtFirstLevel, OpenAtThreshold, OpenAfterForerunner)),
		Preliminary: slices.Contains(levels, "preliminary"),
		Confirmed:   slices.Contains(levels, "confirmed"),
	}
	delay := span(0, 12*time.Hour, time.Second)
	unused := []string{"wait", "weight", "fall_back", "resume_after"}
	switch o.Rule {
	case OpenAtThreshold:
		o.Wait = read(s.at("wait"), 5*time.Minute, delay)
		o.Weight = read(s.at("weight"), percent(80), positive(fraction))
		unused = []string{"fall_back", "resume_after"}
	case OpenAfterForerunner:
		o.Weight = read(s.at("weight"), percent(65), positive(fraction))
		o.FallBack = read(s.at("fall_back"), percent(35), positive(fraction))
		o.ResumeAfter = read(s.at("resume_after"), 5*time.Minute, delay)
		unused = []string{"wait"}
	}
	if rule := s.at("rule"); !rule.given() || rule.node.text == string(o.Rule) {
		s.refuseAll(fmt.Sprintf("has no meaning under the opening rule %q", o.Rule), unused...)
	}
	return o
}

func readJumps(v value) Jumps {
	s := v.section("band", "confirmations", "indicative")
	return Jumps{
		Band:          read(s.at("band"), decimal.NewNullDecimal(percent(25)), orOff(positive(fraction))),
		Confirmations: int32(read(s.at("confirmations"), 2, whole(1, 1000))),
		Indicative:    read(s.at("indicative"), false, boolean),
	}
}

func readActions(v value) Actions {
	s := v.section("rights_new_shares_below", "tender_premium_above", "bid_share_part_from", "shares_change_above",
		"free_float_change_from", "free_float_step", "capping_changes", "suspended_exit", "sections")
	var none decimal.NullDecimal
	a := Actions{
		RightsNewSharesBelow: read(s.at("rights_new_shares_below"), none, orOff(positive(ratio))),
		TenderPremiumAbove:   read(s.at("tender_premium_above"), none, orOff(fraction)),
		BidSharePartFrom:     read(s.at("bid_share_part_from"), none, orOff(positive(fraction))),
		SharesChangeAbove:    read(s.at("shares_change_above"), none, orOff(fraction)),
		FreeFloatChangeFrom:  read(s.at("free_float_change_from"), none, orOff(fraction)),
		FreeFloatStep:        read(s.at("free_float_step"), percent(5), step),
		CappingChanges:       read(s.at("capping_changes"), false, boolean),
		Sections:             map[string]string{},
	}
	a.SuspendedExit = read(s.at("suspended_exit").since(version.SuspendedExits), a.impliedSuspendedExit(),
		oneOf(ExitAtZero, ExitAtSuspensionPrice, ExitAtLastPrice))
	sections := s.at("sections").section(Causes...)
	for _, cause := range Causes {
		if change := domain.Action(cause).Spec().Since; change != nil {
			sections.at(cause).since(change)
		}
		if cited := read(sections.at(cause), "", plainText); cited != "" {
			a.Sections[cause] = cited
		}
	}
	return a
}

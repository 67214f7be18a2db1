package rules

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

const maxListed = 500 // markets, currencies, countries or flags

var (
	marketCode  = matching(regexp.MustCompile(`^[A-Z0-9]{4}$`), "a MIC of 4 capitals or digits")
	countryCode = matching(regexp.MustCompile(`^[A-Z]{2}$`), "a country code of 2 capitals")
	flagWord    = matching(regexp.MustCompile(`^[a-z0-9_]+$`), "one word of small letters, digits or _")
	monthName   = named(time.January, time.December)

	ordinals = map[string]int{"first": 1, "second": 2, "third": 3, "fourth": 4, "last": -1, "penultimate": -2}
)

func readReview(v value, f *Family) *Review {
	if !v.given() {
		return nil
	}
	s := v.section("months", "annual", "dates", "universe", "free_float", "window", "velocity", "screens", "ranking", "selection", "weighting")
	r := &Review{
		Months:    []time.Month{time.March, time.June, time.September, time.December},
		Annual:    read(s.at("annual"), 0, monthName),
		Dates:     readReviewDates(s.at("dates")),
		Universe:  readUniverse(s.at("universe")),
		FreeFloat: readFreeFloat(s.at("free_float")),
		Window:    readWindow(s.at("window")),
		Screens:   readScreens(s.at("screens")),
		Ranking:   readRanking(s.at("ranking"), "capitalisation_part", "shortlist"),
	}
	if months := s.at("months"); months.given() {
		r.Months = readEach(months.notEmpty(), 12, monthName)
		slices.Sort(r.Months)
	}
	if r.Annual != 0 && !slices.Contains(r.Months, r.Annual) {
		s.at("annual").fail("%s is not one of the review months", r.Annual)
	}
	r.Velocity = readVelocity(s.at("velocity"), r)
	r.Weighting = readWeighting(s.at("weighting"), f, r)
	readSelection(s.at("selection").required(), f, r)
	if len(v.faults) == 0 {
		checkSchedules(s.at("dates"), Family{Calendar: f.Calendar, Review: r})
	}
	return r
}

// checkSchedules tries a span of years in which each month begins on each weekday. Schedule checks any other when asked.
func checkSchedules(v value, f Family) {
	for year := 2020; year < 2032; year++ {
		for _, month := range f.Review.Months {
			if _, err := f.Schedule(year, month); err != nil {
				v.fail("%v", err)
				return
			}
		}
	}
}

func readReviewDates(v value) ReviewDates {
	s := v.section("cut_off", "shares", "announcement", "weighting", "effective")
	thirdFriday := func(shift int) DayRule { return DayRule{Nth: 3, Weekday: time.Friday, TradingDays: shift} }
	d := ReviewDates{
		Weighting: readDayRule(s.at("weighting"), thirdFriday(-2)),
		Effective: readDayRule(s.at("effective"), thirdFriday(1)),
	}
	d.Announcement = readDayRule(s.at("announcement"), d.Weighting)
	if cutOff := s.at("cut_off"); cutOff.given() && cutOff.node.text == off {
		d.CutOff = d.Weighting
		d.NoCutOff = true
	} else {
		d.CutOff = readDayRule(cutOff, DayRule{Month: -1, Nth: -2, Weekday: time.Friday})
		s.at("shares").refuse("needs cut_off: off, since shares are otherwise those of the cut-off")
	}
	d.Shares = readDayRule(s.at("shares"), d.CutOff)
	return d
}

func readDayRule(v value, fallback DayRule) DayRule {
	if !v.given() {
		return fallback
	}
	s := v.section("day", "month", "trading_days")
	rule := read(s.at("day").required(), fallback, dayOfMonth)
	rule.Month = read(s.at("month"), 0, whole(-6, 6))
	rule.TradingDays = read(s.at("trading_days"), 0, whole(-60, 60))
	return rule
}

func dayOfMonth(text string) (DayRule, error) {
	ordinal, day, _ := strings.Cut(strings.ToLower(text), " ")
	weekday, err := named(time.Sunday, time.Saturday)(day)
	rule := DayRule{Nth: ordinals[ordinal], Weekday: weekday, AnyWeekday: day == "trading day"}
	if rule.Nth == 0 || (err != nil && !rule.AnyWeekday) {
		return rule, fmt.Errorf("%.40q must be first, second, third, fourth, penultimate or last, then a weekday or \"trading day\"", text)
	}
	return rule, nil
}

func readUniverse(v value) Universe {
	s := v.section("markets", "currencies", "countries", "required_flags", "excluded_flags", "listed_days")
	u := Universe{
		Markets:       readEach(s.at("markets").notEmpty(), maxListed, marketCode),
		Currencies:    readEach(s.at("currencies").notEmpty(), maxListed, market.ParseCurrency),
		Countries:     readEach(s.at("countries").notEmpty(), maxListed, countryCode),
		RequiredFlags: readEach(s.at("required_flags"), maxListed, flagWord),
		ListedDays:    read(s.at("listed_days"), 0, whole(0, 3660)),
	}
	for _, item := range s.at("excluded_flags").items(maxListed) {
		if item.node.shape == scalar {
			u.ExcludedFlags = append(u.ExcludedFlags, ExcludedFlag{Flag: read(item, "", flagWord)})
			continue
		}
		s := item.section("flag", "unless")
		u.ExcludedFlags = append(u.ExcludedFlags,
			ExcludedFlag{read(s.at("flag").required(), "", flagWord), read(s.at("unless"), "", flagWord)})
	}
	return u
}

func readFreeFloat(v value) FreeFloat {
	s := v.section("step", "rounding", "minimum", "blocks", "blocks_from", "blocks_above")
	f := FreeFloat{
		Step:       read(s.at("step"), percent(5), step),
		RoundUp:    read(s.at("rounding"), "", oneOf("nearest", "up")) == "up",
		Blocks:     []Block{SingleHolders, BoardFunds, Insiders, Concerts},
		BlockSize:  read(s.at("blocks_from"), percent(5), fraction),
		BlockAbove: s.at("blocks_above").given(),
	}
	f.Minimum = read(s.at("minimum"), f.Step, positive(fraction))
	if blocks := s.at("blocks"); blocks.given() {
		f.Blocks = readEach(blocks, len(f.Blocks), oneOf(f.Blocks...))
	}
	if f.BlockAbove {
		f.BlockSize = read(s.at("blocks_above"), f.BlockSize, fraction)
		s.at("blocks_from").refuse("cannot go with blocks_above")
	}
	return f
}

func readWindow(v value) Window {
	s := v.section("months", "new_listing_days", "spike_above", "gap_days")
	return Window{
		Months:         read(s.at("months"), 12, whole(1, 36)),
		Extrapolate:    s.at("new_listing_days").given(),
		NewListingDays: read(s.at("new_listing_days"), 0, whole(0, 1000)),
		SpikeAbove:     read(s.at("spike_above"), percent(50), positive(fraction)),
		GapDays:        read(s.at("gap_days"), 20, whole(0, 10_000)),
	}
}

func readVelocity(v value, r *Review) *Velocity {
	if !v.given() {
		return nil
	}
	s := v.section("annual", "member", "entrant", "free_float_floor")
	annual := read(s.at("annual").required(), decimal.Zero, ratio)
	r.needsAnnual(s, "member", "entrant")
	return &Velocity{
		Annual:         annual,
		Member:         read(s.at("member"), annual, ratio),
		Entrant:        read(s.at("entrant"), annual, ratio),
		FreeFloatFloor: read(s.at("free_float_floor"), decimal.Zero, fraction),
	}
}

// needsAnnual faults keys that are about the reviews between annual ones, if there are none.
func (r *Review) needsAnnual(s section, keys ...string) {
	if r.Annual == 0 {
		s.refuseAll("needs review.annual: without it every review is a full one", keys...)
	}
}

// readRanking reads a ranking, which may have some more keys than its measure's.
func readRanking(v value, more ...string) Ranking {
	s := v.section(append([]string{"by", "score", "best"}, more...)...)
	r := Ranking{
		LowestFirst:        read(s.at("best").since(version.Scores), "", oneOf("highest", "lowest")) == "lowest",
		CapitalisationPart: read(s.at("capitalisation_part"), percent(1), positive(fraction)),
		Shortlist:          read(s.at("shortlist"), 0, whole(1, 100_000)),
	}
	r.By, r.Score = readMeasure(s, Capitalisation, Turnover, RankSum, Liquidity, Score)
	if r.By != Score {
		s.at("best").refuse("is only for ranking by a score")
	}
	return r
}

func readWeighting(v value, f *Family, r *Review) Weighting {
	s := v.section("by", "score", "cap", "sector_cap", "interim_update", "shares_change_above", "free_float_change_from",
		"phase_in_days", "launch_value")
	w := Weighting{
		Cap:                 read(s.at("cap"), exact.One, positive(fraction)),
		SectorCap:           read(s.at("sector_cap"), exact.One, positive(fraction)),
		Interim:             read(s.at("interim_update"), UpdateOnChange, oneOf(UpdateOnChange, UpdateShares)),
		SharesChangeAbove:   read(s.at("shares_change_above"), percent(20), fraction),
		FreeFloatChangeFrom: read(s.at("free_float_change_from"), percent(10), positive(fraction)),
		PhaseInDays:         read(s.at("phase_in_days"), 1, whole(1, 20)),
		LaunchValue:         read(s.at("launch_value"), decimal.New(1, 9), positive(number)),
	}
	w.By, w.Score = readMeasure(s, Capitalisation, Liquidity, Score, Equal)
	if w.By != Liquidity {
		s.at("phase_in_days").refuse("is only for weighting by liquidity")
	}
	takesCompanyFigures := f.Actions.SharesChangeAbove.Valid || f.Actions.FreeFloatChangeFrom.Valid
	if (w.By == Score || w.By == Equal) && takesCompanyFigures {
		s.fail("by %s cannot go with actions.shares_change_above or free_float_change_from, which would give a member its company's own figures", w.By)
	}
	interim := []string{"shares_change_above", "free_float_change_from", "interim_update"}
	if w.By != Capitalisation {
		s.refuseAll("is only for weighting by capitalisation", interim...)
		return w
	}
	s.at("launch_value").refuse("is only for weighting by liquidity, by a score or equally")
	r.needsAnnual(s, interim...)
	if w.Interim != UpdateOnChange {
		s.refuseAll("is only for interim_update: on_change", interim[:2]...)
	}
	return w
}

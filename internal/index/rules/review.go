package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Review holds the settings of a family's periodic reviews.
type Review struct {
	Months    []time.Month // in order
	Annual    time.Month   // 0 if every review is a full one
	Dates     ReviewDates
	Universe  Universe
	FreeFloat FreeFloat
	Window    Window
	Velocity  *Velocity // nil for no screen
	Screens   []Screen
	Ranking   Ranking
	Tiers     []Tier // each selects among the companies that those before it leave
	Unions    []Union
	Subsets   []Subset // each after the one that it selects from
	Weighting Weighting

	ownWeightings map[string]*Weighting // by index
}

// Indices returns the codes of the indices that the review composes.
func (r *Review) Indices() (codes []string) {
	for _, tier := range r.Tiers {
		codes = append(codes, tier.Index)
	}
	for _, union := range r.Unions {
		codes = append(codes, union.Index)
	}
	for _, subset := range r.Subsets {
		codes = append(codes, subset.Index)
	}
	return codes
}

// Rankings returns those that some index selects by.
func (r *Review) Rankings() (rankings []Ranking) {
	if len(r.Tiers) > 0 {
		rankings = append(rankings, r.Ranking)
	}
	for _, subset := range r.Subsets {
		rankings = append(rankings, subset.Ranking)
	}
	return rankings
}

// WeightingOf returns an index's own weighting, or else the review's.
func (r *Review) WeightingOf(index string) *Weighting {
	return cmp.Or(r.ownWeightings[index], &r.Weighting)
}

// ReviewDates places a review's days relative to its month.
type ReviewDates struct {
	CutOff, Announcement, Weighting, Effective DayRule
	Shares                                     DayRule // the day whose numbers of shares count
	NoCutOff                                   bool    // the ranking takes the latest data, up to the weighting day
}

// DayRule finds a day such as "two trading days before the third Friday".
type DayRule struct {
	Month       int // counted from the review's
	Nth         int // from 1 at the month's start, or from -1 at its end
	Weekday     time.Weekday
	AnyWeekday  bool // Nth counts trading days
	TradingDays int  // the shift from that day
}

// Universe says which stocks are considered. An empty list allows any.
type Universe struct {
	Markets       []string
	Currencies    []market.Currency
	Countries     []string
	RequiredFlags []string
	ExcludedFlags []ExcludedFlag
	ListedDays    int // calendar days from the listing to the cut-off, at least
}

// ExcludedFlag keeps out the stocks with Flag, except those that have Unless too.
type ExcludedFlag struct{ Flag, Unless string }

// Block is a way in which holdings add up to a block that is not free float.
type Block string

// The kinds of block.
const (
	SingleHolders Block = "single_holders" // each holder alone, except funds
	BoardFunds    Block = "board_funds"    // each fund alone, if it sits on the board
	Insiders      Block = "insiders"       // all together
	Concerts      Block = "concerts"       // each group together
)

// FreeFloat turns holdings into a free float, and that into a factor.
type FreeFloat struct {
	Step       decimal.Decimal
	RoundUp    bool // and not to the nearest step
	Minimum    decimal.Decimal
	Blocks     []Block
	BlockSize  decimal.Decimal
	BlockAbove bool // a block of exactly BlockSize is still free float
}

// Window is the period over which trading is measured.
type Window struct {
	Months         int
	Extrapolate    bool // a new listing's figures are scaled to the whole window
	NewListingDays int  // its first trading days, which are dropped before that
	SpikeAbove     decimal.Decimal
	GapDays        int // trading days without rows, at either end, beyond which a history stops short
}

// Velocity holds the least yearly velocities.
type Velocity struct {
	Annual, Member, Entrant decimal.Decimal // the last two at the other reviews
	FreeFloatFloor          decimal.Decimal
}

// Measure is a figure that ranks or weights companies.
type Measure string

// The measures.
const (
	Capitalisation Measure = "capitalisation" // free-float
	Turnover       Measure = "turnover"
	RankSum        Measure = "rank_sum"  // of the ranks by those two
	Liquidity      Measure = "liquidity" // median daily turnover, at most a part of the capitalisation
	Score          Measure = "score"     // a named one, of scores.csv
	Equal          Measure = "equal"     // the same for all; only for weighting
)

// Screen keeps out the companies that lack a score, or whose score is out of bounds. A bound itself passes.
type Screen struct {
	Score    string // in small letters
	Min, Max decimal.NullDecimal
}

// Ranking orders the eligible companies.
type Ranking struct {
	By                 Measure
	Score              string          // the name, with By Score
	LowestFirst        bool            // a lower score is better
	CapitalisationPart decimal.Decimal // bounds Liquidity
	Shortlist          int             // how many the report puts before the committee; 0 for all
}

// Tier selects the members of one index.
type Tier struct {
	Index          string
	Size           int // 0 for all that are left
	Sure           int // positions up to this one are in
	BufferTo       int // from Sure to here, favoured companies go first
	Favoured       []string
	LiquidityAbove decimal.NullDecimal // a company with less only stays, or makes up Minimum
	Minimum        int
	Committee      bool // only decisions change the members
}

// Subset selects among the members of another index, which keeps them.
type Subset struct {
	Tier
	From    string // a price index, which the review need not compose
	Screens []Screen
	Ranking Ranking
}

// Union is an index of the members of several tiers.
type Union struct {
	Index string
	Tiers []string
}

// Update says what a review other than the annual one does to a member that stays.
type Update string

// The updates.
const (
	UpdateOnChange Update = "on_change" // shares and factor, if either has moved enough
	UpdateShares   Update = "shares"    // shares always, the factors never
)

// Weighting sets the members' shares and factors.
type Weighting struct {
	By                  Measure         // Capitalisation, Liquidity, Score or Equal
	Score               string          // the name, with By Score
	Cap, SectorCap      decimal.Decimal // 1 for none
	Interim             Update
	SharesChangeAbove   decimal.Decimal
	FreeFloatChangeFrom decimal.Decimal
	PhaseInDays         int
	LaunchValue         decimal.Decimal // of a basket that is not weighted by Capitalisation, when there is no current one
}

// Schedule holds the days of one review. All are trading days.
type Schedule struct {
	Name                                    string // YYYY-MM
	Annual                                  bool
	CutOff, Shares, Announcement, Weighting calendar.Date
	Steps                                   []calendar.Date // the first days in force: one, or those of the phase-in
}

// Effective returns the first day on which the review is in force.
func (s Schedule) Effective() calendar.Date { return s.Steps[0] }

// Schedule returns the days of the review of a month.
func (f *Family) Schedule(year int, month time.Month) (Schedule, error) {
	if f.Review == nil {
		return Schedule{}, fmt.Errorf("pipeline %s has no review section", f.Name)
	}
	r := f.Review
	on := func(rule DayRule) calendar.Date { return rule.in(year, month, &f.Calendar) }
	if !slices.Contains(r.Months, month) {
		return Schedule{}, fmt.Errorf("%s has no review in %s, only in %s", f.Name, month,
			strings.ReplaceAll(strings.Trim(fmt.Sprint(r.Months), "[]"), " ", ", "))
	}
	s := Schedule{
		Name:         fmt.Sprintf("%04d-%02d", year, month),
		Annual:       r.Annual == 0 || r.Annual == month,
		CutOff:       on(r.Dates.CutOff),
		Shares:       on(r.Dates.Shares),
		Announcement: on(r.Dates.Announcement),
		Weighting:    on(r.Dates.Weighting),
		Steps:        []calendar.Date{on(r.Dates.Effective)},
	}
	for len(s.Steps) < r.Weighting.PhaseInDays {
		s.Steps = append(s.Steps, f.Calendar.Next(s.Steps[len(s.Steps)-1]))
	}
	if s.CutOff > s.Weighting || s.CutOff > s.Shares || max(s.Weighting, s.Shares, s.Announcement) >= s.Effective() {
		return Schedule{}, fmt.Errorf("the days of review %s are out of order: cut-off %s, shares %s, announcement %s, weighting %s, effective %s",
			s.Name, s.CutOff, s.Shares, s.Announcement, s.Weighting, s.Effective())
	}
	return s, nil
}

// in applies the rule. A named weekday that is a holiday gives way to the trading day before it.
func (r DayRule) in(year int, month time.Month, c *calendar.Calendar) calendar.Date {
	month += time.Month(r.Month)
	first := calendar.NewDate(year, month, 1)
	last := calendar.NewDate(year, month+1, 0)
	var day calendar.Date
	switch {
	case r.AnyWeekday && r.Nth > 0:
		day = c.Add(first-1, r.Nth)
	case r.AnyWeekday:
		day = c.Add(last+1, r.Nth)
	default:
		day = calendar.NthWeekday(year, month, r.Weekday, r.Nth)
	}
	return c.Add(c.OnOrBefore(day), r.TradingDays)
}

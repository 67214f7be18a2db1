// Package review turns a universe of companies into a family's next compositions.
//
// A family, a review's schedule and a data folder go in. Out come the compositions, and for every company its figures
// and the rule that put it in or out. Everything is decided on the shares of the cut-off; what corporate actions do
// from then on is taken from package book, so a review and the calculation cannot disagree about them.
package review

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// Result is a review's outcome.
type Result struct {
	Family       *rules.Family
	Schedule     rules.Schedule  // with the day of the ranking as its cut-off, where the rules have none
	Window       []calendar.Date // the trading days over which trading is measured, through the cut-off
	PricesOf     calendar.Date   // the weighting day, or the last day with prices if that is earlier
	Companies    []*Company      // by ISIN
	Indices      []*Index        // tiers, then unions, then subsets
	ScoreNames   []string        // the scores that the rules use, sorted
	Compositions []domain.Composition
	Carried      []string // the corporate actions that changed the result after the cut-off
	Warnings     []string // the folder's, then the review's
}

// Preliminary reports whether the weighting day's closes were not known yet.
func (r *Result) Preliminary() bool { return r.PricesOf < r.Schedule.Weighting }

// Company is one listed line. Money is in the family's currency, and a figure that the data do not give is null.
type Company struct {
	*dataset.Instrument
	Figures
	Close              decimal.NullDecimal // at the cut-off, in the quote currency
	Shares             decimal.NullDecimal // the number listed, on the cut-off's basis
	FreeFloat          decimal.NullDecimal // the part of the shares that is free to trade
	Factor             decimal.NullDecimal // the free float factor: that part, rounded by the rules
	Capitalisation     decimal.NullDecimal // shares × factor × close
	Scores             []dataset.Score     // as of the cut-off, in the order of ScoreNames
	CapitalisationRank int                 // from 1; 0 if it is not ranked
	TurnoverRank       int                 // likewise
	Position           int                 // in the ranking that selects, from 1; 0 if it is not ranked
	Was                []string            // the tiers and subsets that hold it on the weighting day
	Now                []string            // those that hold it once the review is in force
	Reason             string              // the rule that put it in or out
	Notes              []string            // what else an analyst should know of it
	Spike              bool                // one day has an exceptional part of its turnover

	trading     *trading  // its rows of prices.csv
	current     []string  // every price index that holds it on the weighting day
	decision    *decision // the committee's; nil if there is none
	tier        string    // the one that selected it; empty if none has
	subsets     []string  // those that selected it
	out         bool      // it takes no part in the ranking
	stopsShort  bool      // in a trial: its history ends early, and its figures are scaled up
	inParent    bool      // in a subset's selection: the index that it selects from has the company
	laterSplit  bool      // its shares have no date, and it splits after the day that they are taken for
	noFreeFloat bool      // its free float is empty, and taken as 1
}

func (c *Company) isSelected() bool { return c.tier != "" || len(c.subsets) > 0 }

// Figures measure a company's trading over the window.
type Figures struct {
	Turnover       decimal.NullDecimal // the value traded
	MedianTurnover decimal.NullDecimal // that of the median day
	Liquidity      decimal.NullDecimal // the liquidity factor: the median turnover, up to a part of the capitalisation
	Velocity       decimal.NullDecimal // the shares traded, as a part of those that are free to trade
}

func (c *Company) String() string {
	if c.Name == "" {
		return c.ISIN.String()
	}
	return fmt.Sprintf("%s (%s)", c.ISIN, c.Name)
}

// note adds a note, unless the company has it already.
func (c *Company) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(c.Notes, note) {
		c.Notes = append(c.Notes, note)
	}
}

// exclude takes the company out of the ranking, for that reason.
func (c *Company) exclude(format string, args ...any) {
	c.out = true
	c.Reason = fmt.Sprintf(format, args...)
}

// Index is the outcome for one price index.
type Index struct {
	*rules.Index
	Tier           *rules.Tier // nil for a union
	Weighting      *rules.Weighting
	Places         []Place         // around the buffer
	Lines          []Line          // the members on the weighting day, largest first
	Size           int             // once the review is in force
	Entries, Exits []*Company      // by position
	Launch         bool            // it has no current composition
	Turnover       decimal.Decimal // half the sum of the changes in weight

	tiers     []string                  // itself, or those that it is the union of; none for a subset
	subset    *rules.Subset             // nil for a tier or a union
	decisions map[market.ISIN]*decision // the committee's, for a subset
	members   []*Company                // as selected, by ISIN
}

// Place is a company's standing among those left for a tier.
type Place struct {
	*Company
	Place    int  // from 1
	Favoured bool // it is in an index whose members go first in the buffer
	Selected bool // the tier took it
}

// Line is a member of a new composition, with its weights at the weighting day's closes.
type Line struct {
	*Company
	Held      domain.Member   // its new shares and factors
	Before    decimal.Decimal // its weight in the current composition
	Uncapped  decimal.Decimal // its new weight, were there no caps
	Weight    decimal.Decimal // its new weight
	Treatment string          // how its shares and factors were set
}

// review is a review at work.
type review struct {
	Result
	settings *rules.Review
	byISIN   map[market.ISIN]*Company
	naming   *naming
	history  *history
	needs    needs
	outside  map[string]map[market.ISIN]bool // the members of the indices that subsets select from, unless it composes them
	missing  shortfalls                      // what it cannot do without
	doubts   shortfalls                      // what an analyst would want to check

	hasFreeFloats bool // the data give that of some company

	inSequence bool
	resumed    *checkpoint   // from which its walk goes on; may be nil
	saveOn     calendar.Date // the day after which its walk leaves one; 0 for none
	saved      *checkpoint
}

// Run carries out the review of a schedule that the family gave.
func Run(ctx context.Context, family *rules.Family, schedule rules.Schedule, data *dataset.Tables, series dataset.Series) (*Result, error) {
	r := newReview(family, schedule)
	err := r.run(ctx, data, series)
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, r.doubts.lines()...)
	return &r.Result, nil
}

func newReview(family *rules.Family, schedule rules.Schedule) *review {
	return &review{
		Result:   Result{Family: family, Schedule: schedule},
		settings: family.Review,
		needs:    needsOf(family.Review),
		byISIN:   map[market.ISIN]*Company{},
	}
}

func (r *review) run(ctx context.Context, data *dataset.Tables, series dataset.Series) error {
	data, series = r.joinRenamed(data, series)
	for i := range data.Instruments {
		c := &Company{Instrument: &data.Instruments[i]}
		r.Companies = append(r.Companies, c)
		r.byISIN[c.ISIN] = c
	}
	r.Warnings = slices.Clone(data.Warnings)
	r.listIndices()
	err := r.readDecisions(data.Decisions)
	if err != nil {
		return err
	}
	err = r.readHistory(ctx, data, series)
	if err != nil {
		return err
	}
	err = errors.Join(r.setScores(data.Scores), r.findOutsideMembers(data.Compositions))
	if err != nil {
		return err
	}
	r.measure(data)
	for _, step := range []func() error{r.screenUniverse, r.choose, r.compose, r.noteRenames} {
		err = step()
		if err != nil {
			return err
		}
	}
	return nil
}

// listIndices lists the tiers, unions and subsets, and warns of each price index that the review has no part for.
func (r *review) listIndices() {
	for i := range r.settings.Tiers {
		tier := &r.settings.Tiers[i]
		r.Indices = append(r.Indices, &Index{Index: r.Family.Index(tier.Index), Tier: tier, tiers: []string{tier.Index}})
	}
	for _, union := range r.settings.Unions {
		r.Indices = append(r.Indices, &Index{Index: r.Family.Index(union.Index), tiers: union.Tiers})
	}
	var parents []string
	for i := range r.settings.Subsets {
		subset := &r.settings.Subsets[i]
		r.Indices = append(r.Indices, &Index{Index: r.Family.Index(subset.Index), Tier: &subset.Tier, subset: subset, decisions: map[market.ISIN]*decision{}})
		parents = append(parents, subset.From)
	}
	for _, index := range r.Indices {
		index.Weighting = r.settings.WeightingOf(index.Code)
	}
	for _, index := range r.Family.Indices {
		if index.Kind == rules.Price && r.index(index.Code) == nil && !slices.Contains(parents, index.Code) {
			r.warn("%s is not under review.selection in the pipeline, so it gets no new composition", index.Code)
		}
	}
}

// index returns one that the review composes, or nil.
func (r *review) index(code string) *Index {
	if at := slices.IndexFunc(r.Indices, func(i *Index) bool { return i.Code == code }); at >= 0 {
		return r.Indices[at]
	}
	return nil
}

// warn adds a warning, unless the result has it already.
func (r *review) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(r.Warnings, warning) {
		r.Warnings = append(r.Warnings, warning)
	}
}

func known(d decimal.Decimal) decimal.NullDecimal { return decimal.NewNullDecimal(d) }

func count(n int) decimal.Decimal { return decimal.NewFromInt(int64(n)) }

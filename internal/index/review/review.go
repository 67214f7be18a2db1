// Package review turns a universe of companies into a family's next compositions.
//
// A family, a review's schedule and a data folder go in. Out come the compositions, and for every company its figures
// and the rule that put it in or out. Everything is decided on the shares of the cut-off; what corporate actions do
// from then on is taken from package book, so a review and the calculation cannot disagree about them.
package review

import (
	"context"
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
	Schedule     rules.Schedule // with the day of the ranking as its cut-off, where the rules have none
	Window       []calendar.Date
	PricesOf     calendar.Date // the weighting day, or the last day with prices if that is earlier
	Companies    []*Company    // by ISIN
	Indices      []*Index      // tiers, then unions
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
	Close                                     decimal.NullDecimal // at the cut-off, in the quote currency
	Shares, FreeFloat, Factor, Capitalisation decimal.NullDecimal
	CapitalisationRank, TurnoverRank          int // 0 if it is not ranked
	Position                                  int
	Was                                       []string // the tiers that hold it on the weighting day
	Now                                       []string // those that hold it once the review is in force
	Reason                                    string
	Notes                                     []string
	Spike                                     bool // one day has an exceptional part of its turnover

	trading  *trading
	current  []string // every price index that holds it on the weighting day
	decision *decision
	tier     string // that selected it
	out      bool   // it takes no part in the ranking

	stopsShort bool
}

// Figures measure a company's trading over the window.
type Figures struct {
	Turnover, MedianTurnover, Liquidity, Velocity decimal.NullDecimal
}

func (c *Company) String() string {
	if c.Name == "" {
		return c.ISIN.String()
	}
	return fmt.Sprintf("%s (%s)", c.ISIN, c.Name)
}

func (c *Company) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(c.Notes, note) {
		c.Notes = append(c.Notes, note)
	}
}

func (c *Company) exclude(format string, args ...any) {
	c.out, c.Reason = true, fmt.Sprintf(format, args...)
}

// Index is the outcome for one price index.
type Index struct {
	*rules.Index
	Tier           *rules.Tier     // nil for a union
	Places         []Place         // around the buffer
	Lines          []Line          // the members on the weighting day, largest first
	Size           int             // once the review is in force
	Entries, Exits []*Company      // by position
	Launch         bool            // it has no current composition
	Turnover       decimal.Decimal // half the sum of the changes in weight

	tiers   []string
	members []*Company // as selected, by ISIN
}

// Place is a company's standing among those left for a tier.
type Place struct {
	*Company
	Place              int
	Favoured, Selected bool
}

// Line is a member of a new composition, with its weights at the weighting day's closes.
type Line struct {
	*Company
	Held                     domain.Member
	Before, Uncapped, Weight decimal.Decimal
	Treatment                string
}

// review is a review at work.
type review struct {
	Result
	settings *rules.Review
	byISIN   map[market.ISIN]*Company
	history  *history
	missing  shortfalls
}

// Run carries out the review of a schedule that the family gave.
func Run(ctx context.Context, family *rules.Family, schedule rules.Schedule, data *dataset.Tables, series dataset.Series) (*Result, error) {
	r := &review{Result: Result{Family: family, Schedule: schedule}, settings: family.Review, byISIN: map[market.ISIN]*Company{}}
	for i := range data.Instruments {
		c := &Company{Instrument: &data.Instruments[i]}
		r.Companies, r.byISIN[c.ISIN] = append(r.Companies, c), c
	}
	r.Warnings = slices.Clone(data.Warnings)
	r.listIndices()
	if err := r.readDecisions(data.Decisions); err != nil {
		return nil, err
	}
	if err := r.readHistory(ctx, data, series); err != nil {
		return nil, err
	}
	r.measure(data.Holdings)
	for _, step := range []func() error{r.screenUniverse, r.choose, r.compose} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return &r.Result, nil
}

func (r *review) listIndices() {
	for i := range r.settings.Tiers {
		tier := &r.settings.Tiers[i]
		r.Indices = append(r.Indices, &Index{Index: r.Family.Index(tier.Index), Tier: tier, tiers: []string{tier.Index}})
	}
	for _, union := range r.settings.Unions {
		r.Indices = append(r.Indices, &Index{Index: r.Family.Index(union.Index), tiers: union.Tiers})
	}
	for _, index := range r.Family.Indices {
		if index.Kind == rules.Price && r.index(index.Code) == nil {
			r.warn("%s is not under review.selection in the pipeline, so it gets no new composition", index.Code)
		}
	}
}

func (r *review) index(code string) *Index {
	if at := slices.IndexFunc(r.Indices, func(i *Index) bool { return i.Code == code }); at >= 0 {
		return r.Indices[at]
	}
	return nil
}

func (r *review) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(r.Warnings, warning) {
		r.Warnings = append(r.Warnings, warning)
	}
}

func known(d decimal.Decimal) decimal.NullDecimal { return decimal.NewNullDecimal(d) }

func count(n int) decimal.Decimal { return decimal.NewFromInt(int64(n)) }

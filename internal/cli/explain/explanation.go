// Package explain answers "why is this index's level what it is?", with every figure that it takes to work it out again.
//
// The cores are run on a data folder or on a deployment's journal, and watched. An account that cannot read the journal
// gets what the published closes and portfolios hold. Either way the result is an Explanation, which both the text and
// the JSON show, and whose own arithmetic is held against what was published. docs/explain.md describes its fields.
package explain

import (
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// The sources of an explanation.
const (
	fromCalculation = "calculation"
	fromPublished   = "published"
)

// Explanation is one level of one index. Times are in the family's zone, or in UTC if only published records were read.
type Explanation struct {
	Index         string        `json:"index"`
	Name          string        `json:"name"`
	Date          calendar.Date `json:"date"`
	Time          time.Time     `json:"time"`
	Phase         string        `json:"phase"`
	Status        string        `json:"status,omitempty"`
	Level         string        `json:"level"` // with its trailing zeros, as are the changes
	Change        string        `json:"change,omitempty"`
	ChangePercent string        `json:"change_percent,omitempty"`
	Revision      int32         `json:"revision"`
	Correction    string        `json:"correction,omitempty"`
	Source        string        `json:"source"`

	Differences      []string        `json:"differences,omitempty"`
	Notes            []string        `json:"notes,omitempty"`
	Doubts           []Doubt         `json:"doubts,omitempty"`
	IndicativeCloses []calendar.Date `json:"indicative_closes,omitempty"` // earlier ones, on which the level builds

	Price   *PriceIndex `json:"price_index,omitempty"` // at the root of the index's chain
	Derived []Derived   `json:"derived,omitempty"`     // all that follow from the root, each after its underlying
}

// Doubt is one reason why the level is indicative.
type Doubt struct {
	Kind     string    `json:"kind"`
	Stock    string    `json:"isin,omitempty"`
	Currency string    `json:"currency,omitempty"`
	Since    time.Time `json:"since"`
	Text     string    `json:"text"`
}

// PriceIndex is the level of a price index, stock by stock.
type PriceIndex struct {
	Index          string          `json:"index"`
	Currency       string          `json:"currency"`
	Level          decimal.Decimal `json:"level"`
	Previous       decimal.Decimal `json:"previous"`
	PreviousDate   calendar.Date   `json:"previous_date"`
	Divisor        decimal.Decimal `json:"divisor"`
	Capitalisation decimal.Decimal `json:"capitalisation"` // of the constituents that count
	// PreviousCapitalisation is that of the same constituents at the adjusted previous closes and their rates.
	PreviousCapitalisation decimal.NullDecimal `json:"previous_capitalisation,omitzero"`

	Constituents []Constituent  `json:"constituents,omitempty"`
	Rates        []ExchangeRate `json:"exchange_rates,omitempty"`
	Dividends    []Dividend     `json:"dividends,omitempty"`
	Entered      []Member       `json:"entered,omitempty"`
	Left         []Member       `json:"left,omitempty"`
	Adjustments  []Adjustment   `json:"adjustments,omitempty"`
}

// Member is a stock in a price index.
type Member struct {
	ISIN      string          `json:"isin"`
	Name      string          `json:"name"`
	Shares    decimal.Decimal `json:"shares"`
	FreeFloat decimal.Decimal `json:"free_float"`
	Capping   decimal.Decimal `json:"capping"`
}

func (m *Member) weighted() decimal.Decimal { return m.Shares.Mul(m.FreeFloat).Mul(m.Capping) }

// Constituent is a member's part in the level.
type Constituent struct {
	Member
	Currency       string              `json:"currency"`
	Price          decimal.Decimal     `json:"price"`
	Rate           decimal.Decimal     `json:"rate"` // units of the index's currency for one of the price's
	Quote          *Quote              `json:"quote,omitempty"`
	PreviousPrice  decimal.Decimal     `json:"previous_price"`
	PreviousRate   decimal.NullDecimal `json:"previous_rate,omitzero"`
	PreviousQuote  *Quote              `json:"previous_quote,omitempty"`
	LeftOut        bool                `json:"left_out,omitempty"` // of a forerunner
	Weight         decimal.Decimal     `json:"weight"`
	Points         decimal.Decimal     `json:"points"`
	DividendPoints decimal.Decimal     `json:"dividend_points"`
}

func (c *Constituent) value() decimal.Decimal { return c.weighted().Mul(c.Price).Mul(c.Rate) }

func (c *Constituent) previousValue() decimal.Decimal {
	return c.weighted().Mul(c.PreviousPrice).Mul(c.PreviousRate.Decimal)
}

// Quote is where a price comes from.
type Quote struct {
	Kind  string          `json:"kind"`
	Date  calendar.Date   `json:"date,omitzero"`
	Time  time.Time       `json:"time,omitzero"`
	Price decimal.Decimal `json:"price"` // before any corporate action since
}

// What an exchange rate is used for.
const (
	forLevel     = "level"
	forPrevious  = "previous_close"
	forDividends = "dividends"
)

// ExchangeRate is a rate as the feed gave it.
type ExchangeRate struct {
	Currency string          `json:"currency"`
	Use      string          `json:"use"`
	PerEuro  decimal.Decimal `json:"per_euro"`
	Kind     string          `json:"kind"`
	Time     time.Time       `json:"time"`
}

// Dividend is an ordinary dividend that goes ex on the day. What cannot be known is null.
type Dividend struct {
	ISIN           string              `json:"isin"`
	Name           string              `json:"name"`
	Amount         decimal.Decimal     `json:"amount"`
	Currency       string              `json:"currency"`
	Rate           decimal.NullDecimal `json:"rate,omitzero"`
	WeightedShares decimal.Decimal     `json:"weighted_shares"`
	Country        string              `json:"country,omitempty"`
	Withholding    decimal.NullDecimal `json:"withholding,omitzero"`
	GrossPoints    decimal.NullDecimal `json:"gross_points,omitzero"`
	NetPoints      decimal.NullDecimal `json:"net_points,omitzero"`
}

// Adjustment is a record of the topic adjustments.
type Adjustment struct {
	Cause         string              `json:"cause"`
	Status        string              `json:"status"`
	Stock         string              `json:"isin,omitempty"`
	Other         string              `json:"other,omitempty"`
	Section       string              `json:"section,omitempty"`
	Reason        string              `json:"reason"`
	SharesBefore  decimal.NullDecimal `json:"shares_before,omitzero"`
	SharesAfter   decimal.NullDecimal `json:"shares_after,omitzero"`
	PriceBefore   decimal.NullDecimal `json:"price_before,omitzero"`
	PriceAfter    decimal.NullDecimal `json:"price_after,omitzero"`
	DivisorBefore decimal.Decimal     `json:"divisor_before"`
	DivisorAfter  decimal.Decimal     `json:"divisor_after"`
}

// Derived is the level of an index that follows another.
type Derived struct {
	Index      string          `json:"index"`
	Kind       string          `json:"kind"`
	Currency   string          `json:"currency"`
	Underlying string          `json:"underlying"`
	Level      decimal.Decimal `json:"level"`
	*Formula                   // nil if its inputs or its kind are not known
}

// Formula is how a derived level follows from its underlying's.
type Formula struct {
	Words              string              `json:"formula"`
	Numbers            string              `json:"numbers"`
	Previous           decimal.Decimal     `json:"previous"`
	UnadjustedPrevious decimal.NullDecimal `json:"unadjusted_previous,omitzero"`
	UnderlyingLevel    decimal.Decimal     `json:"underlying_level"`
	UnderlyingPrevious decimal.Decimal     `json:"underlying_previous"`
	Days               int32               `json:"days"`
	DividendPoints     decimal.NullDecimal `json:"dividend_points,omitzero"`
	Settings           map[string]string   `json:"settings,omitempty"`
	Interest           decimal.NullDecimal `json:"interest_rate,omitzero"`
	InterestDate       calendar.Date       `json:"interest_date,omitzero"`
	Exchange           decimal.NullDecimal `json:"exchange_rate,omitzero"`
	PreviousExchange   decimal.NullDecimal `json:"previous_exchange_rate,omitzero"`
	Resets             []Reset             `json:"resets,omitempty"`
}

// Reset is a moment at which a leveraged index began a new day.
type Reset struct {
	Time       time.Time       `json:"time"`
	Underlying decimal.Decimal `json:"underlying_level"`
}

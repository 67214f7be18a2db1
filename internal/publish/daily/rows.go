package daily

import (
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/schemas"
)

// levelDecimals is the most that an index may publish.
const levelDecimals = 6

const closeColumns = `date index index_isin name currency kind underlying time status close open high low reference_open
	change change_percent unrounded previous previous_date divisor capitalisation dividend_points
	decrement_rate decrement_points decrement_basis revision correction`

func closeRow(c *schemas.Close) []string {
	level := func(d decimal.NullDecimal) string {
		if !d.Valid {
			return ""
		}
		return d.Decimal.StringFixed(c.Decimals)
	}
	return []string{
		date(c.Date), c.Index, c.ISIN, c.Name, c.Currency, c.Kind, c.Underlying, c.Time.UTC().Format(time.RFC3339), c.Status,
		c.Close.StringFixed(c.Decimals), level(c.Open), level(c.High), level(c.Low), level(c.ReferenceOpen),
		c.Change.StringFixed(c.Decimals), c.ChangePercent.String(), c.Unrounded.String(), c.Previous.String(), date(c.PreviousDate),
		c.Divisor.String(), c.Capitalisation.String(), optional(c.DividendPoints),
		c.DecrementRate.String(), c.DecrementPoints.String(), count(c.DecrementBasis), count(c.Revision), c.Correction,
	}
}

// opening is a price index after the overnight steps.
type opening struct {
	first          schemas.Holding // Every holding repeats the index's own figures.
	dividendPoints decimal.Decimal
}

const openingColumns = "date in_force index index_isin currency level divisor capitalisation constituents dividend_points"

func (o *opening) row(decimals int32) []string {
	h, level := &o.first, ""
	if !h.Divisor.IsZero() {
		level = exact.DivRound(h.Capitalisation, h.Divisor, decimals).StringFixed(decimals)
	}
	return []string{
		date(h.Date), date(h.InForce), h.Index, h.ISIN, h.Currency, level,
		h.Divisor.String(), h.Capitalisation.String(), count(h.Constituents), o.dividendPoints.String(),
	}
}

const holdingColumns = `date in_force index index_currency isin name currency shares free_float capping price rate weight
	previous_price contribution dividend_points divisor`

func holdingRow(h *schemas.Holding) []string {
	return []string{
		date(h.Date), date(h.InForce), h.Index, h.Currency, h.Stock, h.Name, h.QuoteCurrency,
		h.Shares.String(), h.FreeFloat.String(), h.Capping.String(), h.Price.String(), h.Rate.String(), h.Weight.String(),
		h.PreviousPrice.String(), h.Contribution.String(), h.DividendPoints.String(), h.Divisor.String(),
	}
}

const comingColumns = `date action index isin name
	id new old price amount currency fraction other eligible terms_date
	shares free_float capping as_of`

// comingColumnsAt returns the columns of coming.csv at a version. A row is cut to their number.
func comingColumnsAt(number version.Number) string {
	if number.Has(version.Weights) {
		return comingColumns + " weight new_shares"
	}
	return comingColumns
}

// eligibleCell is empty where the overnight steps have yet to judge. In version 1 they take that as yes.
func eligibleCell(e *domain.Event, number version.Number) string {
	leftToJudge := !e.Eligible && !e.Ineligible && number.Has(version.JudgedEligibility)
	if e.Other.IsZero() || e.Action == domain.Rename || leftToJudge {
		return ""
	}
	return strconv.FormatBool(!e.Ineligible)
}

func eventRow(name string, e *domain.Event, number version.Number) []string {
	return []string{
		date(e.Date), string(e.Action), e.Index, e.ISIN.String(), name,
		e.Identity(), optional(e.New), optional(e.Old), optional(e.Price), optional(e.Amount), string(e.Currency),
		optional(e.Fraction), e.Other.String(), eligibleCell(e, number), date(e.TermsDate),
		"", "", "", "", "", string(e.NewShares),
	}
}

func memberRow(name string, c *domain.Composition, m *domain.Member) []string {
	return []string{
		date(c.Date), "composition", c.Index, m.ISIN.String(), name,
		"", "", "", "", "", "", "", "", "", "",
		unlessZero(m.Shares), m.FreeFloat.String(), m.Capping.String(), date(c.AsOf), unlessZero(m.Weight), "",
	}
}

func date(d calendar.Date) string {
	if d == 0 {
		return ""
	}
	return d.String()
}

func optional(d decimal.NullDecimal) string {
	if !d.Valid {
		return ""
	}
	return d.Decimal.String()
}

func unlessZero(d decimal.Decimal) string {
	return optional(decimal.NullDecimal{Decimal: d, Valid: !d.IsZero()})
}

func count(n int32) string { return strconv.Itoa(int(n)) }

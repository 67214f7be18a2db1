package report

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/review"
)

const stocksCharted = 15

//go:embed report.html
var pageText string

var page = template.Must(template.New("report").Funcs(template.FuncMap{
	"percent": percent, "money": money, "grouped": grouped, "rank": rank, "figure": figure, "atLeast": atLeast,
	"join": strings.Join, "status": status, "inForce": inForce,
	"byStock": byStock, "bySector": bySector, "ranked": ranked, "unranked": unranked,
}).Parse(pageText))

// HTML writes the report as one page that loads nothing and runs no script.
func HTML(to io.Writer, result *review.Result) error { return page.Execute(to, result) }

// chart compares weights before and after capping. Lengths are percentages of the plot's width.
type chart struct {
	Title       string
	Bars        []bar
	Limit       decimal.Decimal
	LimitLength string // empty if there is no cap, or it is far beyond the bars
}

type bar struct {
	Label                     string
	Before, After             decimal.Decimal
	BeforeLength, AfterLength string
}

func newChart(title string, bars []bar, limit decimal.Decimal) chart {
	c, scale := chart{Title: title, Bars: bars, Limit: limit}, decimal.New(1, -4)
	for _, b := range bars {
		scale = decimal.Max(scale, b.Before, b.After)
	}
	marked := limit.LessThan(exact.One) && limit.LessThanOrEqual(scale.Add(scale))
	if marked {
		scale = decimal.Max(scale, limit)
	}
	length := func(weight decimal.Decimal) string {
		return exact.DivRound(weight.Mul(decimal.NewFromInt(98)), scale, 2).String() + "%"
	}
	for i := range bars {
		bars[i].BeforeLength, bars[i].AfterLength = length(bars[i].Before), length(bars[i].After)
	}
	if marked {
		c.LimitLength = length(limit)
	}
	return c
}

func byStock(index *review.Index) chart {
	var bars []bar
	for _, line := range index.Lines[:min(len(index.Lines), stocksCharted)] {
		bars = append(bars, bar{Label: cmp.Or(line.Name, line.ISIN.String()), Before: line.Uncapped, After: line.Weight})
	}
	return newChart("Largest stocks", bars, index.Weighting.Cap)
}

func bySector(index *review.Index) chart {
	var bars []bar
	for _, line := range index.Lines {
		sector := cmp.Or(line.Sector, "No sector given")
		at := slices.IndexFunc(bars, func(b bar) bool { return strings.EqualFold(b.Label, sector) })
		if at < 0 {
			at, bars = len(bars), append(bars, bar{Label: sector})
		}
		bars[at].Before, bars[at].After = bars[at].Before.Add(line.Uncapped), bars[at].After.Add(line.Weight)
	}
	slices.SortStableFunc(bars, func(a, b bar) int { return b.Before.Cmp(a.Before) })
	return newChart("Sectors", bars, index.Weighting.SectorCap)
}

func ranked(result *review.Result) []*review.Company {
	shortlist := result.Family.Review.Ranking.Shortlist
	companies := slices.DeleteFunc(slices.Clone(result.Companies), func(c *review.Company) bool {
		return c.Position == 0 || (shortlist > 0 && c.Position > shortlist)
	})
	slices.SortFunc(companies, func(a, b *review.Company) int { return a.Position - b.Position })
	return companies
}

func unranked(result *review.Result) []*review.Company {
	return slices.DeleteFunc(slices.Clone(result.Companies), func(c *review.Company) bool { return c.Position != 0 })
}

func percent(fraction decimal.Decimal) string { return fraction.Shift(2).StringFixed(2) + "%" }

func money(d decimal.NullDecimal) string {
	if !d.Valid {
		return ""
	}
	return grouped(d.Decimal.Round(0))
}

// grouped writes 1234567.5 as 1,234,567.5.
func grouped(d decimal.Decimal) string {
	text := d.Round(4).String()
	whole, _, _ := strings.Cut(text, ".")
	for at := len(whole) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

package explain

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/schemas"
)

// kindWords has the kinds of quote whose names do not speak for themselves.
var kindWords = map[string]string{
	domain.Opened.String():    "opening auction",
	domain.Closed.String():    "closing auction",
	domain.Reference.String(): "reference price",
	byOperator:                "set by an operator",
	byAction:                  "from a corporate action",
}

// printConstituents lists a price index's constituents by weight, and adds their points up to its level.
func (p *printer) printConstituents() {
	root := p.Price
	if len(root.Constituents) == 0 {
		return
	}
	t := newTable("ISIN ", "SHARES", "FLOAT", "CAPPING", "PREVIOUS", "PRICE", "IN", "RATE", "WEIGHT", "POINTS", "DIVIDEND", "NAME ", "PRICE FROM ")
	for i := range root.Constituents {
		c := &root.Constituents[i]
		var dividend string
		if !c.DividendPoints.IsZero() && len(root.Dividends) == 0 {
			dividend = c.DividendPoints.StringFixed(4)
		}
		weight := c.Weight.Shift(2).StringFixed(3) + "%"
		points := terminal.Signed(c.Points, 4)
		if c.LeftOut {
			weight = "left out"
			points = ""
		}
		t.add(c.ISIN, shown(c.Shares), shown(c.FreeFloat), fine(c.Capping), shown(c.PreviousPrice), shown(c.Price), c.Currency, fine(c.Rate),
			weight, points, dividend, c.Name, p.priceFrom(c))
	}
	p.line("\nConstituents of %s\n\n%s", root.Index, t)
	p.line("Capitalisation adds up SHARES × FLOAT × CAPPING × PRICE × RATE, with RATE in %s per unit of the quote currency.", root.Currency)
	p.line("PREVIOUS is the close of %s as adjusted overnight.", root.PreviousDate)
	if p.Source == fromPublished {
		p.line("DIVIDEND is in points, before tax.")
	}
	p.printMove()
}

func (p *printer) printMove() {
	root := p.Price
	moved := root.sum(func(c *Constituent) decimal.Decimal { return c.Points })
	p.line("\nPrevious close  %16s", root.Previous.StringFixed(places))
	overnight := root.Level.Sub(root.Previous).Sub(moved).Round(places)
	if !overnight.IsZero() {
		p.line("Overnight       %16s  (exit prices, or an event that was for another index)", terminal.Signed(overnight, places))
	}
	p.line("Constituents    %16s", terminal.Signed(moved, places))
	label := "Level"
	if p.Phase == schemas.StatusClosing {
		label = "Close"
	}
	p.line("%-16s%16s", label, root.Level.StringFixed(places))
}

func shown(figure decimal.Decimal) string { return figure.Round(places).String() }

func fine(figure decimal.Decimal) string { return figure.Round(finePlaces).String() }

// priceFrom gives the kind and time of a constituent's price, and says so if it or the previous close is old.
func (p *printer) priceFrom(c *Constituent) string {
	if c.Quote == nil {
		return ""
	}
	text := cmp.Or(kindWords[c.Quote.Kind], strings.ReplaceAll(c.Quote.Kind, "_", " "))
	text = strings.TrimSpace(text + " " + p.when(c.Quote.Date, c.Quote.Time))
	if !c.Quote.Price.Equal(c.Price) {
		text += ", adjusted from " + shown(c.Quote.Price)
	}
	previous := c.PreviousQuote.Date
	if c.Quote.Date == p.Date && previous != 0 && previous < p.Price.PreviousDate {
		text += "; previous of " + previous.String()
	}
	return text
}

// when writes a stamp: its date unless that is the level's, its time if it has one, and its age if it is from before
// the previous trading day.
func (p *printer) when(date calendar.Date, stamp time.Time) string {
	var parts []string
	if date != 0 && date != p.Date {
		parts = append(parts, date.String())
	}
	if !stamp.IsZero() {
		parts = append(parts, stamp.Format(time.TimeOnly))
	}
	if date != 0 && date < p.Price.PreviousDate {
		parts = append(parts, fmt.Sprintf("(%d days old)", p.Date-date))
	}
	return strings.Join(parts, " ")
}

func (p *printer) printRates() {
	if len(p.Price.Rates) == 0 {
		return
	}
	t := newTable("CURRENCY ", "FOR ", "PER EURO", "FROM ")
	for _, rate := range p.Price.Rates {
		use := strings.ReplaceAll(rate.Use, "_", " ")
		if rate.Use == forLevel {
			use = "this " + p.noun()
		}
		t.add(rate.Currency, use, rate.PerEuro.String(), rate.Kind+" "+p.when(calendar.NewDate(rate.Time.Date()), rate.Time))
	}
	fmt.Fprintf(p, "\nExchange rates\n\n%s", t)
}

func (p *printer) printDividends() {
	if len(p.Price.Dividends) == 0 {
		return
	}
	points := func(figure decimal.Decimal) string { return figure.StringFixed(places) }
	percent := func(fraction decimal.Decimal) string { return fraction.Shift(2).String() + "%" }
	t := newTable("ISIN ", "AMOUNT", "IN", "RATE", "WEIGHTED SHARES", "GROSS", "TAX", "OF ", "NET", "NAME ")
	for _, d := range p.Price.Dividends {
		t.add(d.ISIN, d.Amount.String(), d.Currency, ifKnown(d.Rate, fine), shown(d.WeightedShares), ifKnown(d.GrossPoints, points),
			ifKnown(d.Withholding, percent), d.Country, ifKnown(d.NetPoints, points), d.Name)
	}
	if len(p.Price.Dividends) > 1 {
		gross, net := p.Price.dividendPoints()
		t.add("Total", "", "", "", "", ifKnown(gross, points), "", "", ifKnown(net, points), "")
	}
	p.line("\nDividends\n\n%s", t)
	p.line("In points, GROSS = AMOUNT × RATE × WEIGHTED SHARES / divisor %s, and NET = GROSS × (1 − TAX).", fine(p.Price.Divisor))
}

func ifKnown(figure decimal.NullDecimal, write func(decimal.Decimal) string) string {
	if !figure.Valid {
		return "unknown"
	}
	return write(figure.Decimal)
}

func (p *printer) printMembers(verb string, members []Member) {
	if len(members) == 0 {
		return
	}
	t := newTable("ISIN ", "SHARES", "FLOAT", "CAPPING", "NAME ")
	for _, m := range members {
		t.add(m.ISIN, shown(m.Shares), shown(m.FreeFloat), fine(m.Capping), m.Name)
	}
	fmt.Fprintf(p, "\n%s %s\n\n%s", verb, p.Price.Index, t)
}

func (p *printer) printAdjustments() {
	root := p.Price
	if len(root.Adjustments) == 0 {
		p.line("\nNo adjustment to %s that day.", root.Index)
		return
	}
	p.line("\nAdjustments to %s\n", root.Index)
	movedDivisor := false
	for _, a := range root.Adjustments {
		p.line("%s (%s; section %s): %s", strings.TrimSpace(a.Cause+" "+a.Stock), a.Status, terminal.Text(cmp.Or(a.Section, "not given")), terminal.Text(a.Reason))
		p.printChange("shares", a.SharesBefore.Decimal, a.SharesAfter.Decimal)
		p.printChange("price", a.PriceBefore.Decimal, a.PriceAfter.Decimal)
		p.printChange("divisor", a.DivisorBefore, a.DivisorAfter)
		movedDivisor = movedDivisor || !a.DivisorBefore.Equal(a.DivisorAfter)
	}
	if movedDivisor && root.PreviousCapitalisation.Valid && p.Phase != schemas.StatusForerunner {
		previous := root.PreviousCapitalisation.Decimal
		p.line("\nAt the PREVIOUS prices and their rates, the new divisor gives %s / %s = %s.",
			shown(previous), fine(root.Divisor), divide(previous, root.Divisor).StringFixed(places))
	}
}

// printChange writes a figure before and after an adjustment, if it moved.
func (p *printer) printChange(name string, before, after decimal.Decimal) {
	if !before.Equal(after) {
		p.line("    %-8s%s -> %s", name, shown(before), shown(after))
	}
}

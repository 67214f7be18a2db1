package explain

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/schemas"
)

// places is how many decimals the explanation shows of figures that are not published rounded.
const places = kinds.ShownPlaces

// Print explains an index's close: the price index at its root stock by stock, and then each index derived from that.
func (d *Day) Print(out io.Writer, index string) error {
	asked := d.closes[index]
	if asked == nil {
		message := fmt.Sprintf("%q has no close on %s: it is unknown or had not started, or that day has not closed", index, d.date)
		for _, reject := range d.stopped {
			message += "\n" + terminal.Reject(&reject)
		}
		return errors.New(message)
	}
	var w strings.Builder
	fmt.Fprintf(&w, "%s (%s) closed at %s on %s: %s points, %s%%.\n", index, terminal.Text(asked.Name), asked.Close.StringFixed(asked.Decimals),
		d.date, terminal.Signed(asked.Change, asked.Decimals), terminal.Signed(asked.ChangePercent, 4))
	d.printReasons(&w, asked)
	if asked.Revision > 0 {
		fmt.Fprintf(&w, "This is revision %d (%s).\n", asked.Revision, terminal.Text(asked.Correction))
	}
	root := d.root(index)
	d.printHoldings(&w, root)
	d.printAdjustments(&w, root)
	fmt.Fprintf(&w, "\nFormulas\n\n%s = capitalisation / divisor\n    = %s / %s\n    = %s\n",
		root.Index, root.Capitalisation.Round(places), root.Divisor.Round(2*places), root.Unrounded.StringFixed(places))
	d.printDerived(&w, root, root)
	_, err := io.WriteString(out, w.String())
	return err
}

// printHoldings lists a price index's constituents by weight, and adds their points up to its close.
func (d *Day) printHoldings(w *strings.Builder, root *schemas.Close) {
	holdings := slices.Clone(d.holdings[root.Index])
	if len(holdings) == 0 {
		fmt.Fprintf(w, "\nThe portfolio of %s on that day is no longer on the topic portfolios.\n", root.Index)
		return
	}
	slices.SortStableFunc(holdings, func(a, b schemas.Holding) int { return b.Weight.Cmp(a.Weight) })
	fmt.Fprintf(w, "\nConstituents of %s\n\n", root.Index)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "ISIN\tSHARES\tFLOAT\tCAPPING\tPREVIOUS\tPRICE\tIN\tRATE\tWEIGHT\tPOINTS\tDIVIDEND\t  NAME")
	moved := decimal.Zero
	for _, h := range holdings {
		var dividend string
		if !h.DividendPoints.IsZero() {
			dividend = h.DividendPoints.StringFixed(4)
		}
		moved = moved.Add(h.Contribution)
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s%%\t%s\t%s\t  %s\n", h.Stock, h.Shares.Round(2), h.FreeFloat.Round(places), h.Capping.Round(places),
			h.PreviousPrice.Round(places), h.Price.Round(places), h.QuoteCurrency, h.Rate.Round(8), h.Weight.Shift(2).StringFixed(3),
			terminal.Signed(h.Contribution, 4), dividend, terminal.Text(h.Name))
	}
	_ = table.Flush() // a strings.Builder does not fail
	fmt.Fprintf(w, "\nPREVIOUS is the close of %s as adjusted overnight. RATE is %s per unit of the quote currency. DIVIDEND is in points, before tax.\n\n",
		root.PreviousDate, root.Currency)
	fmt.Fprintf(w, "Previous close  %16s\n", root.Previous.StringFixed(places))
	overnight := root.Unrounded.Sub(root.Previous).Sub(moved).Round(places)
	if !overnight.IsZero() {
		fmt.Fprintf(w, "Overnight       %16s  (exit prices, or an event that was for another index)\n", terminal.Signed(overnight, places))
	}
	fmt.Fprintf(w, "Constituents    %16s\nClose           %16s\n", terminal.Signed(moved, places), root.Unrounded.StringFixed(places))
}

func (d *Day) printAdjustments(w *strings.Builder, root *schemas.Close) {
	adjustments := d.adjustments[root.Index]
	if len(adjustments) == 0 {
		fmt.Fprintf(w, "\nNo adjustment to %s that day.\n", root.Index)
		return
	}
	fmt.Fprintf(w, "\nAdjustments to %s\n\n", root.Index)
	for _, a := range adjustments {
		fmt.Fprintf(w, "%s (%s; section %s): %s\n", strings.TrimSpace(a.Cause+" "+a.Stock), a.Status, terminal.Text(cmp.Or(a.Section, "not given")), terminal.Text(a.Reason))
		printChange(w, "shares", a.SharesBefore.Decimal, a.SharesAfter.Decimal)
		printChange(w, "price", a.PriceBefore.Decimal, a.PriceAfter.Decimal)
		printChange(w, "divisor", a.DivisorBefore, a.DivisorAfter)
	}
}

// printChange writes a figure before and after an adjustment, if it moved.
func printChange(w *strings.Builder, name string, before, after decimal.Decimal) {
	if !before.Equal(after) {
		fmt.Fprintf(w, "    %-8s%s -> %s\n", name, before.Round(places), after.Round(places))
	}
}

package correct

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/schemas"
)

// Print writes the closes and adjustments that change, and the notices.
func (e *Effect) Print(to io.Writer) error {
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	if len(e.Closes) > 0 {
		fmt.Fprintln(w, "DATE\tINDEX\tPUBLISHED\tCORRECTED\tDIFFERENCE\tREVISION\tSTATUS")
	}
	for _, c := range e.Closes {
		was, difference := "none", ""
		if c.Was != nil {
			was, difference = c.Was.Close.StringFixed(c.Decimals), terminal.Signed(c.Close.Close.Sub(c.Was.Close), c.Decimals)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%d\t%s\n", c.Date, c.Index, was, c.Close.Close.StringFixed(c.Decimals), difference, c.Revision, c.Status)
	}
	e.printRanges(w)
	if len(e.Adjustments)+len(e.Dropped) > 0 {
		fmt.Fprintln(w, "\nDATE\tINDEX\tADJUSTMENT\tSTOCK\tDIVISOR AFTER")
	}
	row := func(a *schemas.Adjustment, divisor string) {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", a.Date, a.Index, a.Cause, a.Stock, divisor)
	}
	for i := range e.Dropped {
		row(&e.Dropped[i], "no longer happens")
	}
	for i := range e.Adjustments {
		row(&e.Adjustments[i], e.Adjustments[i].DivisorAfter.StringFixed(6))
	}
	for i := range e.Notices {
		fmt.Fprintln(w, terminal.Reject(&e.Notices[i]))
	}
	if len(e.Closes) == 0 {
		fmt.Fprintln(w, "No published close changes. The rows still count for the levels to come.")
	}
	return w.Flush()
}

// printRanges writes a row for each open, high and low that changes.
func (e *Effect) printRanges(w io.Writer) {
	heading := "\nDATE\tINDEX\tFIGURE\tPUBLISHED\tCORRECTED\n"
	for _, c := range e.Closes {
		if c.Was == nil {
			continue
		}
		text := func(level decimal.NullDecimal) string {
			if !level.Valid {
				return "none"
			}
			return level.Decimal.StringFixed(c.Decimals)
		}
		for _, figure := range [][3]string{
			{"open", text(c.Was.Open), text(c.Open)},
			{"high", text(c.Was.High), text(c.High)},
			{"low", text(c.Was.Low), text(c.Low)},
		} {
			if figure[1] != figure[2] {
				fmt.Fprintf(w, "%s%s\t%s\t%s\t%s\t%s\n", heading, c.Date, c.Index, figure[0], figure[1], figure[2])
				heading = ""
			}
		}
	}
}

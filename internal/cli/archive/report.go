package archive

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Report says where a promoted or imported journal ends, and so what may have been lost.
type Report struct {
	Epoch    calendar.Instant // 0 at version 1
	By       string
	Families []FamilyReport
	Dropped  []string // people's entries that came only in part, or behind such
}

// FamilyReport is where one family's journal ends.
type FamilyReport struct {
	Name       string
	Through    calendar.Instant // 0 if it is not calculated
	LastChange string
	Retired    bool // and so needs no market data
}

// NewReport returns the report of a promotion of a journal at that version.
func NewReport(number version.Number, promotion message.Promotion, families Families, resumptions []feed.Resumption) *Report {
	report := &Report{By: promotion.By}
	if number.Has(version.Promotions) {
		report.Epoch = promotion.Epoch
	}
	for _, resumption := range resumptions {
		family := families.Named(resumption.Family)
		report.Families = append(report.Families, FamilyReport{
			Name: resumption.Family, Through: resumption.Through, LastChange: family.LastChange, Retired: families.isLeftBehind(family),
		})
	}
	return report
}

// SendFrom returns the time from which market data must be sent again, or 0 if no family takes any.
func (r *Report) SendFrom() (from calendar.Instant) {
	for _, family := range r.Families {
		if family.Through != 0 && !family.Retired {
			from = min(cmp.Or(from, family.Through), family.Through)
		}
	}
	if from == 0 || r.Epoch == 0 {
		return from
	}
	return from.Add(-limits.WithholdingPeriod) // the trades of stocks that a family cannot use come that late
}

// Print writes the report for an operator.
func (r *Report) Print(to io.Writer) {
	if r.Epoch == 0 {
		fmt.Fprintln(to, "The journal is at version 1, which has no epochs and marks no gap. Tell vendors to drop all that they have had since the times below.")
	} else {
		fmt.Fprintf(to, "The epoch is %s, begun by %s. Tell vendors: it is in the header %s.\n", core.EpochText(r.Epoch), terminal.Text(r.By), core.EpochHeader)
	}
	table := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nFAMILY\tWHOLE UP TO\tLAST ENTRY OF A PERSON")
	for _, family := range r.Families {
		through := "not calculated"
		if family.Through != 0 {
			through = family.Through.String()
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", terminal.Text(family.Name), through, terminal.Text(family.LastChange))
	}
	table.Flush()
	if len(r.Dropped) > 0 {
		fmt.Fprintln(to, "\nThese were left out, since the copy ends inside a transaction:")
	}
	for _, dropped := range r.Dropped {
		fmt.Fprintln(to, " ", terminal.Text(dropped))
	}
	fmt.Fprintln(to, "\nWhatever came later is lost. Give again each load, command and correction that followed a family's last entry.")
	if from := r.SendFrom(); from != 0 {
		fmt.Fprintf(to, "Send the market data from %s on, with a heartbeat of that time first on every partition.\n", from)
	}
}

package interventions

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/internal/stream/signing"
)

func (i *Intervention) signature() string {
	if i.Verified {
		return "verified"
	}
	return "unverified"
}

// Print writes a table, and below it why anything was refused.
func Print(to io.Writer, all []*Intervention) error {
	if len(all) == 0 {
		_, err := fmt.Fprintln(to, "Nobody intervened.")
		return err
	}
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "TIME\tFAMILY\tBY\tAPPROVED BY\tSIGNATURE\tOUTCOME\tWHAT\tREASON")
	var notes []string
	for _, i := range all {
		outcome := i.Outcome()
		if len(i.Faults) > 0 {
			mark := fmt.Sprintf("[%d]", len(notes)+1)
			notes = append(notes, mark+" "+terminal.Text(strings.Join(i.Faults, "; ")))
			outcome += " " + mark
		}
		cells := []string{i.Time.UTC().Format(time.RFC3339), i.Family, i.By, i.Approver, i.signature(), outcome, i.What(), i.Reason}
		for at, cell := range cells {
			cells[at] = cmp.Or(terminal.Text(cell), "-")
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	if len(notes) > 0 {
		fmt.Fprintf(w, "\n%s\n", strings.Join(notes, "\n"))
	}
	return w.Flush()
}

// WriteCSV writes a row for each.
func WriteCSV(to io.Writer, all []*Intervention) error {
	w := table.NewWriter(to, "time", "family", "by", "reason", "approved_by", "approval_reason", "signature", "outcome", "what", "faults", "change")
	for _, i := range all {
		w.Row(i.Time.UTC().Format(time.RFC3339Nano), i.Family, i.By, i.Reason, i.Approver, i.ApproverReason, i.signature(), i.Outcome(),
			i.What(), strings.Join(i.Faults, "; "), i.Change)
	}
	return w.Flush()
}

// WriteSignatures writes each verified change's statements and signatures, as `ssh-keygen -Y verify` takes them, and the
// text of its entries. The list must have been made with KeepsText.
func WriteSignatures(dir string, all []*Intervention) error {
	errs := []error{os.MkdirAll(dir, 0o777)}
	write := func(name string, text []byte) {
		errs = append(errs, os.WriteFile(filepath.Join(dir, name), text, 0o666))
	}
	for _, i := range all {
		if !i.Verified || i.seal == nil {
			continue
		}
		write(i.Change+".entries", i.text)
		for _, signature := range i.seal.Signatures {
			id := signing.ID(&signature.Statement)
			write(id+".statement", signing.StatementText(&signature.Statement))
			write(id+".sig", []byte(signature.Armour))
		}
	}
	return errors.Join(errs...)
}

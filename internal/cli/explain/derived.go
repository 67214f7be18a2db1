package explain

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/schemas"
)

// readDerivations reads that topic if a close of the day has a record there. A deployment at version 1 lacks it.
func (d *Day) readDerivations(ctx context.Context, cluster *connect.Cluster) error {
	for _, closed := range d.closes {
		if kind := kinds.Find(kinds.Name(closed.Kind)); kind != nil && kind.Since != nil {
			return read[schemas.Derivation](ctx, cluster, core.Derivations, "", d)
		}
	}
	return nil
}

// printDerived writes the formula of each index that derives from an underlying, and after each those of its own chain.
// It never comes back to the root, so closes that form a circle end there.
func (d *Day) printDerived(w *strings.Builder, root, underlying *schemas.Close) {
	for _, code := range slices.Sorted(maps.Keys(d.closes)) {
		derived := d.closes[code]
		if derived.Underlying == underlying.Index && derived != root {
			d.printFormula(w, derived, underlying)
			d.printDerived(w, root, derived)
		}
	}
}

// printFormula writes a derived index's formula in words, with its numbers, and its result.
func (d *Day) printFormula(w *strings.Builder, derived, underlying *schemas.Close) {
	result := derived.Unrounded.StringFixed(places)
	kind := kinds.Find(kinds.Name(derived.Kind))
	if kind == nil || kind.Derivation == nil {
		fmt.Fprintf(w, "\n%s = %s, by a formula that this version lacks: its kind is %.40q\n", derived.Index, result, derived.Kind)
		return
	}
	derivation := d.derivations[derived.Index]
	if kind.Since != nil && (derivation == nil || derivation.Revision != derived.Revision) {
		fmt.Fprintf(w, "\n%s = %s, from inputs that are not on the topic derivations\n", derived.Index, result)
		return
	}
	inputs := series.PublishedInputs(derived, underlying, derivation)
	formula := kind.Derivation.Explain(underlying.Index, inputs)
	fmt.Fprintf(w, "\n%s = %s\n    = %s\n    = %s\n", derived.Index, terminal.Text(formula.Words), formula.Numbers, result)
	if derivation != nil {
		printSources(w, derived, underlying, derivation, inputs.Settings)
	}
}

// printSources says where those of a formula's numbers come from that no close shows.
func printSources(w *strings.Builder, derived, underlying *schemas.Close, derivation *schemas.Derivation, settings kinds.Values) {
	if !derivation.UnadjustedPrevious.Equal(derived.Previous) {
		fmt.Fprintf(w, "    The close of %s was %s, and %s made it %s.\n", derived.PreviousDate,
			derivation.UnadjustedPrevious.StringFixed(places), kinds.DerivationOf(kinds.Name(derived.Kind)).RebasedBy, derived.Previous.StringFixed(places))
	}
	if derivation.InterestRate.Valid {
		fmt.Fprintf(w, "    %s is %s%%, its rate of %s.\n",
			terminal.Text(settings.Text(kinds.InterestKey)), derivation.InterestRate.Decimal.Shift(2), derivation.InterestDate)
	}
	if derivation.ExchangeRate.Valid {
		fmt.Fprintf(w, "    The rates are %s per %s, at the closes of %s and %s.\n", derived.Currency, underlying.Currency, derived.Date, derived.PreviousDate)
	}
	for i, reset := range derivation.Resets {
		fmt.Fprintf(w, "    Reset %d was at %s.\n", i+1, reset.Time.UTC().Format(time.RFC3339))
	}
}

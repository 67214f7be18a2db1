package explain

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/terminal"
)

// agreedDigits is how far two ways to one figure must agree, in digits or in places. They round at different steps.
const agreedDigits = 12

func (e *Explanation) differ(format string, args ...any) {
	e.Differences = append(e.Differences, terminal.Text(fmt.Sprintf(format, args...)))
}

// check notes a difference if the figures shown do not come to the engine's result.
func (e *Explanation) check(what string, workedOut, result decimal.Decimal) {
	tolerance := decimal.Max(result.Abs(), exact.One).Shift(-agreedDigits)
	if workedOut.Sub(result).Abs().GreaterThan(tolerance) {
		e.differ("The figures shown give %s for %s, and the engine gave %s.", workedOut.Round(agreedDigits), what, result.Round(agreedDigits))
	}
}

// compare holds an explanation from the journal against what the deployment published. recomputed is the journal's records.
func (e *Explanation) compare(recomputed, published *records) {
	was := published.headline()
	closed := published.closes[e.Index]
	switch {
	case was == nil:
		e.note("This follows from the journal alone: the level is not yet published, or Kafka no longer holds it.")
	case was.Revision < e.Revision:
		e.note("Revision %d follows from the journal, and is not yet published. Revision %d is %s.", e.Revision, was.Revision, was.Level)
	case was.Level != e.Level || was.Revision != e.Revision || (was.Status != "" && was.Status != e.Status):
		e.differ("%s was published as %s (%s, revision %d), and the journal gives %s (%s, revision %d).",
			e.Index, was.Level, was.Status, was.Revision, e.Level, e.Status, e.Revision)
	case published.When.isDay():
		e.compareClose(e.Price.Index, recomputed, published)
		for i := range e.Derived {
			e.compareClose(e.Derived[i].Index, recomputed, published)
		}
	}
	if !published.When.isDay() && closed != nil && closed.Revision > 0 {
		e.note("That day's close was corrected later (%s). A level within the day stands as it was published.", closed.Correction)
	}
}

// compareClose compares an index's unrounded closes, if both sides have the same revision.
func (e *Explanation) compareClose(index string, recomputed, published *records) {
	is := recomputed.closes[index]
	was := published.closes[index]
	if is != nil && was != nil && is.Revision == was.Revision && !is.Unrounded.Equal(was.Unrounded) {
		e.differ("The unrounded close of %s was published as %s, and the journal gives %s.", index, was.Unrounded, is.Unrounded)
	}
}

// divide returns a quotient to the places of a level, or 0 if the divisor is 0.
func divide(dividend, divisor decimal.Decimal) decimal.Decimal {
	if divisor.IsZero() {
		return decimal.Zero
	}
	return exact.DivRound(dividend, divisor, exact.Places)
}

package explain

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/schemas"
)

// How many decimals the text shows of figures that are not published rounded.
const (
	places     = kinds.ShownPlaces
	finePlaces = 2 * places // of divisors, factors and rates, whose errors a level multiplies
)

// WriteJSON writes the explanation as one JSON object, with its decimals as strings.
func (e *Explanation) WriteJSON(out io.Writer) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(e)
}

// printer writes an explanation for people.
type printer struct {
	strings.Builder
	*Explanation
}

func (p *printer) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

// WriteText writes the level, the price index at its root stock by stock, and then each index derived from that.
func (e *Explanation) WriteText(out io.Writer) error {
	p := &printer{Explanation: e}
	p.printHeadline()
	p.printStanding()
	if e.Price != nil {
		p.printConstituents()
		p.printRates()
		p.printDividends()
		p.printMembers("Entered", e.Price.Entered)
		p.printMembers("Left", e.Price.Left)
		p.printAdjustments()
		p.printFormulas()
	}
	_, err := io.WriteString(out, p.String())
	return err
}

func (p *printer) printHeadline() {
	p.WriteString(p.Index)
	if p.Name != "" {
		fmt.Fprintf(p, " (%s)", terminal.Text(p.Name))
	}
	switch p.Phase {
	case schemas.StatusClosing:
		fmt.Fprintf(p, " closed at %s on %s", p.Level, p.Date)
	case schemas.StatusReferenceOpen:
		fmt.Fprintf(p, " had the reference opening level %s on %s", p.Level, p.Date)
	default:
		fmt.Fprintf(p, " stood at %s at %s (%s)", p.Level, p.Time.Format(time.RFC3339), terminal.Text(p.Phase))
	}
	if p.Change != "" {
		fmt.Fprintf(p, ": %s points, %s%%", withSign(p.Change), withSign(p.ChangePercent))
	}
	p.line(".")
}

// withSign puts a plus sign before a gain.
func withSign(figure string) string {
	if strings.HasPrefix(figure, "-") || strings.Trim(figure, "0.") == "" {
		return figure
	}
	return "+" + figure
}

// printStanding says how far the level, and this account of it, can be relied on.
func (p *printer) printStanding() {
	for _, difference := range p.Differences {
		p.line("DIFFERENCE: %s", difference)
	}
	if p.Status == schemas.StatusIndicative {
		p.line("This %s is indicative.", p.noun())
		for _, d := range p.Doubts {
			p.line("    %s (%s, since %s)", terminal.Text(d.Text), terminal.Text(d.Kind), d.Since.UTC().Format(time.RFC3339))
		}
		if len(p.Doubts) == 0 {
			p.line("    Its reasons are not on record here: see the topic rejects.")
		}
	}
	if len(p.IndicativeCloses) > 0 {
		var dates []string
		for _, date := range p.IndicativeCloses {
			dates = append(dates, date.String())
		}
		p.line("It builds on closes that are indicative, and a correction of those may restate it: %s.", strings.Join(dates, ", "))
	}
	if p.Revision > 0 {
		p.line("This is revision %d (%s).", p.Revision, terminal.Text(p.Correction))
	}
	for _, note := range p.Notes {
		p.line("%s", note)
	}
}

func (p *printer) noun() string {
	if p.Phase == schemas.StatusClosing {
		return "close"
	}
	return "level"
}

func (p *printer) printFormulas() {
	root := p.Price
	p.line("\nFormulas\n")
	switch {
	case p.Phase != schemas.StatusForerunner:
		p.line("%s = capitalisation / divisor", root.Index)
		p.line("    = %s / %s", root.Capitalisation.Round(places), root.Divisor.Round(finePlaces))
	case root.PreviousCapitalisation.Decimal.IsZero():
		p.line("%s = previous, since no constituent counts yet", root.Index)
	default:
		p.line("%s = previous × capitalisation / previous capitalisation, of the constituents that count", root.Index)
		p.line("    = %s × %s / %s", root.Previous.StringFixed(places), root.Capitalisation.Round(places), root.PreviousCapitalisation.Decimal.Round(places))
	}
	p.line("    = %s", root.Level.StringFixed(places))

	currencies := map[string]string{root.Index: root.Currency}
	for i := range p.Derived {
		derived := &p.Derived[i]
		currencies[derived.Index] = derived.Currency
		if derived.Formula == nil {
			p.line("\n%s = %s, as published", derived.Index, derived.Level.StringFixed(places))
			continue
		}
		p.line("\n%s = %s\n    = %s\n    = %s", derived.Index, terminal.Text(derived.Words), derived.Numbers, derived.Level.StringFixed(places))
		p.printSources(derived, currencies[derived.Underlying])
	}
}

// printSources says where those of a formula's numbers come from that no level shows.
func (p *printer) printSources(derived *Derived, underlyingCurrency string) {
	if derived.UnadjustedPrevious.Valid {
		p.line("    The close of %s was %s, and %s made it %s.", p.Price.PreviousDate, derived.UnadjustedPrevious.Decimal.StringFixed(places),
			kinds.DerivationOf(kinds.Name(derived.Kind)).RebasedBy, derived.Previous.StringFixed(places))
	}
	if derived.Interest.Valid {
		p.line("    %s is %s%%, its rate of %s.", terminal.Text(derived.Settings[kinds.InterestKey]), derived.Interest.Decimal.Shift(2), derived.InterestDate)
	}
	if derived.Exchange.Valid {
		p.line("    The rates are %s per %s, at this %s and at the close of %s.", derived.Currency, underlyingCurrency, p.noun(), p.Price.PreviousDate)
	}
	for i, reset := range derived.Resets {
		p.line("    Reset %d was at %s.", i+1, reset.Time.UTC().Format(time.RFC3339))
	}
}

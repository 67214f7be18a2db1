package tail

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
	"github.com/divisor-index/divisor/schemas"
)

// view shows one type of record as a table.
type view struct {
	header []string
	widths []int
	record reflect.Type
	cells  func(record any) []string
}

func newView[T any](header string, widths []int, cells func(*T) []any) *view {
	return &view{
		header: strings.Fields(header),
		widths: widths,
		record: reflect.TypeFor[T](),
		cells: func(record any) (texts []string) {
			for _, cell := range cells(record.(*T)) {
				if t, isTime := cell.(time.Time); isTime {
					cell = t.UTC().Format(time.RFC3339Nano)
				}
				texts = append(texts, fmt.Sprint(cell))
			}
			return texts
		},
	}
}

func orEmpty(d decimal.NullDecimal, places int32) string {
	if !d.Valid {
		return ""
	}
	return d.Decimal.StringFixed(places)
}

// views has a table for each type of record that a topic holds.
var views = byRecord(
	newView("TIME ISIN KIND PRICE QUANTITY", []int{27, 12, 14, -14, -10}, func(t *schemas.Trade) []any {
		return []any{t.Time, t.ISIN, t.Kind, t.Price, t.Quantity}
	}),
	newView("TIME CURRENCY KIND RATE", []int{27, 8, 9, -12}, func(r *schemas.Rate) []any {
		return []any{r.Time, r.Currency, r.Kind, r.Rate}
	}),
	newView("TIME INDEX SEQUENCE LEVEL CHANGE TRADED STATUS", []int{20, 8, -8, -12, -9, -9, 0}, func(l *schemas.Level) []any {
		return []any{
			l.Time, l.Index, l.Sequence, l.Level.StringFixed(l.Decimals), terminal.Signed(l.Change, l.Decimals),
			fmt.Sprintf("%d/%d", l.Traded, l.Constituents), l.Status,
		}
	}),
	newView("DATE INDEX CLOSE CHANGE OPEN HIGH LOW REVISION STATUS", []int{10, 8, -12, -9, -12, -12, -12, -8, 0}, func(c *schemas.Close) []any {
		return []any{
			c.Date, c.Index, c.Close.StringFixed(c.Decimals), terminal.Signed(c.Change, c.Decimals),
			orEmpty(c.Open, c.Decimals), orEmpty(c.High, c.Decimals), orEmpty(c.Low, c.Decimals), c.Revision, c.Status,
		}
	}),
	newView("DATE INDEX STATUS STOCK SHARES PRICE WEIGHT NAME", []int{10, 8, 8, 12, -16, -12, -8, 0}, func(h *schemas.Holding) []any {
		return []any{h.Date, h.Index, h.Status, h.Stock, h.Shares.Round(2), h.Price.Round(6), h.Weight.Shift(2).StringFixed(2) + "%", h.Name}
	}),
	newView("DATE INDEX CAUSE STOCK STATUS DIVISOR REASON", []int{10, 8, 16, 12, 7, -20, 0}, func(a *schemas.Adjustment) []any {
		return []any{a.Date, a.Index, a.Cause, a.Stock, a.Status, a.DivisorAfter.StringFixed(6), a.Reason}
	}),
	newView("SINCE INDEX SEQUENCE LEVEL STATE REASONS", []int{20, 8, -8, -12, 10, 0}, func(s *schemas.Standing) []any {
		return []any{s.Since, s.Index, s.SinceSequence, orEmpty(s.Level, s.Decimals), s.State, reasonsOf(s)}
	}),
	newView("DATE INDEX REVISION INTEREST EXCHANGE RESETS", []int{10, 8, -8, -12, -14, -6}, func(d *schemas.Derivation) []any {
		return []any{d.Date, d.Index, d.Revision, orEmpty(d.InterestRate, 6), orEmpty(d.ExchangeRate, 8), len(d.Resets)}
	}),
	newView("SEVERITY STAGE FAMILY RECORD REASON", []int{8, 19, 12, 24, 0}, func(r *schemas.Reject) []any {
		return []any{r.Severity, r.Stage, r.Family, fmt.Sprintf("%s/%d@%d", r.Topic, r.Partition, r.Offset), r.Reason}
	}),
	newView("FAMILY ANNOUNCED", []int{12, 0}, func(a *message.Announcement) []any { return []any{a.Family, describeAnnouncement(a)} }),
	newView("FAMILY ENTRY", []int{12, 0}, func(e *message.Entry) []any { return []any{e.Family, describe(e)} }),
	newView("FAMILY DATE REVISION PART CLOSES HOLDINGS", []int{12, 10, -8, -4, -6, -8}, func(r *message.Report) []any {
		return []any{r.Family, r.Date, r.Revision, r.Part, len(r.Closes), len(r.Holdings)}
	}),
	newView("FAMILY TIME LISTINGS LEVELS HOLDINGS RESTATED", []int{12, 20, -8, -6, -8, 0}, func(b *message.Batch) []any {
		return []any{b.Key(), b.Time, len(b.Roster), len(b.Levels), len(b.Holdings), b.Restated}
	}),
)

func byRecord(views ...*view) map[reflect.Type]*view {
	indexed := map[reflect.Type]*view{}
	for _, v := range views {
		indexed[v.record] = v
	}
	return indexed
}

// reasonsOf lists why an index is not firm, and then its indicative closes.
func reasonsOf(s *schemas.Standing) string {
	var parts []string
	for _, reason := range s.Reasons {
		parts = append(parts, reason.Text)
	}
	for _, closed := range s.IndicativeCloses {
		parts = append(parts, fmt.Sprintf("the close of %s is indicative", closed.Date))
	}
	return strings.Join(parts, "; ")
}

func describe(e *message.Entry) string {
	var parts []string
	add := func(format string, args ...any) { parts = append(parts, fmt.Sprintf(format, args...)) }
	if e.IsRaise() {
		add("raised to version %s", e.Version)
	}
	if e.Definition != nil {
		add("pipeline file of %d bytes", len(e.Definition.Pipeline))
	}
	if r := e.Reference; r != nil {
		add("%d instruments, %d tax rates, %d events, %d compositions, %d starts, %d days without trades",
			len(r.Instruments), len(r.Taxes), len(r.Events), len(r.Compositions), len(r.Starts), len(r.CloseOnly))
	}
	if r := e.Reference; r != nil && len(r.Interest) > 0 {
		add("%d interest rates", len(r.Interest))
	}
	if c := e.Command; c != nil {
		add("%s %s at %s by %s: %s", c.Order, cmp.Or(c.Index, c.ISIN.String(), "all"), c.Time, c.By, c.Reason)
	}
	if f := e.Frame; f != nil {
		add("frame of source %d due %s: %d quotes, %d rates", f.Source, f.Due, len(f.Quotes), len(f.Rates))
	}
	if p := e.Promotion; p != nil {
		add("promotion to the epoch %s by %s: %s", p.Epoch, p.By, p.Reason)
	}
	if e.Deadline != 0 {
		add("deadline %s", e.Deadline)
	}
	if r := e.Ranges; r != nil {
		add("%d opens, highs and lows for the correction %s", len(r.Ranges), r.Correction)
	}
	if c := e.Correction; c != nil {
		add("correction %s by %s: %s", c.ID, c.By, c.Reason)
	}
	if seal := e.Seal; seal != nil && len(seal.Signatures) > 0 {
		add("change %s (%s) in the name of %s", seal.Change, signing.Deciding(seal).Act, signing.Author(seal))
	} else if seal != nil {
		add("part of change %s", seal.Change)
	}
	return strings.Join(parts, "; ")
}

func describeAnnouncement(a *message.Announcement) string {
	switch {
	case !a.Ticker.IsZero():
		return fmt.Sprintf("%s is also %s", a.ISIN, a.Ticker)
	case a.HoldsNoOthers:
		return "holds no stocks but those announced"
	case a.IsOfHoldings():
		return "may hold " + a.Holds.String()
	case a.Epoch != 0:
		return "the deployment's epoch is " + core.EpochText(a.Epoch)
	case a.Family == "":
		return "the deployment is at version " + a.Version.String()
	case a.Pipeline != "":
		return fmt.Sprintf("a pipeline file of %d bytes", len(a.Pipeline))
	case a.Resumes != 0:
		return "goes on from " + a.Resumes.String()
	case a.Retirement != nil && a.Retirement.LastDay == 0:
		return "has no last day"
	case a.Retirement != nil:
		return "retires after " + a.Retirement.LastDay.String()
	}
	return "calculated since " + a.Since.String()
}

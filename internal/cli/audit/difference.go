package audit

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// examinedAtOnce bounds the series that are read again side by side, each with a page of its partition in memory.
const examinedAtOnce = 64

type difference struct {
	at   chain.Record
	what string
}

// compare returns an error with the earliest difference, if any series has one.
func (a *auditor) compare(ctx context.Context) error {
	var unequal []chain.Series
	for key, s := range a.series {
		if !s.equal() {
			unequal = append(unequal, key)
		}
	}
	if len(unequal) == 0 {
		return nil
	}
	slices.SortFunc(unequal, compareSeries)
	examined := unequal[:min(len(unequal), examinedAtOnce)]
	found, err := a.examine(ctx, examined)
	if err != nil {
		return fmt.Errorf("%w in %d series, which could not be read again: %w", ErrDifferent, len(unequal), err)
	}
	first := slices.MinFunc(found, func(x, y difference) int {
		return cmp.Or(x.at.Time.Compare(y.at.Time), compareSeries(x.at.Series, y.at.Series))
	})
	among := ""
	if len(examined) < len(unequal) {
		among = fmt.Sprintf(" in the first %d of them", len(examined))
	}
	return fmt.Errorf("%w in %d series. The first difference%s:\n%s of %s (family %s) on %s, stamped %s, sequence %d\n%s", ErrDifferent, len(unequal), among,
		first.at.Topic, first.at.Index, first.at.Family, first.at.Date, first.at.Time.UTC().Format("15:04:05Z"), first.at.Sequence, first.what)
}

func compareSeries(a, b chain.Series) int {
	return cmp.Or(cmp.Compare(slices.Index(chain.Published, a.Topic), slices.Index(chain.Published, b.Topic)),
		cmp.Compare(a.Family, b.Family), cmp.Compare(a.Index, b.Index))
}

// examine returns the first difference of each series.
func (a *auditor) examine(ctx context.Context, keys []chain.Series) ([]difference, error) {
	cursors, families := map[chain.Series]*cursor{}, map[string]bool{}
	for _, key := range keys {
		s := a.series[key]
		cursors[key], families[key.Family] = &cursor{auditor: a, key: key, series: s, offset: s.source.start}, true
	}
	for family := range families {
		cores := chain.NewFamily(family)
		var fault error
		_, err := a.journal.Read(ctx, a.journal.PartitionOf(family), family, 0, func(entry *message.Entry, _ *kgo.Record) error {
			err := cores.Apply(entry, chain.Output{Record: func(want chain.Record) {
				if c := cursors[want.Series]; c != nil && fault == nil && a.wants(want) && want.Sequence > c.expired && !c.compactedAway(want.Sequence) && want.Sequence <= c.recomputed.last {
					fault = c.match(ctx, &want)
				}
			}})
			return cmp.Or(err, fault)
		})
		if err != nil {
			return nil, err
		}
	}
	var found []difference
	for _, c := range cursors {
		if err := c.match(ctx, nil); err != nil {
			return nil, err
		}
		found = append(found, *cmp.Or(c.found, &difference{chain.Record{Series: c.key}, "  its records changed while they were read"}))
	}
	return found, nil
}

// cursor steps through the published records of one series.
type cursor struct {
	*series
	auditor *auditor
	key     chain.Series
	offset  int64
	page    []*kgo.Record
	matched int64 // the last sequence number found equal
	found   *difference
}

// next returns nil after the last record that was counted.
func (c *cursor) next(ctx context.Context) (*chain.Record, *kgo.Record, error) {
	for {
		for len(c.page) > 0 {
			from := c.page[0]
			if c.page = c.page[1:]; string(from.Key) != c.key.Index || from.Offset >= c.end {
				continue
			}
			record, err := c.auditor.decode(ctx, c.source, from)
			if err != nil || (record.Series == c.key && c.auditor.wants(record)) {
				return &record, from, err
			}
		}
		if c.offset >= c.end {
			return nil, nil, nil
		}
		page, err := c.source.Fetch(ctx, c.offset, 0)
		if err != nil {
			return nil, nil, err
		}
		c.page, c.offset = page.Records, page.Next
	}
}

// match holds the next published record against the next that the journal gives, which is nil after the last.
func (c *cursor) match(ctx context.Context, want *chain.Record) error {
	if c.found != nil {
		return nil
	}
	got, from, err := c.next(ctx)
	switch {
	case err != nil || (got == nil && want == nil):
	case got == nil:
		c.found = &difference{*want, "  is missing, as is all after it: it was lost, or a stage is down or behind (see --wait)"}
	case want != nil && bytes.Equal(got.Bytes, want.Bytes) && got.Epoch == want.Epoch:
		c.matched = got.Sequence
	case got.Sequence <= c.matched:
		c.found = &difference{*got, "  is doubled or out of order, at " + journal.Place(from)}
	case want == nil || got.Sequence < want.Sequence:
		c.found = &difference{*got, "  was published at " + journal.Place(from) + ", and the journal does not give it"}
	case got.Sequence > want.Sequence:
		c.found = &difference{*want, fmt.Sprintf("  is missing: sequence %d stands in its place, at %s", got.Sequence, journal.Place(from))}
	default:
		var fields string
		fields, err = differingFields(*got, *want)
		c.found = &difference{*want, "  is different at " + journal.Place(from) + fields}
	}
	return err
}

func differingFields(got, want chain.Record) (string, error) {
	published, err := got.Value()
	if err != nil {
		return "", err
	}
	recomputed, err := want.Value()
	if err != nil {
		return "", err
	}
	var lines strings.Builder
	a, b := reflect.ValueOf(published).Elem(), reflect.ValueOf(recomputed).Elem()
	for i := range a.NumField() {
		if is, should := show(a.Field(i).Interface()), show(b.Field(i).Interface()); is != should {
			fmt.Fprintf(&lines, "\n  %s: published %s, recomputed %s", a.Type().Field(i).Name, is, should)
		}
	}
	if got.Epoch != want.Epoch {
		fmt.Fprintf(&lines, "\n  epoch: published %.40q, recomputed %q", got.Epoch, want.Epoch)
	}
	return lines.String(), nil
}

func show(field any) string {
	switch value := field.(type) {
	case string:
		return fmt.Sprintf("%q", value)
	case decimal.NullDecimal:
		if !value.Valid {
			return "null"
		}
		return value.Decimal.String()
	}
	return fmt.Sprint(field)
}

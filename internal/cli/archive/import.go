package archive

import (
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// transactionRows bounds the entries and quotes of one transaction, and with them memory.
const transactionRows = 200_000

// packedPerRow is how many bytes of packed quotes take the memory of one that is not packed.
const packedPerRow = 48

// Import writes an export into a deployment that has topics and no records. It checks every file before it writes.
// The promotion and the announcements go last, so that no new market data come between the old entries.
func Import(ctx context.Context, cluster *connect.Cluster, dir string, promotion message.Promotion, spreads ...Spread) (*Manifest, *Report, error) {
	m, err := readManifest(dir)
	if err != nil {
		return nil, nil, err
	}
	partitions, err := checkTarget(ctx, cluster, m)
	if err != nil {
		return nil, nil, err
	}
	var families Families
	if err := entriesOf(dir, m.Journal...)(func(entry *message.Entry) error { families.Note(entry, 0); return ctx.Err() }); err != nil {
		return nil, nil, err
	}
	if err := checkSpreads(ctx, spreads, entriesOf(dir, m.Journal...), partitions); err != nil {
		return nil, nil, err
	}
	var roster Roster
	if err := announceAll(dir, m, spreads, func(_ string, a *message.Announcement) error { roster.Note(a); return nil }); err != nil {
		return nil, nil, err
	}
	resumptions := roster.Resumptions(&families)
	promotion.Epoch = families.NextEpoch()
	if err = sendJournal(ctx, cluster, dir, m, spreads); err == nil {
		_, err = feed.AtomicallyAsGiven(ctx, cluster, func(to feed.Destination) error {
			if err := announceAll(dir, m, spreads, to.Announce); err != nil {
				return err
			}
			return feed.Promote(to, m.Format, promotion, resumptions)
		})
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the import is incomplete, so delete and create the topics before the next try: %w", err)
	}
	return m, NewReport(m.Format, promotion, families, resumptions), nil
}

func entriesOf(dir string, files ...File) entries {
	return func(each func(*message.Entry) error) error {
		for _, file := range files {
			if err := readFile(dir, file, each); err != nil {
				return err
			}
		}
		return nil
	}
}

// announceAll gives an export's announcements with their keys.
func announceAll(dir string, m *Manifest, spreads []Spread, to func(string, *message.Announcement) error) error {
	return readFile(dir, m.Announcements, func(a *message.Announcement) error {
		for _, spread := range spreads {
			if err := spread.changeAnnouncement(a); err != nil {
				return err
			}
		}
		key, err := keyOf(a)
		if err != nil {
			return err
		}
		return to(key, a)
	})
}

func keyOf(a *message.Announcement) (string, error) {
	if !a.Ticker.IsZero() {
		return feed.TickerKey(a.ISIN), nil
	}
	if a.IsOfHoldings() {
		return a.HoldingsKey(), nil
	}
	if a.Family == "" {
		return feed.VersionKey, nil
	}
	if a.Retirement != nil {
		return feed.RetirementKey(a.Family), nil
	}
	if a.Pipeline == "" {
		return feed.SinceKey(a.Family), nil
	}
	family, err := rules.Parse(a.Family, []byte(a.Pipeline))
	if err != nil {
		return "", err
	}
	return feed.FileKey(family) + feed.KeySuffix(a), nil
}

// checkTarget returns the number of partitions of a deployment's journal, or why it cannot take an export.
func checkTarget(ctx context.Context, cluster *connect.Cluster, m *Manifest) (int32, error) {
	counts, err := topology.Check(ctx, cluster, topology.NamesAt(m.Format)...)
	if err != nil {
		return 0, err
	}
	if m.TradesPartitions != 0 && counts[core.Trades] != m.TradesPartitions && !m.Format.Has(version.Growth) {
		return 0, fmt.Errorf("topic %s has %d partitions, and a journal of version 1 can go on only with its own %d: create the topics with "+
			"--trades-partitions %[3]d, or run `divisor upgrade` before the export",
			cluster.Topic(core.Trades), counts[core.Trades], m.TradesPartitions)
	}
	return counts[core.Journal], topics.Read(ctx, cluster, func(record *kgo.Record) error {
		return errors.New("import needs a deployment without records, and there is one at " + journal.Place(record))
	}, core.Journal, core.Families, core.Closes)
}

func sendJournal(ctx context.Context, cluster *connect.Cluster, dir string, m *Manifest, spreads []Spread) error {
	var held []feed.Exported
	rows := 0
	flush := func() error {
		err := feed.Restore(ctx, cluster, held)
		held = nil
		rows = 0
		return err
	}
	for _, file := range m.Journal {
		count := int64(0)
		err := withSpreads(entriesOf(dir, file), spreads)(func(entry *message.Entry) error {
			held = append(held, feed.Exported{Entry: entry, Written: file.Written[count]})
			count++
			if entry.Frame != nil {
				rows += 4 + len(entry.Frame.Quotes) + len(entry.Frame.Packed)/packedPerRow
			} else {
				rows += 500
			}
			if rows < transactionRows {
				return nil
			}
			return flush()
		})
		if err != nil {
			return err
		}
	}
	return flush()
}

package upgrade

import (
	"context"
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// AnnounceHoldings reads the journal of each family that gets all trades, and tells fx-normaliser which stocks it may
// hold. It must follow the raise, from which every writer announces the stocks of its own entries.
func AnnounceHoldings(ctx context.Context, cluster *connect.Cluster) error {
	families, err := familiesWithAllTrades(ctx, cluster)
	if err != nil || len(families) == 0 {
		return err
	}
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	reader, err := journal.Open(ctx, cluster, client)
	if err != nil {
		return err
	}
	for _, family := range families {
		announcements, err := readHoldings(ctx, reader, family)
		if err != nil {
			return err
		}
		_, err = feed.AtomicallyAsGiven(ctx, cluster, func(to feed.Destination) error {
			to = feed.AtVersion(version.Newest, to)
			for _, key := range slices.Sorted(maps.Keys(announcements)) {
				if err := to.Announce(key, announcements[key]); err != nil {
					return err
				}
			}
			return feed.AnnounceNoOthers(to, family)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// familiesWithAllTrades names the announced families from which nothing is withheld.
func familiesWithAllTrades(ctx context.Context, cluster *connect.Cluster) ([]string, error) {
	isNarrowed := map[string]bool{}
	err := topics.Read(ctx, cluster, func(record *kgo.Record) error {
		var announcement message.Announcement
		err := cluster.Decode(ctx, record, &announcement)
		if connect.IsGarbage(err) {
			return nil // fx-normaliser puts it on rejects
		}
		isNarrowed[announcement.Family] = isNarrowed[announcement.Family] || announcement.HoldsNoOthers
		return err
	}, core.Families)
	maps.DeleteFunc(isNarrowed, func(family string, narrowed bool) bool { return narrowed || family == "" })
	return slices.Sorted(maps.Keys(isNarrowed)), err
}

// readHoldings returns, by key, the announcements of all the stocks that a family's journal names.
func readHoldings(ctx context.Context, reader *journal.Reader, family string) (map[string]*message.Announcement, error) {
	announcements := map[string]*message.Announcement{}
	keep := func(key string, announcement *message.Announcement) error {
		announcements[key] = announcement
		return nil
	}
	var holdings message.Holdings
	_, err := reader.Read(ctx, reader.PartitionOf(family), family, 0, func(entry *message.Entry, _ *kgo.Record) error {
		return holdings.Announce(entry, keep)
	})
	return announcements, err
}

package feed

import (
	"context"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// RetirementKey is the key of the announcement of a family's last day.
func RetirementKey(family string) string { return family + "/retirement" }

// AnnounceLastDay tells fx-normaliser to send a family no frames after a day, or with 0 to go on for ever. Announce a day
// only once the journal has it: a family that goes on without frames loses its market data.
// The seal is that of the entry which set the day, or nil.
func AnnounceLastDay(to Destination, family string, day calendar.Date, seal *message.Seal) error {
	return to.Announce(RetirementKey(family), &message.Announcement{Family: family, Retirement: &message.Retirement{LastDay: day}, Seal: seal})
}

// LastDays returns the last day announced for each family that is retired, or is to be.
func LastDays(ctx context.Context, cluster *connect.Cluster) (map[string]calendar.Date, error) {
	days := map[string]calendar.Date{}
	err := topics.Read(ctx, cluster, func(record *kgo.Record) error {
		var announcement message.Announcement
		err := cluster.Decode(ctx, record, &announcement)
		if connect.IsUnreadable(err) {
			return err
		}
		if err == nil && announcement.Retirement != nil {
			days[announcement.Family] = announcement.Retirement.LastDay
		}
		return nil
	}, core.Families)
	return days, err
}

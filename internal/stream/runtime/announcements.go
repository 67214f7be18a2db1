package runtime

import (
	"context"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/schemas"
)

// announcements is a normaliser's place in the topic families, which each session reads from the start.
type announcements struct {
	partition *topics.Partition
	unpacker  *topics.Unpacker
	next      int64     // the next offset to read
	reported  int64     // refusals before this offset are on rejects already
	gaveUpAt  int64     // 1 more than the offset of an open transaction that is not waited for any longer; 0 for none
	isCopied  bool      // a standby wrote the last record, so the site has not been promoted
	readAt    time.Time // when the end was last reached
	covers    int64     // market data before this offset were written before the end was last reached
}

// followFamilies reads families to its end, at most once in a poll interval, and reports whether the core knows a family.
// In a replay it also reads before a page, which ends at pageEnd, if that may hold newer market data. So a family
// which was loaded before a trade was sent is always known before that trade is applied.
func (n *normaliser) followFamilies(ctx context.Context, pageEnd int64) (ready bool, err error) {
	options := &n.session.instance.options
	beforeReplayedPage := options.Clock == nil && pageEnd > n.announcements.covers
	var wait time.Duration
	switch {
	case n.announcements.readAt.IsZero():
	case !n.isReady():
		wait = options.Poll
	case time.Since(n.announcements.readAt) < options.Poll && !beforeReplayedPage:
		return true, nil
	}
	if err := n.readAnnouncements(ctx, wait); err != nil {
		return false, err
	}
	return n.isReady(), nil
}

// isReady reports whether market data may be read. On a standby they wait for the promotion.
func (n *normaliser) isReady() bool { return n.core.Ready() && !n.announcements.isCopied }

// readAnnouncements applies families up to its end. The first fetch waits for records as long as wait says.
//
// An open transaction is given a second, since a commit's marker comes a moment after its answer. It gets no more,
// since the transaction of a loader that has died must not hold levels up.
func (n *normaliser) readAnnouncements(ctx context.Context, wait time.Duration) error {
	a := &n.announcements
	began := time.Now()
	for {
		page, err := a.partition.FetchPacked(ctx, a.next, wait)
		if err == nil {
			err = a.unpacker.Each(page, func(record *kgo.Record) error { return n.announceOrWait(ctx, record) })
		}
		if err != nil {
			return err
		}
		a.next = page.Next
		wait = 20 * time.Millisecond
		if page.Next == page.Stable && time.Since(began) > time.Second {
			a.gaveUpAt = page.Stable + 1
		}
		if page.Next >= page.End || a.gaveUpAt == page.Next+1 {
			a.readAt = time.Now()
			a.covers = n.session.input.stable
			return nil
		}
	}
}

// announceOrWait is announce, but waits at a record that cannot be read until it can.
func (n *normaliser) announceOrWait(ctx context.Context, record *kgo.Record) error {
	err := n.announce(record)
	if connect.IsUnreadable(err) {
		return n.session.waitOut(ctx, err, func() error { return n.announce(record) })
	}
	return err
}

// announce gives the core one record of families. Every source sees a refusal, and only that of rates reports it.
func (n *normaliser) announce(record *kgo.Record) error {
	s := n.session
	s.out.begin(nil)
	n.announcements.isCopied = serial.IsCopy(record)
	var announcement message.Announcement
	err := s.decode(record, &announcement)
	if connect.IsUnreadable(err) {
		return err
	}
	if err == nil {
		panicked := supervise.Guard(s.log, func() { err = n.core.Announce(&announcement, s.out) })
		if panicked != nil {
			return halt("offset %d of %s: %w", record.Offset, n.announcements.partition, panicked)
		}
	}
	if err != nil && s.source.topic == core.Rates && record.Offset >= n.announcements.reported {
		s.out.reportFrom(record, schemas.Reject{Family: announcement.Family, Severity: schemas.SeverityRejected, Reason: err.Error(), Value: record.Value})
	}
	return nil
}

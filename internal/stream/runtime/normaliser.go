package runtime

import (
	"context"
	"errors"
	"time"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// normaliser runs fx-normaliser's core on one source. What the core does depends on the clock and on when families
// are announced, so its input can never be applied again: its state, which is small, commits with every transaction.
type normaliser struct {
	*session
	maker  core.PerSource
	core   core.Normaliser
	late   int64
	pace   pace
	trades int64 // not yet counted in the metric

	unstamped bool // it has warned that the brokers do not stamp this source

	announcements *topics.Partition
	announced     int64 // the next offset to read
	reported      int64 // faults before this offset are on rejects already
	waitedAt      int64 // the open transaction that has had its time, plus 1
	followedAt    time.Time
	warnedAt      time.Time
}

func newNormaliser(s *session, maker core.PerSource) processor {
	s.alwaysSave = true
	return &normaliser{session: s, maker: maker, announcements: &topics.Partition{Client: s.client, Topic: s.cluster.Topic(core.Families)}}
}

func (n *normaliser) restore(snapshot []byte) (err error) {
	source, sources := n.number(n.source), n.counts[n.stage.State()]
	if snapshot == nil {
		n.core = n.maker.New(source, sources)
		return nil
	}
	reader := kbin.Reader{Src: snapshot}
	n.reported = reader.Varlong()
	if n.core, err = n.maker.Restore(source, sources, func(into any) error { return avro.Unmarshal(reader.Src, into) }); err != nil {
		return err
	}
	n.late = n.core.Late()
	return nil
}

// snapshot is an offset in families, and then the core's state.
func (n *normaliser) snapshot() ([]byte, error) {
	state, err := avro.Marshal(n.core.State())
	if err != nil {
		return nil, halt("saving the state: %w", err)
	}
	return append(kbin.AppendVarlong(nil, max(n.reported, n.announced)), state...), nil
}

func (n *normaliser) catchUp(ctx context.Context, inputAtHand bool) (bool, error) {
	if ready, err := n.follow(ctx, inputAtHand); !ready || inputAtHand {
		return ready, err
	}
	var backlogAt calendar.Instant
	if n.input.ahead != nil {
		backlogAt = n.core.Time()
	}
	n.show(func(s *status) { s.backlogAt = backlogAt })
	if !n.pace.mayGoOn(n.core.Time(), n.counts[n.stage.State()], n.slowestBacklog) {
		time.Sleep(2 * time.Millisecond)
		return false, nil
	}
	return true, nil
}

// follow reads families to its end. In a replay it does so after every page, so that a family which was loaded
// before a trade was sent is always known before that trade is applied.
func (n *normaliser) follow(ctx context.Context, inputAtHand bool) (bool, error) {
	var wait time.Duration
	switch {
	case n.followedAt.IsZero():
	case !n.core.Ready():
		wait = n.Poll
	case time.Since(n.followedAt) < n.Poll && (n.Clock != nil || !inputAtHand):
		return true, nil
	}
	for began := time.Now(); ; {
		page, err := n.announcements.Fetch(ctx, n.announced, wait)
		if err != nil {
			return false, err
		}
		for _, record := range page.Records {
			if err := n.announce(record); err != nil {
				return false, err
			}
		}
		n.announced, wait = page.Next, 20*time.Millisecond
		// A commit's marker comes a moment after its answer. The transaction of a loader that has died must not hold levels up.
		if page.Next == page.Stable && time.Since(began) > time.Second {
			n.waitedAt = page.Stable + 1
		}
		if page.Next >= page.End || n.waitedAt == page.Next+1 {
			n.followedAt = time.Now()
			return n.core.Ready(), nil
		}
	}
}

func (n *normaliser) announce(record *kgo.Record) error {
	n.out.begin(nil)
	var announcement message.Announcement
	err := n.cluster.Codec.Decode(n.ctx, record.Value, &announcement)
	if errors.Is(err, avro.ErrUnavailable) {
		return err
	}
	if err == nil {
		if crash := n.guard(func() { err = n.core.Announce(&announcement, n.out) }); crash != nil {
			return halt("offset %d of %s: %w", record.Offset, n.announcements, crash)
		}
	}
	if err != nil && n.topic == core.Rates && record.Offset >= n.reported { // every source sees it, and one says so
		n.out.reportFrom(record, schemas.Reject{Family: announcement.Family, Severity: schemas.SeverityRejected, Reason: err.Error(), Value: record.Value})
	}
	return nil
}

func (n *normaliser) apply(records []*kgo.Record) (taken int, err error) {
	if crash := n.guard(func() { taken, err = n.applyAll(records) }); crash != nil {
		return 0, halt("offset %d of %s: %w", n.out.origin.Offset, n.input.partition, crash)
	}
	n.metrics.trades.Add(n.ctx, n.trades, n.metrics.labels)
	n.pace.records, n.trades = n.pace.records+taken, 0
	if late := n.core.Late(); late > n.late {
		n.metrics.late.Add(n.ctx, late-n.late, n.metrics.labels)
		n.late = late
	}
	return taken, err
}

// applyAll is the path of every trade: it allocates nothing and reads the clock once.
func (n *normaliser) applyAll(records []*kgo.Record) (int, error) {
	var (
		ctx, codec, out = n.ctx, n.cluster.Codec, n.out
		wall, rates     = n.now(), n.topic == core.Rates
		quote           domain.Quote
		rate            domain.FXRate
		err             error
	)
	if wall != 0 {
		n.warnIfUnstamped(records[0])
	}
	for i, record := range records {
		out.begin(record)
		if out.tracer != nil && len(record.Headers) > 0 {
			out.tracer.sample(record)
		}
		now := arrivedBy(record, wall)
		if rates {
			if err = codec.DecodeRate(ctx, record.Value, &rate); err == nil {
				err = n.core.Rate(rate, now, out)
			}
		} else if err = codec.DecodeQuote(ctx, record.Value, &quote); err == nil {
			if err = n.core.Quote(quote, now, out); err == nil && quote.Kind != domain.Heartbeat {
				n.trades++
			}
		}
		if err != nil {
			if errors.Is(err, avro.ErrUnavailable) || ctx.Err() != nil {
				return 0, err
			}
			out.refuse("", err)
		}
		if len(out.bytes) >= gatherBytes {
			return i + 1, nil
		}
	}
	return len(records), nil
}

// arrivedBy returns the time to hold a record's stamp against. After an outage the wall clock may have passed a stamp
// that lay in the future when it came, and that would make every record behind it late.
func arrivedBy(record *kgo.Record, wall calendar.Instant) calendar.Instant {
	if at, known := topics.Arrival(record); known && wall != 0 {
		return min(wall, calendar.InstantOf(at))
	}
	return wall
}

// warnIfUnstamped does not refuse such a topic, since the first release made them so.
func (n *normaliser) warnIfUnstamped(record *kgo.Record) {
	if _, known := topics.Arrival(record); !known && !n.unstamped && topics.Unread(record) == nil {
		n.unstamped = true
		n.log.Warn("records have no time of arrival, so an outage can let a stamp from the future through: set message.timestamp.type=LogAppendTime on this topic",
			"offset", record.Offset)
	}
}

func (n *normaliser) idle(asOf calendar.Instant) error {
	var err error
	if crash := n.guard(func() { err = n.core.Clock(asOf, n.out) }); crash != nil {
		return halt("moving %s to %s: %w", n.input.partition, asOf, crash)
	}
	if err != nil && time.Since(n.warnedAt) > time.Minute {
		n.warnedAt = time.Now()
		n.log.Warn("the wall clock does not move this partition", "error", err)
	}
	return nil
}

func (n *normaliser) nextDue() calendar.Instant { return n.core.NextDue() }

func (n *normaliser) paused() bool { return false }

func (n *normaliser) resume() error { return nil }

func (n *normaliser) summary() summary { return summary{} }

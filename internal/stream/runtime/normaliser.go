package runtime

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/supervise"
)

// normaliser runs fx-normaliser's core on one source. What the core does depends on the clock and on when families
// are announced, so its input can never be applied again: its state, which is small, commits with every transaction.
type normaliser struct {
	session       *session
	stage         core.PerSource
	core          core.Normaliser
	announcements announcements
	pace          pace // with the replica's other sources
	groupPace     pace // with those of other replicas
	contact       contact
	steady        steadyRun
	saved         []byte // the memory of the last snapshot

	awaitsGrowth bool // trades has grown, and the core has not been told in this session

	countedLate     int64 // how many of the core's late records the metric has
	uncountedTrades int64 // trades that the metric does not have yet

	warnedOfStamps bool      // that the brokers do not stamp this source
	warnedOfClock  time.Time // that the wall clock does not move it
}

func newNormaliser(s *session, stage core.PerSource) *normaliser {
	families := &topics.Partition{Client: s.client, Topic: s.instance.cluster.Topic(core.Families), MaxBytes: pageBytes}
	hasGrown := s.numbering.partitions != s.numbering.original
	announced := announcements{partition: families, unpacker: topics.NewUnpacker(families)}
	return &normaliser{session: s, stage: stage, announcements: announced, awaitsGrowth: hasGrown}
}

// run restores, works until it is told to stop, and commits what is left.
func (n *normaliser) run(stop context.Context) error {
	s := n.session
	// A feed may have run for longer than its topic's retention before any family was loaded.
	if err := s.restore(stop, fromOldest, n.load); err != nil {
		return err
	}
	s.seek(s.cursor.Snapshot.Input) // which is the cursor's own offset, as every commit has a snapshot
	s.noteRestored(0)
	n.showProgress()
	for stop.Err() == nil {
		if err := n.step(stop); err != nil {
			return err
		}
	}
	if isLost(stop) {
		return nil
	}
	// A live source saves its time in any case, from which the next owner sees that there was no outage in between.
	if s.allSaved() && s.instance.now() == 0 {
		return nil
	}
	return n.commit()
}

// step reads one page, applies it, and commits if that is due.
func (n *normaliser) step(stop context.Context) error {
	if n.session.instance.growth.partitions.Load() > n.session.numbering.partitions {
		return errGrown
	}
	page, err := n.read(stop)
	if err != nil {
		return err
	}
	page.noLagAt = n.confirmIdle(page)
	whole, err := n.session.applyPage(stop, page, n)
	if !whole {
		return err
	}
	if n.session.commitDue(page, n.session.snapshotIsOld()) {
		return n.commit()
	}
	n.showProgress()
	return nil
}

// commit implements pageHandler.
func (n *normaliser) commit() error {
	if n.awaitsGrowth {
		return nil // no record has been read, and the version may not allow the new count
	}
	if err := n.session.commitWithSnapshot(n.snapshot); err != nil {
		return err
	}
	n.showProgress()
	return nil
}

func (n *normaliser) showProgress() { n.session.showProgress(n.session.out.empty()) }

// sources returns the number of the stage's sources.
func (n *normaliser) sources() int32 { return n.session.numbering.partitions + 1 }

// load restores the core from a snapshot, which is nil for a new partition.
func (n *normaliser) load(snapshot []byte) (err error) {
	number := n.session.source.partition
	if n.session.source.topic == core.Rates {
		number = n.sources() - 1
	}
	n.core, n.announcements.reported, err = n.restoreCore(number, snapshot)
	if err == nil {
		n.countedLate = n.core.Late()
	}
	return err
}

// restoreCore returns the core of a source, and the offset in families, that a snapshot holds.
func (n *normaliser) restoreCore(number int32, snapshot []byte) (restored core.Normaliser, reported int64, err error) {
	if snapshot == nil {
		return n.stage.New(number, n.sources()), 0, nil
	}
	reader := kbin.Reader{Src: snapshot}
	reported = reader.Varlong()
	restored, err = n.stage.Restore(number, n.sources(), func(into any) error { return avro.Unmarshal(reader.Src, into) })
	return restored, reported, err
}

// snapshot returns an offset in families, and then the core's state. It is valid until the next call.
func (n *normaliser) snapshot() ([]byte, error) {
	reported := max(n.announcements.reported, n.announcements.next)
	saved, err := avro.AppendMarshalled(kbin.AppendVarlong(n.saved[:0], reported), n.core.State())
	if err != nil {
		return nil, halt("saving the state: %w", err)
	}
	n.saved = saved
	return saved, nil
}

// read returns the next page. That is empty if input may not be applied yet, or the worker is told to stop.
func (n *normaliser) read(stop context.Context) (page, error) {
	var next page
	ready, err := n.followFamilies(stop, 0)
	if ready {
		err = n.followGrowth(stop)
	}
	switch {
	case !ready || err != nil:
	case !n.keepPace():
		next.waitsForOthers = true
	default:
		next, err = n.session.input.read(stop, n.core.NextDue())
		if errors.Is(err, kerr.OffsetOutOfRange) {
			return page{}, n.inputLost(stop, err)
		}
		if err == nil {
			n.noteAnswer()
		}
	}
	if !next.Empty() {
		_, err = n.followFamilies(stop, next.Next)
	}
	if causedByStop(stop, err) {
		return page{}, nil
	}
	return next, err
}

// inputLost follows a fetch that was out of range. It halts, unless the operator allows lost market data to be skipped.
func (n *normaliser) inputLost(ctx context.Context, cause error) error {
	s := n.session
	oldest, err := s.oldestAfterLoss(ctx, cause)
	if err != nil {
		return err
	}
	if !s.instance.options.SkipLostInput {
		return halt("%s now starts at offset %d, and was only read to %d: start once with --skip-lost-input to go on without those records", s.input.partition, oldest, s.position)
	}
	s.out.begin(nil)
	s.out.warn(fmt.Sprintf("offsets %d to %d were deleted before they were read, and are skipped as --skip-lost-input allows", s.position, oldest-1))
	s.seek(oldest)
	return nil
}

// apply implements pageHandler. A panic halts the partition, since one core serves every family.
func (n *normaliser) apply(context.Context) (taken int, err error) {
	s := n.session
	err = s.worker.compute(func() (err error) {
		panicked := supervise.Guard(s.log, func() { taken, err = n.applyAll() })
		if panicked != nil {
			return halt("offset %d of %s: %w", s.input.unpacker.Next()-1, s.input.partition, panicked)
		}
		n.count(taken)
		return err
	})
	if err != nil {
		return 0, err
	}
	s.position = s.input.unpacker.Next()
	return taken, nil
}

// count adds the records just taken to the pace and the metrics.
func (n *normaliser) count(taken int) {
	ctx := n.session.ctx
	metrics := n.session.instance.metrics
	n.pace.records += taken
	n.groupPace.records += taken
	metrics.trades.Add(ctx, n.uncountedTrades, metrics.labels)
	n.uncountedTrades = 0
	if late := n.core.Late(); late > n.countedLate {
		metrics.late.Add(ctx, late-n.countedLate, metrics.labels)
		n.countedLate = late
	}
}

// applyAll applies the records at hand until enough outputs have gathered, and returns how many it took.
// It is the path of every trade: it allocates nothing for a record, and reads the clock once.
func (n *normaliser) applyAll() (taken int, err error) {
	s := n.session
	records := s.input.unpacker
	wall := s.instance.now()
	hadHeaders := false // then the next has them too, most likely, and is not taken as steady
	for records.AtHand() && (taken == 0 || !s.out.isLarge()) {
		if s.source.topic != core.Rates && !hadHeaders {
			taken += n.applySteady(wall)
		}
		if !records.AtHand() {
			break
		}
		record, err := records.Take()
		if err != nil {
			return 0, err
		}
		if err := n.applyRecord(record, wall); err != nil {
			return 0, err
		}
		hadHeaders = len(record.Headers) > 0
		taken++
	}
	return taken, nil
}

// applyRecord applies or refuses a record. After an error it has done neither.
func (n *normaliser) applyRecord(record *kgo.Record, wall calendar.Instant) error {
	s := n.session
	if wall != 0 {
		n.warnIfUnstamped(record)
	}
	s.out.begin(record)
	if s.out.tracer != nil && len(record.Headers) > 0 {
		s.out.tracer.sample(record)
	}
	at, isStamped := topics.Arrival(record)
	err := n.decodeAndApply(record, arrivedBy(at, isStamped, wall))
	if err == nil {
		return nil
	}
	if errors.Is(err, avro.ErrUnavailable) || s.ctx.Err() != nil {
		passedOver := s.instance.cluster.CheckPassOver(record)
		if passedOver == nil {
			return connect.Unreadable(record, err)
		}
		err = passedOver
	}
	s.out.refuse("", err)
	return nil
}

func (n *normaliser) decodeAndApply(record *kgo.Record, now calendar.Instant) error {
	s := n.session
	codec := s.instance.cluster.Codec
	if s.source.topic == core.Rates {
		var rate domain.FXRate
		if err := codec.DecodeRate(s.ctx, record.Value, &rate, record.Headers...); err != nil {
			return err
		}
		return n.core.Rate(rate, now, s.out)
	}
	var quote domain.Quote
	if err := codec.DecodeQuote(s.ctx, record.Value, &quote, record.Headers...); err != nil {
		return err
	}
	err := n.core.Quote(quote, now, s.out)
	if err == nil && quote.Kind != domain.Heartbeat {
		n.uncountedTrades++
	}
	return err
}

// arrivedBy returns the time to hold a record's stamp against, given when it arrived if the brokers have stamped it.
// After an outage the wall clock may have passed a stamp that lay in the future when it came, and that would make
// every record behind it late.
func arrivedBy(at time.Time, isStamped bool, wall calendar.Instant) calendar.Instant {
	if isStamped && wall != 0 {
		return min(wall, calendar.InstantOf(at))
	}
	return wall
}

// warnIfUnstamped warns once if the brokers give records no time of arrival. Such a topic is not refused, because
// deployments that have one must go on working.
func (n *normaliser) warnIfUnstamped(record *kgo.Record) {
	if _, known := topics.Arrival(record); !known && !n.warnedOfStamps && topics.Unread(record) == nil {
		n.warnedOfStamps = true
		n.session.log.Warn("records have no time of arrival, so an outage can let a stamp from the future through: set message.timestamp.type=LogAppendTime on this topic",
			"offset", record.Offset)
	}
}

// idle implements pageHandler. It moves the source's time by the wall clock, so that a silent feed still gets frames.
func (n *normaliser) idle(asOf calendar.Instant) error {
	s := n.session
	var err error
	panicked := supervise.Guard(s.log, func() { err = n.core.Clock(asOf, s.out) })
	if panicked != nil {
		return halt("moving %s to %s: %w", s.input.partition, asOf, panicked)
	}
	if err != nil && time.Since(n.warnedOfClock) > time.Minute {
		n.warnedOfClock = time.Now()
		s.log.Warn("the wall clock does not move this partition", "error", err)
	}
	return nil
}

package demo

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// noticeDays is how many trading days ahead events are announced, so that a feed that is down for a while misses none.
const noticeDays = 10

type feeder struct {
	ctx      context.Context
	cluster  *connect.Cluster
	families []*rules.Family
	clock    Clock
	sender   *feed.Sender

	market, herald *simulate.Market // the same market twice: the second runs ahead, for its announcements
	news           []domain.ReferenceData
	live           bool             // the past has been sent, and the families are loaded
	sent           calendar.Instant // an earlier feed has sent, or missed, what comes before this
	stamp          calendar.Instant // of the next level
}

// Feed loads the families into a deployment with options.ClosesOnlyDays of past closes, and then sends a made-up
// market as the clock passes, until the context ends. It goes on with a market that it began before, and refuses a
// deployment that has any other data. It sets options.FirstDay itself.
func Feed(ctx context.Context, cluster *connect.Cluster, families []*rules.Family, options simulate.Options, clock Clock) error {
	f := &feeder{ctx: ctx, cluster: cluster, families: families, clock: clock}
	err := f.prepare(options)
	if err == nil {
		f.sender, err = feed.NewSender(ctx, cluster)
	}
	if err == nil {
		defer f.sender.Close()
	}
	for err == nil {
		err = f.play(f.market.Next())
	}
	if ctx.Err() != nil {
		return nil
	}
	return err
}

func (f *feeder) prepare(options simulate.Options) error {
	if err := feed.CheckCodes(f.families); err != nil {
		return err
	}
	starts, err := f.loadedStarts()
	if err != nil {
		return err
	}
	exchange := f.families[0]
	today := exchange.Calendar.OnOrAfter(f.clock.Now().Date(exchange.Zone))
	options.History, options.FirstDay = 0, exchange.Calendar.Add(today, -options.ClosesOnlyDays)
	// Other options would give other prices, so they must give other starts too, by which a feed knows its own market.
	options.Seed ^= uint64(crc32.ChecksumIEEE(fmt.Append(nil, options.TradesPerDay, options.ClosesOnlyDays, options.Actions, options.ReviewEvery))) << 32
	if len(starts) > 0 {
		options.FirstDay, f.sent = exchange.Calendar.Next(starts[0].Date), f.clock.Now()
	}
	if f.market, err = simulate.New(f.families, options); err != nil {
		return err
	}
	f.herald, _ = simulate.New(f.families, options)
	for range noticeDays {
		f.news = append(f.news, f.herald.Next().Announced)
	}
	for _, start := range starts {
		if !slices.ContainsFunc(f.news[0].Starts, func(own domain.Start) bool { return own.Index == start.Index && own.Level.Equal(start.Level) }) {
			return fmt.Errorf("the start of %s is not this market's: a simulated feed needs empty topics, or those that it filled with the same options", start.Index)
		}
	}
	return nil
}

// loadedStarts returns the first start levels in the journal: made-up trades and rates must never reach real indices.
func (f *feeder) loadedStarts() (starts []domain.Start, err error) {
	deployed, err := feed.Deployed(f.ctx, f.cluster)
	if err != nil || len(deployed) == 0 {
		return nil, err
	}
	if len(deployed) != len(f.families) || slices.ContainsFunc(f.families, func(own *rules.Family) bool { return deployed[own.Name] == nil }) {
		return nil, errors.New("the deployment has other families: a simulated feed needs empty topics, or those that it filled with the same options")
	}
	client, err := f.cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	reader, err := journal.Open(f.ctx, f.cluster, client)
	if err != nil {
		return nil, err
	}
	found := errors.New("found")
	for _, family := range f.families {
		_, err := reader.Read(f.ctx, reader.PartitionOf(family.Name), family.Name, 0, func(entry *message.Entry, _ *kgo.Record) error {
			if entry.Reference == nil || len(entry.Reference.Starts) == 0 {
				return nil
			}
			starts = append(starts, entry.Reference.Starts...)
			return found
		})
		if err != nil && !errors.Is(err, found) {
			return nil, err
		}
	}
	return starts, nil
}

func (f *feeder) play(day *simulate.Day) error {
	f.news = append(f.news, f.herald.Next().Announced)
	if day.Midnight < f.sent {
		f.news = f.news[1:] // an earlier feed has announced it, or it is too late
	}
	if f.live {
		if err := f.announce(); err != nil {
			return err
		}
	}
	f.stamp = max(f.stamp, f.levelAfter(day.Midnight))
	if day.CloseOnly {
		f.stamp = day.Closing
	}
	for tick := range day.Ticks() {
		if err := f.send(tick); err != nil {
			return err
		}
	}
	if day.CloseOnly {
		for _, c := range day.Closes() {
			official := domain.Quote{ISIN: c.ISIN, Kind: domain.OfficialClose, Time: day.Closing - 1, Price: c.Price}
			if err := f.send(&simulate.Tick{Time: official.Time, Quote: official}); err != nil {
				return err
			}
		}
	}
	return f.beatUntil(day.Closing)
}

func (f *feeder) levelAfter(t calendar.Instant) calendar.Instant {
	next := f.families[0].LevelAfter(t)
	for _, family := range f.families[1:] {
		next = min(next, family.LevelAfter(t))
	}
	return next
}

func (f *feeder) send(tick *simulate.Tick) error {
	if err := f.beatUntil(tick.Time); err != nil || tick.Time < f.sent {
		return err
	}
	if err := f.wait(tick.Time); err != nil {
		return err
	}
	if tick.IsRate() {
		return f.sender.Rate(&tick.Rate)
	}
	return f.sender.Quote(&tick.Quote)
}

// beatUntil sends a heartbeat at each level's stamp, so that the stages need no clock of their own.
func (f *feeder) beatUntil(t calendar.Instant) error {
	for ; f.stamp <= t; f.stamp = f.levelAfter(f.stamp) {
		if f.stamp < f.sent {
			continue
		}
		if err := f.wait(f.stamp); err != nil {
			return err
		}
		if err := feed.Heartbeat(f.sender, f.stamp); err != nil {
			return err
		}
		if f.live {
			if err := f.sender.Flush(); err != nil {
				return err
			}
		}
	}
	return f.ctx.Err()
}

// wait loads the families only once the past has been sent: a stage's wall clock would otherwise run ahead of it.
func (f *feeder) wait(until calendar.Instant) error {
	if until <= f.clock.Now() {
		return nil
	}
	if !f.live {
		if err := errors.Join(f.sender.Flush(), f.announce()); err != nil {
			return err
		}
		f.live = true
	}
	return f.clock.Wait(f.ctx, until)
}

func (f *feeder) announce() error {
	data := new(folder.Data)
	var closeOnly []calendar.Date
	for _, news := range f.news {
		for _, instrument := range news.Instruments {
			data.Instruments = append(data.Instruments, dataset.Instrument{Instrument: instrument})
		}
		data.Taxes, data.Starts = append(data.Taxes, news.Taxes...), append(data.Starts, news.Starts...)
		data.Events, data.Compositions = append(data.Events, news.Events...), append(data.Compositions, news.Compositions...)
		data.Interest = append(data.Interest, news.Interest...)
		closeOnly = append(closeOnly, news.CloseOnly...)
	}
	f.news = nil
	plan := &feed.Plan{Families: f.families, Data: data}
	_, err := feed.Atomically(f.ctx, f.cluster, func(to feed.Destination) error {
		faults := []error{plan.Reference(to)}
		for _, family := range f.families {
			if len(closeOnly) > 0 {
				faults = append(faults, to.Entry(&message.Entry{Family: family.Name, Reference: &domain.ReferenceData{CloseOnly: closeOnly}}))
			}
		}
		if len(data.Starts) > 0 {
			faults = append(faults, plan.Announce(to))
		}
		return errors.Join(faults...)
	})
	return err
}

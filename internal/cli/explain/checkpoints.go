package explain

import (
	"context"
	"errors"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

var errNoCheckpoint = errors.New("no checkpoint serves")

// shortcut answers a question from the part of the journal and the topics that its family's checkpoints point to.
type shortcut struct {
	Question
	cluster *connect.Cluster
	client  *kgo.Client
	store   *checkpoint.Store
	family  *rules.Family
	list    checkpoint.List
	route   []checkpoint.Stretch // those with the day's records
}

// fromCheckpoints is fromStart for a level that the journal gives.
func fromCheckpoints(ctx context.Context, cluster *connect.Cluster, question Question) (*Explanation, error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	s := &shortcut{Question: question, cluster: cluster, client: client}
	if err := s.findRoute(ctx); err != nil {
		return nil, err
	}
	// The previous close has the prices and the constituents that the day is compared with.
	w, err := s.watch(ctx, s.family.Calendar.Previous(s.When.date))
	for err == nil && w.quotes.missed != 0 {
		w, err = s.watch(ctx, w.quotes.missed)
	}
	if err != nil {
		return nil, err
	}
	e, err := w.explanation()
	if err != nil {
		return nil, err
	}
	published, err := s.readPublished(ctx)
	if err != nil {
		return nil, err
	}
	e.compare(w.records, published)
	return e, nil
}

func (s *shortcut) findRoute(ctx context.Context) error {
	reader, err := journal.Open(ctx, s.cluster, s.client)
	if err != nil {
		return err
	}
	s.store, err = checkpoint.Open(ctx, s.cluster, s.client, reader)
	if err != nil {
		return err
	}
	deployed, err := feed.Deployed(ctx, s.cluster)
	if err != nil {
		return err
	}
	for _, family := range deployed {
		if family.Index(s.Index) != nil {
			s.family = family
			s.list = s.store.Of(family.Name)
		}
	}
	if len(s.list) == 0 {
		return errNoCheckpoint
	}
	s.When = s.When.in(s.family.Zone)
	s.route, err = s.store.Route(ctx, s.family.Name, s.When.date, s.When.date)
	if err == nil && len(s.route) == 0 {
		return errNoCheckpoint
	}
	return err
}

// watch runs the journal from the last checkpoint before a day to the end of the route.
func (s *shortcut) watch(ctx context.Context, from calendar.Date) (*watcher, error) {
	stretch := checkpoint.Stretch{
		From: s.list.Before(func(p *message.Progress) bool { return p.Opened >= from }),
		To:   s.route[len(s.route)-1].To,
	}
	stages, next, err := s.store.Resume(ctx, s.family.Name, stretch.From)
	if err != nil {
		return nil, err
	}
	w := newWatcher(s.Question)
	if err := w.resume(stages); err != nil {
		return nil, err
	}
	return w, s.store.Read(ctx, s.family.Name, next, func(entry *message.Entry, record *kgo.Record) error {
		if err := w.apply(stages, entry); err != nil {
			return err
		}
		return s.list.CheckEnd(stretch, stages, record, s.When.date)
	})
}

// resume takes from the stages' state what the watcher would have learnt from the journal so far.
func (w *watcher) resume(stages *chain.Family) error {
	var prices state.PriceState
	if err := stages.State(topology.PriceCalculator, &prices); err != nil || prices.Book == nil {
		return err
	}
	w.quotes.after = prices.Book.Opened
	w.quotes.noteEarlier(prices.Book)
	for i := range prices.Commands {
		w.quotes.noteCommand(&prices.Commands[i])
	}
	derived, err := derivedStates(stages)
	var standing state.IndexStanding
	for i := range prices.Indices {
		if prices.Indices[i].Code == w.Index {
			standing = prices.Indices[i].Standing
		}
	}
	if index := derived[w.Index]; index != nil {
		standing = index.Standing
	}
	for _, closed := range standing.Closes {
		w.standing.IndicativeCloses = append(w.standing.IndicativeCloses, schemas.IndicativeClose{Date: closed.Date})
	}
	return err
}

// readPublished reads the day's closes with every revision that they can have, and the level if one is asked for.
// What is not where the checkpoints say is looked for everywhere.
func (s *shortcut) readPublished(ctx context.Context) (*records, error) {
	published := newRecords(s.Question)
	reach := s.route[0]
	reach.To = max(reach.To, 1+s.list.Before(func(p *message.Progress) bool { return p.Settled >= s.When.date }))
	err := s.scan(ctx, core.Closes, reach, decoding(ctx, s.cluster, "", keepIn[schemas.Close](published)))
	if err == nil && !s.When.isDay() {
		err = s.scan(ctx, core.Levels, s.route[0], decoding(ctx, s.cluster, s.Index, keepIn[schemas.Level](published)))
	}
	switch {
	case err != nil || published.headline() != nil:
		return published, err
	case s.When.isDay():
		return published, published.findFamily(ctx, s.cluster)
	}
	return published, published.readLevel(ctx, s.cluster)
}

// scan gives the records of a published topic that lie where a stretch's do.
func (s *shortcut) scan(ctx context.Context, topic core.Topic, stretch checkpoint.Stretch, each func(*kgo.Record) error) error {
	counts, _, err := topics.CountWith(ctx, s.client, s.cluster, []core.Topic{topic})
	if err != nil {
		return err
	}
	for number := range counts[topic] {
		partition := &topics.Partition{Client: s.client, Topic: s.cluster.Topic(topic), Number: number}
		held, err := checkpoint.Held(ctx, partition)
		if err == nil {
			err = checkpoint.Scan(ctx, partition, s.list.Spans(stretch, topic, number), held, each)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

package explain

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// errEnough ends a reading early, and is no failure.
var errEnough = checkpoint.ErrEnough

func unlessEnough(err error) error {
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// FromFolder calculates a folder, in memory, as far as the level.
func FromFolder(ctx context.Context, families []*rules.Family, data *folder.Data, question Question) (*Explanation, error) {
	at := slices.IndexFunc(families, func(family *rules.Family) bool { return family.Index(question.Index) != nil })
	if at < 0 {
		return nil, fmt.Errorf("these pipelines have no index %q", question.Index)
	}
	family := families[at]
	question.When = question.When.in(family.Zone)
	date := question.When.date
	if !family.Calendar.IsTradingDay(date) {
		return nil, fmt.Errorf("%s is no trading day; the one before is %s", date, family.Calendar.Previous(date))
	}
	plan := &feed.Plan{Families: []*rules.Family{family}, Data: data, WithMarket: true, WithoutPortfolios: true}
	w := newWatcher(question)
	stages := chain.New(1, w)
	stages.Watcher = w
	if err := errors.Join(plan.Reference(stages), plan.Announce(stages)); err != nil {
		return nil, err
	}
	_, err := plan.Market(stages, func(pause feed.Pause) error {
		if pause.Closed >= date || w.hasSeenEnough() {
			return errEnough
		}
		return ctx.Err()
	})
	if unlessEnough(err) != nil {
		return nil, err
	}
	return w.explanation()
}

// FromDeployment runs the family's journal as far as the level, and holds the result against what was published.
// It begins at a checkpoint if it can. Only the whole journal tells of a difference, or that there is no such level.
func FromDeployment(ctx context.Context, cluster *connect.Cluster, question Question) (*Explanation, error) {
	e, why := fromCheckpoints(ctx, cluster, question)
	if e != nil && len(e.Differences) == 0 {
		return e, nil
	}
	e, err := fromStart(ctx, cluster, question)
	if err == nil && errors.Is(why, checkpoint.ErrUnusable) {
		e.note("The journal was read from its start, since %v.", why)
	}
	return e, err
}

// fromStart reads the whole journal. If that cannot be used, the published records have to do.
func fromStart(ctx context.Context, cluster *connect.Cluster, question Question) (*Explanation, error) {
	published := newRecords(question)
	if err := published.findFamily(ctx, cluster); err != nil {
		return nil, err
	}
	w := newWatcher(question)
	if err := w.readJournal(ctx, cluster, published.family); err != nil {
		return published.explainAlone(ctx, cluster, err)
	}
	published.Question = w.Question // its time has the family's zone
	if err := published.readLevel(ctx, cluster); err != nil {
		return nil, err
	}
	e, err := w.explanation()
	if err == nil {
		e.compare(w.records, published)
		return e, nil
	}
	if published.headline() == nil {
		return nil, err
	}
	e, err = published.explainAlone(ctx, cluster, errors.New("it does not give this level"))
	if err == nil {
		e.differ("%s was published as %s, and the journal gives no such level. A correction may have stopped the index.", e.Index, e.Level)
	}
	return e, err
}

// readJournal runs a family's journal through the cores, until nothing that follows can change the answer.
func (w *watcher) readJournal(ctx context.Context, cluster *connect.Cluster, family string) error {
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	reader, err := journal.Open(ctx, cluster, client)
	if err != nil {
		return err
	}
	stages := chain.NewFamily(family)
	_, err = reader.Read(ctx, reader.PartitionOf(family), family, 0, func(entry *message.Entry, _ *kgo.Record) error {
		return w.apply(stages, entry)
	})
	return unlessEnough(err)
}

// apply gives the cores an entry, and returns errEnough if no later one can change the answer.
func (w *watcher) apply(stages *chain.Family, entry *message.Entry) error {
	w.Emit(core.Journal, entry.Family, entry)
	err := errors.Join(stages.Apply(entry, chain.Output{Record: w.takeRecord, Reject: w.Report, Watcher: w}), w.err)
	if err == nil && w.hasSeenEnough() {
		return errEnough
	}
	return err
}

// findFamily reads the closes, and the index's first level if it has no close yet.
func (d *records) findFamily(ctx context.Context, cluster *connect.Cluster) error {
	err := read(ctx, cluster, core.Closes, "", keepIn[schemas.Close](d))
	if err == nil && d.family == "" && !d.When.isDay() {
		err = read(ctx, cluster, core.Levels, d.Index, func(level *schemas.Level) error {
			d.family = level.Family
			return errEnough
		})
	}
	if err == nil && d.family == "" {
		return errors.New(d.noLevel(d.nearest))
	}
	return err
}

// readLevel reads the index's levels through the day of the time that is asked for, if one is.
func (d *records) readLevel(ctx context.Context, cluster *connect.Cluster) error {
	if d.When.isDay() {
		return nil
	}
	return read(ctx, cluster, core.Levels, d.Index, func(level *schemas.Level) error {
		d.noteLevel(level)
		if level.Time.After(d.When.clock) && d.isPhase(level.Phase) {
			return errEnough
		}
		return nil
	})
}

// explainAlone reads the rest of what was published, and explains from that. why says why the journal is not used.
func (d *records) explainAlone(ctx context.Context, cluster *connect.Cluster, why error) (*Explanation, error) {
	if errors.Is(why, kerr.TopicAuthorizationFailed) {
		why = errors.New("this account may not read it")
	}
	if !d.When.isDay() && d.When.isLocal {
		return nil, fmt.Errorf("a level within the day is explained from the journal, which also has the family's time zone: %w", why)
	}
	err := d.readLevel(ctx, cluster)
	if err == nil && d.When.isDay() && d.closes[d.Index] != nil {
		root := d.root().Index
		err = errors.Join(
			read(ctx, cluster, core.Portfolios, root, keepIn[schemas.Holding](d)),
			read(ctx, cluster, core.Adjustments, root, keepIn[schemas.Adjustment](d)),
			ifAvailable(read(ctx, cluster, core.Derivations, "", keepIn[schemas.Derivation](d))),
			ifAvailable(read(ctx, cluster, core.Standings, d.Index, keepIn[schemas.Standing](d))),
		)
	}
	if err != nil {
		return nil, err
	}
	e := d.explain(why)
	if e == nil {
		return nil, errors.New(d.noLevel(d.nearest))
	}
	return e, nil
}

// ifAvailable drops the error for a topic that a deployment or an account of version 1 lacks. The explanation says what it misses.
func ifAvailable(err error) error {
	if errors.Is(err, topics.ErrMissing) || errors.Is(err, kerr.TopicAuthorizationFailed) {
		return nil
	}
	return err
}

func keepIn[T any](d *records) func(*T) error {
	return func(record *T) error {
		d.Emit("", "", record)
		return nil
	}
}

// read gives a topic's records of one key, or of all if the key is empty, until each returns errEnough.
func read[T any](ctx context.Context, cluster *connect.Cluster, topic core.Topic, key string, each func(*T) error) error {
	return unlessEnough(topics.Read(ctx, cluster, decoding(ctx, cluster, key, each), topic))
}

// decoding returns a function that gives each the records of one key, or of all if the key is empty.
func decoding[T any](ctx context.Context, cluster *connect.Cluster, key string, each func(*T) error) func(*kgo.Record) error {
	return func(r *kgo.Record) error {
		if (key != "" && string(r.Key) != key) || cluster.CheckPassOver(r) != nil {
			return nil
		}
		record := new(T)
		if err := cluster.Codec.Decode(ctx, r.Value, record); err != nil {
			return connect.Unreadable(r, err)
		}
		return each(record)
	}
}

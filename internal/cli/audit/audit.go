// Package audit holds what a deployment has published against what its journal gives. It only reads.
//
// Each index's records on a topic have one order, so the two sides are compared as running digests, and memory
// follows the number of indices and not that of days. Only where digests differ are records read again, one by one.
package audit

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"math"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Options say what to audit.
type Options struct {
	From, To calendar.Date // trading dates, both included; 0 for no bound
	Families []string      // none for all
	Wait     time.Duration // for stages that publish nothing although the journal is ahead of them
	Full     bool          // begin at the journal's start, as without From, and verify every checkpoint
}

// Result tells what was found equal.
type Result struct {
	Equal       map[core.Topic]int64
	Expired     map[core.Topic]int64 // given by the journal, and past the topic's retention
	First, Last calendar.Date
	Unusable    int // records of the journal that price-calculator rejects unread

	Resumed  bool     // some family's journal was not read whole
	Verified int      // checkpoints, where the journal was read whole
	Notes    []string // about checkpoints that were not used
	// Unsound tells of the checkpoints that are damaged or false. All else in the result holds despite them.
	Unsound error
}

// ErrDifferent is in the error that describes a difference.
var ErrDifferent = errors.New("what was published differs from the journal")

// tally sums up one side of a series.
type tally struct {
	digest      hash.Hash
	count       int64
	first, last int64 // sequence numbers
}

func (t *tally) add(record chain.Record) {
	if t.count == 0 {
		t.digest, t.first = sha256.New(), record.Sequence
	}
	t.digest.Write(record.Bytes)
	t.digest.Write([]byte(record.Epoch))
	t.count, t.last = t.count+1, record.Sequence
}

type series struct {
	published, recomputed tally
	source                *source
	expired               int64 // the sequence number up to which Kafka no longer holds it
	end                   int64 // the offset after its last record that was counted
	// kept has the sequence numbers that were found on a compacted topic. It is nil for any other topic.
	kept map[int64]bool
	// newest is the last sequence number on a compacted topic, whatever its date.
	newest int64
}

// compactedAway reports whether Kafka has dropped a record for a later one of its index.
func (s *series) compactedAway(sequence int64) bool {
	return s.kept != nil && !s.kept[sequence] && sequence < s.newest
}

func (s *series) awaited() bool {
	return s.published.count < s.recomputed.count && s.published.last < s.recomputed.last
}

func (s *series) equal() bool {
	a, b := s.published, s.recomputed
	return a.count == b.count && (a.count == 0 || slices.Equal(a.digest.Sum(nil), b.digest.Sum(nil)))
}

type auditor struct {
	Options
	cluster  *connect.Cluster
	client   *kgo.Client
	journal  *journal.Reader
	sources  map[core.Topic][]*source
	series   map[chain.Series]*series
	result   Result
	deployed version.Number // when the published topics were read
	store    *checkpoint.Store
	routes   map[string][]checkpoint.Stretch // what to read of each family; nil for the whole journal
}

// Run audits a deployment, which may be running. It reads the published topics before the journal, so the journal
// accounts for all that was read, and then waits for the records that the stages still owe.
func Run(ctx context.Context, cluster *connect.Cluster, options Options) (Result, error) {
	client, err := cluster.Client()
	if err != nil {
		return Result{}, err
	}
	defer client.Close()
	if options.From == 0 || options.Full {
		return attempt(ctx, cluster, client, options, fromStart)
	}
	result, why := attempt(ctx, cluster, client, options, fromCheckpoints)
	if !errors.Is(why, errReadWhole) && !errors.Is(why, checkpoint.ErrUnusable) {
		return result, why
	}
	result, err = attempt(ctx, cluster, client, options, fromStart)
	if errors.Is(why, checkpoint.ErrUnusable) {
		result.Notes = append(result.Notes, fmt.Sprintf("the journal was read from its start, since %v", why))
	}
	return result, err
}

// beginning says where an attempt begins to read.
type beginning int

const (
	fromStart beginning = iota
	fromCheckpoints
)

func attempt(ctx context.Context, cluster *connect.Cluster, client *kgo.Client, options Options, begin beginning) (_ Result, err error) {
	a := &auditor{
		Options: options, cluster: cluster, client: client, sources: map[core.Topic][]*source{}, series: map[chain.Series]*series{},
		result: Result{Equal: map[core.Topic]int64{}, Expired: map[core.Topic]int64{}},
	}
	if a.journal, err = journal.Open(ctx, cluster, client); err != nil {
		return Result{}, err
	}
	if a.store, err = checkpoint.Open(ctx, cluster, client, a.journal); err != nil {
		return Result{}, err
	}
	a.noteUnused()
	steps := []func(context.Context) error{a.readPublished, a.recompute, a.await, a.compare}
	if begin == fromCheckpoints {
		steps = []func(context.Context) error{a.plan, a.readPublished, a.recomputeRoutes, a.await, a.requireEqual}
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return Result{}, err
		}
	}
	if len(a.result.Equal) == 0 {
		return Result{}, errors.New("there is nothing to audit: the journal gives no record of those days that Kafka still holds")
	}
	return a.result, nil
}

func (a *auditor) wantsFamily(name string) bool {
	return len(a.Families) == 0 || slices.Contains(a.Families, name)
}

func (a *auditor) wants(record chain.Record) bool {
	return record.Date >= a.From && (a.To == 0 || record.Date <= a.To) && a.wantsFamily(record.Family)
}

func (a *auditor) home(of chain.Series) *source {
	sources := a.sources[of.Topic]
	return sources[topics.PartitionOf([]byte(of.Index), int32(len(sources)))]
}

func (a *auditor) seriesOf(record chain.Record) *series {
	s := a.series[record.Series]
	if s == nil {
		s = &series{source: a.home(record.Series)}
		if topology.TopicNamed(record.Topic).Compacted() {
			s.kept = map[int64]bool{}
		}
		a.series[record.Series] = s
	}
	return s
}

func (a *auditor) recompute(ctx context.Context) error {
	unseen := slices.Clone(a.Families)
	verifier := a.store.NewVerifier(a.wantsFamily)
	for number := range a.journal.Partitions() {
		chains := map[string]*chain.Family{}
		_, err := a.journal.Read(ctx, number, "", 0, func(entry *message.Entry, from *kgo.Record) error {
			if !a.wantsFamily(entry.Family) {
				return nil
			}
			if chains[entry.Family] == nil {
				chains[entry.Family] = chain.NewFamily(entry.Family)
				unseen = slices.DeleteFunc(unseen, func(name string) bool { return name == entry.Family })
			}
			cores := chains[entry.Family]
			if err := a.apply(cores, entry, from); err != nil {
				return err
			}
			_, err := verifier.After(ctx, cores, from)
			return err
		})
		if err != nil {
			return err
		}
	}
	if len(unseen) > 0 {
		return fmt.Errorf("the journal has no family %q", unseen[0])
	}
	a.result.Unusable = a.journal.Unusable
	a.noteVerified(verifier)
	return nil
}

// apply gives a family an entry, and counts the records that follow.
func (a *auditor) apply(cores *chain.Family, entry *message.Entry, from *kgo.Record) error {
	if entry.Version.OrFirst() > a.deployed.OrFirst() { // the topics that it adds have not been read
		return fmt.Errorf("%s is of version %s, and the topic families said %s: if the version has just been raised, audit again",
			journal.Place(from), entry.Version, a.deployed)
	}
	return cores.Apply(entry, chain.Output{Record: func(record chain.Record) { a.expect(record, from.Timestamp) }})
}

// expect counts a record that the journal gives. It may be absent only if it precedes all that is left of its
// series, and its entry is no newer than the oldest record that its partition has kept.
func (a *auditor) expect(record chain.Record, entered time.Time) {
	if !a.wants(record) {
		return
	}
	s, oldest := a.seriesOf(record), int64(math.MaxInt64)
	if s.published.count > 0 {
		oldest = s.published.first
	}
	if s.compactedAway(record.Sequence) {
		a.result.Expired[record.Topic]++
		return
	}
	if s.source.start > 0 && s.recomputed.count == 0 && record.Sequence < oldest && !entered.After(s.source.horizon) {
		s.expired = record.Sequence
		a.result.Expired[record.Topic]++
		return
	}
	s.recomputed.add(record)
	a.result.Equal[record.Topic]++
	if a.result.First == 0 || record.Date < a.result.First {
		a.result.First = record.Date
	}
	a.result.Last = max(a.result.Last, record.Date)
}

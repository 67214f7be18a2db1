package e2e_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/cli/audit"
	"github.com/divisor-index/divisor/internal/cli/standby"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
	"github.com/divisor-index/divisor/internal/testing/chaos/judge"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// sites is a made-up session of three families, and the deployments that it is sent to. All share one broker.
type sites struct {
	t       *testing.T
	market  *exchange.Exchange
	seconds [][]exchange.Record // what happens in each
	first   *e2e.Deployment
}

var sessionOpen = time.Date(2026, 3, 23, 10, 0, 0, 0, time.UTC)

func newSites(t *testing.T, number version.Number) *sites {
	s := newUnloadedSites(t, number)
	_, err := feed.AtomicallyAsGiven(t.Context(), s.first.Cluster, func(to feed.Destination) error { return s.market.Load(feed.AtVersion(number, to)) })
	s.must(err)
	return s
}

func newUnloadedSites(t *testing.T, number version.Number) *sites {
	t.Setenv("DIVISOR_TEST_BROKERS", strings.Join(e2e.Brokers(t), ","))
	s := &sites{t: t, market: exchange.New(exchange.Options{Seed: 1, Open: sessionOpen, Length: time.Minute, Heartbeats: number > version.First})}
	for second := range 50 {
		s.seconds = append(s.seconds, s.market.Step(sessionOpen.Add(time.Duration(second)*time.Second+time.Millisecond)))
	}
	s.first = s.deploy(3) // its families are on the first two
	s.first.Start(runtime.Options{})
	return s
}

func (s *sites) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *sites) deploy(familyPartitions int32) *e2e.Deployment {
	return e2e.Deploy(s.t, topology.Layout{TradesPartitions: exchange.Partitions, FamilyPartitions: familyPartitions})
}

func (s *sites) produce(d *e2e.Deployment, records []*kgo.Record) {
	client, err := d.Client(kgo.RecordPartitioner(kgo.ManualPartitioner()))
	s.must(err)
	defer client.Close()
	s.must(client.ProduceSync(s.t.Context(), records...).FirstErr())
}

// trade sends some seconds of the session, and waits for the stages.
func (s *sites) trade(d *e2e.Deployment, from, to int) {
	var records []*kgo.Record
	for _, record := range slices.Concat(s.seconds[from:to]...) {
		next := &kgo.Record{Topic: d.Topic(core.Trades), Partition: int32(record.Source), Key: []byte(record.Key)}
		if record.Source == exchange.Partitions {
			next = &kgo.Record{Topic: d.Topic(core.Rates), Key: []byte(record.Key)}
		}
		var err error
		next.Value, err = d.Codec.Append(s.t.Context(), nil, next.Topic, record.Value)
		s.must(err)
		records = append(records, next)
	}
	s.produce(d, records)
	d.Drain()
}

// mark gives every family the command mark_indicative, in one transaction.
func (s *sites) mark(d *e2e.Deployment, second int, reason string) error {
	_, err := feed.Atomically(s.t.Context(), d.Cluster, func(to feed.Destination) (err error) {
		for _, family := range s.market.Families {
			command := &domain.Command{Order: domain.MarkIndicative, Time: calendar.InstantOf(sessionOpen.Add(time.Duration(second) * time.Second)), By: "ops", Reason: reason}
			err = errors.Join(err, to.Entry(&message.Entry{Family: family.Name, Command: command}))
		}
		return err
	})
	return err
}

// journal returns a deployment's records by partition, as a mirror reads them.
func (s *sites) journal(d *e2e.Deployment, withAborted bool) [][]*kgo.Record {
	client, err := d.Client()
	s.must(err)
	defer client.Close()
	all := make([][]*kgo.Record, 2)
	for number := range all {
		partition := topics.Partition{Client: client, Topic: d.Topic(core.Journal), Number: int32(number), Uncommitted: withAborted}
		s.must(partition.ScanAll(s.t.Context(), func(record *kgo.Record) error {
			if !record.Attrs.IsControl() {
				all[number] = append(all[number], record)
			}
			return nil
		}))
	}
	return all
}

// newMirror returns a function that delivers records to an empty topic, and that topic as an origin.
func (s *sites) newMirror() (deliver func(...[]*kgo.Record), origin standby.Origin) {
	holder := s.deploy(3)
	origin.FromTopic = holder.Topic(core.Journal)
	return func(runs ...[]*kgo.Record) {
		var copies []*kgo.Record
		for _, r := range slices.Concat(runs...) {
			copies = append(copies, &kgo.Record{Topic: origin.FromTopic, Partition: r.Partition, Key: r.Key, Value: r.Value, Headers: r.Headers, Timestamp: r.Timestamp})
		}
		s.produce(holder, copies)
	}, origin
}

// catchUp runs a standby from its saved state until it has taken all that it can.
func (s *sites) catchUp(d *e2e.Deployment, origin standby.Origin) (isWhole bool, err error) {
	follower, err := standby.Open(s.t.Context(), d.Cluster, origin)
	if err != nil {
		return false, err
	}
	defer follower.Close()
	wholeAt, err := follower.CatchUp(s.t.Context())
	return !wholeAt.IsZero(), err
}

func (s *sites) export(d *e2e.Deployment, place string) standby.Origin {
	chain, err := archive.OpenChain(s.t.Context(), place)
	s.must(err)
	exporter, err := archive.OpenExporter(s.t.Context(), d.Cluster, chain)
	s.must(err)
	defer exporter.Close()
	_, err = exporter.CatchUp(s.t.Context())
	s.must(err)
	return standby.Origin{From: place}
}

func (s *sites) promote(d *e2e.Deployment, origin standby.Origin) *archive.Report {
	report, _, err := standby.Promote(s.t.Context(), d.Cluster, origin, "ops", "the site is lost")
	s.must(err)
	return report
}

// judge holds a deployment's levels against the plain calculation, and audits it.
func (s *sites) judge(d *e2e.Deployment, until int) {
	s.t.Helper()
	plain := judge.New(s.market.Tape, s.market.Families)
	s.must(exchange.ReadAll(s.t.Context(), d.Cluster, plain))
	s.must(plain.Missing(sessionOpen.Add(time.Duration(until) * time.Second)))
	_, err := audit.Run(s.t.Context(), d.Cluster, audit.Options{Wait: e2e.Patience})
	s.must(err)
}

type levelName struct {
	index    string
	sequence int64
}

// reissued counts the levels that two deployments give other bytes under one sequence number, and fails unless their
// epochs differ too.
func (s *sites) reissued(before, after *e2e.Deployment) (count int) {
	s.t.Helper()
	epochOf := func(record *kgo.Record) string {
		at := slices.IndexFunc(record.Headers, func(header kgo.RecordHeader) bool { return header.Key == "divisor-epoch" })
		if at < 0 {
			return ""
		}
		return string(record.Headers[at].Value)
	}
	had := map[levelName]*kgo.Record{}
	for _, d := range []*e2e.Deployment{before, after} {
		s.must(topics.Read(s.t.Context(), d.Cluster, func(record *kgo.Record) error {
			var level schemas.Level
			s.must(d.Codec.Decode(s.t.Context(), record.Value, &level))
			name := levelName{level.Index, level.Sequence}
			if old := had[name]; old != nil && !bytes.Equal(old.Value, record.Value) {
				count++
				if epochOf(record) <= epochOf(old) {
					s.t.Errorf("%v has changed, from the epoch %q to %q", name, epochOf(old), epochOf(record))
				}
			}
			had[name] = record
			return nil
		}, core.Levels))
	}
	return count
}

func wantError(t *testing.T, err error, says string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), says) {
		t.Errorf("want an error with %q, got %v", says, err)
	}
}

func TestLevelsThatLackACommandGivenAfterAnExportAreInAnotherEpoch(t *testing.T) {
	s := newSites(t, version.Newest)
	s.trade(s.first, 0, 20)
	dir := t.TempDir()
	_, err := archive.Export(t.Context(), s.first.Cluster, dir)
	s.must(err)
	s.must(s.mark(s.first, 20, "lost"))
	s.trade(s.first, 20, 31)

	second := s.deploy(1)
	_, _, err = archive.Import(t.Context(), second.Cluster, dir, message.Promotion{By: "ops"})
	s.must(err)
	second.Start(runtime.Options{})
	s.trade(second, 0, 31)
	s.judge(second, 30)
	// The command marked seconds 21 to 30, of the three indices of the two families that were then in session.
	if got := s.reissued(s.first, second); got != 10*3*2 {
		t.Errorf("%d levels differ", got)
	}

	// The same again, from the second site to a third, by a continuous export.
	origin := s.export(second, t.TempDir())
	s.must(s.mark(second, 30, "lost too"))
	s.trade(second, 31, 36)
	third := s.deploy(3)
	third.Start(runtime.Options{})
	s.promote(third, origin)
	s.trade(third, 25, 36)
	s.judge(third, 35)
	if got := s.reissued(second, third); got != 5*3+2*3 { // the short session ends with second 32
		t.Errorf("%d levels differ after the second promotion", got)
	}
}

func TestAuditChecksTheEpoch(t *testing.T) {
	s := newSites(t, version.Newest)
	s.trade(s.first, 0, 5)
	second := s.deploy(2)
	second.Start(runtime.Options{})
	s.promote(second, s.export(s.first, t.TempDir()))
	s.trade(second, 0, 8)
	withoutHeaders := forgery(t, second, func(record any) []any { return []any{record} })
	_, err := audit.Run(t.Context(), withoutHeaders.Cluster, audit.Options{})
	wantError(t, err, `epoch: published "", recomputed "20`)
}

func TestAStandbyWithstandsRepeatsAndACutTransaction(t *testing.T) {
	for _, number := range []version.Number{version.First, version.Newest} {
		t.Run("version "+number.String(), func(t *testing.T) {
			s := newSites(t, number)
			s.trade(s.first, 0, 10)
			s.must(s.mark(s.first, 59, "kept"))
			s.trade(s.first, 10, 20)
			whole := s.journal(s.first, false)
			deliver, origin := s.newMirror()
			second := s.deploy(2)
			second.Start(runtime.Options{})
			for _, records := range whole {
				deliver(records[:len(records)/2], records[3:len(records)-2])
				_, err := s.catchUp(second, origin)
				s.must(err)
				deliver(records[:5], records)
			}
			isWhole, err := s.catchUp(second, origin)
			if got, want := len(e2e.Read[message.Entry](second, core.Journal)), len(whole[0])+len(whole[1]); err != nil || !isWhole || got != want {
				t.Fatalf("the standby has %d entries of %d: %v", got, want, err)
			}
			wantError(t, s.mark(second, 0, "too early"), "is a standby")
			if number == version.First {
				s.promote(second, origin)
				s.trade(second, 10, 30)
				s.judge(second, 25)
				return
			}

			s.must(s.mark(s.first, 20, "cut"))
			s.trade(s.first, 20, 25)
			deliver(s.journal(s.first, false)[0][len(whole[0]):])
			if isWhole, err := s.catchUp(second, origin); err != nil || isWhole {
				t.Fatalf("half a transaction is whole: %v", err)
			}
			report := s.promote(second, origin)
			var said, again strings.Builder
			report.Print(&said)
			for _, want := range []string{"2026-03-23T10:00:19Z", "mark_indicative by ops: kept\n", "left out", "by ops: cut\n", "from 2026-03-23T09:45:"} {
				if !strings.Contains(said.String(), want) {
					t.Errorf("want %q in:\n%s", want, &said)
				}
			}
			report = s.promote(second, standby.Origin{})
			if report.Print(&again); again.String() != said.String() {
				t.Errorf("promoting again gives:\n%s", &again)
			}
			_, err = s.catchUp(second, origin)
			wantError(t, err, "has been promoted")
			s.trade(second, 15, 30)
			s.judge(second, 29)
			if s.reissued(s.first, second) == 0 {
				t.Error("the half of a transaction was taken")
			}
		})
	}
}

func TestAStandbyStopsAtAMirrorThatItCannotTrust(t *testing.T) {
	s := newSites(t, version.Newest)
	s.trade(s.first, 0, 10)
	s.must(feed.Probe(t.Context(), s.first.Cluster))
	sound := s.journal(s.first, false)
	last := *sound[0][len(sound[0])-1]
	last.Timestamp = last.Timestamp.Add(time.Second)
	moved := last
	moved.Partition = 1
	for says, runs := range map[string][][]*kgo.Record{
		"the mirror has left some out":             {sound[1], sound[0][:10], sound[0][12:]},
		"set its consumer's isolation.level":       s.journal(s.first, true),
		"the mirror copies aborted records":        {sound[1], sound[0], {&last}},
		"must keep keys and the number of partiti": {sound[0], sound[1], {&moved}},
	} {
		deliver, origin := s.newMirror()
		deliver(runs...)
		_, err := s.catchUp(s.deploy(1), origin)
		wantError(t, err, says)
	}

	deliver, origin := s.newMirror()
	deliver(sound...)
	_, err := s.catchUp(s.first, origin)
	wantError(t, err, "holds only what it has copied")
	second := s.deploy(1)
	_, err = s.catchUp(second, standby.Origin{FromTopic: second.Topic(core.Journal)})
	wantError(t, err, "own journal")
	_, _, err = standby.Promote(t.Context(), second.Cluster, standby.Origin{}, "ops", "none")
	wantError(t, err, "is no standby")
	_, err = s.catchUp(second, origin)
	s.must(err)
	_, err = s.catchUp(second, s.export(s.first, t.TempDir()))
	wantError(t, err, "another copy needs new topics")
}

// A deadline of its own would make the standby's levels differ from the original's in the same epoch.
func TestAStandbyWritesNoDeadline(t *testing.T) {
	s := newSites(t, version.Newest)
	s.trade(s.first, 0, 10)
	records := s.journal(s.first, false)
	for number := range records {
		records[number] = slices.DeleteFunc(records[number], func(record *kgo.Record) bool {
			var entry message.Entry
			s.must(s.first.Codec.Decode(t.Context(), record.Value, &entry))
			return entry.Frame != nil && entry.Frame.Source == 0 && entry.Frame.Due > calendar.InstantOf(sessionOpen.Add(5*time.Second))
		})
	}
	deliver, origin := s.newMirror()
	deliver(records...)
	second := s.deploy(1)
	_, err := s.catchUp(second, origin)
	s.must(err)
	second.Start(runtime.Options{Clock: time.Now, LevelDeadline: time.Millisecond, Poll: 10 * time.Millisecond})
	e2e.Await(second, core.Levels, func(levels []schemas.Level) bool { return len(levels) >= 5*3*2 })
	time.Sleep(300 * time.Millisecond) // it would have written one by now
	if slices.ContainsFunc(e2e.Read[message.Entry](second, core.Journal), func(entry message.Entry) bool { return entry.Deadline != 0 }) {
		t.Error("the standby has written a deadline")
	}
}

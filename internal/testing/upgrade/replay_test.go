package upgrade_test

import (
	"flag"
	"hash/crc32"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

var seed = flag.Uint64("seed", 1, "chooses where the state is restored and the version raised, and the order of the replicas")

// restartsPerReplay is about how often a replay saves and restores all state.
const restartsPerReplay = 6

// replay gives a recording's inputs to this code's cores, which begin at version 1.
type replay struct {
	t       *testing.T
	random  *rand.Rand
	codec   *avro.Codec
	chain   *chain.Chain
	family  string
	records []chain.Record
	rejects []schemas.Reject
}

func newReplay(t *testing.T) *replay {
	r := &replay{t: t, codec: newCodec(t)}
	r.random = rand.New(rand.NewPCG(*seed, uint64(crc32.ChecksumIEEE([]byte(t.Name())))))
	r.chain = chain.New(2, r)
	r.chain.Version = version.First
	return r
}

// Emit implements core.Sink.
func (r *replay) Emit(topic core.Topic, _ string, value any) {
	if topic == core.Journal {
		return
	}
	record, err := chain.NewRecord(topic, value)
	succeed(r.t, err)
	r.records = append(r.records, record)
}

// Report implements core.Sink.
func (r *replay) Report(reject schemas.Reject) {
	if reject.Severity == schemas.SeverityStopped && reject.Index == "" {
		r.t.Fatalf("with -seed %d: %s", *seed, reject.Reason)
	}
	r.rejects = append(r.rejects, reject)
}

// send applies some inputs, and now and then restarts the cores.
func (r *replay) send(inputs []input, restarts int) {
	for _, in := range inputs {
		succeed(r.t, r.apply(in))
		if r.random.IntN(len(inputs)) < restarts {
			succeed(r.t, r.chain.Restart())
		}
	}
}

func (r *replay) apply(in input) error {
	switch in.Topic {
	case core.Journal:
		var entry message.Entry
		succeed(r.t, avro.Unmarshal(in.Value, &entry))
		r.family = entry.Family
		return r.chain.Entry(&entry)
	case core.Families:
		var announcement message.Announcement
		succeed(r.t, avro.Unmarshal(in.Value, &announcement))
		return r.chain.Announce("", &announcement)
	case core.Trades:
		var quote domain.Quote
		succeed(r.t, r.codec.DecodeQuote(r.t.Context(), in.Value, &quote))
		return r.chain.Quote(&quote)
	default:
		var rate domain.FXRate
		succeed(r.t, r.codec.DecodeRate(r.t.Context(), in.Value, &rate))
		return r.chain.Rate(&rate)
	}
}

func TestAtVersion1TheCoresPublishTheBytesOfItsRelease(t *testing.T) {
	eachRecording(t, func(t *testing.T, recorded *recording) {
		r := newReplay(t)
		r.send(recorded.Inputs, restartsPerReplay)
		for _, record := range r.records {
			if !slices.Contains(vendorTopics, record.Topic) {
				t.Fatalf("topic %s, which version 1 lacks, got a record", record.Topic)
			}
		}
		got := digests(r.records)
		keys := slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(recorded.Digests)))
		slices.Sort(keys)
		for _, key := range keys {
			if got[key] != recorded.Digests[key] {
				t.Fatalf("%s: got %q, and the release gave %q; rejects: %v", key, got[key], recorded.Digests[key], r.rejects)
			}
		}
	})
}

// fx-normaliser and price-calculator hear of a raise on two topics, so either may be the first.
func TestARaiseAtAnyPointStopsNoFamilyAndLeavesThePastAlone(t *testing.T) {
	eachRecording(t, func(t *testing.T, recorded *recording) {
		r := newReplay(t)
		halves := []func() error{
			func() error { return r.chain.Entry(&message.Entry{Family: r.family, Version: version.Newest}) },
			func() error { return r.chain.Announce(feed.VersionKey, &message.Announcement{Version: version.Newest}) },
		}
		first := r.random.IntN(2)
		inputs := recorded.Inputs
		loaded := slices.IndexFunc(inputs, func(in input) bool { return in.Topic != core.Journal })
		from := loaded + r.random.IntN(len(inputs)-loaded)
		to := min(from+r.random.IntN(10), len(inputs))

		r.send(inputs[:from], 1)
		before := len(r.records)
		succeed(t, halves[first]())
		r.send(inputs[from:to], 1)
		succeed(t, halves[1-first]())
		succeed(t, r.chain.Restart())
		r.send(inputs[to:], 2)

		checkNumbering(t, r.records)
		checkClosesStand(t, r.records[:before], r.records[before:])
	})
}

// checkNumbering fails if an index's levels have a gap or a repeat.
func checkNumbering(t *testing.T, records []chain.Record) {
	t.Helper()
	counts := map[string]int64{}
	for _, record := range records {
		if record.Topic != core.Levels {
			continue
		}
		counts[record.Index]++
		if record.Sequence != counts[record.Index] {
			t.Fatalf("with -seed %d, level %d of %s is numbered %d", *seed, counts[record.Index], record.Index, record.Sequence)
		}
	}
}

// checkClosesStand fails if a close that was published earlier comes again later with another level or status.
func checkClosesStand(t *testing.T, earlier, later []chain.Record) {
	t.Helper()
	stood := closesOf(t, earlier)
	for key, closed := range closesOf(t, later) {
		was, found := stood[key]
		if found && (!was.Close.Equal(closed.Close) || was.Status != closed.Status) {
			t.Fatalf("with -seed %d, the raise made the %s close %s of %s into the %s close %s", *seed, was.Status, was.Close, key, closed.Status, closed.Close)
		}
	}
}

// closesOf returns the last close of each index and date.
func closesOf(t *testing.T, records []chain.Record) map[string]schemas.Close {
	closes := map[string]schemas.Close{}
	for _, record := range records {
		if record.Topic == core.Closes {
			var closed schemas.Close
			succeed(t, avro.Unmarshal(record.Bytes, &closed))
			closes[record.Index+" on "+record.Date.String()] = closed
		}
	}
	return closes
}

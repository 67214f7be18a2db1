package runtime

import (
	"context"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

const (
	// pageBytes bounds one fetch, and with it the memory that a partition's input takes.
	pageBytes = 256 << 10
	// tradePageBytes is that for trades. A feed's batches are large, and the one that a page cuts short is sent in vain.
	tradePageBytes = 768 << 10
)

// input reads a session's partition, one page ahead while it is behind.
type input struct {
	instance  *instance
	partition *topics.Partition
	next      int64     // the offset of the next fetch
	end       int64     // the partition's end at the last fetch
	stable    int64     // where its first open transaction began, or else its end, at that fetch
	epoch     int32     // its leader's, at that fetch
	ahead     chan page // nil if no request is under way
	unpacker  *topics.Unpacker
	asked     calendar.Instant // the wall clock before the last fetch

	// Whatever was written before goalAsked lies below goal, so reaching it shows that there was no lag then.
	goal      int64
	goalAsked calendar.Instant
}

// page is the result of one fetch.
type page struct {
	topics.Page
	err     error
	epoch   int32            // the leader's
	asked   calendar.Instant // the wall clock before the request left
	noLagAt calendar.Instant // with this page, all that was written before then has been read; 0 if that is no news

	waitsForOthers bool // it is empty only because other sources must catch up first
}

func newInput(s *session) *input {
	partition := &topics.Partition{Client: s.client, Topic: s.instance.cluster.Topic(s.source.topic), Number: s.source.partition, MaxBytes: pageBytes}
	if s.source.topic == core.Trades {
		partition.MaxBytes = tradePageBytes
	}
	return &input{instance: s.instance, partition: partition, unpacker: topics.NewUnpacker(partition)}
}

// read returns the next page. It waits for records up to the poll interval, and not beyond due unless that is 0.
func (in *input) read(ctx context.Context, due calendar.Instant) (page, error) {
	var got page
	if in.ahead != nil {
		got = <-in.ahead
		in.ahead = nil
	} else {
		got = in.fetch(ctx, in.next, in.wait(due))
	}
	if got.err != nil {
		return page{}, got.err
	}
	in.next = got.Next
	in.end = got.End
	in.stable = got.Stable
	in.epoch = got.epoch
	in.asked = got.asked
	switch {
	case got.Next >= got.End:
		got.noLagAt = got.asked
		in.goalAsked = 0
	case in.goalAsked == 0 || got.Next >= in.goal:
		got.noLagAt = in.goalAsked
		in.goal = got.End
		in.goalAsked = got.asked
	}
	if got.Next < got.Stable {
		ahead := make(chan page, 1)
		in.ahead = ahead
		go func() { ahead <- in.fetch(ctx, got.Next, 0) }()
	}
	return got, nil
}

// logEnd returns where the leader's own log ends, or 0. A fetch that is under way has the partition to itself, and
// shows that records flow.
func (in *input) logEnd(ctx context.Context) int64 {
	if in.ahead != nil {
		return 0
	}
	return in.partition.LogEnd(ctx)
}

// wait returns how long a fetch may wait for records.
func (in *input) wait(due calendar.Instant) time.Duration {
	options := &in.instance.options
	if options.Clock == nil || due <= in.asked {
		return options.Poll
	}
	return min(options.Poll, due.Time().Sub(options.Clock()))
}

func (in *input) fetch(ctx context.Context, offset int64, wait time.Duration) page {
	got := page{asked: in.instance.now()}
	got.Page, got.err = in.partition.FetchPacked(ctx, offset, wait)
	got.epoch = in.partition.LeaderEpoch()
	return got
}

package runtime

import (
	"context"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/topics"
)

// pageBytes bounds one fetch, and with it the memory that a partition's input takes.
const pageBytes = 256 << 10

// input reads a session's partition, one page ahead while it is behind.
type input struct {
	*session
	partition *topics.Partition
	next      int64
	end       int64
	ahead     chan page // nil if no request is under way
	unpacker  *topics.Unpacker
	asked     calendar.Instant

	// Whatever was written before goalAsked lies below goal, so reaching it shows that there was no lag then.
	goal      int64
	goalAsked calendar.Instant
}

type page struct {
	topics.Page
	err     error
	asked   calendar.Instant // the wall clock before the request left
	noLagAt calendar.Instant // with this page, all that was written before then has been read; 0 if that is no news
}

func newInput(s *session) *input {
	partition := &topics.Partition{Client: s.client, Topic: s.cluster.Topic(s.topic), Number: s.partition, MaxBytes: pageBytes}
	return &input{session: s, partition: partition, unpacker: topics.NewUnpacker(partition)}
}

// read waits for records, but not beyond the time that is due.
func (in *input) read(ctx context.Context, due calendar.Instant) (page, error) {
	var got page
	if in.ahead != nil {
		got, in.ahead = <-in.ahead, nil
	} else {
		got = in.fetch(ctx, in.next, in.wait(due))
	}
	if got.err != nil {
		return page{}, got.err
	}
	in.next, in.end, in.asked = got.Next, got.End, got.asked
	switch {
	case got.Next >= got.End:
		got.noLagAt, in.goalAsked = got.asked, 0
	case in.goalAsked == 0 || got.Next >= in.goal:
		got.noLagAt, in.goal, in.goalAsked = in.goalAsked, got.End, got.asked
	}
	if got.Next < got.Stable {
		ahead := make(chan page, 1)
		in.ahead = ahead
		go func() { ahead <- in.fetch(ctx, got.Next, 0) }()
	}
	return got, nil
}

func (in *input) wait(due calendar.Instant) time.Duration {
	if in.Clock == nil || due <= in.asked {
		return in.Poll
	}
	return min(in.Poll, due.Time().Sub(in.Clock()))
}

func (in *input) fetch(ctx context.Context, offset int64, wait time.Duration) page {
	got := page{asked: in.now()}
	got.Page, got.err = in.partition.FetchPacked(ctx, offset, wait)
	return got
}

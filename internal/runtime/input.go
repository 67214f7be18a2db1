package runtime

import (
	"context"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/calendar"
	"github.com/divisor-index/divisor/internal/topics"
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
	arenas    [2]arena
	turn      int
	asked     calendar.Instant

	// Whatever was written before goalAsked lies below goal, so reaching it shows that there was no lag then.
	goal      int64
	goalAsked calendar.Instant
}

// page is valid until the next is read.
type page struct {
	topics.Page
	err     error
	asked   calendar.Instant // the wall clock before the request left
	noLagAt calendar.Instant // with this page, all that was written before then has been read; 0 if that is no news
}

func newInput(s *session) *input {
	return &input{session: s, partition: &topics.Partition{Client: s.client, Topic: s.cluster.Topic(s.topic), Number: s.partition, MaxBytes: pageBytes}}
}

// read waits for records, but not beyond the time that is due.
func (in *input) read(ctx context.Context, due calendar.Instant) (page, error) {
	var got page
	if in.ahead != nil {
		got, in.ahead = <-in.ahead, nil
	} else {
		got = in.fetch(ctx, in.next, in.wait(due), in.arena())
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
		ahead, arena := make(chan page, 1), in.arena()
		in.ahead = ahead
		go func() { ahead <- in.fetch(ctx, got.Next, 0, arena) }()
	}
	return got, nil
}

func (in *input) wait(due calendar.Instant) time.Duration {
	if in.Clock == nil || due <= in.asked {
		return in.Poll
	}
	return min(in.Poll, due.Time().Sub(in.Clock()))
}

func (in *input) fetch(ctx context.Context, offset int64, wait time.Duration, arena *arena) page {
	got := page{asked: in.now()}
	got.Page, got.err = in.partition.Fetch(ctx, offset, wait, arena)
	return got
}

// arena returns the memory of the page before last.
func (in *input) arena() *arena {
	in.turn ^= 1
	arena := &in.arenas[in.turn]
	arena.records.reset()
	arena.bytes.reset()
	return arena
}

// arena lends the client memory for one page, so that reading makes little garbage.
type arena struct {
	records slab[kgo.Record]
	bytes   slab[byte]
}

func (a *arena) GetRecords(n int) []kgo.Record { return a.records.take(n, 1<<16) }
func (a *arena) PutRecords([]kgo.Record)       {}
func (a *arena) PutDecompressBytes([]byte)     {}

func (a *arena) GetDecompressBytes(compressed []byte, _ kgo.CompressionCodecType) []byte {
	return a.bytes.take(5*len(compressed), 4<<20) // a guess; the client allocates if it is too small
}

// slab hands out parts of one array, which grows between pages to what the last one wanted, up to a limit.
type slab[T any] struct {
	array  []T
	used   int
	wanted int
}

func (s *slab[T]) take(n, limit int) []T {
	s.wanted = min(s.wanted+n, limit)
	if s.used+n > len(s.array) {
		return make([]T, n)
	}
	s.used += n
	return s.array[s.used-n : s.used : s.used]
}

func (s *slab[T]) reset() {
	if s.wanted > len(s.array) {
		s.array = make([]T, s.wanted+s.wanted/8)
	} else {
		clear(s.array[:s.used])
	}
	s.used, s.wanted = 0, 0
}

package standby

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/journal"
)

// Origin names the copy. At most one field is set.
type Origin struct {
	From      string `xor:"origin" env:"DIVISOR_STANDBY_FROM" placeholder:"PLACE" help:"The folder or s3://bucket/prefix?region=REGION that export --follow writes."`
	FromTopic string `xor:"origin" env:"DIVISOR_STANDBY_FROM_TOPIC" placeholder:"TOPIC" help:"The topic on this cluster that MirrorMaker 2 copies the journal to, such as first.journal."`
}

// IsZero reports whether no copy is named.
func (o Origin) IsZero() bool { return o == Origin{} }

// source is a copy of a journal.
type source interface {
	// identity tells the copy from any other.
	identity() string
	partitions() int32
	// mayRepeat reports whether records can come twice, or be missing or aborted.
	mayRepeat() bool
	// drain gives the standby all that it can take, and returns a time at which the copy had no more.
	drain(ctx context.Context, to *Standby) (time.Time, error)
}

// open returns nil for the zero origin.
func (o Origin) open(ctx context.Context, cluster *connect.Cluster, client *kgo.Client) (source, error) {
	switch {
	case o.FromTopic != "":
		reader, err := journal.OpenMirror(ctx, cluster, client, o.FromTopic)
		return mirror{reader}, err
	case o.From != "":
		chain, err := archive.OpenChain(ctx, o.From)
		if err != nil {
			return nil, err
		}
		head, err := chain.Head(ctx)
		return &export{chain: chain, first: head}, err
	}
	return nil, nil
}

// mirror is a topic that MirrorMaker 2 writes.
type mirror struct{ reader *journal.Reader }

func (m mirror) identity() string  { return "mirror " + m.reader.Identity() }
func (m mirror) partitions() int32 { return m.reader.Partitions() }
func (m mirror) mayRepeat() bool   { return true }

func (m mirror) drain(ctx context.Context, to *Standby) (time.Time, error) {
	for {
		began := time.Now()
		hasMore, err := m.readPages(ctx, to)
		if err = errors.Join(err, to.commitWhole(ctx)); err != nil || !hasMore {
			return began, err
		}
	}
}

// readPages reads a page of each partition that has room, and reports whether any may have more to give.
func (m mirror) readPages(ctx context.Context, to *Standby) (hasMore bool, err error) {
	wasFull := false
	gotAny := false
	for number := range m.partitions() {
		if len(to.held[number]) >= limits.HeldRecords {
			wasFull = true
			continue
		}
		page, err := m.reader.Copy(ctx, number, to.seen[number].Next)
		if errors.Is(err, kerr.OffsetOutOfRange) {
			err = fmt.Errorf("%w; the mirror's topic must keep its records until the standby has them", err)
		}
		if err == nil {
			err = to.receive(page.Records)
		}
		if err != nil {
			return false, err
		}
		to.seen[number].Next = page.Next
		hasMore = hasMore || !page.AtEnd
		gotAny = gotAny || len(page.Records) > 0
	}
	return hasMore || (wasFull && gotAny), nil
}

// export is a chain of segments.
type export struct {
	chain *archive.Chain
	first archive.Head // as it was when the chain was opened
}

func (e *export) identity() string  { return "export " + e.first.Journal }
func (e *export) partitions() int32 { return e.first.Partitions }
func (e *export) mayRepeat() bool   { return false }

func (e *export) drain(ctx context.Context, to *Standby) (time.Time, error) {
	head, err := e.chain.Head(ctx)
	if err != nil {
		return time.Time{}, err
	}
	if head.Journal != e.first.Journal || head.Partitions != e.first.Partitions {
		return time.Time{}, fmt.Errorf("%s has become the export of another journal", e.chain)
	}
	err = e.chain.Walk(ctx, to.link, head, func(segment *archive.Segment) error {
		for _, held := range to.held {
			if len(held) >= 10*limits.HeldRecords {
				return fmt.Errorf("%d records of %s wait for the rest of a transaction", len(held), e.chain)
			}
		}
		if err := to.receive(segment.Records); err != nil {
			return err
		}
		to.link = segment.Link
		if to.heldRecords() < gatheredRecords {
			return nil
		}
		return to.commitWhole(ctx)
	})
	return head.WholeAt, errors.Join(err, to.commitWhole(ctx))
}

// gatheredRecords of small segments share a transaction.
const gatheredRecords = 1000

package archive

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/journal"
)

// Exporter adds what is new in a journal to a chain. It keeps nothing outside the chain, so it goes on after any crash,
// and two of them do no harm. After an error it must be opened again.
type Exporter struct {
	chain  *Chain
	client *kgo.Client
	reader *journal.Reader
	head   Head
	next   []int64 // by partition, the first offset that the chain lacks
}

// OpenExporter finds where a chain ends, or begins one. The caller closes it.
func OpenExporter(ctx context.Context, cluster *connect.Cluster, chain *Chain) (*Exporter, error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	e := &Exporter{chain: chain, client: client}
	e.reader, err = journal.Open(ctx, cluster, client)
	if err == nil {
		err = e.findEnd(ctx)
	}
	if err != nil {
		client.Close()
		return nil, err
	}
	return e, nil
}

// Close ends the connection.
func (e *Exporter) Close() { e.client.Close() }

func (e *Exporter) findEnd(ctx context.Context) error {
	own := Head{Format: version.Newest, Journal: e.reader.Identity(), Partitions: e.reader.Partitions()}
	e.next = make([]int64, own.Partitions)
	var err error
	e.head, err = e.chain.Head(ctx)
	if errors.Is(err, ErrNoHead) {
		e.head = own // any segments that are there are checked and adopted one by one
		return nil
	}
	if err != nil {
		return err
	}
	if e.head.Journal != own.Journal || e.head.Partitions != own.Partitions {
		return fmt.Errorf("%s holds the export of another journal (%.200s): export to a new place", e.chain, e.head.Journal)
	}
	if e.head.Last.Segment == 0 {
		return nil
	}
	last, err := e.chain.read(ctx, e.head.Last.Segment)
	if err != nil {
		return err
	}
	if last.Link != e.head.Last || len(last.label.Next) != len(e.next) {
		return fmt.Errorf("%s/%s was changed, or %s was: export to a new place", e.chain, segmentName(last.Link.Segment), headName)
	}
	e.next = last.label.Next
	return nil
}

// CatchUp exports until the chain has all that is committed, and returns a time at which that held.
func (e *Exporter) CatchUp(ctx context.Context) (time.Time, error) {
	for {
		began := time.Now()
		segment, isWhole, err := e.gather(ctx)
		if err != nil {
			return time.Time{}, err
		}
		if len(segment.Records) > 0 {
			isOwn, err := e.add(ctx, segment)
			if err != nil {
				return time.Time{}, err
			}
			isWhole = isWhole && isOwn
		}
		if isWhole {
			e.head.WholeAt = began.UTC().Truncate(time.Millisecond)
		}
		if err := e.chain.writeHead(ctx, e.head); err != nil || isWhole {
			return began, err
		}
	}
}

// gather reads the next segment. It keeps the partitions together in time, so that the pieces of a transaction lie
// near each other.
func (e *Exporter) gather(ctx context.Context) (segment *Segment, isWhole bool, err error) {
	segment = &Segment{label: label{Journal: e.head.Journal, Previous: e.head.Last, Next: slices.Clone(e.next)}}
	reached := make([]calendar.Instant, len(e.next))
	const atEnd = calendar.Instant(1<<63 - 1)
	for bytes := 0; bytes < limits.SegmentBytes; {
		earliest := slices.Min(reached)
		if earliest == atEnd {
			return segment, true, nil
		}
		number := slices.Index(reached, earliest)
		page, err := e.reader.Copy(ctx, int32(number), segment.label.Next[number])
		if err != nil {
			return nil, false, err
		}
		segment.Records = append(segment.Records, page.Records...)
		segment.label.Next[number] = page.Next
		bytes += page.Bytes
		if page.AtEnd {
			reached[number] = atEnd
		} else if len(page.Records) > 0 {
			reached[number] = page.Records[len(page.Records)-1].Written
		}
	}
	return segment, false, nil
}

// add writes a segment. If a crash or another exporter has left one of that number, it goes on from that one instead.
func (e *Exporter) add(ctx context.Context, segment *Segment) (isOwn bool, err error) {
	data, err := segment.encode()
	if err != nil {
		return false, err
	}
	segment.Link = Link{Segment: e.head.Last.Segment + 1, SHA256: hashOf(data)}
	name := segmentName(segment.Link.Segment)
	err = e.chain.files.add(ctx, name, data)
	isOwn = err == nil
	if errors.Is(err, fs.ErrExist) {
		segment, err = e.adopt(ctx, segment.Link.Segment)
	}
	if err != nil {
		return false, fmt.Errorf("writing %s/%s: %w", e.chain, name, err)
	}
	e.head.Last = segment.Link
	e.next = segment.label.Next
	return isOwn, nil
}

// adopt returns a segment that no head has borne out, once it is seen to hold just what the journal does.
func (e *Exporter) adopt(ctx context.Context, number int64) (*Segment, error) {
	found, err := e.chain.read(ctx, number)
	if err != nil {
		return nil, err
	}
	if err := e.chain.checkFollows(found, e.head.Last, e.head); err != nil {
		return nil, err
	}
	for partition, end := range found.label.Next {
		equal, err := e.reader.Holds(ctx, int32(partition), e.next[partition], end, found.Records)
		if err != nil {
			return nil, err
		}
		if !equal {
			return nil, errors.New("it is there already, and differs from the journal: export to a new place")
		}
	}
	return found, nil
}

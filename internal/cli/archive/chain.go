package archive

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

const (
	headName = "head.json"
	// labelKey is the key of a segment's label among its container's metadata.
	labelKey = "divisor.segment"
	// segmentsPerFolder keeps folders small enough to list.
	segmentsPerFolder = 10_000
)

// Chain is a continuous export: numbered segments, each of which states the hash of the one before, and a head that
// states the hash of the last. So a segment that is missing or changed shows, at the end too. No segment is ever replaced.
type Chain struct {
	files store
	name  string
}

// Link names a segment. The zero Link stands before the first.
type Link struct {
	Segment int64  `json:"segment"`
	SHA256  string `json:"sha256"`
}

// Head is the end of a chain.
type Head struct {
	Format version.Number `json:"format"`
	// Journal tells the exported topic from any other.
	Journal    string `json:"journal"`
	Partitions int32  `json:"partitions"`
	Last       Link   `json:"last"`
	// WholeAt is a time at which the journal held no more than the segments do; zero until the export has caught up.
	WholeAt time.Time `json:"whole_at,omitzero"`
}

// Segment is one file of a chain.
type Segment struct {
	Link    Link
	Records []message.Copied
	label   label
}

type label struct {
	Journal  string  `json:"journal"`
	Previous Link    `json:"previous"`
	Next     []int64 `json:"next_offsets"` // by partition
}

// OpenChain takes a folder or a bucket's URL. It reads nothing yet.
func OpenChain(ctx context.Context, place string) (*Chain, error) {
	files, name, err := openStore(ctx, place)
	if err != nil {
		return nil, err
	}
	return &Chain{files: files, name: name}, nil
}

func (c *Chain) String() string { return c.name }

// ErrNoHead is in the error about a place that holds no continuous export.
var ErrNoHead = errors.New(headName + " is missing: this is no continuous export, or it has lost its end")

// Head reads the chain's head.
func (c *Chain) Head(ctx context.Context) (Head, error) {
	var head Head
	text, err := c.files.get(ctx, headName)
	if errors.Is(err, fs.ErrNotExist) {
		return head, fmt.Errorf("%s: %w", c, ErrNoHead)
	}
	if err == nil {
		err = json.Unmarshal(text, &head)
	}
	if err == nil {
		err = head.check()
	}
	if err != nil {
		return head, fmt.Errorf("%s/%s: %w", c, headName, err)
	}
	return head, nil
}

func (h *Head) check() error {
	if !h.Format.Has(version.Promotions) || h.Format > version.Newest {
		return fmt.Errorf("it has format %d, and this release reads formats %d to %d", h.Format, version.Promotions.Since, version.Newest)
	}
	const mostPartitions = 1 << 16
	if h.Journal == "" || h.Partitions < 1 || h.Partitions > mostPartitions || h.Last.Segment < 0 {
		return errors.New("it names no journal, partitions or segment")
	}
	return nil
}

func (c *Chain) writeHead(ctx context.Context, head Head) error {
	text, err := json.MarshalIndent(head, "", "  ")
	if err == nil {
		err = c.files.replace(ctx, headName, append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("writing %s/%s: %w", c, headName, err)
	}
	return nil
}

func segmentName(number int64) string {
	return fmt.Sprintf("%06d/%010d.avro", number/segmentsPerFolder, number)
}

func hashOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// read returns a segment, without holding it against any other.
func (c *Chain) read(ctx context.Context, number int64) (*Segment, error) {
	name := segmentName(number)
	data, err := c.files.get(ctx, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s/%s is missing, so the export has a gap: %w", c, name, fs.ErrNotExist)
	}
	segment := &Segment{Link: Link{Segment: number, SHA256: hashOf(data)}}
	if err == nil {
		err = segment.decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s/%s: %w", c, name, err)
	}
	return segment, nil
}

func (s *Segment) decode(data []byte) error {
	container, err := avro.NewContainerReader[message.Copied](bytes.NewReader(data))
	if err != nil {
		return err
	}
	if err := json.Unmarshal(container.Metadata[labelKey], &s.label); err != nil {
		return fmt.Errorf("its metadata %s: %w", labelKey, err)
	}
	for {
		var record message.Copied
		err := container.Read(&record)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if record.Partition < 0 || int(record.Partition) >= len(s.label.Next) {
			return fmt.Errorf("record %d is of partition %d of %d", len(s.Records)+1, record.Partition, len(s.label.Next))
		}
		s.Records = append(s.Records, record)
	}
}

// encode returns a segment's file.
func (s *Segment) encode() ([]byte, error) {
	text, err := json.Marshal(s.label)
	if err != nil {
		return nil, err
	}
	var file bytes.Buffer
	container, err := avro.NewContainerWriter[message.Copied](&file, map[string][]byte{labelKey: text})
	if err != nil {
		return nil, err
	}
	for i := range s.Records {
		if err := container.Write(&s.Records[i]); err != nil {
			return nil, err
		}
	}
	err = container.Flush()
	return file.Bytes(), err
}

// Walk gives the segments after a link, up to a head. It gives each only once the next, or the head, has borne it out.
func (c *Chain) Walk(ctx context.Context, after Link, head Head, each func(*Segment) error) error {
	if head.Last.Segment < after.Segment {
		return fmt.Errorf("%s ends with segment %d, and has had segment %d: it was cut short", c, head.Last.Segment, after.Segment)
	}
	var held *Segment
	for after.Segment < head.Last.Segment {
		next, err := c.read(ctx, after.Segment+1)
		if err != nil {
			return err
		}
		if err := c.checkFollows(next, after, head); err != nil {
			return err
		}
		if held != nil {
			if err := each(held); err != nil {
				return err
			}
		}
		held = next
		after = next.Link
	}
	if after != head.Last {
		return fmt.Errorf("%s/%s was changed, or %s was: its SHA-256 is not the one stated there", c, segmentName(after.Segment), headName)
	}
	if held == nil {
		return nil
	}
	return each(held)
}

func (c *Chain) checkFollows(segment *Segment, previous Link, head Head) error {
	name := segmentName(segment.Link.Segment)
	if segment.label.Journal != head.Journal || len(segment.label.Next) != int(head.Partitions) {
		return fmt.Errorf("%s/%s is of another journal than %s", c, name, headName)
	}
	if segment.label.Previous != previous {
		return fmt.Errorf("%s/%s does not follow %s: one of the two was changed", c, name, segmentName(previous.Segment))
	}
	return nil
}

// Verify reads the whole chain, and returns its head and the number of its entries.
func (c *Chain) Verify(ctx context.Context) (head Head, entries int64, err error) {
	head, err = c.Head(ctx)
	if err != nil {
		return head, 0, err
	}
	err = c.Walk(ctx, Link{}, head, func(segment *Segment) error {
		for i := range segment.Records {
			if segment.Records[i].Entry != nil {
				entries++
			}
		}
		return ctx.Err()
	})
	return head, entries, err
}

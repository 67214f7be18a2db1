// Package history checks what a deployment has published against a run without faults.
//
// In go the expected records, and then the records that a consumer saw; out comes the first that was lost, doubled,
// reordered or changed. It compares bytes, reads through an ordinary consumer, and shares no code with the runtime.
package history

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
)

// Stream is the records of one key on one topic, whose order Kafka keeps.
type Stream struct{ Topic, Key string }

// Expected holds the values of each stream, in order.
type Expected map[Stream][][]byte

// Add appends a record to its stream.
func (e Expected) Add(topic, key string, value []byte) {
	e[Stream{topic, key}] = append(e[Stream{topic, key}], value)
}

// Checker follows one consumer. It is safe for concurrent use.
type Checker struct {
	expected Expected
	mu       sync.Mutex
	seen     map[Stream][]int64 // the offsets
	count    int
	total    int
}

// Checker returns a checker that has seen nothing.
func (e Expected) Checker() *Checker {
	c := &Checker{expected: e, seen: map[Stream][]int64{}}
	for _, values := range e {
		c.total += len(values)
	}
	return c
}

// See takes the consumer's next record.
func (c *Checker) See(record *kgo.Record) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	stream := Stream{record.Topic, string(record.Key)}
	values, due := c.expected[stream], len(c.seen[stream])
	same := func(value []byte) bool { return bytes.Equal(value, record.Value) }
	if due < len(values) && same(values[due]) {
		c.seen[stream] = append(c.seen[stream], record.Offset)
		c.count++
		return nil
	}
	verdict := "different: it is no record of the run without faults"
	if at := slices.IndexFunc(values, same); at >= due {
		verdict = fmt.Sprintf("lost or reordered: this is record %d", at+1)
	} else if at >= 0 {
		verdict = fmt.Sprintf("doubled: this is record %d again, which came at offset %d", at+1, c.seen[stream][at])
	}
	return fmt.Errorf("topic %s partition %d offset %d, where record %d of %d for key %q is due: %s",
		record.Topic, record.Partition, record.Offset, due+1, len(values), stream.Key, verdict)
}

// Progress returns how many records have been seen, and how many are expected.
func (c *Checker) Progress() (seen, total int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.count, c.total
}

// Missing names a stream that has not been seen to its end.
func (c *Checker) Missing() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	for stream, values := range c.expected {
		if seen := len(c.seen[stream]); seen < len(values) {
			return fmt.Errorf("lost: topic %s has %d of %d records for key %q, and %d are missing in all", stream.Topic, seen, len(values), stream.Key, c.total-c.count)
		}
	}
	return nil
}

// Verify reads the topics whole, as a read-committed consumer. Nothing may be writing to them.
func (e Expected) Verify(ctx context.Context, brokers, topics []string) error {
	checker := e.Checker()
	if err := ReadAll(ctx, brokers, topics, kgo.ReadCommitted(), checker.See); err != nil {
		return err
	}
	return checker.Missing()
}

// ReadAll gives each record of the topics, up to their present ends.
func ReadAll(ctx context.Context, brokers, topics []string, isolation kgo.IsolationLevel, each func(*kgo.Record) error) error {
	client, err := kgo.NewClient(kgo.SeedBrokers(brokers...), kgo.ConsumeTopics(topics...), kgo.FetchIsolationLevel(isolation), kgo.KeepControlRecords())
	if err != nil {
		return err
	}
	defer client.Close()
	ends, err := kadm.NewClient(client).ListEndOffsets(ctx, topics...)
	if err == nil {
		err = ends.Error()
	}
	open := 0
	ends.Each(func(end kadm.ListedOffset) { open += int(min(end.Offset, 1)) })
	for open > 0 && err == nil {
		fetches := client.PollFetches(ctx)
		for record := range fetches.RecordsAll() {
			if record.Offset == ends[record.Topic][record.Partition].Offset-1 {
				open--
			}
			if record.Attrs.IsControl() {
				continue
			}
			if err := each(record); err != nil {
				return err
			}
		}
		err = fetches.Err()
	}
	return err
}

// Follow gives each committed record of the topics as it comes, until the context ends.
func Follow(ctx context.Context, brokers, topics []string, see func(*kgo.Record) error) error {
	client, err := kgo.NewClient(kgo.SeedBrokers(brokers...), kgo.ConsumeTopics(topics...),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.FetchMaxWait(500*time.Millisecond), kgo.MetadataMinAge(250*time.Millisecond))
	if err != nil {
		return err
	}
	defer client.Close()
	for ctx.Err() == nil {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil && ctx.Err() == nil {
			log.Printf("the consumer was told: %v", err)
		}
		for record := range fetches.RecordsAll() {
			if err := see(record); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// Command reader is a vendor's program, which `make upgrade-test` builds on the release of version 1. With no registry,
// it decodes every record of the four topics that it knows, and prints how many each holds.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"strings"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/schemas"
)

func main() {
	brokers := flag.String("brokers", "", "Kafka's bootstrap servers")
	prefix := flag.String("topic-prefix", "", "leads every topic")
	flag.Parse()
	for topic, record := range map[string]any{
		"levels": new(schemas.Level), "closes": new(schemas.Close),
		"portfolios": new(schemas.Holding), "adjustments": new(schemas.Adjustment),
	} {
		count, err := read(context.Background(), *brokers, *prefix+topic, record)
		if err != nil {
			log.Fatalf("topic %s: %v", topic, err)
		}
		fmt.Printf("%s: %d records\n", topic, count)
	}
}

// read decodes the committed records that a topic holds now.
func read(ctx context.Context, brokers, topic string, into any) (int, error) {
	decoder, err := schemas.NewDecoder(nil)
	if err != nil {
		return 0, err
	}
	client, err := kgo.NewClient(kgo.SeedBrokers(strings.Split(brokers, ",")...), kgo.ConsumeTopics(topic),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.KeepControlRecords())
	if err != nil {
		return 0, err
	}
	defer client.Close()
	listed, err := kadm.NewClient(client).ListCommittedOffsets(ctx, topic)
	if err != nil {
		return 0, err
	}
	ends := map[int32]int64{}
	listed.Each(func(end kadm.ListedOffset) {
		if end.Offset > 0 {
			ends[end.Partition] = end.Offset
		}
	})
	count := 0
	for len(ends) > 0 {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return 0, err
		}
		for record := range fetches.RecordsAll() {
			if record.Offset+1 >= ends[record.Partition] {
				delete(ends, record.Partition)
			}
			if record.Attrs.IsControl() {
				continue
			}
			if err := decoder.Decode(ctx, record.Value, into); err != nil {
				return 0, fmt.Errorf("partition %d offset %d: %w", record.Partition, record.Offset, err)
			}
			count++
		}
	}
	return count, nil
}

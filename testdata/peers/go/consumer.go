// Command consumer prints levels. Usage: consumer BROKER TOPIC [REGISTRY]
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"

	"github.com/divisor-index/divisor/schemas"
)

func main() {
	ctx := context.Background()
	var schemaByID func(context.Context, int) (string, error)
	if len(os.Args) > 3 {
		registry, err := sr.NewClient(sr.URLs(os.Args[3]))
		check(err)
		schemaByID = func(ctx context.Context, id int) (string, error) {
			found, err := registry.SchemaByID(ctx, id)
			return found.Schema, err
		}
	}
	decoder, err := schemas.NewDecoder(schemaByID)
	check(err)
	client, err := kgo.NewClient(kgo.SeedBrokers(os.Args[1]), kgo.ConsumeTopics(os.Args[2]),
		kgo.FetchIsolationLevel(kgo.ReadCommitted())) // The default also shows levels that were aborted.
	check(err)
	for {
		fetches := client.PollFetches(ctx)
		check(fetches.Err())
		for record := range fetches.RecordsAll() {
			var level schemas.Level
			check(decoder.Decode(ctx, record.Value, &level))
			fmt.Println(level.Index, level.Sequence, level.Level.StringFixed(level.Decimals), level.Status)
		}
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

package upgrade_test

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

var casesToRecord = flag.String("record", "", "folders of cases, with spaces between, to record in testdata/versions/1")

// Only the release's own binaries write what is recorded.
func TestRecord(t *testing.T) {
	if *casesToRecord == "" {
		t.Skip("-record names no case: run make upgrade-record")
	}
	released := releasedBinaries(t)
	succeed(t, os.MkdirAll(recordingsFolder, 0o755))
	for dir := range strings.FieldsSeq(*casesToRecord) {
		name := filepath.Base(dir)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := e2e.ReadCase(t, dir)
			d := deploy(t, released, "--trades-partitions=1", "--family-partitions=1")
			d.divisor(released, "load", "--pipeline", c.Pipeline, "--data", c.Data(), "--market")
			r := &recording{Inputs: slices.Concat(d.inputs(core.Journal), d.inputs(core.Families), d.marketInOrder())}
			for _, stage := range topology.Stages {
				d.start(released, stage.Name)
			}
			d.settle()
			r.Digests = digests(d.published())
			if len(r.Digests) == 0 {
				t.Fatal("nothing was published")
			}
			r.write(t, name)
		})
	}
}

func (d *deployment) inputs(topic core.Topic) []input {
	var inputs []input
	succeed(d.t, topics.Read(d.t.Context(), d.Cluster, func(record *kgo.Record) error {
		inputs = append(inputs, input{topic, bytes.Clone(record.Value)})
		return nil
	}, topic))
	return inputs
}

// marketInOrder merges the trades and the rates by their stamps, and keeps the order of each.
func (d *deployment) marketInOrder() []input {
	var merged []input
	rates := d.inputs(core.Rates)
	for _, trade := range d.inputs(core.Trades) {
		for len(rates) > 0 && d.stamp(rates[0]) <= d.stamp(trade) {
			merged = append(merged, rates[0])
			rates = rates[1:]
		}
		merged = append(merged, trade)
	}
	return append(merged, rates...)
}

func (d *deployment) stamp(in input) calendar.Instant {
	if in.Topic == core.Rates {
		var rate domain.FXRate
		succeed(d.t, d.Codec.DecodeRate(d.t.Context(), in.Value, &rate))
		return rate.Time
	}
	var quote domain.Quote
	succeed(d.t, d.Codec.DecodeQuote(d.t.Context(), in.Value, &quote))
	return quote.Time
}

package main

import (
	"context"
	"errors"
	"log"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/history"
)

func (t *trial) stateTopics() (names []string) {
	for _, stage := range topology.Stages {
		names = append(names, t.cluster.Topic(stage.State()))
	}
	return names
}

// compactEagerly makes restores meet what a deployment has only after hours: gaps, empty batches and removed markers.
func (t *trial) compactEagerly(ctx context.Context) error {
	client, err := t.cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	altered, err := kadm.NewClient(client).AlterTopicConfigs(ctx, []kadm.AlterConfig{
		{Name: "segment.ms", Value: new("5000")}, {Name: "delete.retention.ms", Value: new("5000")}, {Name: "min.cleanable.dirty.ratio", Value: new("0.01")},
	}, t.stateTopics()...)
	for _, topic := range altered {
		err = errors.Join(err, topic.Err)
	}
	return err
}

// requireCompaction fails if the brokers have removed little state, for then the run proves less than it says.
func (t *trial) requireCompaction(ctx context.Context) error {
	kept := 0
	err := history.ReadAll(ctx, t.cluster.Brokers, t.stateTopics(), kgo.ReadUncommitted(), func(*kgo.Record) error { kept++; return nil })
	if err != nil {
		return err
	}
	client, err := t.cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	ends, err := kadm.NewClient(client).ListEndOffsets(ctx, t.stateTopics()...)
	offsets := 0
	ends.Each(func(end kadm.ListedOffset) { offsets += int(end.Offset) })
	log.Printf("compaction has left %d records of state in %d offsets", kept, offsets)
	// A transaction has at least one record for its marker, so without compaction half the offsets or more are records.
	// The newest segments are never compacted, and in a short run they are much of the log.
	const mostKeptPercent = 45
	if err == nil && 100*kept > mostKeptPercent*offsets {
		return errors.New("too little state was compacted: use more faults")
	}
	return err
}

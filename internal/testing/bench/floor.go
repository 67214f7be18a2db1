package main

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"

	"github.com/klauspost/compress/s2"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// floor does the least that any reader of the trades must: it fetches each batch, checks its CRC, inflates it and steps
// over its records. It shares no code with the stages, decodes no record, and uses one buffer for all batches.
type floor struct {
	inflated []byte
	records  int
}

// readFloor reads one partition after another to its end, and returns how many records there were.
func readFloor(ctx context.Context, client *kgo.Client, name string) (int, error) {
	request := kmsg.NewPtrMetadataRequest()
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &name}}
	metadata, err := request.RequestWith(ctx, client)
	if err != nil {
		return 0, err
	}
	var f floor
	topic := &metadata.Topics[0]
	for _, partition := range topic.Partitions {
		if err := f.readPartition(ctx, client.Broker(int(partition.Leader)), topic, partition.Partition); err != nil {
			return 0, err
		}
	}
	return f.records, kerr.ErrorForCode(topic.ErrorCode)
}

func (f *floor) readPartition(ctx context.Context, leader *kgo.Broker, topic *kmsg.MetadataResponseTopic, number int32) error {
	const pageBytes = 1 << 20
	partition := kmsg.NewFetchRequestTopicPartition()
	partition.Partition = number
	partition.PartitionMaxBytes = pageBytes
	for {
		request := kmsg.NewPtrFetchRequest()
		request.Topics = []kmsg.FetchRequestTopic{{Topic: *topic.Topic, TopicID: topic.TopicID, Partitions: []kmsg.FetchRequestTopicPartition{partition}}}
		response, err := request.RequestWith(ctx, leader)
		if err != nil {
			return err
		}
		answer := &response.Topics[0].Partitions[0]
		if answer.ErrorCode != 0 || len(answer.RecordBatches) == 0 {
			return kerr.ErrorForCode(answer.ErrorCode)
		}
		partition.FetchOffset, err = f.readBatches(answer.RecordBatches)
		if err != nil || partition.FetchOffset >= answer.HighWatermark {
			return err
		}
	}
}

// readBatches returns the offset after the last whole batch.
func (f *floor) readBatches(rest []byte) (next int64, err error) {
	const lengthAt, lengthEnd, checkedFrom = 8, 12, 21
	for len(rest) >= lengthEnd {
		size := lengthEnd + int(binary.BigEndian.Uint32(rest[lengthAt:]))
		if size > len(rest) {
			break
		}
		var batch kmsg.RecordBatch
		if err := batch.ReadFrom(rest[:size]); err != nil {
			return 0, err
		}
		if uint32(batch.CRC) != crc32.Checksum(rest[checkedFrom:size], crc32.MakeTable(crc32.Castagnoli)) {
			return 0, errors.New("a batch has a wrong checksum")
		}
		if err := f.stepOver(&batch); err != nil {
			return 0, err
		}
		next = batch.FirstOffset + int64(batch.LastOffsetDelta) + 1
		rest = rest[size:]
	}
	return next, nil
}

func (f *floor) stepOver(batch *kmsg.RecordBatch) (err error) {
	const compressionBits = 0x07
	raw := batch.Records
	if batch.Attributes&compressionBits != 0 { // the benchmark's feed uses snappy, where that makes a batch smaller
		f.inflated, err = s2.Decode(f.inflated[:cap(f.inflated)], raw)
		raw = f.inflated
	}
	for len(raw) > 0 {
		size, prefix := binary.Varint(raw)
		raw = raw[prefix+int(size):]
		f.records++
	}
	return err
}

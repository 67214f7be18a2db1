package runtime

import (
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// epochHeaderOf returns the header of an input's epoch, which its outputs share, or nil.
func epochHeaderOf(input *kgo.Record) []kgo.RecordHeader {
	if input == nil {
		return nil
	}
	for _, header := range input.Headers {
		if header.Key == core.EpochHeader {
			return []kgo.RecordHeader{{Key: header.Key, Value: slices.Clone(header.Value)}}
		}
	}
	return nil
}

// SetEpoch implements supervise.EpochSink.
func (o *outbox) SetEpoch(epoch calendar.Instant) {
	o.epoch = nil
	if epoch != 0 {
		o.epoch = []kgo.RecordHeader{{Key: core.EpochHeader, Value: []byte(core.EpochText(epoch))}}
	}
}

// addHeaders gives fx-normaliser's frames their serials, and what follows from the journal its epoch.
func (o *outbox) addHeaders(headers []kgo.RecordHeader, topic core.Topic, partition int32, record any) []kgo.RecordHeader {
	if topic == core.Journal {
		isNumbered := o.session.instance.stage.Name == topology.FXNormaliser && record.(*message.Entry).Version.Has(version.Promotions)
		if !isNumbered {
			return headers
		}
		return append(headers, o.session.cursor.Serials.Next(serial.Stage, partition).Header())
	}
	if topic == core.Rejects {
		return headers
	}
	if headers == nil {
		return o.epoch
	}
	return append(slices.Clip(headers), o.epoch...)
}

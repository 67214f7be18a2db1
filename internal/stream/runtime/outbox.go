package runtime

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// How much of a refused record, and of the reason, a reject holds.
const (
	rejectKeyBytes    = 1_000
	rejectValueBytes  = 500_000
	rejectReasonBytes = 10_000
)

// outbox is the cores' sink. It holds encoded records until they commit, so that a transaction is open only briefly
// and one input record's outputs can be taken back.
type outbox struct {
	*session
	names  map[core.Topic]string
	tracer *tracer // nil without tracing

	origin *kgo.Record // the input record at hand, or nil
	fault  error       // the first output since begin that could not be taken

	records  []kgo.Record
	bytes    []byte // their keys and values
	openedAt time.Time
	rejects  []reported
	inputs   []time.Time // when each input record that gave output was written
	stamps   []time.Time // of the levels, without repeats
	timed    bool        // inputs has the record at hand
}

type reported struct {
	schemas.Reject
	ctx context.Context // of its trace
}

// mark is how full an outbox was.
type mark struct{ records, rejects, inputs, stamps int }

func newOutbox(s *session) *outbox {
	o := &outbox{session: s, names: map[core.Topic]string{}, tracer: newTracer(s)}
	for _, topic := range s.stage.Outputs {
		o.names[topic] = s.cluster.Topic(topic)
	}
	return o
}

// begin says which input record the outputs that follow come from.
func (o *outbox) begin(origin *kgo.Record) { o.origin, o.timed = origin, false }

// Emit implements core.Sink.
func (o *outbox) Emit(topic core.Topic, key string, record any) {
	if o.replaying || o.fault != nil {
		return
	}
	name, allowed := o.names[topic]
	if !allowed {
		o.fault = fmt.Errorf("%s does not write topic %s", o.stage.Name, topic)
		return
	}
	from := len(o.bytes)
	bytes, err := o.cluster.Codec.Append(o.ctx, append(o.bytes, key...), name, record)
	if err == nil && len(bytes)-from > limits.RecordBytes {
		err = fmt.Errorf("it has %d bytes, and the limit is %d", len(bytes)-from, limits.RecordBytes)
	}
	if err != nil {
		o.fault = fmt.Errorf("writing a record with key %.100q to %s: %w", key, name, err)
		return
	}
	o.bytes = bytes
	out := kgo.Record{Topic: name, Key: bytes[from : from+len(key)], Value: bytes[from+len(key):]}
	out.Partition = topics.PartitionOf(out.Key, o.counts[topic])
	if o.tracer != nil {
		out.Headers = o.tracer.headers(name, key, o.origin)
	}
	o.add(out, record)
}

func (o *outbox) add(out kgo.Record, record any) {
	if len(o.records) == 0 {
		o.openedAt = time.Now()
	}
	o.records = append(o.records, out)
	if o.origin != nil && !o.timed {
		o.inputs, o.timed = append(o.inputs, o.origin.Timestamp), true
	}
	if level, ok := record.(*schemas.Level); ok && (len(o.stamps) == 0 || !o.stamps[len(o.stamps)-1].Equal(level.Time)) {
		o.stamps = append(o.stamps, level.Time)
	}
}

// Report implements core.Sink.
func (o *outbox) Report(reject schemas.Reject) { o.reportFrom(o.origin, reject) }

func (o *outbox) reportFrom(origin *kgo.Record, reject schemas.Reject) {
	if o.replaying {
		return
	}
	if origin == nil {
		origin = &kgo.Record{Topic: o.cluster.Topic(o.topic), Partition: o.partition, Offset: o.position}
	}
	reject.Stage, reject.Topic, reject.Partition, reject.Offset = o.stage.Name, origin.Topic, origin.Partition, origin.Offset
	reject.Key, reject.Value = origin.Key[:min(len(origin.Key), rejectKeyBytes)], reject.Value[:min(len(reject.Value), rejectValueBytes)]
	reject.Family, reject.Index = clip(reject.Family, limits.TextBytes), clip(reject.Index, limits.TextBytes)
	reject.Reason = clip(reject.Reason, rejectReasonBytes)
	o.Emit(core.Rejects, reject.Family, &reject)
	reject.Key, reject.Value = nil, nil
	o.rejects = append(o.rejects, reported{reject, o.tracer.context(o.ctx)})
}

// refuse reports that the record at hand was not used.
func (o *outbox) refuse(family string, why error) {
	o.reportWhole(family, schemas.SeverityRejected, cmp.Or(topics.Unread(o.origin), why).Error())
}

func (o *outbox) reportWhole(family, severity, reason string) {
	reject := schemas.Reject{Family: family, Severity: severity, Reason: reason}
	if o.origin != nil {
		reject.Value = o.origin.Value
	}
	o.Report(reject)
}

func (o *outbox) warn(reason string) {
	o.Report(schemas.Reject{Severity: schemas.SeverityWarning, Reason: reason})
}

// clip makes any bytes fit an Avro string.
func clip(text string, limit int) string {
	return strings.ToValidUTF8(text[:min(len(text), limit)], "\uFFFD")
}

func (o *outbox) mark() mark {
	return mark{len(o.records), len(o.rejects), len(o.inputs), len(o.stamps)}
}

// takeBack drops the outputs since the mark, and the fault.
func (o *outbox) takeBack(to mark) {
	o.records = slices.Delete(o.records, to.records, len(o.records))
	o.rejects = slices.Delete(o.rejects, to.rejects, len(o.rejects))
	o.inputs, o.stamps, o.timed, o.fault = o.inputs[:to.inputs], o.stamps[:to.stamps], false, nil
}

func (o *outbox) empty() bool { return len(o.records) == 0 && o.fault == nil }

func (o *outbox) gathered() bool {
	return !o.empty() && (len(o.bytes) >= gatherBytes || time.Since(o.openedAt) >= gatherTime)
}

// Full implements core.Bounded. Each pause costs a snapshot, so a large state makes for longer stretches.
func (o *outbox) Full() bool {
	return o.fault != nil || len(o.bytes) >= max(pauseBytes, 2*o.cursor.Snapshot.Bytes)
}

// reset follows a commit. One very large transaction does not keep its memory.
func (o *outbox) reset() {
	o.takeBack(mark{})
	o.bytes = o.bytes[:0]
	if cap(o.bytes) > 4*gatherBytes {
		o.bytes, o.records = nil, nil
	}
}

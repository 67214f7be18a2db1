package runtime

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/schemas"
)

// How much of a refused record a reject holds.
const (
	rejectKeyBytes   = 1_000
	rejectValueBytes = 500_000
)

// outbox is the cores' sink. It holds encoded records until they commit, so that a transaction is open only briefly
// and one input record's outputs can be taken back.
type outbox struct {
	session *session
	names   map[core.Topic]string // the stage's output topics, with the deployment's prefix
	counts  topics.Counts         // of the outputs' partitions; a topic that version 1 lacks has none until it is used
	tracer  *tracer               // nil without tracing

	replaying bool               // outputs are dropped, because they were committed before
	origin    *kgo.Record        // the input record at hand, or nil
	epoch     []kgo.RecordHeader // of the outputs at hand; nil if they have none
	err       error              // about the first output that could not be taken, until that is taken back

	records  []kgo.Record
	arena    arena  // their keys and values
	encoded  []byte // the memory in which each is encoded
	openedAt time.Time
	rejects  []reported
	inputs   []time.Time // when each input record that gave output was written
	stamps   []time.Time // of the levels, without repeats
	timed    bool        // inputs has the record at hand
}

// reported is a reject that is logged and counted once it has committed.
type reported struct {
	schemas.Reject
	ctx context.Context // of its trace
}

// mark is how full an outbox was.
type mark struct{ records, rejects, inputs, stamps int }

func newOutbox(s *session) *outbox {
	o := &outbox{session: s, names: map[core.Topic]string{}, counts: maps.Clone(s.instance.counts), tracer: newTracer(s)}
	for _, topic := range s.instance.stage.Outputs {
		o.names[topic] = s.instance.cluster.Topic(topic)
	}
	return o
}

// begin says which input record the outputs that follow come from.
func (o *outbox) begin(origin *kgo.Record) {
	o.origin = origin
	o.timed = false
	o.epoch = epochHeaderOf(origin)
}

// Emit implements core.Sink.
func (o *outbox) Emit(topic core.Topic, key string, record any) {
	if o.replaying || o.err != nil {
		return
	}
	name, allowed := o.names[topic]
	if !allowed {
		o.err = fmt.Errorf("%s does not write topic %s", o.session.instance.stage.Name, topic)
		return
	}
	partitions, err := o.partitions(topic)
	if err != nil {
		o.err = err
		return
	}
	bytes, err := o.session.instance.cluster.Codec.Append(o.session.ctx, append(o.encoded[:0], key...), name, record)
	size := len(bytes)
	if topic == core.Journal {
		size -= len(key) // as a command counts it, so that whatever a command may send can be copied to a part
	}
	if err == nil {
		err = supervise.CheckSize(size)
	}
	if err != nil {
		o.err = fmt.Errorf("writing a record with key %.100q to %s: %w", key, name, err)
		return
	}
	o.encoded = bytes
	bytes = o.arena.keep(bytes)
	out := kgo.Record{Topic: name, Key: bytes[:len(key)], Value: bytes[len(key):]}
	out.Partition = supervise.Home(out.Key, partitions)
	if o.tracer != nil {
		out.Headers = o.tracer.headers(name, key, o.origin)
	}
	out.Headers = o.addHeaders(out.Headers, topic, out.Partition, record)
	o.add(out, record)
}

func (o *outbox) add(out kgo.Record, record any) {
	if len(o.records) == 0 {
		o.openedAt = time.Now()
	}
	o.records = append(o.records, out)
	if o.origin != nil && !o.timed {
		o.inputs = append(o.inputs, o.origin.Timestamp)
		o.timed = true
	}
	if level, ok := record.(*schemas.Level); ok && (len(o.stamps) == 0 || !o.stamps[len(o.stamps)-1].Equal(level.Time)) {
		o.stamps = append(o.stamps, level.Time)
	}
}

// RunsParts implements core.Spreader.
func (o *outbox) RunsParts() {}

// Err implements supervise.Sink.
func (o *outbox) Err() error { return o.err }

// Report implements core.Sink.
func (o *outbox) Report(reject schemas.Reject) { o.reportFrom(o.origin, reject) }

// reportFrom writes a reject that names origin as its place, or the session's position if origin is nil.
func (o *outbox) reportFrom(origin *kgo.Record, reject schemas.Reject) {
	if o.replaying {
		return
	}
	if origin == nil {
		origin = &kgo.Record{Topic: o.session.instance.cluster.Topic(o.session.source.topic), Partition: o.session.source.partition, Offset: o.session.position}
	}
	reject.Stage = o.session.instance.stage.Name
	reject.Topic = origin.Topic
	reject.Partition = origin.Partition
	reject.Offset = origin.Offset
	reject.Key = origin.Key[:min(len(origin.Key), rejectKeyBytes)]
	reject.Value = reject.Value[:min(len(reject.Value), rejectValueBytes)]
	reject.Family = supervise.Clip(reject.Family, limits.TextBytes)
	reject.Index = supervise.Clip(reject.Index, limits.TextBytes)
	reject.Reason = supervise.Clip(reject.Reason, supervise.ReasonBytes)
	o.Emit(core.Rejects, reject.Family, &reject)
	reject.Key = nil
	reject.Value = nil
	o.rejects = append(o.rejects, reported{reject, o.tracer.context(o.session.ctx)})
}

// refuse reports that the record at hand was not used.
func (o *outbox) refuse(family string, why error) {
	o.reportWhole(family, schemas.SeverityRejected, cmp.Or(topics.Unread(o.origin), why).Error())
}

// reportWhole writes a reject that holds the value of the record at hand, if there is one.
func (o *outbox) reportWhole(key, severity, reason string) {
	family, _, isPart := core.SplitKey(key)
	if isPart {
		reason = "part " + key + ": " + reason
	}
	reject := schemas.Reject{Family: family, Severity: severity, Reason: reason}
	if o.origin != nil {
		reject.Value = o.origin.Value
	}
	o.Report(reject)
}

func (o *outbox) warn(reason string) {
	o.Report(schemas.Reject{Severity: schemas.SeverityWarning, Reason: reason})
}

func (o *outbox) mark() mark {
	return mark{len(o.records), len(o.rejects), len(o.inputs), len(o.stamps)}
}

// takeBack drops the outputs since the mark, and the error.
func (o *outbox) takeBack(to mark) {
	o.records = slices.Delete(o.records, to.records, len(o.records))
	o.rejects = slices.Delete(o.rejects, to.rejects, len(o.rejects))
	o.inputs = o.inputs[:to.inputs]
	o.stamps = o.stamps[:to.stamps]
	o.timed = false
	o.err = nil
}

func (o *outbox) empty() bool { return len(o.records) == 0 && o.err == nil }

// gathered reports whether the outputs are large or old enough to commit while more input waits.
func (o *outbox) gathered() bool {
	return !o.empty() && (o.isLarge() || time.Since(o.openedAt) >= gatherTime)
}

// isLarge reports whether the outputs are worth a transaction. Small ones save memory in this stage and the next,
// which no longer counts beside a large state.
func (o *outbox) isLarge() bool {
	return o.arena.size >= min(max(gatherBytes, o.session.cursor.Snapshot.size()/8), mostGathered)
}

// Full implements core.Bounded. Each pause costs a snapshot, so a large state makes for longer stretches.
func (o *outbox) Full() bool {
	return o.err != nil || o.arena.size >= max(pauseBytes, 2*o.session.cursor.Snapshot.size())
}

// reset empties the outbox after a commit. It lets go of the memory of a very large transaction.
func (o *outbox) reset() {
	o.takeBack(mark{})
	if o.arena.size > pauseBytes {
		o.records = nil
	}
	o.arena.reset()
}

package supervise

import (
	"fmt"
	"log/slog"
	"runtime/debug"
	"strings"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// ReasonBytes bounds the reason that a reject or a snapshot holds.
const ReasonBytes = 10_000

// Guard runs work and turns a panic into an error. The stack goes to the log alone, since the error may be published
// and must not vary between builds.
func Guard(log *slog.Logger, work func()) (err error) {
	defer func() {
		value := recover()
		if value != nil {
			log.Error("panic in a core", "panic", fmt.Sprint(value), "stack", string(debug.Stack()))
			err = fmt.Errorf("panic: %v", value)
		}
	}()
	work()
	return nil
}

// CheckSize returns an error if an output's key and value together have too many bytes for one Kafka record.
func CheckSize(bytes int) error {
	if bytes > limits.RecordBytes {
		return fmt.Errorf("it has %d bytes, and the limit is %d", bytes, limits.RecordBytes)
	}
	return nil
}

// CheckPlace returns why a stage refuses an input for its key or its partition, or nil.
// A family's records have one order only if all are keyed by its name, or by a part's key, and lie on that key's partition.
func CheckPlace(in any, key []byte, partition, partitions int32) error {
	var family string
	switch in := in.(type) {
	case *message.Entry:
		family = in.Family
	case *message.Batch:
		family = in.Family
	default:
		panic(fmt.Sprintf("CheckPlace does not know the family of a %T", in))
	}
	if keyed, _, _ := core.SplitKey(string(key)); keyed != family {
		return fmt.Errorf("the record is for family %.100q, and must have that as its key", family)
	}
	if home := Home(key, partitions); home != partition {
		return fmt.Errorf("this family's records belong on partition %d: produce them with Kafka's default partitioner, murmur2", home)
	}
	return nil
}

// Home returns the partition of a key. A part is on the one that it names, counted round if the topic has fewer,
// so that a journal can be calculated on any deployment. Every other key goes by its hash.
func Home(key []byte, partitions int32) int32 {
	if _, named, isPart := core.SplitKey(string(key)); isPart {
		return named % partitions
	}
	return topics.PartitionOf(key, partitions)
}

// Clip cuts text to limit bytes and replaces invalid UTF-8, so that any bytes fit an Avro string.
func Clip(text string, limit int) string {
	return strings.ToValidUTF8(text[:min(len(text), limit)], "\uFFFD")
}

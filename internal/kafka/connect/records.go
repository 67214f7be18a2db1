package connect

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
)

// errPassedOver is the fate of a record that --pass-over names.
var errPassedOver = errors.New("an operator has named it in --pass-over")

// UnreadableError is about a record that cannot be read now and may be sound, so that no reader may go past it.
type UnreadableError struct {
	place string
	name  string // for --pass-over
	cause error
}

// Unreadable returns the error for a record that its reader must wait at.
func Unreadable(record *kgo.Record, cause error) *UnreadableError {
	return &UnreadableError{place: Place(record), name: nameOf(record), cause: cause}
}

func (e *UnreadableError) Error() string {
	advice := ""
	if errors.Is(e.cause, avro.ErrNoRegistry) {
		advice = ": set --registry"
	}
	return fmt.Sprintf("%s: %v%s; only if the record is garbage, use --pass-over %s", e.place, e.cause, advice, e.name)
}

func (e *UnreadableError) Unwrap() error { return e.cause }

// IsUnreadable reports whether an error holds an UnreadableError.
func IsUnreadable(err error) bool {
	_, is := errors.AsType[*UnreadableError](err)
	return is
}

// Decode reads a record of a topic that the engine writes. Its error is either an UnreadableError, or one for which
// IsGarbage holds. Only after the latter may the reader go on, and it says that it did.
func (c *Cluster) Decode(ctx context.Context, record *kgo.Record, into any) error {
	if err := c.CheckPassOver(record); err != nil {
		return err
	}
	err := c.Codec.Decode(ctx, record.Value, into)
	if err == nil || IsGarbage(err) {
		return err
	}
	return Unreadable(record, err)
}

// IsGarbage reports whether an error of Decode is about bytes that are no record, on their face or by an operator's word.
func IsGarbage(err error) bool { return errors.Is(err, avro.ErrStray) || errors.Is(err, errPassedOver) }

// CheckPassOver returns an error if --pass-over names a record.
func (c *Cluster) CheckPassOver(record *kgo.Record) error {
	if len(c.passOver) > 0 && slices.Contains(c.passOver, nameOf(record)) {
		return errPassedOver
	}
	return nil
}

// nameOf returns a record's name in --pass-over. With the checksum, neither a slip of the hand nor a setting that
// has outlived its topics can name another record.
func nameOf(record *kgo.Record) string {
	return fmt.Sprintf("%s/%d/%d/%08x", record.Topic, record.Partition, record.Offset, crc32.ChecksumIEEE(record.Value))
}

var validRecordName = regexp.MustCompile(`^[a-zA-Z0-9._-]+/\d+/\d+/[0-9a-f]{8}$`)

func checkRecordNames(names []string) error {
	for _, name := range names {
		if !validRecordName.MatchString(name) {
			return fmt.Errorf("--pass-over %.300q is not TOPIC/PARTITION/OFFSET/CHECKSUM: copy it from the error about the record", name)
		}
	}
	return nil
}

// Place says where a record lies in Kafka.
func Place(record *kgo.Record) string {
	return fmt.Sprintf("topic %s partition %d offset %d", record.Topic, record.Partition, record.Offset)
}

package standby

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// A partition remembers at least keptTransactions of people's, and all those of the last keptFor.
const (
	keptTransactions = 64
	keptFor          = 24 * time.Hour
)

var errAborted = errors.New("it shows that the mirror copies aborted records: set its consumer's isolation.level to read_committed, " +
	"and start the mirror and the standby again on new topics")

// arrival is a record of the copy.
type arrival struct {
	message.Copied
	serial   serial.Serial // zero if it has none
	isRepeat bool
}

// sift reports whether a mirror has delivered a record before, and otherwise notes it. A mirror that starts again goes
// back some way, and repeats the records in their order, with their timestamps. An error leaves the partition as it was.
func sift(partition *state.CopiedPartition, record *arrival) (isRepeat bool, err error) {
	switch {
	case record.serial.Kind == serial.Probe:
		return false, errAborted
	case record.serial.Kind != 0:
		return siftBySerial(partition, record)
	case record.Entry == nil:
		return false, nil
	case record.Entry.Frame != nil && record.Entry.Frame.Source != message.Seed:
		return siftByWatermark(partition, record), nil
	}
	return siftByContent(partition, record)
}

func siftBySerial(partition *state.CopiedPartition, record *arrival) (isRepeat bool, err error) {
	own := state.CopiedWriter{Identity: record.serial.Writer, Count: record.serial.Count, Written: record.Written, Lasts: record.serial.Kind != serial.Person}
	last := findWriter(partition, own.Identity)
	switch {
	case last.Count == 0 && !own.Lasts && own.Written <= partition.Forgotten:
		return true, nil
	case own.Count > last.Count+1:
		return false, fmt.Errorf("it is its writer's record %d, and follows record %d: the mirror has left some out", own.Count, last.Count)
	case own.Count <= last.Count && own.Written > last.Written:
		return false, errAborted // the writer has given the number to another record
	case own.Count <= last.Count:
		return true, nil
	}
	noteWriter(partition, own)
	return false, nil
}

// siftByWatermark is for the frames of version 1, whose source's watermark stands for a count.
func siftByWatermark(partition *state.CopiedPartition, record *arrival) (isRepeat bool) {
	frame := record.Entry.Frame
	own := state.CopiedWriter{Identity: domain.Hash(record.Entry.Family, fmt.Sprint(frame.Source)), Written: record.Written, Lasts: true}
	last := findWriter(partition, own.Identity)
	if own.Written <= last.Written && int64(frame.Due) <= last.Count {
		return true
	}
	own.Count = max(last.Count, int64(frame.Through))
	noteWriter(partition, own)
	return false
}

// siftByContent is for the other entries of version 1, and for deadlines.
func siftByContent(partition *state.CopiedPartition, record *arrival) (isRepeat bool, err error) {
	content, err := avro.Marshal(record.Entry)
	if err != nil {
		return false, err
	}
	own := state.CopiedWriter{Identity: domain.Hash(string(content), record.Written), Count: 1, Written: record.Written}
	if own.Written <= partition.Forgotten || findWriter(partition, own.Identity).Count != 0 {
		return true, nil
	}
	noteWriter(partition, own)
	return false, nil
}

// findWriter returns a writer's last record, or the zero one.
func findWriter(partition *state.CopiedPartition, identity int64) state.CopiedWriter {
	for _, writer := range partition.Writers {
		if writer.Identity == identity {
			return writer
		}
	}
	return state.CopiedWriter{}
}

func noteWriter(partition *state.CopiedPartition, last state.CopiedWriter) {
	for i := range partition.Writers {
		if known := &partition.Writers[i]; known.Identity == last.Identity {
			known.Count = last.Count
			known.Written = max(known.Written, last.Written)
			return
		}
	}
	partition.Writers = append(partition.Writers, last)
	for len(partition.Writers) > keptTransactions {
		oldest := slices.IndexFunc(partition.Writers, func(writer state.CopiedWriter) bool { return !writer.Lasts })
		if oldest < 0 || partition.Writers[oldest].Written.Add(keptFor) > last.Written {
			return
		}
		partition.Forgotten = max(partition.Forgotten, partition.Writers[oldest].Written)
		partition.Writers = slices.Delete(partition.Writers, oldest, oldest+1)
	}
}

// wholeLengths returns how many of each partition's records can be taken: the most that leaves no person's transaction
// in part. What follows a record that is held back is held back too, since the order decides the levels.
func wholeLengths(held [][]arrival) []int {
	lengths := make([]int, len(held))
	for i := range held {
		lengths[i] = len(held[i])
	}
	for shortened := true; shortened; {
		lacking := map[int64]int64{} // by writer: its total, once that is seen, less its records
		for i := range held {
			for _, record := range held[i][:lengths[i]] {
				if record.isOfPerson() {
					lacking[record.serial.Writer] += record.serial.Total - 1
				}
			}
		}
		shortened = false
		for i := range held {
			first := slices.IndexFunc(held[i][:lengths[i]], func(record arrival) bool { return record.isOfPerson() && lacking[record.serial.Writer] != 0 })
			if first >= 0 {
				lengths[i] = first
				shortened = true
			}
		}
	}
	return lengths
}

func (a *arrival) isOfPerson() bool { return !a.isRepeat && a.serial.Kind == serial.Person }

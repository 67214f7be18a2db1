package interventions

import (
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
)

// ratesSource stands for the last source, whose number rises with the partitions of trades.
const ratesSource = -1

// frameWatch finds the frames of one journal partition that fx-normaliser may not have written. The zero value is ready.
//
// Each source numbers its frames from its own saved state, which no other account can write. A forged frame therefore breaks
// the count, or else takes the number of the source's next frame, which then does. One of a source that does not exist has
// to raise the number of partitions of trades, and so that is listed too.
type frameWatch struct {
	last    map[int32]numberedFrame // by source; none before a source's first frame at this site
	sources map[string]int32        // by family: the most that a frame has stated
	written time.Time               // of the last frame that came in turn
}

type numberedFrame struct {
	serial serial.Serial
	offset int64
}

// take follows the partition's next entry, and returns what there is to list of it or nil.
func (w *frameWatch) take(entry *message.Entry, record *kgo.Record) *Intervention {
	if entry.Promotion != nil { // the new site has its own number of partitions
		delete(w.sources, entry.Family)
	}
	frame := entry.Frame
	if frame == nil || frame.Source == message.Seed {
		return nil
	}
	if w.last == nil {
		w.last = map[int32]numberedFrame{}
		w.sources = map[string]int32{}
	}
	found := &Intervention{Time: frame.Due.Time(), Family: entry.Family, entries: 1}
	if before := w.sources[entry.Family]; frame.Sources > before {
		w.sources[entry.Family] = frame.Sources
		if before != 0 {
			found.contents.say("trades grows from %d to %d partitions", before-1, frame.Sources-1)
		}
	}
	if fault := w.checkTurn(entry, record); fault != "" {
		found.Time = w.written // a forger's own time could be outside any period
		found.contents.say("a frame out of turn")
		found.Faults = []string{fault}
		found.isSuspect = true
	}
	if len(found.contents.phrases) == 0 {
		return nil
	}
	return found
}

// checkTurn returns why a frame does not follow on its source's last, or "".
func (w *frameWatch) checkTurn(entry *message.Entry, record *kgo.Record) string {
	frame := entry.Frame
	source := frame.Source
	if source == frame.Sources-1 {
		source = ratesSource
	}
	last, hasBegun := w.last[source]
	own, err := serial.Parse(serial.In(record))
	if err != nil || own.Kind != serial.Stage {
		isCopy := len(w.last) == 0
		isBeforeRaise := !hasBegun && !entry.Version.Has(version.Promotions) // each source learns of a raise in its own time
		if isCopy || isBeforeRaise {
			return ""
		}
		return journal.Place(record) + " was not written by fx-normaliser"
	}
	w.last[source] = numberedFrame{own, record.Offset}
	if !hasBegun || own.Writer == last.serial.Writer && own.Count == last.serial.Count+1 {
		w.written = record.Timestamp
		return ""
	}
	return fmt.Sprintf("%s does not follow on the frame at offset %d: one of them is forged, or fx-normaliser has lost its state", journal.Place(record), last.offset)
}

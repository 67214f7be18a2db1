package folder

import (
	"bufio"
	"bytes"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/divisor-index/divisor/internal/index/market"
)

// batchRows is how many rows a sorter holds in memory.
var batchRows = 1 << 18

// key orders rows. Those with equal keys stay in the order in which they were added.
type key struct {
	major int64
	minor market.ISIN // a stock, or any other short text
}

func (k key) compare(other key) int {
	if k.major != other.major {
		return cmp.Compare(k.major, other.major)
	}
	return k.minor.Compare(other.minor)
}

// sorter is an external merge sort of rows of under 256 bytes. Batches that follow each other in order make
// one run, so a file that is sorted already is written once and read straight through.
type sorter struct {
	batch   []byte // framed rows: major (8 bytes), minor (16), length (1), payload
	entries []entry
	file    *os.File
	ends    []int64 // of the runs in file
	last    key     // of the last run
	err     error
}

type entry struct {
	key
	from, to uint32
}

const frameBytes = 25

func (s *sorter) add(k key, payload []byte) {
	from := len(s.batch)
	s.batch = binary.LittleEndian.AppendUint64(s.batch, uint64(k.major))
	head, tail := k.minor.Words()
	s.batch = binary.LittleEndian.AppendUint64(s.batch, head)
	s.batch = binary.LittleEndian.AppendUint64(s.batch, tail)
	s.batch = append(append(s.batch, byte(len(payload))), payload...)
	s.entries = append(s.entries, entry{k, uint32(from), uint32(len(s.batch))})
	if len(s.entries) == batchRows {
		s.spill()
	}
}

func (s *sorter) sortBatch() {
	order := func(a, b entry) int { return cmp.Or(a.compare(b.key), cmp.Compare(a.from, b.from)) }
	if slices.IsSortedFunc(s.entries, order) {
		return
	}
	slices.SortFunc(s.entries, order)
	sorted := make([]byte, 0, cap(s.batch))
	for _, e := range s.entries {
		sorted = append(sorted, s.batch[e.from:e.to]...)
	}
	s.batch = sorted
}

func (s *sorter) spill() {
	defer func() { s.batch, s.entries = s.batch[:0], s.entries[:0] }()
	if s.file == nil && s.err == nil {
		if s.file, s.err = os.CreateTemp("", "divisor-rows-"); s.err == nil {
			// Where an open file can be removed, not even a killed process leaves it behind.
			_ = os.Remove(s.file.Name())
		}
	}
	if s.err != nil || len(s.entries) == 0 {
		return
	}
	s.sortBatch()
	_, s.err = s.file.Write(s.batch)
	if len(s.ends) == 0 {
		s.ends = append(s.ends, 0)
	} else if s.entries[0].compare(s.last) < 0 {
		s.ends = append(s.ends, s.ends[len(s.ends)-1])
	}
	s.ends[len(s.ends)-1] += int64(len(s.batch))
	s.last = s.entries[len(s.entries)-1].key
}

// finish ends the adding.
func (s *sorter) finish() error {
	if s.file == nil {
		s.sortBatch()
	} else {
		s.spill()
		s.batch = nil
	}
	s.entries = nil
	if s.err != nil {
		return fmt.Errorf("sorting rows in a temporary file (TMPDIR sets its folder): %w", s.err)
	}
	return nil
}

func (s *sorter) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	_ = os.Remove(s.file.Name()) // Usually gone already.
	if errors.Is(err, os.ErrClosed) {
		return nil
	}
	return err
}

// each visits the rows in order, until visit returns false. The payload is valid during the call.
func (s *sorter) each(visit func(key, []byte) bool) error {
	runs := s.open()
	for i := len(runs) - 1; i >= 0; i-- {
		if more, err := runs[i].next(); err != nil {
			return err
		} else if !more {
			runs = slices.Delete(runs, i, i+1)
		}
	}
	heap.Init(&runs)
	for len(runs) > 0 && visit(runs[0].key, runs[0].payload) {
		switch more, err := runs[0].next(); {
		case err != nil:
			return err
		case !more:
			heap.Pop(&runs)
		case len(runs) > 1:
			heap.Fix(&runs, 0)
		}
	}
	return nil
}

func (s *sorter) open() (runs runHeap) {
	if s.file == nil {
		return runHeap{{from: bufio.NewReader(bytes.NewReader(s.batch))}}
	}
	var start int64
	for i, end := range s.ends {
		runs = append(runs, &run{rank: i, from: bufio.NewReaderSize(io.NewSectionReader(s.file, start, end-start), 64<<10)})
		start = end
	}
	return runs
}

// run is a position in a sorted stretch of rows.
type run struct {
	key     key
	payload []byte
	rank    int
	from    *bufio.Reader
}

func (r *run) next() (bool, error) {
	frame, err := r.from.Peek(frameBytes)
	if len(frame) == 0 && errors.Is(err, io.EOF) {
		return false, nil
	}
	if err == nil {
		frame, err = r.from.Peek(frameBytes + int(frame[frameBytes-1]))
	}
	if err != nil {
		return false, fmt.Errorf("reading sorted rows back: %w", err)
	}
	r.key.major = int64(binary.LittleEndian.Uint64(frame))
	r.key.minor = market.CodeOfWords(binary.LittleEndian.Uint64(frame[8:]), binary.LittleEndian.Uint64(frame[16:]))
	r.payload = frame[frameBytes:]
	_, err = r.from.Discard(len(frame))
	return true, err
}

type runHeap []*run

func (h runHeap) Len() int      { return len(h) }
func (h runHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(r any)   { *h = append(*h, r.(*run)) }

func (h runHeap) Less(i, j int) bool {
	order := h[i].key.compare(h[j].key)
	return order < 0 || (order == 0 && h[i].rank < h[j].rank)
}

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

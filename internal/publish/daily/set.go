package daily

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// set is the files of one family, date and revision. It turns each part into text at once, which is far smaller.
type set struct {
	folder string
	parts  int32

	indexClose, indexOpen               *sheet
	constituentsClose, constituentsOpen *sheet
	coming                              *sheet

	decimals map[string]int32
	openings []opening
}

type sheet struct {
	name    string
	text    bytes.Buffer
	csv     *table.Writer
	rows    int
	columns int
	runs    []run
}

// run is the rows of one price index and of those that derive from it, which follow each other.
type run struct {
	priceIndex string
	from       int // where they begin in the text
}

func newSheet(name, header string) *sheet {
	columns := strings.Fields(header)
	s := &sheet{name: name, columns: len(columns)}
	s.csv = table.NewWriter(&s.text, columns...)
	return s
}

// add appends a row of a price index, or of one that derives from it. With no index, it goes with the row before.
func (s *sheet) add(priceIndex string, cells []string) {
	if len(s.runs) == 0 || (priceIndex != "" && priceIndex != s.runs[len(s.runs)-1].priceIndex) {
		s.runs = append(s.runs, run{priceIndex: priceIndex, from: len(s.flushed())})
	}
	s.csv.Row(cells[:s.columns]...)
	s.rows++
}

// flushed returns all the text so far.
func (s *sheet) flushed() []byte {
	_ = s.csv.Flush() // A buffer takes everything.
	return s.text.Bytes()
}

func (s *sheet) file(folder string) File { return File{folder + "/" + s.name, s.flushed()} }

func newSet(folder string, number version.Number) *set {
	return &set{
		folder:            folder,
		indexClose:        newSheet("index-close.csv", closeColumns),
		indexOpen:         newSheet("index-open.csv", openingColumns),
		constituentsClose: newSheet("constituents-close.csv", holdingColumns),
		constituentsOpen:  newSheet("constituents-open.csv", holdingColumns),
		coming:            newSheet("coming.csv", comingColumnsAt(number)),
		decimals:          map[string]int32{},
	}
}

func (s *set) add(part *message.Report) {
	s.parts++
	for i := range part.Closes {
		closed := &part.Closes[i]
		var priceIndex string
		if closed.Underlying == "" {
			priceIndex = closed.Index
		}
		s.indexClose.add(priceIndex, closeRow(closed))
		s.decimals[closed.Index] = closed.Decimals
	}
	for i := range part.Holdings {
		holding := &part.Holdings[i]
		if holding.Status != schemas.HoldingAdjusted {
			s.constituentsClose.add(holding.Index, holdingRow(holding))
			continue
		}
		s.constituentsOpen.add(holding.Index, holdingRow(holding))
		if len(s.openings) == 0 || s.openings[len(s.openings)-1].first.Index != holding.Index {
			s.openings = append(s.openings, opening{first: *holding})
		}
		last := &s.openings[len(s.openings)-1]
		last.dividendPoints = last.dividendPoints.Add(holding.DividendPoints)
	}
	for _, coming := range part.Coming {
		if coming.Event != nil {
			s.coming.add("", eventRow(coming.Name, coming.Event, part.Version))
		}
		if coming.Composition != nil {
			for _, member := range coming.Composition.Members {
				s.coming.add("", memberRow(coming.Name, coming.Composition, member))
			}
		}
	}
}

// addOpenings writes the rows that need all of an index's holdings.
func (s *set) addOpenings() {
	for i := range s.openings {
		decimals, closed := s.decimals[s.openings[i].first.Index]
		if !closed { // The index starts on the next day.
			decimals = levelDecimals
		}
		s.indexOpen.add(s.openings[i].first.Index, s.openings[i].row(decimals))
	}
	s.openings = nil
}

func (s *set) sheets() []*sheet {
	return []*sheet{s.indexClose, s.indexOpen, s.constituentsClose, s.constituentsOpen, s.coming}
}

// files returns the files, with the manifest last.
func (s *set) files(last *message.Report) (files []File) {
	manifest := newSheet("manifest.csv", "family date revision file rows bytes sha256")
	for _, sheet := range s.sheets() {
		file := sheet.file(s.folder)
		files = append(files, file)
		manifest.add("", []string{
			last.Family, last.Date.String(), count(last.Revision), sheet.name,
			strconv.Itoa(sheet.rows), strconv.Itoa(len(file.Data)), fmt.Sprintf("%x", sha256.Sum256(file.Data)),
		})
	}
	return append(files, manifest.file(s.folder))
}

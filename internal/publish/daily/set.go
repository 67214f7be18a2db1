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
}

func newSheet(name, header string) *sheet {
	columns := strings.Fields(header)
	s := &sheet{name: name, columns: len(columns)}
	s.csv = table.NewWriter(&s.text, columns...)
	return s
}

func (s *sheet) add(cells []string) {
	s.csv.Row(cells[:s.columns]...)
	s.rows++
}

func (s *sheet) file(folder string) File {
	_ = s.csv.Flush() // A buffer takes everything.
	return File{folder + "/" + s.name, s.text.Bytes()}
}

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
		s.indexClose.add(closeRow(&part.Closes[i]))
		s.decimals[part.Closes[i].Index] = part.Closes[i].Decimals
	}
	for i := range part.Holdings {
		holding := &part.Holdings[i]
		if holding.Status != schemas.HoldingAdjusted {
			s.constituentsClose.add(holdingRow(holding))
			continue
		}
		s.constituentsOpen.add(holdingRow(holding))
		if len(s.openings) == 0 || s.openings[len(s.openings)-1].first.Index != holding.Index {
			s.openings = append(s.openings, opening{first: *holding})
		}
		last := &s.openings[len(s.openings)-1]
		last.dividendPoints = last.dividendPoints.Add(holding.DividendPoints)
	}
	for _, coming := range part.Coming {
		if coming.Event != nil {
			s.coming.add(eventRow(coming.Name, coming.Event, part.Version))
		}
		if coming.Composition != nil {
			for i := range coming.Composition.Members {
				s.coming.add(memberRow(coming.Name, coming.Composition, &coming.Composition.Members[i]))
			}
		}
	}
}

// finish returns the files, with the manifest last.
func (s *set) finish(last *message.Report) (files []File) {
	for i := range s.openings {
		decimals, closed := s.decimals[s.openings[i].first.Index]
		if !closed { // The index starts on the next day.
			decimals = levelDecimals
		}
		s.indexOpen.add(s.openings[i].row(decimals))
	}
	manifest := newSheet("manifest.csv", "family date revision file rows bytes sha256")
	for _, sheet := range []*sheet{s.indexClose, s.indexOpen, s.constituentsClose, s.constituentsOpen, s.coming} {
		file := sheet.file(s.folder)
		files = append(files, file)
		manifest.add([]string{
			last.Family, last.Date.String(), count(last.Revision), sheet.name,
			strconv.Itoa(sheet.rows), strconv.Itoa(len(file.Data)), fmt.Sprintf("%x", sha256.Sum256(file.Data)),
		})
	}
	return append(files, manifest.file(s.folder))
}

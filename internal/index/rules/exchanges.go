package rules

import (
	"embed"
	"fmt"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
)

// exchangeFiles holds each edition of each exchange's calendar, as MIC-EDITION.yaml.
//
// A journal holds a pipeline's text, and so only the exchange's name. An edition that has been released therefore never
// changes its days. A correction is a new edition, which a family takes with `edition`, from its file's effective day.
//
//go:embed exchanges/*.yaml
var exchangeFiles embed.FS

// editions has the change that brings each edition, from the first on. Replicas before it would refuse the file.
var editions = []*version.Change{version.Calendars}

// Exchange is an edition of an exchange's calendar.
type Exchange struct {
	Code      string // its MIC
	Name      string
	Edition   int
	FirstYear int // before it, the yearly rules apply without that time's other closures

	days       calendar.Calendar
	zone       *time.Location
	halfDayEnd time.Duration // in zone; 0 if it has no half days
}

// Exchanges returns the codes of the exchanges that have a calendar, in order.
func Exchanges() (codes []string) {
	files, _ := exchangeFiles.ReadDir("exchanges") // It is embedded.
	for _, file := range files {
		if code, isFirst := strings.CutSuffix(file.Name(), "-1.yaml"); isFirst {
			codes = append(codes, code)
		}
	}
	return codes
}

// readExchange returns the exchange that a calendar names, or nil.
func readExchange(s section) *Exchange {
	if !s.at("exchange").given() {
		s.at("edition").refuse("has no meaning without an exchange")
		return nil
	}
	code := read(s.at("exchange"), "", oneOf(Exchanges()...))
	edition := read(s.at("edition"), 1, whole(1, 99))
	if code == "" {
		return nil
	}
	name := fmt.Sprintf("exchanges/%s-%d.yaml", code, edition)
	text, err := exchangeFiles.ReadFile(name)
	if err != nil {
		s.at("edition").fail("this release has no edition %d of the calendar of %s", edition, code)
		return nil
	}
	s.at("exchange").since(editions[edition-1])
	exchange, err := parseExchange(name, string(text))
	if err != nil {
		s.at("exchange").fail("%v", err)
		return nil
	}
	exchange.Code = code
	exchange.Edition = edition
	return exchange
}

func parseExchange(fileName, text string) (*Exchange, error) {
	r := &reader{fileName: fileName}
	root := r.document(text)
	if root == nil {
		return nil, r.err()
	}
	s := value{reader: r, node: root, line: root.line}.section("name", "first_year", "time_zone", "half_day_end", "holidays", "half_days")
	exchange := &Exchange{
		Name:       read(s.at("name").required(), "", plainText),
		FirstYear:  read(s.at("first_year").required(), 0, whole(limits.FirstYear, limits.LastYear)),
		days:       readDays(s),
		zone:       read(s.at("time_zone").required(), time.UTC, zone),
		halfDayEnd: read(s.at("half_day_end"), 0, timeOfDay),
	}
	return exchange, r.err()
}

func (e *Exchange) hasHalfDays() bool { return e != nil && len(e.days.HalfDays) > 0 }

// halfDayHours returns the hours of a session on the exchange's half days. It reports false if they end before
// the session's first level, or if the family's clocks do not keep a fixed distance from its own.
func (e *Exchange) halfDayHours(session *Session, zone *time.Location) (Hours, bool) {
	ahead := func(month time.Month) time.Duration {
		day := calendar.NewDate(2020, month, 15)
		return day.At(0, e.zone).Time().Sub(day.At(0, zone).Time())
	}
	end := min(e.halfDayEnd+ahead(time.January), session.Full.End)
	fits := ahead(time.January) == ahead(time.July) && end >= session.Open+session.Interval
	return Hours{End: end, Closing: end + session.Full.Closing - session.Full.End}, fits
}

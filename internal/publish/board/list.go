package board

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/schemas"
)

type listView struct {
	Board   statusView `json:"board"`
	Matches int        `json:"matches"`
	Offset  int        `json:"offset"`
	Indices []rowView  `json:"indices"`
}

type statusView struct {
	Time       time.Time `json:"time"`
	TimeZone   string    `json:"time_zone"`
	Speed      int64     `json:"speed"`
	CaughtUp   bool      `json:"caught_up"`
	Connected  bool      `json:"connected"`
	Fault      string    `json:"fault"`
	Families   int       `json:"families"`
	Indices    int       `json:"indices"`
	Up         int       `json:"up"`
	Down       int       `json:"down"`
	Stale      int       `json:"stale"`
	Indicative int       `json:"indicative"`
}

type rowView struct {
	Family        string        `json:"family"`
	Index         string        `json:"index"`
	Name          string        `json:"name"`
	ISIN          string        `json:"isin"`
	Kind          string        `json:"kind"`
	Underlying    string        `json:"underlying"`
	Currency      string        `json:"currency"`
	TimeZone      string        `json:"time_zone"`
	Time          time.Time     `json:"time"`
	Date          calendar.Date `json:"date"`
	Status        string        `json:"status"`
	Phase         string        `json:"phase"`
	Stale         bool          `json:"stale"`
	Withdrawn     bool          `json:"withdrawn"`
	Level         string        `json:"level"`
	Change        string        `json:"change"`
	ChangePercent string        `json:"change_percent"`
	Revision      int32         `json:"revision"`
	Spark         []string      `json:"spark"`
	Standing      *standingView `json:"standing"`
}

type query struct {
	words               []string
	family, index, kind string
	attention           bool // only those that are stale or not firm, or have an indicative close
	order               func(a, b *index) int
	offset, limit       int
}

var orders = map[string]func(a, b *index) int{
	"":        nil,
	"index":   func(a, b *index) int { return cmp.Compare(a.code, b.code) },
	"gainers": func(a, b *index) int { return cmp.Compare(b.newest.rank, a.newest.rank) },
	"losers":  func(a, b *index) int { return cmp.Compare(a.newest.rank, b.newest.rank) },
}

func parseQuery(values url.Values) (query, error) {
	q := query{words: strings.Fields(strings.ToLower(values.Get("q"))), family: values.Get("family"), index: values.Get("index"), kind: values.Get("kind")}
	var known bool
	if q.order, known = orders[values.Get("sort")]; !known {
		return q, errors.New("sort must be index, gainers or losers")
	}
	if q.kind != "" && kinds.Find(kinds.Name(q.kind)) == nil {
		return q, errors.New("kind must be " + kinds.InWords(kinds.Names()))
	}
	if len(q.words) > 10 {
		return q, errors.New("q may hold up to 10 words")
	}
	var err error
	if q.attention, err = strconv.ParseBool(cmp.Or(values.Get("attention"), "false")); err != nil {
		return q, errors.New("attention must be true or false")
	}
	offset, offsetErr := number(values, "offset", 0, maxIndices)
	limit, limitErr := number(values, "limit", 50, maxPageRows)
	q.offset, q.limit = int(offset), int(limit)
	return q, errors.Join(offsetErr, limitErr)
}

func number(values url.Values, name string, usual, most int64) (int64, error) {
	if values.Get(name) == "" {
		return usual, nil
	}
	n, err := strconv.ParseInt(values.Get(name), 10, 64)
	if err != nil || n < 0 || n > most {
		return 0, fmt.Errorf("%s must be a whole number from 0 to %d", name, most)
	}
	return n, nil
}

func (q *query) matches(x *index) bool {
	return (q.family == "" || q.family == x.family.name) && (q.index == "" || q.index == x.code) && (q.kind == "" || q.kind == x.kind) &&
		!slices.ContainsFunc(q.words, func(word string) bool { return !strings.Contains(x.search, word) })
}

func (s *store) list(q query) listView {
	if s.unsorted {
		slices.SortFunc(s.ordered, func(a, b *index) int {
			return cmp.Or(cmp.Compare(a.family.name, b.family.name), cmp.Compare(a.position, b.position), cmp.Compare(a.code, b.code))
		})
		s.unsorted = false
	}
	judge := s.judge()
	status := statusView{Time: judge.now.Time(), TimeZone: "UTC", Speed: s.clock.Speed, CaughtUp: s.caughtUp, Connected: s.connected, Fault: cmp.Or(s.heldUp, s.fault), Families: len(s.families)}
	var found []*index
	for _, x := range s.ordered {
		if x.newest.time == 0 {
			continue
		}
		verdict := judge.of(x)
		if needsAttention := status.count(x, verdict); (needsAttention || !q.attention) && q.matches(x) {
			found = append(found, x)
		}
	}
	if q.order != nil {
		slices.SortFunc(found, func(a, b *index) int {
			return cmp.Or(q.order(a, b), cmp.Compare(a.position, b.position), cmp.Compare(a.family.name, b.family.name))
		})
	}
	view := listView{Board: status, Matches: len(found), Offset: q.offset, Indices: []rowView{}}
	for _, x := range found[min(q.offset, len(found)):min(q.offset+q.limit, len(found))] {
		view.Indices = append(view.Indices, x.row(judge.of(x)))
	}
	return view
}

func (v *statusView) count(x *index, verdict verdict) (needsAttention bool) {
	if v.Indices++; v.Indices == 1 {
		v.TimeZone = verdict.zone
	}
	if x.newest.rank > 0 {
		v.Up++
	} else if x.newest.rank < 0 {
		v.Down++
	}
	if verdict.stale {
		v.Stale++
	}
	indicative := x.newest.status == schemas.StatusIndicative
	if indicative {
		v.Indicative++
	}
	return verdict.stale || indicative || x.standing.needsAttention()
}

func (x *index) row(verdict verdict) rowView {
	n := &x.newest
	points := x.intraday.points
	if x.day != n.date {
		points = x.history[max(len(x.history)-sparkPoints, 0):]
	}
	return rowView{
		Family: x.family.name, Index: x.code, Name: x.name, ISIN: x.isin, Kind: x.kind, Underlying: x.underlying, Currency: x.currency,
		TimeZone: verdict.zone, Time: n.time.Time(), Date: n.date, Status: n.status, Phase: n.phase, Stale: verdict.stale, Withdrawn: verdict.withdrawn,
		Standing: x.standing,
		Level:    n.level.StringFixed(n.decimals), Change: n.change.StringFixed(n.decimals), ChangePercent: n.percent.StringFixed(4),
		Revision: n.revision, Spark: spark(points, n.decimals),
	}
}

// judge tells which levels are stale. It remembers its last reckoning, which holds for most indices of a family.
type judge struct {
	now   calendar.Instant
	speed int64

	family *family
	stamp  calendar.Instant
	file   *file
	late   bool
}

type verdict struct {
	stale, withdrawn bool
	zone             string
}

func (s *store) judge() *judge { return &judge{now: s.clock.now(), speed: s.clock.speed()} }

// leastGrace is how long, in real time, a level may be overdue before the one before it is stale.
const leastGrace = 5 * time.Second

// of finds a level stale once the next one, by the family's own calendar and hours, is overdue. Without a pipeline
// file nothing says that a level is fresh.
func (j *judge) of(x *index) verdict {
	if j.family != x.family || j.stamp != x.newest.time {
		j.family, j.stamp, j.file = x.family, x.newest.time, x.family.inForce(x.newest.date)
		if j.file != nil {
			if j.stamp >= j.file.Day(x.newest.date).Closing {
				j.file = x.family.inForce(j.file.Calendar.Next(x.newest.date))
			}
			j.late = j.now > j.overdue(&j.file.Family)
		}
	}
	if j.file == nil {
		return verdict{stale: true, zone: "UTC"}
	}
	if x.standing.isRetired() {
		return verdict{zone: j.file.Zone.String()}
	}
	withdrawn := j.late && !j.file.codes[x.code]
	return verdict{stale: j.late && !withdrawn, withdrawn: withdrawn, zone: j.file.Zone.String()}
}

func (j *judge) overdue(family *rules.Family) calendar.Instant {
	return family.LevelAfter(j.stamp).Add(family.Session.Lateness + leastGrace*time.Duration(j.speed))
}

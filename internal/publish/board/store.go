package board

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// store is all that the board knows. Its methods expect the lock to be held, except write and read.
type store struct {
	clock   Clock
	lock    sync.Mutex
	readers sync.Mutex // lets one reader at a time wait for the lock, so that browsers cannot starve the consumer

	version   uint64
	families  map[string]*family
	ordered   []*index // by family, then as in the pipeline file
	unsorted  bool
	rejects   []rejectView
	stages    []stageView
	delays    map[string]time.Duration // by stage, from the stamp of its newest record to its arrival here
	caughtUp  bool
	connected bool
	fault     string // the newest record or partition that could not be read
	heldUp    string // why the board waits at a record, or ""
	lagFault  string
}

type family struct {
	name    string
	files   []file // by effective date
	indices map[string]*index
}

// file is a pipeline file without its text and its list of indices.
type file struct {
	rules.Family
	codes map[string]bool
}

type index struct {
	family                                       *family
	code, name, isin, currency, kind, underlying string
	search                                       string // what a query is looked for in
	position                                     int

	newest                         quote // of the levels and the closes
	close                          *closeView
	day                            calendar.Date // of the next three
	intraday                       intraday
	open, low, high, referenceOpen decimal.NullDecimal
	history                        history
	splitOn                        calendar.Date // of its latest reverse split; 0 if the board has seen none
	adjustments                    []adjustmentView
	corrections                    []correctionView
	portfolios                     map[string]*place // by status
	standing                       *standingView     // nil until one has come; never changed in place
	awaitsOpen                     bool              // today's opening level was indicative, so the first firm level will be the open
}

// quote is a level or a close, as a row shows it.
type quote struct {
	time                   calendar.Instant
	date                   calendar.Date
	status, phase          string
	level, change, percent decimal.Decimal
	rank                   int64 // the percentage as an integer, to sort by
	decimals, revision     int32
	constituents, traded   int32
}

func newStore(clock Clock) *store {
	return &store{clock: clock, families: map[string]*family{}, delays: map[string]time.Duration{}, connected: true}
}

func (s *store) write(change func()) {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.version++
	change()
}

func read[T any](s *store, view func() T) T {
	s.readers.Lock()
	defer s.readers.Unlock()
	s.lock.Lock()
	defer s.lock.Unlock()
	return view()
}

func (s *store) find(familyName, code string) *index {
	if f := s.families[familyName]; f != nil {
		return f.indices[code]
	}
	return nil
}

// index finds or adds an index. Past the limit it returns one that is shown nowhere.
func (s *store) index(familyName, code string) *index {
	if found := s.find(familyName, code); found != nil {
		return found
	}
	x := &index{code: code, search: strings.ToLower(code), position: math.MaxInt, family: s.families[familyName]}
	if x.family == nil {
		x.family = &family{name: familyName, indices: map[string]*index{}}
	}
	if len(s.ordered) >= maxIndices {
		s.fault = fmt.Sprintf("the board shows the first %d indices, and there are more", maxIndices)
		return x
	}
	s.families[familyName], x.family.indices[code] = x.family, x
	s.ordered, s.unsorted = append(s.ordered, x), true
	return x
}

func (x *index) describe(name, isin, currency, kind, underlying string) {
	x.name, x.isin, x.currency, x.kind, x.underlying = name, isin, currency, kind, underlying
	x.search = strings.ToLower(strings.Join([]string{x.code, name, isin, kind, x.family.name}, " "))
}

func (s *store) define(definition *rules.Family) {
	added := file{Family: *definition, codes: map[string]bool{}}
	added.Source, added.Indices = "", nil
	var f *family
	for position, listed := range definition.Indices {
		x := s.index(definition.Name, listed.Code)
		x.describe(listed.Name, listed.ISIN, string(listed.Currency), string(listed.Kind), listed.Underlying)
		x.position, added.codes[listed.Code], f = position, true, x.family
	}
	if f != nil {
		f.files = append(slices.DeleteFunc(f.files, func(old file) bool { return old.Effective == added.Effective }), added)
		slices.SortFunc(f.files, func(a, b file) int { return cmp.Compare(a.Effective, b.Effective) })
		s.unsorted = true
	}
}

// inForce returns the pipeline file of a date, or nil if the family has announced none.
func (f *family) inForce(date calendar.Date) *file {
	for i := len(f.files) - 1; i >= 0; i-- {
		if f.files[i].Effective <= date || i == 0 {
			return &f.files[i]
		}
	}
	return nil
}

func (s *store) noteDelay(stage string, stamp calendar.Instant) {
	if s.caughtUp {
		s.delays[stage] = max(s.clock.now().Time().Sub(stamp.Time()), 0) / time.Duration(s.clock.speed())
	}
}

func (s *store) addLevel(level *schemas.Level) {
	x := s.index(level.Family, level.Index)
	if level.Date < x.day {
		return
	}
	if level.Date > x.day {
		x.awaitsOpen = false
		x.day, x.intraday = level.Date, intraday{points: x.intraday.points[:0]}
		x.open, x.low, x.high, x.referenceOpen = decimal.NullDecimal{}, decimal.NullDecimal{}, decimal.NullDecimal{}, decimal.NullDecimal{}
	}
	if level.Phase == schemas.StatusPreliminaryOpen || level.Phase == schemas.StatusReferenceOpen {
		x.referenceOpen = decimal.NewNullDecimal(level.Level)
		return
	}
	stamp := calendar.InstantOf(level.Time)
	s.noteDelay(stageOf(x.kind), stamp)
	x.trackRange(level)
	if units, fits := millionths(level.Level); fits {
		at := int32(level.Time.Unix() - level.Date.UTC().Unix())
		x.intraday.add(point{millionths: units, at: at, indicative: level.Status == schemas.StatusIndicative}, intradayBudget.share(len(s.ordered)))
	}
	if stamp > x.newest.time {
		x.currency = level.Currency
		x.newest = quote{
			time: stamp, date: level.Date, status: level.Status, phase: level.Phase, decimals: level.Decimals,
			level: level.Level, change: level.Change, percent: level.ChangePercent, rank: exact.Units(level.ChangePercent, 4).Int64(),
			constituents: level.Constituents, traded: level.Traded,
		}
	}
}

// trackRange keeps the high and the low from the official opening on, as the close will give them.
func (x *index) trackRange(level *schemas.Level) {
	value := decimal.NewNullDecimal(level.Level)
	opens := level.Status == schemas.StatusOpening || (x.awaitsOpen && level.Status == schemas.StatusRealTime)
	switch {
	case level.Status == schemas.StatusIndicative:
		x.awaitsOpen = x.awaitsOpen || level.Phase == schemas.StatusOpening
	case opens:
		x.awaitsOpen = false
		x.open, x.low, x.high = value, value, value
	case !x.open.Valid || (level.Status != schemas.StatusRealTime && level.Phase != schemas.StatusClosing):
	case level.Level.LessThan(x.low.Decimal):
		x.low = value
	case level.Level.GreaterThan(x.high.Decimal):
		x.high = value
	}
}

func (s *store) addClose(c *schemas.Close) {
	x, stamp := s.index(c.Family, c.Index), calendar.InstantOf(c.Time)
	if x.kind == "" {
		x.describe(c.Name, c.ISIN, c.Currency, c.Kind, c.Underlying)
	}
	x.noteSplit(c)
	var was *string
	if units, fits := millionths(c.Close); fits {
		p := point{units, int32(c.Date), int16(min(c.Revision, math.MaxInt16)), c.Status == schemas.StatusIndicative}
		if old, found := x.history.put(p, historyBudget.share(len(s.ordered))); found {
			was = new(old.text(c.Decimals))
		}
	}
	if c.Revision > 0 {
		correction := correctionView{c.Date, c.Revision, was, c.Close.StringFixed(c.Decimals), c.Correction}
		x.corrections = keepNewest(x.corrections, correction, noticeBudget.share(len(s.ordered)))
	}
	if c.Revision == 0 && c.Date == x.day { // a day without levels is history being loaded
		s.noteDelay(topology.ClosingPublisher, stamp)
	}
	if x.close == nil || c.Date > x.close.Date || (c.Date == x.close.Date && c.Revision >= x.close.Revision) {
		x.close = viewClose(c)
	}
	// A close leads over the closing level, which a correction does not publish again.
	if stamp > x.newest.time || (stamp == x.newest.time && c.Revision >= x.newest.revision) {
		x.newest = quote{
			time: stamp, date: c.Date, status: c.Status, phase: schemas.StatusClosing, decimals: c.Decimals, revision: c.Revision,
			level: c.Close, change: c.Change, percent: c.ChangePercent, rank: exact.Units(c.ChangePercent, 4).Int64(),
		}
	}
}

func (s *store) addAdjustment(a *schemas.Adjustment) {
	x := s.index(a.Family, a.Index)
	x.adjustments = keepNewest(x.adjustments, viewAdjustment(a), noticeBudget.share(len(s.ordered)))
}

// root returns the price index that x derives from, or x itself.
func (x *index) root() *index {
	for range len(x.family.indices) { // No chain is longer, unless its indices form a circle.
		underlying := x.family.indices[x.underlying]
		if underlying == nil {
			break
		}
		x = underlying
	}
	return x
}

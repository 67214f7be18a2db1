package judge

import (
	"fmt"
	"math/big"
	"sync"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/schemas"
)

// Family is one session of some indices on one basket. They closed the day before, and no dividend is due.
type Family struct {
	Name     string
	Holdings []Holding
	Indices  []Index
	// Levels fall each second after Open up to End, and at Closing.
	Open, End, Closing time.Time
}

// Holding is a constituent.
type Holding struct {
	ISIN      string
	Shares    int64
	InDollars bool
}

// Index is a series that moves with the basket.
type Index struct {
	Code     string
	Previous int64 // yesterday's close
	// DecrementPercent is a yearly charge, of which the day bears 1/365.
	DecrementPercent int64
}

// tolerance is half a unit of the sixth decimal, to which levels are published, and a little for the roundings before.
var tolerance = big.NewRat(500_001, 1e12)

// Tally counts what a judge has seen.
type Tally struct {
	FirmLevels, IndicativeLevels int
	FirmCloses, IndicativeCloses int
	// Off counts the indicative levels that differ from the tape's: those that the marks were needed for.
	Off int
}

// Judge follows one vendor. It is safe for concurrent use.
type Judge struct {
	tape   *Tape
	mu     sync.Mutex
	series map[string]*series
	tally  Tally
}

// series is what has been seen of one index.
type series struct {
	Index
	family     *Family
	levels     int64     // how many
	next       time.Time // the stamp that is due; zero after the closing level
	lastFirm   time.Time
	closes     int64 // how many, with revisions
	closeIsOff bool  // the last of them differs from the tape's
}

// New returns a judge that has seen nothing.
func New(tape *Tape, families []*Family) *Judge {
	j := &Judge{tape: tape, series: map[string]*series{}}
	for _, family := range families {
		for _, index := range family.Indices {
			j.series[index.Code] = &series{Index: index, family: family, next: family.Open.Add(time.Second)}
		}
	}
	return j
}

// right returns an index's level at a stamp: previous × (value / previous value − decrement / 365).
func (j *Judge) right(s *series, stamp time.Time) *big.Rat {
	level := new(big.Rat).Quo(j.tape.value(s.family, stamp), j.tape.value(s.family, time.Time{}))
	level.Sub(level, big.NewRat(s.DecrementPercent, 100*365))
	return level.Mul(level, big.NewRat(s.Previous, 1))
}

func differs(published decimal.Decimal, right *big.Rat) bool {
	gap := new(big.Rat).Sub(published.Rat(), right)
	return gap.Abs(gap).Cmp(tolerance) > 0
}

// Level takes the next record of the topic levels.
func (j *Judge) Level(level *schemas.Level) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	s := j.series[level.Index]
	if s == nil {
		return fmt.Errorf("a level of the unknown index %q", level.Index)
	}
	if level.Sequence != s.levels+1 || !level.Time.Equal(s.next) {
		return fmt.Errorf("lost or doubled: %s has level %d of %s, where level %d of %s is due",
			s.Code, level.Sequence, clock(level.Time), s.levels+1, clock(s.next))
	}
	s.advance()
	right := j.right(s, level.Time)
	isOff := differs(level.Level, right)
	switch {
	case level.Status == schemas.StatusIndicative:
		j.tally.IndicativeLevels++
		if isOff {
			j.tally.Off++
		}
	case isOff:
		return fmt.Errorf("firm and wrong: %s is %s at %s with the status %s, and the feed's trades give %s",
			s.Code, level.Level, clock(level.Time), level.Status, right.FloatString(6))
	case level.Status == schemas.StatusOpening && level.Sequence != 1:
		return fmt.Errorf("firm and wrong: %s opens at %s, and the feed's trades open it with its first level", s.Code, clock(level.Time))
	default:
		j.tally.FirmLevels++
		s.lastFirm = level.Time
	}
	return nil
}

// advance counts a level, and makes the next one due.
func (s *series) advance() {
	s.levels++
	switch {
	case s.next.Before(s.family.End):
		s.next = s.next.Add(time.Second)
	case s.next.Before(s.family.Closing):
		s.next = s.family.Closing
	default:
		s.next = time.Time{}
	}
}

// Close takes the next record of the topic closes.
func (j *Judge) Close(closed *schemas.Close) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	s := j.series[closed.Index]
	if s == nil {
		return fmt.Errorf("a close of the unknown index %q", closed.Index)
	}
	if closed.Sequence != s.closes+1 || int64(closed.Revision) != s.closes || !closed.Time.Equal(s.family.Closing) {
		return fmt.Errorf("lost or doubled: %s has close %d of %s at revision %d, after %d closes",
			s.Code, closed.Sequence, clock(closed.Time), closed.Revision, s.closes)
	}
	s.closes++
	right := j.right(s, closed.Time)
	s.closeIsOff = differs(closed.Close, right)
	isFirm := closed.Status != schemas.StatusIndicative
	switch {
	case isFirm && s.closeIsOff:
		return fmt.Errorf("firm and wrong: %s closes at %s, and the feed's trades give %s", s.Code, closed.Close, right.FloatString(6))
	case closed.Revision > 0:
	case isFirm:
		j.tally.FirmCloses++
	default:
		j.tally.IndicativeCloses++
	}
	return nil
}

// Missing names an index that lacks a level or a close stamped up to a time.
func (j *Judge) Missing(until time.Time) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, s := range j.series {
		if !s.next.IsZero() && !s.next.After(until) {
			return fmt.Errorf("lost: %s has no level of %s", s.Code, clock(s.next))
		}
		if s.closes == 0 && !s.family.Closing.After(until) {
			return fmt.Errorf("lost: %s has no close", s.Code)
		}
	}
	return nil
}

// FirmSince names an index that has had no firm level stamped after a time, though its session is still running.
func (j *Judge) FirmSince(since time.Time) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, s := range j.series {
		isRunning := s.family.Open.Before(since) && !s.next.IsZero()
		if isRunning && !s.lastFirm.After(since) {
			return fmt.Errorf("%s has had no firm level since %s", s.Code, clock(since))
		}
	}
	return nil
}

// OffCloses returns the families in which some index's latest close differs from the tape's.
func (j *Judge) OffCloses() map[string]bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	families := map[string]bool{}
	for _, s := range j.series {
		if s.closeIsOff {
			families[s.family.Name] = true
		}
	}
	return families
}

// Tally returns the counts so far.
func (j *Judge) Tally() Tally {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.tally
}

func clock(t time.Time) string { return t.UTC().Format(time.TimeOnly) }

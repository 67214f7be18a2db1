package fxnormaliser

import (
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// family is a receiver of frames. It is served under all its pipeline files at once. Which one is in force is
// price-calculator's business: a frame too many changes no level.
type family struct {
	state.Subscriber
	// files holds the pipeline files announced, each once, the last announced last.
	files []*rules.Family
	// start is the closing time of the family's start date, or 0 until that is announced.
	start calendar.Instant
	// resumes is the time up to which another site has sent the family its frames, or 0.
	resumes calendar.Instant
	// instruments is the union of the files' instruments, or nil if one of them takes every stock.
	instruments map[market.ISIN]bool
	// sentWatermark is the highest watermark sent to the family since this normaliser was made.
	sentWatermark calendar.Instant
	// cachedLevel is the first level after any time in [cachedFrom, cachedLevel), or 0 if none is cached.
	cachedFrom, cachedLevel calendar.Instant
	// holds has the stocks that its indices may hold. It is complete if isNarrowed.
	holds      map[market.ISIN]bool
	isNarrowed bool
	// otherCodes is the Normaliser's.
	otherCodes otherCodes
	// interests caches lookUp, by stock number, until the next announcement.
	interests []interest
	// lastDay is the last day on which the family gets frames, or 0 unless it is to be retired.
	lastDay calendar.Date
}

// addFile adds a pipeline file, or moves it to the end if it is known.
func (f *family) addFile(file *rules.Family) {
	f.files = slices.DeleteFunc(f.files, func(known *rules.Family) bool { return known.Digest == file.Digest })
	f.files = append(f.files, file)
	f.instruments = instrumentsOf(f.files)
	f.cachedLevel = 0
}

// instrumentsOf returns the stocks that any of the files lists, or nil if one lists none and so takes all.
func instrumentsOf(files []*rules.Family) map[market.ISIN]bool {
	instruments := map[market.ISIN]bool{}
	for _, file := range files {
		if len(file.Instruments) == 0 {
			return nil
		}
		for _, isin := range file.Instruments {
			instruments[isin] = true
		}
	}
	return instruments
}

// neededGrid returns the grid with the longest step that divides all the family's stamps and its present step.
// The lateness and time zone are those of the file that comes into force last, whose effective date it returns too.
func (f *family) neededGrid() (grid state.Grid, effective calendar.Date) {
	const zoneOffsetUnit = 15 * time.Minute // every time zone is a multiple of this from UTC
	grid = f.Grid
	effective = f.Effective
	for _, file := range f.files {
		session := file.Session
		for _, span := range []time.Duration{zoneOffsetUnit, session.Interval, session.First, session.Full.Closing, session.Half.Closing} {
			grid.StepMicros = greatestCommonDivisor(grid.StepMicros, span.Microseconds())
		}
		if file.Effective >= effective {
			grid.LatenessMicros = session.Lateness.Microseconds()
			grid.Heartbeats = file.Quality.Feed.RequireHeartbeats
			if grid.Heartbeats {
				grid.LatenessMicros = max(session.Lateness, file.Quality.Feed.HeartbeatWait).Microseconds()
			}
			grid.Zone = file.Zone.String()
			effective = file.Effective
		}
	}
	return grid, effective
}

func greatestCommonDivisor(a, b int64) int64 {
	if b == 0 {
		return a
	}
	return greatestCommonDivisor(b, a%b)
}

// levelAfter returns the stamp of the first level after a time, under any of the family's files.
func (f *family) levelAfter(after calendar.Instant) calendar.Instant {
	if f.cachedFrom <= after && after < f.cachedLevel {
		return f.cachedLevel
	}
	var first calendar.Instant
	for _, file := range f.files {
		next := file.LevelAfter(after)
		if first == 0 || next < first {
			first = next
		}
	}
	f.cachedFrom = after
	f.cachedLevel = first
	return first
}

// awaitsWatermark reports whether a watermark would let a level go that the last one sent did not.
func (f *family) awaitsWatermark(watermark calendar.Instant) bool {
	return f.sentWatermark < watermark && f.levelAfter(f.sentWatermark) <= watermark
}

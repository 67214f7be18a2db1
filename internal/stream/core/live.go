package core

import "github.com/divisor-index/divisor/internal/index/calendar"

// Wait says which partitions of market data a family is held up by. The runtime, which has the clock,
// writes a deadline into the journal when Behind has stood still for too long.
type Wait struct {
	Level   calendar.Instant // the next level's stamp, if some partitions have passed it and others have not; else 0
	Closing bool             // that level is the closing level
	Reached calendar.Instant // the latest stamp that a deadline may name: passed by some partition, and not past the day's next closing level unless Closing
	Behind  calendar.Instant // the watermark of the slowest partition
}

// Waiter is a machine that waits for several partitions.
type Waiter interface {
	Waiting() Wait
}

// Preparer is a machine that can use idle time to work ahead.
type Preparer interface {
	// Prepare changes neither the state nor any later output, even if it panics. It is cheap when there is nothing to do.
	Prepare()
}

// Gauges is what a family shows to monitoring.
type Gauges struct {
	NewestLevel calendar.Instant // 0 before the first
	NextLevel   calendar.Instant // once this has passed, a level is overdue, whatever the market's hours
	OldestRate  calendar.Instant // the stamp of the oldest rate that a level depends on; 0 if there is none
	Open        bool             // the next level is on the same day as the newest
	Stopped     int              // indices that have stopped

	Indicative       int // indices whose levels are indicative
	IndicativeCloses int // closes that wait to be confirmed or corrected
	LateCloses       int // closing prices and rates that came late, and wait for a correction
}

// Gauged is a machine that shows gauges.
type Gauged interface {
	Gauges() Gauges
}

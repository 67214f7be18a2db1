package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Retirement is how far a family has come towards its end.
type Retirement struct {
	// The last day that it may have; 0 unless it is to be retired.
	LastDay calendar.Date
	// True once that day has closed. No level follows, and only a correction changes anything.
	Ended bool
	// True once the stages have dropped the family's state. Nothing changes any more.
	Freed bool
	// The seal of the entry that set the last day, which its announcement needs; null if that was not signed.
	Seal *message.Seal
}

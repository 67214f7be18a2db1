package core

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// EpochHeader is the key of the Kafka header in which a record states its epoch: the time of the last promotion in the
// journal that it follows from. A record from before any has none.
const EpochHeader = "divisor-epoch"

// Epochal is a machine that reads the journal, and so knows its family's epoch. Later stages take that of their input.
type Epochal interface {
	CurrentEpoch() calendar.Instant
}

// EpochText returns the header's value, or "" for no epoch. A later epoch's sorts after an earlier one's.
func EpochText(epoch calendar.Instant) string {
	if epoch == 0 {
		return ""
	}
	return epoch.Time().In(time.UTC).Format("2006-01-02T15:04:05.000000Z")
}

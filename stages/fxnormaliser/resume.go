package fxnormaliser

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// resumption is what a normaliser knows of the journal that another site began. A family's frames go on where that
// ends. They say since when the partition has every record, so that price-calculator sees whether any are missing.
type resumption struct {
	// through is the latest time up to which a family's journal was whole, or 0 if none was promoted.
	through calendar.Instant
	// awaitsRates is true if the other site had a stream of spots or heartbeats on fx-rates.
	awaitsRates bool
	// wholeFrom is the time from which the partition has every record, or 0 before its first. Only it is saved.
	wholeFrom calendar.Instant
}

func (r *resumption) awaitsFirstRecord() bool { return r.through != 0 && r.wholeFrom == 0 }

// resume takes what an announcement says of a family's promotion.
func (n *Normaliser) resume(f *family, announcement *message.Announcement) {
	f.resumes = max(f.resumes, announcement.Resumes)
	if f.start != 0 { // the wall clock bridges a silence from here, where the journal ends
		f.start = max(f.start, f.resumes)
	}
	n.resumed.through = max(n.resumed.through, announcement.Resumes)
	n.resumed.awaitsRates = n.resumed.awaitsRates || announcement.AwaitsRates
}

// noteFirstRecord sees from a partition's first record where the feed has begun. A trade may be a late one, so it proves
// less than a heartbeat. A replay is complete as it stands.
func (n *Normaliser) noteFirstRecord(stamp, now calendar.Instant) {
	if !n.resumed.awaitsFirstRecord() {
		return
	}
	switch {
	case now == 0:
		n.resumed.wholeFrom = 1
	case n.heartbeat != 0:
		n.resumed.wholeFrom = stamp
	default:
		n.resumed.wholeFrom = stamp.Add(limits.ClockSkew)
	}
	unknownUntil := stamp - 1
	if n.resumed.wholeFrom <= n.resumed.through {
		unknownUntil = min(unknownUntil, n.resumed.through)
	}
	n.keepsTradesSince = max(n.keepsTradesSince, unknownUntil)
}

// vouchedFrom returns the time from which an interval that is sealed now has every record, or 0. The wall clock
// vouches for nothing while a backlog may be on its way.
func (n *Normaliser) vouchedFrom(by mover) calendar.Instant {
	if by == byClock && n.reconnected != 0 {
		return 0
	}
	return n.resumed.wholeFrom
}

// hasHad reports whether the journal that was promoted holds an interval.
func (f *family) hasHad(frame *message.Frame) bool { return frame.Due <= f.resumes }

// from returns the time before which the family got nothing from this partition, or 0.
func (f *family) from(on grounds) calendar.Instant {
	if on.wholeFrom <= f.resumes {
		return max(f.From, on.wholeFrom)
	}
	return f.From
}

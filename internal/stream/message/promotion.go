package message

import "github.com/divisor-index/divisor/internal/index/calendar"

// Promotion says that the journal is a copy up to here, and goes on by itself. Its original may have gone on too.
type Promotion struct {
	// When it was promoted or imported. All that is published from here on states this; an epoch that is no later than the family's changes nothing.
	Epoch calendar.Instant
	// The family's market data are whole up to this time, and later ones must be sent again; 0 if none can have been lost.
	Through calendar.Instant
	// The name of who promoted it.
	By string
	// Why.
	Reason string
}

// Copied is a record of the journal in a continuous export.
type Copied struct {
	// Its partition.
	Partition int32
	// Its offset.
	Offset int64
	// Its Kafka timestamp.
	Written calendar.Instant
	// The value of its header serial; empty if it has none.
	Serial []byte
	// Its entry; null if the stages reject the record unread.
	Entry *Entry
}

package limits

import "time"

// What fx-normaliser keeps of each stock, to undo cancellations.
const (
	LastTradesKept    = 32             // its latest trades
	FirstTradesKept   = 4              // its first trades of a session
	CancellationReach = 24 * time.Hour // the age of the oldest trade that is kept
)

// CancellationsPerFrame is as many as make QuotesPerFrame quotes.
const CancellationsPerFrame = QuotesPerFrame / 5

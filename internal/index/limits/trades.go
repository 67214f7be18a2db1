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

// What fx-normaliser withholds from a family, of a stock that none of its indices may hold.
const (
	WithholdingPeriod   = 15 * time.Minute // the last trade is sent at each multiple of this
	WithheldMovePercent = 5                // and at once if it is further than this from the last one sent
)

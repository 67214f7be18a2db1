// Package limits holds every bound that the engine enforces. docs/limits.md lists the same ones.
package limits

import "time"

// Sizes.
const (
	RecordBytes           = 1_000_000  // one Kafka record; under Kafka's default limit with its key and headers
	InflatedBatch         = 16 << 20   // one compressed batch of records, once inflated
	PipelineBytes         = 16_000_000 // one pipeline file
	RecordedPipelineBytes = 900_000    // the same as it travels in one record, compressed if need be
	TextBytes             = 1_000      // a name, an identity or a reason
	WholeDigits           = 15         // digits before the point, in any number read
	Decimals              = 18         // digits after the point, in any number read
)

// Digits before the point that the published fields hold.
const (
	FigureDigits         = 20 // a level, a divisor, a number of shares or of dividend points
	CapitalisationDigits = 26
	RateDigits           = 14 // of a cross rate
	GrowthDigits         = 32 // of a level over its previous close
)

// Counts.
const (
	IndicesPerPart       = 5_000 // a family that is not spread is one part
	Parts                = 64    // of one family
	Partitions           = 256   // of a topic
	InstrumentsPerFamily = 20_000
	ConstituentsPerIndex = 10_000
	InterestRates        = 50_000 // of all of a family's series together
	InterestSeries       = 100    // that a pipeline file names
	ResetsPerDay         = 20     // of one index; at the next it is suspended
	DatesPerSetting      = 100    // in a list of an index's settings
	Currencies           = 500
	Sources              = 257 // partitions of trades, and that of fx-rates
	QuotesPerFrame       = 10_000
	RowsPerRecord        = 200   // levels, holdings or reference rows: so many fit a record even with the longest texts
	RangesPerRecord      = 5_000 // opens, highs and lows of a correction
	RangesPerCorrection  = 2_000_000
	InstrumentsPerSource = 100_000   // stocks on one partition of trades
	BufferedQuotes       = 4_000_000 // prices and frames that a family holds while it waits for a slow partition
)

// The reasons that a level carries, so that RowsPerRecord levels fit a record.
const (
	DoubtsPerLevel   = 5
	DoubtNameBytes   = 60  // of a stock's name
	DoubtDetailBytes = 240 // of an operator's reason, or the cause of a stop
)

// Reaches.
const (
	CorrectionDays = 30                 // trading days that a correction reaches back
	AsOfDays       = 400                // calendar days that a composition's as_of may lie before its date
	ComingDays     = 92                 // calendar days ahead that the report of coming events covers
	ClockSkew      = time.Minute        // how far ahead of the wall clock a live trade or rate may be stamped
	ClockReach     = 7 * 24 * time.Hour // the longest silence that the wall clock bridges
)

// Years that a date or a time may fall in.
const (
	FirstYear = 1971
	LastYear  = 2199
)

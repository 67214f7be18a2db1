package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Feed is what price-calculator knows of a family's live feed.
type Feed struct {
	// The partitions of market data, by number; empty until the first frame from one.
	Sources []FeedSource
	// The latest stamp of a quote that has counted; 0 before the first level.
	Heard calendar.Instant
	// The stamp of the last level that the feed had not vouched for; 0 if there has been none.
	Bridged calendar.Instant
	// The quote that each stock's last close rested on, without its price, in the order of the book's stocks.
	Closes []Mark
	// The best price of each day and constituent that came after that day's closing level, in order of date and ISIN.
	LatePrices []LatePrice
	// The same for the closing rates, in the order in which they first came.
	LateRates []LateRate
	// The slowest partition's watermark when the number of partitions last changed, or 1 if it had none; 0 if it never has.
	Renumbered calendar.Instant
	// By which partitions each stock's trades have come since the first such change, in the order of the book's stocks.
	Routes []Route
}

// Route is the partition of trades by which one stock's trades come.
type Route struct {
	// The number, plus 1, of the partition that gave its last trade; 0 if that is not known.
	Partition int32
	// The stamp of its last trade before it changed partitions within a day; 0 if it never has.
	LeftAt calendar.Instant
}

// FeedSource is how one partition's watermark has moved.
type FeedSource struct {
	// True once the partition has given the family a quote.
	Quoted bool
	// The times, from the last level on, that its watermark passed without a heartbeat, in order.
	Bridges []Bridge
	// True from a change in the number of partitions until it has sent a frame that states the new number.
	Outdated bool
}

// Bridge is a stretch of a partition's time that no heartbeat had passed when it was sealed.
type Bridge struct {
	// It holds for the levels stamped after this time.
	After calendar.Instant
	// It holds for the levels stamped up to this time.
	Through calendar.Instant
	// The partition's latest heartbeat then; 0 if it had had none.
	Heartbeat calendar.Instant
	// True if it was sealed live, and false if by history.
	Live bool
	// When fx-normaliser got its brokers back, if the partition had not caught up since; otherwise 0.
	Reconnected calendar.Instant
}

// LatePrice is a price that would have been a stock's close, had it come in time.
type LatePrice struct {
	// The trading day.
	Date calendar.Date
	// The stock.
	ISIN market.ISIN
	// The price, with its stamp and rank.
	Close Mark
	// True if the day closed at another price, and has been neither corrected for it nor confirmed since.
	Pending bool
}

// LateRate is a rate that would have been a day's closing rate, had it come in time.
type LateRate struct {
	// The trading day.
	Date calendar.Date
	// The rate.
	Rate domain.FXRate
	// True if the day closed at another rate, and has been neither corrected for it nor confirmed since.
	Pending bool
}

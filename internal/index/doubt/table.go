package doubt

import (
	"fmt"

	"github.com/shopspring/decimal"
)

// Kind names an entry of Table. A released name never changes.
type Kind string

// The kinds of doubt.
const (
	PriceJump          Kind = "price_jump"
	OpeningJump        Kind = "opening_jump"
	CloseWithoutTrades Kind = "close_without_trades"
	RateJump           Kind = "rate_jump"
	StalePrice         Kind = "stale_price"
	StaleRate          Kind = "stale_rate"
	StaleInterest      Kind = "stale_interest"
	CancelledPrice     Kind = "cancelled_price"
	CancelledOpening   Kind = "cancelled_opening"
	NoMarketData       Kind = "no_market_data"
	UnpricedSpinoff    Kind = "unpriced_spinoff"
	LargeDividend      Kind = "large_dividend"
	RefusedDividend    Kind = "refused_dividend"
	OddOffer           Kind = "odd_offer"

	DividendRate        Kind = "dividend_rate"
	SpecialDividendRate Kind = "special_dividend_rate"

	StalledPartition Kind = "stalled_partition"
	SilentFeed       Kind = "silent_feed"
	BrokersLost      Kind = "brokers_lost"
	NoHeartbeat      Kind = "no_heartbeat"
	BridgedOpening   Kind = "bridged_opening"
	BridgedReference Kind = "bridged_reference"
	UncorrectedClose Kind = "uncorrected_close"
	WithheldPrice    Kind = "withheld_price"
	SiteLost         Kind = "site_lost"

	OperatorMark  Kind = "operator_mark"
	Suspended     Kind = "suspended"
	PastThreshold Kind = "past_threshold"
	Stopped       Kind = "stopped"
	Unrecorded    Kind = "unrecorded"

	DecisionDue  Kind = "decision_due"
	LateFix      Kind = "late_fix"
	OverCap      Kind = "over_cap"
	StaleEntrant Kind = "stale_entrant"
	HighVelocity Kind = "high_velocity"
)

// Spec is one kind of doubt.
type Spec struct {
	Kind Kind
	// Setting is the key, in a pipeline file's section quality, that sets the check or turns it off; empty if none does.
	Setting string
	Traits  Traits
	// Text puts a doubt of this kind in words.
	Text func(Doubt) string
	// Ends completes "It ends when"; empty for a kind that is only reported.
	Ends string
}

// Traits says how long a kind of doubt lasts, and which levels it marks.
type Traits int

// The traits. Without any, a doubt can last from one day to the next, and marks every level of an index.
const (
	Lasting     Traits = 0
	OfOneDay    Traits = 1 // the next day's is another doubt
	OfDividends Traits = 2 // it marks only the indices that take dividends
	OfOpening   Traits = 4 // it marks only reference opening levels
)

const (
	endsWithDay   = "that day ends; a close stays indicative until it is confirmed or corrected"
	endsWithClose = "that close is confirmed or corrected"
)

// Table lists every kind of doubt.
var Table = []Spec{
	{PriceJump, "price_jump", Lasting, func(d Doubt) string {
		return fmt.Sprintf("%s jumped from %s to %s on %s", d.stock(), short(d.Reference), short(d.Value), d.Date)
	}, "later trades confirm it, the price comes back, the trade is cancelled, or an operator confirms it"},
	{OpeningJump, "price_jump", OfOneDay | OfOpening, func(d Doubt) string {
		return fmt.Sprintf("%s opened at %s on %s, far from its adjusted close of %s and from its later price",
			d.stock(), short(d.Value), d.Date, short(d.Reference))
	}, "that day ends; it marks only reference opening levels"},
	{CloseWithoutTrades, "close_without_trades_below", OfOneDay, func(d Doubt) string {
		return fmt.Sprintf("%s closed at %s on %s with no trade, after an adjusted close of %s", d.stock(), short(d.Value), d.Date, short(d.Reference))
	}, endsWithDay},
	{RateJump, "rate_jump", Lasting, func(d Doubt) string {
		return fmt.Sprintf("the rate of %s jumped from %s to %s on %s", d.Currency, short(d.Reference), short(d.Value), d.Date)
	}, "later rates confirm it, the rate comes back, or an operator confirms it"},
	{StalePrice, "stale_price_days", Lasting, func(d Doubt) string {
		return fmt.Sprintf("%s has had no price %s, and stands at %s", d.stock(), d.sinceDate(), short(d.Value))
	}, "the stock has a price"},
	{StaleRate, "stale_rate_days", Lasting, func(d Doubt) string {
		return fmt.Sprintf("%s has had no rate %s, and stands at %s", d.Currency, d.sinceDate(), short(d.Value))
	}, "the currency has a rate"},
	{StaleInterest, "stale_rate_days", Lasting, func(d Doubt) string {
		return fmt.Sprintf("%s has had no interest rate %s, and stands at %s%%", d.Name, d.sinceDate(), short(d.Value.Shift(2)))
	}, "the series has a rate for the day before"},
	{CancelledPrice, "", OfOneDay, func(d Doubt) string {
		return fmt.Sprintf("%s stands at %s on %s, which may be wrong, since a cancellation reached past the trades that are kept", d.stock(), short(d.Value), d.Date)
	}, "the stock has a later price, an operator confirms or sets it, or " + endsWithDay},
	{CancelledOpening, "", OfOneDay | OfOpening, func(d Doubt) string {
		return fmt.Sprintf("the opening price of %s on %s may be wrong, since a cancellation reached past the trades that are kept, or trades were lost with another site",
			d.stock(), d.Date)
	}, "the stock has an official opening price, or that day ends; it marks only reference opening levels"},
	{NoMarketData, "no_market_data", OfOneDay, func(d Doubt) string {
		return fmt.Sprintf("no constituent had a price on %s", d.Date)
	}, endsWithClose},
	{UnpricedSpinoff, "unpriced_spinoff", Lasting, func(d Doubt) string {
		return fmt.Sprintf("%s, spun off on %s, stands at 0 while its parent %s has traded", d.stock(), d.Date, d.Detail)
	}, "the new company has a price"},
	{LargeDividend, "large_dividend", OfOneDay | OfDividends, func(d Doubt) string {
		return fmt.Sprintf("%s goes ex a dividend of %s on %s, and its price has not fallen by half of that from %s",
			d.stock(), short(d.Value), d.Date, short(d.Reference))
	}, "the price falls, or " + endsWithDay},
	{RefusedDividend, "", OfOneDay | OfDividends, func(d Doubt) string {
		return fmt.Sprintf("the dividend of %s of %s on %s is left out, since it is not below the price of %s",
			short(d.Value), d.stock(), d.Date, short(d.Reference))
	}, endsWithDay},
	{DividendRate, "rate_jump", OfOneDay | OfDividends, func(d Doubt) string { return d.converted("dividend") }, endsWithDay},
	{SpecialDividendRate, "rate_jump", OfOneDay, func(d Doubt) string { return d.converted("special dividend") }, endsWithDay},
	{OddOffer, "odd_offer", OfOneDay, func(d Doubt) string {
		return fmt.Sprintf("the bid for %s on %s is worth %s, and its last price was %s", d.stock(), d.Date, short(d.Value), short(d.Reference))
	}, endsWithDay},

	{StalledPartition, "", Lasting, func(d Doubt) string {
		return fmt.Sprintf("levels of %s went on without a partition of market data", d.Date)
	}, "every partition has caught up"},
	{SilentFeed, "silence", Lasting, func(d Doubt) string {
		return fmt.Sprintf("the feed has been silent since %s on %s", d.Detail, d.Date)
	}, "a heartbeat comes, or a record about a stock that the family follows"},
	{BrokersLost, "grace", Lasting, func(d Doubt) string {
		return fmt.Sprintf("%s has not caught up since fx-normaliser started or got its brokers back on %s", d.Detail, d.Date)
	}, "the partition has a fresh record, or stays quiet for the grace and a silence after it"},
	{NoHeartbeat, "require_heartbeats", Lasting, func(d Doubt) string {
		return fmt.Sprintf("levels of %s went on before a heartbeat had passed them on %s", d.Date, d.Detail)
	}, "heartbeats come in time on every partition"},
	{BridgedOpening, "", Lasting, func(d Doubt) string {
		return fmt.Sprintf("an index may have opened or resumed by %s on %s, while levels went on without the feed", d.Detail, d.Date)
	}, "the next level comes, or after a halt the time that the opening rule waits for"},
	{BridgedReference, "require_heartbeats", Lasting, func(d Doubt) string {
		return fmt.Sprintf("the reference price %s of %s on %s came in a backlog together with the end of its halt, and is not used",
			short(d.Value), d.stock(), d.Date)
	}, "the stock has a later price"},
	{WithheldPrice, "", Lasting, func(d Doubt) string {
		return fmt.Sprintf("the price of %s on %s lacks trades that were withheld while no index was known to hold it", d.stock(), d.Date)
	}, "fx-normaliser hears of the stock, or the day closes; if the previous close lacks them, a correction of that ends it"},
	{UncorrectedClose, "require_heartbeats", Lasting, func(d Doubt) string {
		return fmt.Sprintf("levels build on the close of %s, which lacks prices or rates that came late", d.Date)
	}, endsWithClose},
	{SiteLost, "", Lasting, func(d Doubt) string {
		what := "prices or rates"
		if d.Currency != "" {
			what = "rates of " + string(d.Currency)
		}
		return fmt.Sprintf("levels of %s may lack %s that were lost with another site", d.Date, what)
	}, "the feed sends the gap again, or each has a later value, or an operator confirms it"},

	{OperatorMark, "", Lasting, func(d Doubt) string { return d.withDetail("marked indicative by an operator") }, "an operator marks the index firm"},
	{Suspended, "", Lasting, func(d Doubt) string { return d.withDetail("suspended by an operator") }, "an operator resumes the index"},
	{PastThreshold, "", Lasting, func(d Doubt) string {
		return fmt.Sprintf("%s is suspended, since its underlying moved past its threshold on %s", d.Detail, d.Date)
	}, "that day closes"},
	{Stopped, "", Lasting, func(d Doubt) string { return d.withDetail("not calculated") }, "a correction mends the cause, or the index gets a new start"},
	{Unrecorded, "", Lasting, func(d Doubt) string {
		return fmt.Sprintf("the close of %s was marked under version 1, which keeps no reasons", d.Date)
	}, "that close is confirmed"},

	{DecisionDue, "stale_price_days", Lasting, func(d Doubt) string {
		return fmt.Sprintf("%s is halted or suspended and has had no price %s: a decision on keeping it at %s is due", d.stock(), d.sinceDate(), short(d.Value))
	}, ""},
	{LateFix, "late_fix", Lasting, func(d Doubt) string {
		return fmt.Sprintf("the fix of %s at %s on %s is stamped after the closing level, so that day's close does not use it", d.Currency, short(d.Value), d.Date)
	}, ""},
	{OverCap, "weight_over_cap", OfOneDay, func(d Doubt) string {
		return fmt.Sprintf("the composition of %s on %s gives %s a weight of %s, and the cap is %s", d.Detail, d.Date, d.stock(), percent(d.Value), percent(d.Reference))
	}, ""},
	{StaleEntrant, "stale_price_days", OfOneDay, func(d Doubt) string {
		return fmt.Sprintf("%s joins %s at %s, and has had no price %s", d.stock(), d.Detail, short(d.Value), d.sinceDate())
	}, ""},
	{HighVelocity, "velocity", Lasting, func(d Doubt) string {
		return fmt.Sprintf("%s has a velocity of %s up to %s, over %s: check its volumes and its number of shares", d.stock(), percent(d.Value), d.Date, percent(d.Reference))
	}, ""},
}

// Find returns a kind's entry, or nil if the kind is unknown.
func Find(kind Kind) *Spec {
	for i := range Table {
		if Table[i].Kind == kind {
			return &Table[i]
		}
	}
	return nil
}

// stock returns the stock's code, with its name if it has one.
func (d Doubt) stock() string {
	if d.Name == "" {
		return d.Stock.String()
	}
	return fmt.Sprintf("%s (%s)", d.Stock, d.Name)
}

func (d Doubt) converted(payment string) string {
	return fmt.Sprintf("the %s of %s on %s is converted at %s, the ecb rate of %s from %s, which has jumped or is stale; the last sound rate is %s",
		payment, d.stock(), d.Date, short(d.Value), d.Currency, d.Detail, short(d.Reference))
}

func (d Doubt) sinceDate() string {
	if d.Date == 0 {
		return "from the market"
	}
	return "since " + d.Date.String()
}

func (d Doubt) withDetail(text string) string {
	if d.Detail == "" {
		return text
	}
	return text + ": " + d.Detail
}

func short(value decimal.Decimal) string { return value.Round(6).String() }

func percent(fraction decimal.Decimal) string { return fraction.Shift(2).Round(2).String() + "%" }

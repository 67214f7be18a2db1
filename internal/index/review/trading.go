package review

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// Daily velocities are added up much finer than their sum is kept, so that three thirds make exactly 1.
const (
	dailyPlaces    = 36
	velocityPlaces = 24
)

var fixedOne, _ = exact.NewFixed(exact.One)

// trading is a company's rows of prices.csv. Its slices go by the days of the window, and a day without a row is 0.
type trading struct {
	turnover []exact.Fixed // the value traded, in the quote currency
	volume   []exact.Fixed // the shares traded
	shares   []exact.Fixed // the shares listed; nil if no row gives them

	rowsSeen
	rows           int           // how many rows it has in the window
	noTurnover     int           // how many of those give no turnover
	noVolume       int           // how many give no volume
	listed         calendar.Date // its listing date; the parent's, for a company from a spin-off
	parent         *Company      // the company that spun it off within the window, or nil
	spunOff        int           // the day up to which the parent's trading stands for its own
	rescales       []book.Effect // the events that multiplied its shares, each with the ratio that an index takes
	listedRescales []book.Effect // the same events and any later ones, with the ratio of the listed shares
}

// rowsSeen is what counts of a company's rows, in the window or not.
type rowsSeen struct {
	firstRow   calendar.Date // the date of the first
	lastRow    calendar.Date // that of the last
	sharesDate calendar.Date // the last row that gives shares, up to the day whose shares count; 0 if none does
	lastShares exact.Fixed   // the shares of that row
}

func newTrading(days int) *trading {
	return &trading{turnover: make([]exact.Fixed, days), volume: make([]exact.Fixed, days)}
}

// see notes the date and the shares of any row, in the window or not. Rows come in order of date.
func (t *rowsSeen) see(price *dataset.Price, sharesDay calendar.Date) {
	t.lastRow = price.Date
	if t.firstRow == 0 {
		t.firstRow = price.Date
	}
	if !price.Shares.IsZero() && price.Date <= sharesDay {
		t.sharesDate = price.Date
		t.lastShares = price.Shares.Fixed
	}
}

// noteRescale keeps an event that multiplied the company's shares.
func (t *trading) noteRescale(change book.CapitalChange) {
	listed := change.Effect
	listed.Times = change.ListedTimes
	listed.Per = change.ListedPer
	t.rescales = append(t.rescales, change.Effect)
	t.listedRescales = append(t.listedRescales, listed)
}

// add keeps a row of the window, at its day's place.
func (t *trading) add(day int, price *dataset.Price) {
	t.rows++
	t.turnover[day] = price.Turnover.Fixed
	t.volume[day] = price.Volume.Fixed
	if !price.Turnover.Valid {
		t.noTurnover++
	}
	if !price.Volume.Valid {
		t.noVolume++
	}
	if !price.Shares.IsZero() {
		if t.shares == nil {
			t.shares = make([]exact.Fixed, len(t.volume))
		}
		t.shares[day] = price.Shares.Fixed
	}
}

func sum(values []exact.Fixed) decimal.Decimal {
	var total exact.Sum
	for _, value := range values {
		total.AddProduct(value, fixedOne)
	}
	return total.Decimal()
}

func compareFixed(a, b exact.Fixed) int {
	switch {
	case a.Less(b):
		return -1
	case b.Less(a):
		return 1
	}
	return 0
}

// median of an even number is the mean of the middle two.
func median(values []exact.Fixed) decimal.Decimal {
	sorted := slices.Clone(values)
	slices.SortFunc(sorted, compareFixed)
	return exact.Div(sorted[(len(sorted)-1)/2].Decimal().Add(sorted[len(sorted)/2].Decimal()), count(2))
}

// velocity returns Σ daily volume / that day's shares, over max(factor, floor), for the days from one up to another
// (family book 5.2.3). It reports whether the shares and the factor are known.
func (r *review) velocity(c *Company, from, to int) (decimal.Decimal, bool) {
	t := c.trading
	total := decimal.Zero
	if !c.Shares.Valid || !c.Factor.Valid {
		return total, false
	}
	// One division serves each run of days with the same shares.
	for start := max(from, t.spunOff); start < to; {
		end := start + 1
		for end < to && r.sameShares(t, end-1, end) {
			end++
		}
		if volume := sum(t.volume[start:end]); !volume.IsZero() {
			total = total.Add(exact.DivRound(volume, r.sharesOn(c, start), dailyPlaces))
		}
		start = end
	}
	total = exact.DivRound(total, decimal.Max(c.Factor.Decimal, r.settings.Velocity.FreeFloatFloor), dailyPlaces)
	if t.parent == nil || from >= t.spunOff {
		return total, true
	}
	inherited, ok := r.velocity(t.parent, from, min(to, t.spunOff))
	return total.Add(inherited), ok
}

// sameShares reports whether a company has the same number of shares on a day of the window as on the day before.
func (r *review) sameShares(t *trading, before, day int) bool {
	if t.shares != nil && t.shares[before] != t.shares[day] {
		return false
	}
	return !slices.ContainsFunc(t.rescales, func(effect book.Effect) bool { return effect.Date == r.Window[day] })
}

// sharesOn returns a day's shares: those of prices.csv, or else the cut-off's, allowing for splits, bonus and rights issues.
func (r *review) sharesOn(c *Company, day int) decimal.Decimal {
	if t := c.trading; t.shares != nil && !t.shares[day].IsZero() {
		return t.shares[day].Decimal()
	}
	issues := slices.DeleteFunc(slices.Clone(c.trading.listedRescales), func(effect book.Effect) bool { return effect.Action == domain.Tender })
	return rebase(c.Shares.Decimal, issues, r.Schedule.CutOff, r.Window[day])
}

// rebase turns a number of shares at one day's close into that at another's, earlier or later.
func rebase(shares decimal.Decimal, rescales []book.Effect, from, to calendar.Date) decimal.Decimal {
	times := exact.One
	per := exact.One
	for _, effect := range rescales {
		if min(from, to) < effect.Date && effect.Date <= max(from, to) {
			times = times.Mul(effect.Times)
			per = per.Mul(effect.Per)
		}
	}
	if to < from {
		times, per = per, times
	}
	if times.Equal(per) {
		return shares
	}
	return exact.Div(shares.Mul(times), per)
}

// Package simulate makes up a stock market: index families and a seed go in, and trading days come out, with their
// trades, rates, closes and reference data. All arithmetic is on integers, so a seed gives the same bytes on any machine.
package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// Bounds of the options.
const (
	MinStocks       = 4
	MaxStocks       = limits.InstrumentsPerFamily / 2 // leaves room for the companies that are spun off
	MaxTradesPerDay = 100_000_000
	MaxDays         = 25_000
)

// Options shape a market. The zero value gives 200 stocks and 5 days of closes from 2026-03-23.
type Options struct {
	Seed           uint64
	Stocks         int           // listed at any time
	FirstDay       calendar.Date // the first day calculated, or the next trading day; indices start from the close before it
	Days           int           // trading days that Write covers from FirstDay; Next itself never ends
	TradesPerDay   int           // in continuous trading, besides each stock's two auctions; 0 for closes only
	ClosesOnlyDays int           // this many days from FirstDay have no trades
	Actions        bool          // a corporate action each day, and new compositions as from a review
	AllInputs      bool          // with Actions, also renames and new_shares; and weights in place of shares in families without a review
	ReviewEvery    int           // trading days between new compositions; by default 63, or the middle of a shorter run
	History        int           // trading days of closes before the start date, for reviews
	Volumes        bool          // prices.csv also gets volume, turnover and shares; implied by History
	Constituents   int           // of a price index whose size no review sets; by default 40
}

// Market is a made-up market that advances one trading day at a time. It is for one goroutine.
type Market struct {
	options    Options
	families   []*rules.Family
	exchange   *rules.Family // whose calendar and hours the market keeps
	random     dice
	stocks     []*stock // by slot, largest first at the outset; a spin-off takes the slot of a stock that left
	listed     []*stock // all that there have ever been
	currencies []*currency
	members    map[string][]*stock // by family and price index
	effects    []func()            // what the announced events do to prices overnight
	actions    int                 // announced so far
	number     int                 // of the next day, FirstDay being 0
	today      *Day
}

// New returns a market for the families, which keeps the first one's calendar and hours.
func New(families []*rules.Family, options Options) (*Market, error) {
	if len(families) == 0 {
		return nil, errors.New("a simulated market needs at least one family")
	}
	options.fillIn()
	if err := options.Check(); err != nil {
		return nil, err
	}
	options.FirstDay = families[0].Calendar.OnOrAfter(options.FirstDay)
	m := &Market{
		options: options, families: families, exchange: families[0], number: -options.History - 1,
		random: dice{rand.NewPCG(options.Seed, 0x64697669736f72)},
	}
	m.currencies = currenciesOf(families)
	for slot := range options.Stocks {
		m.stocks = append(m.stocks, m.foundCompany(slot))
	}
	return m, nil
}

func (o *Options) fillIn() {
	o.Stocks, o.Days = cmp.Or(o.Stocks, 200), cmp.Or(o.Days, 5)
	o.FirstDay = cmp.Or(o.FirstDay, calendar.NewDate(2026, 3, 23))
	o.ReviewEvery = cmp.Or(o.ReviewEvery, min(63, o.Days/2+1))
	o.Constituents = cmp.Or(o.Constituents, 40)
	o.Volumes = o.Volumes || o.History > 0
}

// Check reports the first option that is out of bounds.
func (o Options) Check() error {
	o.fillIn()
	for _, bound := range []struct {
		name             string
		value, low, high int
	}{
		{"stocks", o.Stocks, MinStocks, MaxStocks},
		{"days", o.Days, 1, MaxDays},
		{"trades per day", o.TradesPerDay, 0, MaxTradesPerDay},
		{"days with closes only", o.ClosesOnlyDays, 0, MaxDays},
		{"days between reviews", o.ReviewEvery, 1, MaxDays},
		{"days of history", o.History, 0, MaxDays},
		{"constituents", o.Constituents, 1, limits.ConstituentsPerIndex},
	} {
		if bound.value < bound.low || bound.value > bound.high {
			return fmt.Errorf("the number of %s must be from %d to %d, not %d", bound.name, bound.low, bound.high, bound.value)
		}
	}
	// There are fewer than 1.5 calendar days to a trading day.
	first, last := o.FirstDay-calendar.Date(o.History*3/2+10), o.FirstDay+calendar.Date(o.Days*3/2+10)
	if first.UTC().Year() < limits.FirstYear || last.UTC().Year() > limits.LastYear {
		return fmt.Errorf("the simulated days must lie within the years %d to %d", limits.FirstYear, limits.LastYear)
	}
	return nil
}

// StartDate returns the date of the closes that the indices start from.
func (m *Market) StartDate() calendar.Date { return m.exchange.Calendar.Previous(m.options.FirstDay) }

// Next opens the next trading day, and ends the one before. The first days are the history, then comes the start date.
func (m *Market) Next() *Day {
	var date calendar.Date
	if m.today == nil {
		date = m.exchange.Calendar.Add(m.options.FirstDay, m.number)
	} else {
		m.today.finish()
		date = m.exchange.Calendar.Next(m.today.Date)
	}
	for _, effect := range m.effects {
		effect()
	}
	m.effects = m.effects[:0]
	day := &Day{Day: m.exchange.Day(date), CloseOnly: m.options.TradesPerDay == 0 || m.number < m.options.ClosesOnlyDays, market: m}
	if m.today == nil {
		day.Announced = m.directory()
	}
	m.today = day
	m.number++
	if m.number >= 0 {
		m.announce(m.exchange.Calendar.Next(date), &day.Announced)
	}
	return day
}

// announce adds what comes into force on the day with the market's present number.
func (m *Market) announce(date calendar.Date, news *domain.ReferenceData) {
	review := m.options.Actions && m.number%m.options.ReviewEvery == 0
	if m.number == 0 {
		news.Starts = m.starts()
	}
	if m.number == 0 || review {
		news.Compositions = m.compose(date)
	} else if m.options.Actions {
		m.announceAction(date, news)
	}
	m.announceDividends(date, news)
	if m.options.Actions && m.options.AllInputs && m.number%len(rota) == 1 {
		m.announceRename(date, news)
	}
	news.Interest = m.interestOn(m.today.Date)
	if m.options.TradesPerDay == 0 || m.number < m.options.ClosesOnlyDays {
		news.CloseOnly = []calendar.Date{date}
	}
}

package simulate

import (
	"iter"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

const (
	marketDaily = 8 * percent / 10 // the deviation of the whole market's move over a day
	rateDaily   = 4 * percent / 10
	pulse       = calendar.Instant(5_000_000) // the market moves this often, in microseconds
	spotPulses  = 12                          // and a spot rate comes once in this many times
	millisecond = 1_000
)

// Day is one trading day. It is valid until the market's next day.
type Day struct {
	rules.Day
	CloseOnly bool                 // it has fixings and closes, and no trades
	Announced domain.ReferenceData // for the next trading day; on the market's first day also the companies and tax rates

	market *Market
	played bool
	move   int64 // the whole market's, since the previous close
	out    func(*Tick) bool
	tick   Tick
}

// Tick is a quote or, where Rate has a currency, a rate.
type Tick struct {
	Time     calendar.Instant
	Quote    domain.Quote
	Quantity int64
	Rate     domain.FXRate

	units int64 // the price or the rate in 10^-4
}

// IsRate reports whether the tick is a rate.
func (t *Tick) IsRate() bool { return t.Rate.Currency != "" }

// Close is a stock's result for a day.
type Close struct {
	ISIN  market.ISIN
	Price exact.Fixed
}

// Ticks gives the day's quotes and rates in order of time. It runs once, and overwrites each tick with the next.
func (d *Day) Ticks() iter.Seq[*Tick] {
	return func(yield func(*Tick) bool) {
		d.out = yield
		d.finish()
	}
}

// Closes ends the day, and gives the closing price of each listed stock.
func (d *Day) Closes() []Close {
	d.finish()
	var closes []Close
	for s := range d.market.trading() {
		closes = append(closes, Close{s.ISIN, fixed(s.price)})
	}
	return closes
}

// finish plays the day whether or not anyone listens, so that later days do not depend on that.
func (d *Day) finish() {
	if d.played {
		return
	}
	d.played = true
	random := d.market.random
	d.move = random.bell(marketDaily / 3)
	for s := range d.market.trading() {
		s.worth += s.worth / 6_000 // about 4% a year
		pull := min(max((s.worth-s.capitalisation())*1000/s.capitalisation(), -1000), 1000) * (percent / 5) / 1000
		s.previous, s.own = s.price, pull+random.bell(s.daily/3)
		s.open = d.reprice(s)
		s.volume = s.shares / 100 * s.freeFloat * random.between(5, 60) / 10_000
	}
	if d.CloseOnly {
		d.playCloses()
	} else {
		d.playSession()
	}
	d.out = nil
}

func (m *Market) trading() iter.Seq[*stock] {
	return func(yield func(*stock) bool) {
		for _, s := range m.stocks {
			if !s.gone && !yield(s) {
				return
			}
		}
	}
}

func (d *Day) reprice(s *stock) int64 {
	s.price = moved(s.previous, d.move*s.beta/100+s.own)
	return s.price
}

func (d *Day) playCloses() {
	random := d.market.random
	d.move += random.bell(marketDaily)
	for s := range d.market.trading() {
		s.own += random.bell(s.daily)
		d.reprice(s)
	}
	ecb, fix := d.fixings()
	d.rates(domain.ECB, ecb, rateDaily)
	d.rates(domain.Fix, fix, rateDaily/5)
}

// fixings returns the times of the reference and the closing rates: 16:00 and 17:00 on a day that ends at 17:30.
func (d *Day) fixings() (ecb, fix calendar.Instant) {
	part := (d.End - d.Open) / 17 / pulse * pulse
	return d.End - 3*part, d.End - part
}

func (d *Day) playSession() {
	stocks := slices.Collect(d.market.trading())
	auction := min((d.End-d.Open)/10, 4*pulse) / millisecond * millisecond
	if d.First < d.Open {
		d.auction(stocks, domain.Theoretical, d.First, d.Open-d.First)
	}
	d.rates(domain.Spot, d.Open, rateDaily/3)
	d.auction(stocks, domain.Opened, d.Open, auction)
	d.tradeContinuously(d.lottery(stocks), d.Open+auction)
	for _, s := range stocks {
		s.own += d.market.random.bell(s.daily / 20)
	}
	d.auction(stocks, domain.Closed, d.End+(d.Closing-d.End)/2, 0)
}

// auction quotes each stock once, at times spread over a span.
func (d *Day) auction(stocks []*stock, kind domain.QuoteKind, from, span calendar.Instant) {
	for i, s := range stocks {
		at := from + span*calendar.Instant(i)/calendar.Instant(len(stocks))/millisecond*millisecond
		d.quote(s, kind, at, s.volume/20+1)
	}
}

// lottery gives larger companies more tickets, and sizes each one's steps so that they add up to its daily move.
func (d *Day) lottery(stocks []*stock) []*stock {
	ticketsOf := func(s *stock) int { return 1 + 400/(s.slot+20) }
	var tickets []*stock
	for _, s := range stocks {
		for range ticketsOf(s) {
			tickets = append(tickets, s)
		}
	}
	for _, s := range stocks {
		s.step = s.daily / squareRoot(int64(d.market.options.TradesPerDay*ticketsOf(s)/len(tickets)))
	}
	return tickets
}

// tradeContinuously draws one trade from each of equal slices of the session, so that they come out in order.
func (d *Day) tradeContinuously(tickets []*stock, from calendar.Instant) {
	random, trades := d.market.random, int64(d.market.options.TradesPerDay)
	span := int64(d.End-from) / millisecond
	marketStep := marketDaily / squareRoot(int64((d.End-from)/pulse))
	rateStep := rateDaily / squareRoot(int64((d.End-from)/pulse/spotPulses))
	ecb, fix := d.fixings()
	next := d.End - (d.End-from)/pulse*pulse
	advance := func(to calendar.Instant) {
		for ; next <= to; next += pulse {
			d.move += random.bell(marketStep)
			switch {
			case next == fix:
				d.rates(domain.Fix, next, rateStep)
			case next == ecb:
				d.rates(domain.ECB, next, rateStep)
			case (d.End-next)/pulse%spotPulses == 1:
				d.rates(domain.Spot, next, rateStep)
			}
		}
	}
	for i := range trades {
		at := from + calendar.Instant((i*span+random.below(span))/trades*millisecond)
		advance(at)
		s := tickets[random.index(len(tickets))]
		s.own += random.bell(s.step)
		d.quote(s, domain.Traded, at, 1+random.below(500))
	}
	advance(d.End)
}

func (d *Day) quote(s *stock, kind domain.QuoteKind, at calendar.Instant, quantity int64) {
	price := d.reprice(s)
	d.tick = Tick{Time: at, Quote: domain.Quote{ISIN: s.ISIN, Kind: kind, Time: at, Price: fixed(price)}, Quantity: quantity, units: price}
	d.emit()
}

func (d *Day) rates(kind domain.RateKind, at calendar.Instant, deviation int64) {
	for _, c := range d.market.currencies {
		c.move += d.market.random.bell(deviation)
		if kind == domain.Fix {
			c.move -= c.move / 200
		}
		d.tick = Tick{Time: at, Rate: domain.FXRate{Currency: c.code, Kind: kind, Time: at, Rate: fixed(c.rate())}, units: c.rate()}
		d.emit()
	}
}

func (d *Day) emit() {
	if d.out != nil && !d.out(&d.tick) {
		d.out = nil
	}
}

package review

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/schemas"
)

// everyStock names a basket of all stocks. The book reports an event that it cannot work out only to the baskets that
// hold the stock, and a company that is about to join is in no other. No index code can sort after it.
const everyStock = "~"

var errNoPrices = errors.New("no stock of instruments.csv has a price: a review needs prices.csv, with volume and turnover")

// history is what the book made of the folder's days.
type history struct {
	cutOff, weighting *book.Book
	effects           []book.Effect            // in order, to the eve of the last step
	composed          map[string]calendar.Date // the date of each index's current composition
	spinoffs          []*spinoff
	troubles          []trouble
	firstPrice        calendar.Date
	emptyDays         []calendar.Date // that matter, and have no rows at all
}

// trouble is an event or a composition that the book could not apply.
type trouble struct {
	schemas.Reject
	date calendar.Date
	isin market.ISIN
}

// readHistory runs the book from the folder's first day, and gathers each company's trading in the window.
func (r *review) readHistory(ctx context.Context, data *dataset.Tables, series dataset.Series) error {
	if data.LastDay == 0 {
		return errNoPrices
	}
	if r.settings.Dates.NoCutOff {
		earliest := r.Family.Calendar.OnOrAfter(monthsBefore(r.Schedule.Weighting, 3))
		r.Schedule.CutOff = max(earliest, min(r.Schedule.CutOff, r.Family.Calendar.OnOrBefore(data.LastDay)))
	}
	days := &r.Family.Calendar
	for day := days.Next(monthsBefore(r.Schedule.CutOff, r.settings.Window.Months)); day <= r.Schedule.CutOff; day = days.Next(day) {
		r.Window = append(r.Window, day)
	}
	for _, c := range r.Companies {
		c.trading = newTrading(len(r.Window))
	}
	r.history = &history{composed: map[string]calendar.Date{}}
	w := r.newWalk(data)
	nextRate, stop := iter.Pull2(series.Rates())
	defer stop()
	w.rates.next = nextRate

	end := days.Previous(r.Schedule.Steps[len(r.Schedule.Steps)-1])
	for price, err := range series.Prices() {
		if err == nil {
			err = w.closeDaysBefore(ctx, min(price.Date, end+1))
		}
		if err != nil {
			return err
		}
		w.take(&price)
	}
	if w.history.firstPrice == 0 {
		return errNoPrices
	}
	if strangers := slices.SortedFunc(maps.Keys(w.strangers), market.ISIN.Compare); len(strangers) > 0 {
		r.warn("%d stocks of prices.csv are not in instruments.csv, so they are not considered: %s",
			len(strangers), strings.Trim(fmt.Sprint(strangers[:min(len(strangers), maxNamed)]), "[]"))
	}
	return w.closeDaysBefore(ctx, end+1)
}

// monthsBefore keeps the day of the month, or takes the month's last day where there is no such day.
func monthsBefore(d calendar.Date, months int) calendar.Date {
	year, month, day := d.UTC().Date()
	month -= time.Month(months)
	return min(calendar.NewDate(year, month, day), calendar.NewDate(year, month+1, 0))
}

// walk takes the book through the trading days.
type walk struct {
	*review
	family rules.Family // with everyStock as an index
	ledger book.Ledger
	book   *book.Book
	day    book.Day // being filled
	inside int      // the day's place in the window, or -1
	rates  rateReader

	strangers map[market.ISIN]bool // stocks with prices that instruments.csv lacks
}

func (r *review) newWalk(data *dataset.Tables) *walk {
	w := &walk{review: r, family: *r.Family, strangers: map[market.ISIN]bool{}}
	w.family.Indices = append(slices.Clip(w.family.Indices), rules.Index{Code: everyStock, Kind: rules.Price})
	first := min(data.FirstDay, r.Window[0])
	for i := range data.Instruments {
		w.ledger.PutInstrument(data.Instruments[i].Instrument)
	}
	for _, e := range data.Events {
		if !e.Withdrawn {
			w.ledger.PutEvent(e)
			first = min(first, e.Date)
		}
	}
	for _, c := range data.Compositions {
		if c.Date <= r.Schedule.Weighting && r.Family.IsPrice(c.Index) {
			w.ledger.PutComposition(c)
			first, r.history.composed[c.Index] = min(first, c.Date), c.Date
		}
	}
	w.book = &book.Book{Date: first - 1}
	w.begin(r.Family.Calendar.OnOrAfter(first))
	return w
}

func (w *walk) begin(date calendar.Date) {
	w.day, w.inside = book.Day{Date: date, Prices: w.day.Prices[:0]}, -1
	if at, found := slices.BinarySearch(w.Window, date); found {
		w.inside = at
	}
}

func (w *walk) take(price *dataset.Price) {
	c := w.byISIN[price.ISIN]
	if c == nil {
		w.strangers[price.ISIN] = true
		return
	}
	c.trading.see(price, w.Schedule.Shares)
	if w.history.firstPrice == 0 {
		w.history.firstPrice = price.Date
	}
	w.PricesOf = min(price.Date, w.Schedule.Weighting)
	if price.Date != w.day.Date {
		return // It is after the days that matter.
	}
	w.day.Prices = append(w.day.Prices, book.DayPrice{ISIN: price.ISIN, Close: price.Close, Traded: true})
	if w.inside >= 0 {
		c.trading.add(w.inside, price)
	}
}

func (w *walk) closeDaysBefore(ctx context.Context, date calendar.Date) error {
	for w.day.Date < date {
		if err := errors.Join(ctx.Err(), w.rates.fill(w.Family, &w.day)); err != nil {
			return err
		}
		w.open()
		w.book.Close(&w.family, &w.ledger, &w.day)
		w.closed()
		w.begin(w.Family.Calendar.Next(w.day.Date))
	}
	return nil
}

func (w *walk) open() {
	h, date := w.history, w.day.Date
	events := w.ledger.EventsIn(w.book.Date, date)
	for _, notice := range w.book.Open(&w.family, &w.ledger, date).Notices {
		t := trouble{Reject: notice, date: date}
		if at := slices.IndexFunc(events, func(e domain.Event) bool { return strings.HasPrefix(notice.Reason, e.String()) }); at >= 0 {
			t.isin = events[at].ISIN
		}
		h.troubles = append(h.troubles, t)
	}
	tonight := len(w.book.Log)
	for tonight > 0 && w.book.Log[tonight-1].Date == date {
		tonight--
	}
	for _, e := range w.book.Log[tonight:] {
		h.effects = append(h.effects, e)
		if e.Action.Spec().Change == domain.AddsOther && w.inside > 0 && stockIn(w.book, e.Other).LastTraded == 0 {
			h.spinoffs = append(h.spinoffs, &spinoff{Effect: e, day: w.inside})
		}
	}
}

func (w *walk) closed() {
	h, date := w.history, w.day.Date
	for _, s := range h.spinoffs {
		if w.inside >= 0 && s.firstDay == 0 && stockIn(w.book, s.Other).LastTraded == date {
			s.firstDay, s.parentClose, s.childClose = w.inside, stockIn(w.book, s.ISIN).Close, stockIn(w.book, s.Other).Close
			s.rates = w.book.Closing
		}
	}
	if len(w.day.Prices) == 0 && (w.inside >= 0 || date == w.Schedule.Weighting) {
		h.emptyDays = append(h.emptyDays, date)
	}
	if date == w.Schedule.CutOff {
		h.cutOff = w.book.Clone()
		all := book.Basket{Index: everyStock}
		for _, c := range w.Companies {
			all.Members = append(all.Members, plainShares(c.ISIN, count(1)))
		}
		w.book.Baskets = append(w.book.Baskets, all)
	}
	if date == w.Schedule.Weighting {
		h.weighting = w.book.Clone()
	}
}

// stockIn returns a stock's standing, which is empty if the book has not seen it.
func stockIn(b *book.Book, isin market.ISIN) book.Stock {
	if place, found := b.Find(isin); found {
		return b.Stocks[place]
	}
	return book.Stock{}
}

// checkTroubles fails on what the book could not apply to a current composition or to a new one.
func (r *review) checkTroubles() error {
	var faults []error
	for _, t := range r.history.troubles {
		composed, held := r.history.composed[t.Index]
		c := r.byISIN[t.isin]
		switch reason := strings.Replace(t.Reason, " to "+t.Index+", which has not started", "", 1); {
		case held && composed <= t.date && t.date <= r.Schedule.Weighting,
			c != nil && t.date > r.Schedule.CutOff && (c.tier != "" || len(c.current) > 0):
			if !slices.ContainsFunc(faults, func(err error) bool { return err.Error() == reason }) {
				faults = append(faults, errors.New(reason))
			}
		case t.Severity == schemas.SeverityRejected && t.date >= r.Window[0]:
			r.warn("%s", reason)
		}
	}
	if len(faults) > 0 {
		return fmt.Errorf("the compositions cannot be carried to the review's days:\n%w", errors.Join(faults...))
	}
	return nil
}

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

var errNoPrices = errors.New("no stock of instruments.csv has a price: a review needs prices.csv")

// history is what the book made of the folder's days.
type history struct {
	cutOff     *book.Book               // at the cut-off's close
	weighting  *book.Book               // at the weighting day's close
	effects    []book.Effect            // in order, to the eve of the last step
	capital    []book.CapitalChange     // likewise, but once for each event, whatever the indices
	composed   map[string]calendar.Date // the date of each index's current composition
	spinoffs   []*spinoff               // those within the window
	troubles   []trouble                // in order of date
	firstPrice calendar.Date            // the first day on which any company has a price
	emptyDays  []calendar.Date          // that matter, and have no rows at all
}

// trouble is an event or a composition that the book could not apply.
type trouble struct {
	schemas.Reject
	date calendar.Date // the day being opened
	isin market.ISIN   // the event's stock; zero if it is about no event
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

	end := r.lastDay()
	for price, err := range series.Prices() {
		if err == nil {
			err = w.closeDaysBefore(ctx, min(price.Date, end+1))
		}
		if err != nil {
			return err
		}
		if r.inSequence && price.Date > end {
			break
		}
		w.take(&price)
	}
	if w.history.firstPrice == 0 {
		return errNoPrices
	}
	if strangers := slices.SortedFunc(maps.Keys(w.strangers), market.ISIN.Compare); len(strangers) > 0 && !r.inSequence {
		r.warn("%d stocks of prices.csv are not in instruments.csv, so they are not considered: %s",
			len(strangers), strings.Trim(fmt.Sprint(strangers[:min(len(strangers), maxNamed)]), "[]"))
	}
	return w.closeDaysBefore(ctx, end+1)
}

// lastDay returns the eve of the review's last step, which is the last day whose events it carries.
func (r *review) lastDay() calendar.Date {
	return r.Family.Calendar.Previous(r.Schedule.Steps[len(r.Schedule.Steps)-1])
}

// monthsBefore keeps the day of the month, or takes the month's last day where there is no such day.
func monthsBefore(date calendar.Date, months int) calendar.Date {
	year, month, day := date.UTC().Date()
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

// newWalk returns a walk with the events and compositions in its ledger. It is at the first day that the data or the
// window has, unless it goes on from an earlier review's.
func (r *review) newWalk(data *dataset.Tables) *walk {
	w := &walk{review: r, ledger: book.NewLedger(), family: *r.Family, strangers: map[market.ISIN]bool{}}
	w.family.Indices = append(slices.Clip(w.family.Indices), rules.Index{Code: everyStock, Kind: rules.Price})
	first := min(data.FirstDay, r.Window[0])
	for i := range data.Instruments {
		w.ledger.PutInstrument(data.Instruments[i].Instrument)
	}
	for _, event := range data.Events {
		if !event.Withdrawn {
			w.ledger.PutEvent(event)
			first = min(first, event.Date)
		}
	}
	for _, c := range data.Compositions {
		if r.Family.IsPrice(c.Index) {
			w.ledger.PutComposition(c)
			first = min(first, c.Date)
		}
	}
	if r.resumed != nil {
		w.resume(r.resumed)
		return w
	}
	w.book = &book.Book{Date: first - 1}
	w.begin(r.Family.Calendar.OnOrAfter(first))
	return w
}

// begin starts to fill a trading day.
func (w *walk) begin(date calendar.Date) {
	w.day = book.Day{Date: date, Prices: w.day.Prices[:0]}
	w.inside = -1
	if at, found := slices.BinarySearch(w.Window, date); found {
		w.inside = at
	}
}

// take reads a row of prices.csv. The days before its date must have been closed.
func (w *walk) take(price *dataset.Price) {
	c := w.byISIN[price.ISIN]
	if c == nil {
		w.strangers[price.ISIN] = true
		return
	}
	if !w.inSequence || price.Date <= max(w.Schedule.Weighting, w.Schedule.Shares) {
		c.trading.see(price, w.Schedule.Shares)
	}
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

// closeDaysBefore opens and closes the book for each trading day that is left before a date.
func (w *walk) closeDaysBefore(ctx context.Context, date calendar.Date) error {
	for w.day.Date < date {
		err := errors.Join(ctx.Err(), w.rates.fill(w.Family, &w.day))
		if err != nil {
			return err
		}
		w.open()
		w.book.Close(&w.family, &w.ledger, &w.day)
		w.closed()
		w.begin(w.Family.Calendar.Next(w.day.Date))
	}
	return nil
}

// open does the day's overnight steps, and keeps their effects and what they could not apply.
func (w *walk) open() {
	date := w.day.Date
	events := w.ledger.EventsIn(w.book.Date, date)
	for _, composition := range w.ledger.CompositionsIn(w.book.Date, date) {
		w.history.composed[composition.Index] = composition.Date
	}
	outcome := w.book.Open(&w.family, &w.ledger, date)
	for _, notice := range outcome.Notices {
		t := trouble{Reject: notice, date: date}
		at := slices.IndexFunc(events, func(event domain.Event) bool { return strings.HasPrefix(notice.Reason, event.String()) })
		if at >= 0 {
			t.isin = events[at].ISIN
		}
		w.history.troubles = append(w.history.troubles, t)
	}
	tonight := len(w.book.Log)
	for tonight > 0 && w.book.Log[tonight-1].Date == date {
		tonight--
	}
	w.history.effects = append(w.history.effects, w.book.Log[tonight:]...)
	w.history.capital = append(w.history.capital, outcome.Capital...)
	for _, change := range outcome.Capital {
		effect := change.Effect
		if effect.Change() == domain.AddsOther && w.inside > 0 && stockIn(w.book, effect.Other).LastTraded == 0 {
			w.history.spinoffs = append(w.history.spinoffs, &spinoff{Effect: effect, day: w.inside})
		}
	}
}

// closed keeps what the review needs of the day just closed.
func (w *walk) closed() {
	date := w.day.Date
	for _, spun := range w.history.spinoffs {
		if w.inside >= 0 && spun.firstDay == 0 && stockIn(w.book, spun.Other).LastTraded == date {
			spun.firstDay = w.inside
			spun.parentClose = stockIn(w.book, spun.ISIN).Close
			spun.childClose = stockIn(w.book, spun.Other).Close
			spun.rates = w.book.Closing
		}
	}
	matters := (w.inside >= 0 && w.needs.trading) || date == w.Schedule.CutOff || date == w.Schedule.Weighting
	if len(w.day.Prices) == 0 && matters {
		w.history.emptyDays = append(w.history.emptyDays, date)
	}
	if date == w.saveOn {
		w.saved = w.checkpoint()
	}
	if date == w.Schedule.CutOff {
		w.ledger.Compositions = w.ledger.CompositionsIn(0, w.Schedule.Weighting) // Later ones are not the current ones.
		w.history.cutOff = w.book.Clone()
		all := book.Basket{Index: everyStock}
		for _, c := range w.Companies {
			all.Members = append(all.Members, plainShares(c.ISIN, count(1)))
		}
		w.book.Baskets = append(w.book.Baskets, all)
	}
	if date == w.Schedule.Weighting {
		w.history.weighting = w.book.Clone()
	}
}

// stockIn returns a stock's standing, which is empty if the book has not seen it.
func stockIn(state *book.Book, isin market.ISIN) book.Stock {
	if place, found := state.Find(isin); found {
		return state.Stocks[place]
	}
	return book.Stock{}
}

// checkTroubles fails on what the book could not apply to a current composition or to a new one.
func (r *review) checkTroubles() error {
	var faults []error
	for _, t := range r.history.troubles {
		composed, held := r.history.composed[t.Index]
		c := r.byISIN[t.isin]
		reason := strings.Replace(t.Reason, " to "+t.Index+", which has not started", "", 1)
		spoilsCurrent := held && composed <= t.date && t.date <= r.Schedule.Weighting
		spoilsNew := c != nil && t.date > r.Schedule.CutOff && (c.isSelected() || len(c.current) > 0)
		switch {
		case spoilsCurrent || spoilsNew:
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

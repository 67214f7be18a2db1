package explain

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// The kinds of quote that no feed sends.
const (
	byOperator   = "operator"   // the command set_price
	byCorrection = "correction" // divisor correct
	byAction     = "action"     // the terms of a spin-off, for a stock that has had no other price
)

// The ranks of state.Mark.
const (
	rankAuction  = 2
	rankOfficial = 3
)

// quote is a Quote as the log keeps it. The zero value stands for none.
type quote struct {
	kind  string
	date  calendar.Date
	time  calendar.Instant // 0 if it has none
	price exact.Fixed
}

// dayQuotes is where a stock's close and opening price of one day came from.
type dayQuotes struct{ close, open quote }

// operatorPrice identifies a command set_price.
type operatorPrice struct {
	isin market.ISIN
	time calendar.Instant
}

// quoteLog remembers what price-calculator forgets at each close: the time and kind of each price.
type quoteLog struct {
	days     map[market.ISIN][]dayQuotes // each stock's latest days with a price, oldest first
	commands map[operatorPrice]bool

	// after is the last day that had opened at the checkpoint where the log begins; 0 if it begins with the journal.
	after calendar.Date
	// earlier has the stocks that had a price by then, each with the last day on which it traded, or 0.
	earlier map[market.ISIN]calendar.Date
	// missed is a day that the log would have had to begin before, to answer all that it was asked; 0 if it has answered.
	missed calendar.Date
}

// daysLogged leaves a stock one day, should a correction remove its prices of all the days that it reaches.
const daysLogged = limits.CorrectionDays + 2

func newQuoteLog() *quoteLog {
	return &quoteLog{days: map[market.ISIN][]dayQuotes{}, commands: map[operatorPrice]bool{}, earlier: map[market.ISIN]calendar.Date{}}
}

func (l *quoteLog) noteCommand(command *domain.Command) {
	if command != nil && command.Order == domain.SetPrice {
		l.commands[operatorPrice{command.ISIN, command.Time}] = true
	}
}

// noteClose logs a day's prices: from the tape when it first closes, and as corrected when it is restated.
func (l *quoteLog) noteClose(v *state.Valuation) {
	date := v.Batch.Date
	if date <= l.after {
		l.noteEarlier(v.Book)
		return
	}
	at := slices.IndexFunc(v.Family.Days, func(closed state.ClosedDay) bool { return closed.Day.Date == date })
	prices := v.Family.PricesOf(&v.Family.Days[at])
	if v.Batch.Restated {
		l.restate(date, prices)
		return
	}
	for _, price := range prices {
		place, _ := v.Book.Find(price.ISIN)
		stock := &v.Family.Tape[place]
		days := l.days[price.ISIN]
		days = append(days, dayQuotes{close: l.closing(price.ISIN, stock, date), open: opening(stock, date)})
		l.days[price.ISIN] = days[max(0, len(days)-daysLogged):]
	}
}

// noteEarlier takes the stocks that have had a price on the days that the log lacks.
func (l *quoteLog) noteEarlier(b *book.Book) {
	for i := range b.Stocks {
		if stock := &b.Stocks[i]; stock.Priced || stock.LastTraded != 0 || !stock.RenamedTo.IsZero() {
			l.earlier[stock.ISIN] = stock.LastTraded
		}
	}
}

// restate makes the log agree with a day's corrected prices.
func (l *quoteLog) restate(date calendar.Date, prices []book.DayPrice) {
	before := map[market.ISIN]dayQuotes{}
	for isin, days := range l.days {
		if at, found := searchDay(days, date); found {
			before[isin] = days[at]
			l.days[isin] = slices.Delete(days, at, at+1)
		}
	}
	for _, price := range prices {
		day := before[price.ISIN]
		if day.close.kind == "" || day.close.price != price.Close {
			day.close = quote{kind: byCorrection, date: date, price: price.Close}
		}
		if day.open.price != price.Open {
			day.open = quote{kind: byCorrection, date: date, price: price.Open}
		}
		at, _ := searchDay(l.days[price.ISIN], date)
		l.days[price.ISIN] = slices.Insert(l.days[price.ISIN], at, day)
	}
}

func searchDay(days []dayQuotes, date calendar.Date) (int, bool) {
	return slices.BinarySearchFunc(days, date, func(day dayQuotes, date calendar.Date) int { return int(day.close.date - date) })
}

// through returns a stock's latest day with a price, up to a date.
func (l *quoteLog) through(isin market.ISIN, date calendar.Date) (day dayQuotes, found bool) {
	at, _ := searchDay(l.days[isin], date+1)
	if at == 0 {
		if traded, hadPrice := l.earlier[isin]; hadPrice {
			l.missed = min(cmp.Or(l.missed, l.after), max(traded, 1))
		}
		return day, false
	}
	return l.days[isin][at-1], true
}

// last returns the quote of a stock's last price, or none if it has had no price today.
func (l *quoteLog) last(isin market.ISIN, stock *state.Tape, date calendar.Date) quote {
	isAuction := func(mark state.Mark) bool {
		return mark.Rank == rankAuction && mark.Time == stock.Time && mark.Price == stock.Price
	}
	last := quote{kind: domain.Traded.String(), date: date, time: stock.Time, price: stock.Price}
	switch {
	case stock.Time == 0:
		return quote{}
	case l.commands[operatorPrice{isin, stock.Time}]:
		last.kind = byOperator
	case !stock.Traded || stock.TradeTime != stock.Time:
		last.kind = domain.Reference.String()
	case isAuction(stock.Close):
		last.kind = domain.Closed.String()
	case isAuction(stock.Open):
		last.kind = domain.Opened.String()
	}
	return last
}

// closing returns the quote at which a stock with a price of today closes.
func (l *quoteLog) closing(isin market.ISIN, stock *state.Tape, date calendar.Date) quote {
	last := l.last(isin, stock, date)
	isOverridden := last.kind == byOperator && last.time >= stock.Close.Time && last.price == stock.Close.Price
	if stock.Close.Rank == 0 || isOverridden {
		return last
	}
	return marked(stock.Close, date, domain.Closed, domain.OfficialClose)
}

// opening returns the quote of a stock's opening price, or none.
func opening(stock *state.Tape, date calendar.Date) quote {
	if stock.Open.Rank == 0 {
		return quote{}
	}
	return marked(stock.Open, date, domain.Opened, domain.OfficialOpen)
}

// marked returns the quote of an opening or closing price, given the kinds of its auction and its official figure.
func marked(mark state.Mark, date calendar.Date, auction, official domain.QuoteKind) quote {
	kind := domain.Traded
	switch mark.Rank {
	case rankAuction:
		kind = auction
	case rankOfficial:
		kind = official
	}
	return quote{kind: kind.String(), date: date, time: mark.Time, price: mark.Price}
}

package review

import (
	"maps"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
)

// checkpoint is what one review's walk knew at a close before the next review's window. The next walk goes on from it,
// and finds what it would have found from the folder's first day.
type checkpoint struct {
	book    *book.Book
	history history // without what concerns only one review's days
	rates   rateReader
	rows    map[market.ISIN]rowsSeen
	lastRow calendar.Date // of any company
	codesOf calendar.Date // the day whose codes the stocks have
}

// checkpoint returns the state of the walk, which has just closed a day.
func (w *walk) checkpoint() *checkpoint {
	saved := &checkpoint{
		book: w.book.Clone(),
		history: history{
			effects:    slices.DeleteFunc(slices.Clone(w.history.effects), func(effect book.Effect) bool { return effect.Change() != domain.AddsOther }),
			capital:    slices.Clone(w.history.capital),
			troubles:   slices.Clone(w.history.troubles),
			composed:   maps.Clone(w.history.composed),
			firstPrice: w.history.firstPrice,
		},
		rates:   rateReader{market: w.rates.market, fixing: w.rates.fixing, ecb: w.rates.ecb},
		rows:    make(map[market.ISIN]rowsSeen, len(w.Companies)),
		lastRow: w.PricesOf,
		codesOf: w.naming.day,
	}
	for _, c := range w.Companies {
		saved.rows[c.ISIN] = c.trading.rowsSeen
	}
	return saved
}

// resume puts the walk at the day after a checkpoint, which it uses up.
func (w *walk) resume(saved *checkpoint) {
	if renames := w.naming.renames; len(renames) > 0 {
		saved.recode(func(isin market.ISIN) market.ISIN { return renames.Follow(isin, saved.codesOf, w.naming.day) })
	}
	w.book = saved.book
	*w.history = saved.history
	w.rates = saved.rates
	w.PricesOf = saved.lastRow
	for _, c := range w.Companies {
		c.trading.rowsSeen = saved.rows[c.ISIN]
	}
	w.begin(w.Family.Calendar.Next(w.book.Date))
}

// recode gives each stock another code.
func (c *checkpoint) recode(code func(market.ISIN) market.ISIN) {
	c.book.Recode(code)
	for i := range c.history.effects {
		c.history.effects[i].Recode(code)
	}
	for i := range c.history.capital {
		c.history.capital[i].Recode(code)
	}
	for i := range c.history.troubles {
		c.history.troubles[i].isin = code(c.history.troubles[i].isin)
	}
	rows := make(map[market.ISIN]rowsSeen, len(c.rows))
	for isin, seen := range c.rows {
		rows[code(isin)] = seen
	}
	c.rows = rows
}

package convert

import (
	"cmp"
	"maps"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/pipelines"
)

// report is a row of the delayed trade file: a trade, or a cancellation or amendment of one.
type report struct {
	stock                       market.ISIN
	traded, published           calendar.Instant
	id, price, quantity, origin string
	currency                    market.Currency
	rank                        int // of its venue
	change                      change
	setsNoPrice                 bool // it only takes back the trade of its id
}

// change orders the reports of one trade that are published at the same time.
type change int

const (
	unchanged change = iota
	cancelled
	amended // follows the cancellation of what it amends
)

// delayedTrades reads the file that Euronext publishes under MiFID II, with the flags of the Market Model Typology.
func (j *job) delayedTrades(file source) (func(), error) {
	t := j.open(file)
	traded, published := t.Need(table.Times, "TradingDateTime"), t.Need(table.Times, "PublicationDateTime")
	isin, price, quantity := t.Need(table.Texts, "MifidInstrumentID"), t.Need(table.Numbers, "MifidPrice"), t.Need(table.Volumes, "MifidQuantity")
	notation, currency := t.Need(table.Texts, "MifidPriceNotation"), t.Need(table.Texts, "MifidCurrency")
	mechanism, modification := t.Need(table.Texts, "MmtMarketMechanism"), t.Need(table.Texts, "MmtModificationIndicator")
	venue, id := t.Need(table.Texts, "Venue"), t.Need(table.Texts, "TradeUniqueIdentifier")
	pending := t.MayExactly(table.Texts, "MissingPrice")
	_, err := t.Rest(table.Texts)
	return func() {
		offBook := 0
		t.Each(&j.faults, func() {
			if !isOrderBook(mechanism) || table.Fold(notation.Name()) != "mone" || price.Missing() || !pending.Missing() || price.Fixed(currency.Currency()).IsZero() {
				offBook++
				if !modification.Missing() && !id.Empty() {
					j.withdrawReport(t, report{stock: isin.ISIN(), traded: traded.Time(), published: published.Time(), id: id.Name()})
				}
				return
			}
			row := report{stock: isin.ISIN(), traded: traded.Time(), published: published.Time(), id: id.Name(), origin: t.Origin(),
				price: price.Fixed(currency.Currency()).String(), quantity: numberOrEmpty(quantity), currency: currency.Currency(), rank: rankOfMIC(venue.Text())}
			if !modification.Missing() {
				row.change = cancelled + change(modification.Choice("canc", "amnd"))
			}
			if t.Sound() {
				j.reports = append(j.reports, row)
			}
		})
		if offBook > 0 {
			j.notices.Addf("%s: rows that set no price, being off the order book, pending or without a price in money: %d", file, offBook)
		}
	}, err
}

// withdrawReport keeps a cancellation or amendment that sets no price itself, since the trade that it is for may have.
func (j *job) withdrawReport(t *table.Table, row report) {
	row.origin = t.Origin()
	row.change = cancelled
	row.setsNoPrice = true
	if t.Sound() {
		j.reports = append(j.reports, row)
	}
}

// isOrderBook takes the mechanism 1 also after a program has saved it as 1.0.
func isOrderBook(mechanism *table.Column) bool {
	code := mechanism.Name()
	return code == "1" || code == "1.0" || code == "1,0"
}

// addTrades applies the reports of all the files, in the order of their publication.
func (j *job) addTrades() {
	if len(j.reports) == 0 {
		return
	}
	paris, err := pipelines.Load("cac") // for the hours of Euronext Paris
	if err != nil {
		j.faults.Addf("%v", err)
		return
	}
	slices.SortStableFunc(j.reports, func(a, b report) int {
		return cmp.Or(cmp.Compare(a.published, b.published), cmp.Compare(a.change, b.change))
	})
	home, elsewhere := j.homeVenues(), map[string]bool{}
	currencies := j.mainCurrencies(home)
	last := map[[2]string]identity{} // of a stock, day and id
	for _, row := range j.reports {
		trade := [2]string{row.stock.String() + row.traded.Date(paris.Zone).String(), row.id}
		if row.setsNoPrice {
			if earlier, found := last[trade]; found {
				j.trades.rows[earlier] = &record{}
				j.notices.Addf("%s: the trade %.60q in %s is cancelled or taken off the order book, and left out", row.origin, row.id, row.stock)
			}
			continue
		}
		if row.rank != home[row.stock] || row.currency != currencies[row.stock] {
			elsewhere[row.stock.String()] = true
			continue
		}
		cells := []string{parisTime(row.traded), row.stock.String(), row.price, row.quantity, kindOf(paris, row.traded).String(), row.id}
		id := j.trades.identify(int64(row.traded), cells)
		if earlier, found := last[trade]; found && row.change != unchanged {
			j.trades.rows[earlier] = &record{}
		}
		if last[trade] = id; row.change == cancelled {
			j.notices.Addf("%s: the trade %.60q in %s at %s is cancelled, and left out", row.origin, row.id, row.stock, row.price)
			cells = nil
		}
		j.trades.rows[id] = &record{cells, row.origin}
		j.instruments.priced(row.stock)
	}
	j.noteStocks(slices.Collect(maps.Keys(elsewhere)), "also traded on another venue or in another currency than their own, which is left out")
}

// mainCurrencies chooses one currency for each stock: the folder's, or else that of most of its trades at home.
// Of two with as many, it is the one that got there first.
func (j *job) mainCurrencies(home map[market.ISIN]int) map[market.ISIN]market.Currency {
	type pair struct {
		stock    market.ISIN
		currency market.Currency
	}
	chosen := map[market.ISIN]market.Currency{}
	trades := map[pair]int{}
	for _, row := range j.reports {
		if known, _ := j.instruments.find(row.stock); row.setsNoPrice || row.rank != home[row.stock] || !known.isQuotedIn(row.currency) {
			continue
		}
		trades[pair{row.stock, row.currency}]++
		if trades[pair{row.stock, row.currency}] > trades[pair{row.stock, chosen[row.stock]}] {
			chosen[row.stock] = row.currency
		}
	}
	return chosen
}

// homeVenues chooses one venue for each stock. One that only trades shares listed elsewhere never stands in for the folder's.
func (j *job) homeVenues() map[market.ISIN]int {
	home := map[market.ISIN]int{}
	for _, row := range j.reports {
		if row.setsNoPrice {
			continue
		}
		known, _ := j.instruments.find(row.stock)
		own := rankOfMIC(known[marketCell])
		best, found := home[row.stock]
		switch named := own != otherVenue; {
		case named && row.rank == own:
			home[row.stock] = own
		case named && row.rank > otherVenue && !found:
			home[row.stock] = nowhere
		case named && (row.rank > otherVenue || (found && best == own)):
		case !found || row.rank < best:
			home[row.stock] = row.rank
		}
	}
	return home
}

var nowhere = len(venues)

// kindOf takes what trades after continuous trading for the closing auction, or at its price.
func kindOf(hours *rules.Family, at calendar.Instant) domain.QuoteKind {
	if at >= hours.Day(at.Date(hours.Zone)).End {
		return domain.Closed
	}
	return domain.Traded
}

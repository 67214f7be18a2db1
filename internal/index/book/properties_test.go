package book

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

const (
	seeds       = 200
	worldStocks = 8 // of which the index holds the first six
	heldStocks  = 6
)

// world is the index X over random stocks in euros, dollars and pence. It has closed its first day.
type world struct {
	t      *testing.T
	random *rand.Rand
	family *rules.Family
	ledger Ledger
	book   *Book
}

func code(i int) market.ISIN { return market.NewISIN(fmt.Sprintf("FR%09d", i)) }

// forEachSeed runs a check in a new world for each seed. Stock i has the spare code 100 − i, which sorts the other way.
func forEachSeed(t *testing.T, check func(newWorld func(rules.IndexWeighting) *world)) {
	for seed := range uint64(seeds) {
		check(func(weighting rules.IndexWeighting) *world { return newWorld(t, seed, weighting) })
		if t.Failed() {
			t.Fatalf("the seed is %d", seed)
		}
	}
}

func newWorld(t *testing.T, seed uint64, weighting rules.IndexWeighting) *world {
	w := &world{t: t, random: rand.New(rand.NewPCG(seed, 1)), family: everyAdjustment(), ledger: NewLedger(), book: &Book{Date: cumDay - 1}}
	w.family.Indices[0].Weighting = weighting
	composition := domain.Composition{Index: "X", Date: exDay}
	for i := range worldStocks {
		currency := []market.Currency{market.EUR, "USD", market.Pence}[i%3]
		w.ledger.PutInstrument(domain.Instrument{ISIN: code(i), Currency: currency})
		w.ledger.PutInstrument(domain.Instrument{ISIN: code(100 - i), Currency: currency})
		if i < heldStocks {
			composition.Members = append(composition.Members, &domain.Member{ISIN: code(i), Shares: w.between(1, 3), FreeFloat: exact.One, Capping: exact.One})
		}
	}
	w.ledger.PutComposition(composition)
	w.ledger.PutStart(domain.Start{Index: "X", Date: cumDay, Level: decimal.NewFromInt(1000)})
	w.close(w.open())
	w.close(w.open())
	return w
}

// between returns a number with two decimals.
func (w *world) between(low, high int64) decimal.Decimal {
	return decimal.New(low*100+w.random.Int64N((high-low)*100), -2)
}

func (w *world) fixed(d decimal.Decimal) exact.Fixed {
	value, err := exact.NewFixed(d)
	if err != nil {
		w.t.Fatal(err)
	}
	return value
}

func (w *world) index() *Basket { return w.book.Basket("X") }

func (w *world) open() calendar.Date {
	date := w.book.Date + 1
	if outcome := w.book.Open(w.family, &w.ledger, date); len(outcome.Notices) > 0 {
		w.t.Errorf("on %s: %v", date, outcome.Notices)
	}
	return date
}

// close gives each stock a new price under its code of the day, and each currency a new rate.
func (w *world) close(date calendar.Date) *Day {
	day := &Day{Date: date}
	renames := domain.RenamesAmong(w.ledger.Events)
	for i := range worldStocks {
		day.Prices = append(day.Prices, DayPrice{ISIN: renames.Follow(code(i), 0, date), Close: w.fixed(w.between(400, 900)), Traded: true})
	}
	for _, currency := range []market.Currency{market.GBP, "USD"} {
		day.Closing = append(day.Closing, domain.FXRate{Currency: currency, Rate: w.fixed(w.between(1, 2))})
	}
	day.ECB = day.Closing
	w.book.Close(w.family, &w.ledger, day)
	return day
}

// announce adds an action on a stock for the next day, with random terms that leave it a price. A bid is at the market.
func (w *world) announce(stock int, action domain.Action) {
	some := func(low, high int64) decimal.NullDecimal { return decimal.NewNullDecimal(w.between(low, high)) }
	event := domain.Event{Date: w.book.Date + 1, ISIN: code(stock), Action: action}
	switch action {
	case domain.Dividend, domain.SpecialDividend:
		event.Amount = number("0.25")
		event.Currency = market.EUR
	case domain.Split, domain.Bonus:
		event.New = some(1, 3)
		event.Old = some(2, 5)
	case domain.Rights:
		event.New = some(1, 3)
		event.Old = some(3, 9)
		event.Price = some(10, 50)
		event.NewShares = []domain.Answer{"", domain.Yes, domain.No}[w.random.IntN(3)]
	case domain.Detach:
		event.Amount = some(1, 9)
	case domain.Tender:
		event.Price = some(1200, 1500)
		event.Fraction = number("0.1")
	case domain.Spinoff, domain.Bid:
		event.Other = code((stock + 3) % 6) // in the same currency
		event.New = number("1")
		event.Old = some(30, 50)
		if action == domain.Bid {
			event.New = decimal.NewNullDecimal(w.book.ClosePrice(w.book.Place(w.book.CurrentCode(event.ISIN))).Decimal())
			event.Old = decimal.NewNullDecimal(w.book.ClosePrice(w.book.Place(w.book.CurrentCode(event.Other))).Decimal())
		}
	case domain.Shares:
		event.New = some(100, 200)
	case domain.FreeFloat, domain.Capping:
		event.Fraction = number("0.5")
	case domain.Rename:
		event.Other = code(100 - stock)
	}
	if err := event.Check(); err != nil {
		w.t.Fatal(err)
	}
	w.ledger.PutEvent(event)
}

// anyAction returns an action of the table that input may give, but for some.
func (w *world) anyAction(but ...domain.Action) domain.Action {
	names := domain.ActionNames(func(spec domain.ActionSpec) bool {
		return spec.Source != domain.FromBook && !slices.Contains(but, spec.Action)
	})
	return domain.Action(names[w.random.IntN(len(names))])
}

func (w *world) wantNear(what string, got, want decimal.Decimal) {
	if got.Sub(want).Abs().GreaterThan(decimal.New(1, -12)) {
		w.t.Errorf("%s is %s, and must be %s", what, got, want)
	}
}

func TestNoActionMovesAPriceWeightedLevelOrItsShares(t *testing.T) {
	forEachSeed(t, func(newWorld func(rules.IndexWeighting) *world) {
		w := newWorld(rules.ByPrice)
		before := w.book.Clone().Basket("X")
		for stock := range 3 {
			w.announce(stock, w.anyAction())
			w.announce(stock, w.anyAction(domain.Bid, domain.Remove, domain.Tender))
		}
		w.open()
		w.wantNear("the level", w.index().Level(w.index().Value), before.Close)
		for i := range heldStocks {
			if member := w.index().Member(w.book.CurrentCode(code(i))); member != nil {
				w.wantNear("the weighted shares", member.Weighted(), before.Members[i].Shares)
			}
		}
	})
}

func TestAnExitPriceMovesAPriceWeightedLevelByItsGap(t *testing.T) {
	forEachSeed(t, func(newWorld func(rules.IndexWeighting) *world) {
		w := newWorld(rules.ByPrice)
		exit := w.between(0, 900)
		gap := exit.Sub(w.book.ClosePrice(w.book.Place(code(0))).Decimal())
		want := w.index().Close.Add(exact.Div(gap.Mul(w.index().Members[0].Shares), w.index().Divisor))
		w.ledger.PutEvent(domain.Event{Date: w.book.Date + 1, ISIN: code(0), Action: domain.Remove, Price: decimal.NewNullDecimal(exit)})
		w.open()
		w.wantNear("the level", w.index().Level(w.index().Value), want)
	})
}

func TestWeightsGivenAreTheWeightsAtTheirCloses(t *testing.T) {
	forEachSeed(t, func(newWorld func(rules.IndexWeighting) *world) {
		w := newWorld(rules.ByCapitalisation)
		daysBetween := calendar.Date(w.random.IntN(3))
		composition := domain.Composition{Index: "X", Date: w.book.Date + 2 + daysBetween}
		if daysBetween > 0 {
			composition.AsOf = w.book.Date + 1
		}
		total := decimal.Zero
		for i := range worldStocks {
			member := domain.Member{ISIN: code(i), Weight: w.between(1, 50), FreeFloat: w.between(1, 10).Shift(-1), Capping: exact.One}
			composition.Members = append(composition.Members, &member)
			total = total.Add(member.Weight)
		}
		w.ledger.PutComposition(composition)
		weighed := w.close(w.open())
		for range daysBetween {
			w.close(w.open())
		}
		level := w.index().Close
		w.open()
		w.wantNear("the level", w.index().Level(w.index().Value), level)

		values := make([]decimal.Decimal, worldStocks)
		for i, price := range weighed.Prices {
			inQuote := w.index().Member(price.ISIN).Weighted().Mul(price.Close.Decimal())
			values[i], _ = weighed.Closing.Convert(inQuote, w.ledger.Instrument(price.ISIN).Currency, market.EUR)
		}
		for i, value := range values {
			w.wantNear("the weight", exact.Div(value, decimal.Sum(decimal.Zero, values...)), exact.Div(composition.Members[i].Weight, total))
		}
	})
}

// The twin gets the same prices and events, which stay under the old codes in both.
func TestARenameChangesNoLevel(t *testing.T) {
	forEachSeed(t, func(newWorld func(rules.IndexWeighting) *world) {
		for _, weighting := range []rules.IndexWeighting{rules.ByCapitalisation, rules.ByPrice} {
			plain := newWorld(weighting)
			renamed := newWorld(weighting)
			for day := range 4 {
				renamed.announce(day, domain.Rename)
				for _, w := range []*world{plain, renamed} {
					w.announce(w.random.IntN(3), w.anyAction(domain.Rename, domain.Remove, domain.Bid))
					if day == 3 {
						w.announce(0, domain.Bid)
					}
					w.close(w.open())
				}
				plain.wantNear("the level with renames", renamed.index().Close, plain.index().Close)
				if dividends := plain.index().Dividends; dividends != nil {
					plain.wantNear("the dividend points", renamed.index().Dividends.Gross.Decimal, dividends.Gross.Decimal)
				}
			}
			if renamed.index().Member(code(99)) == nil {
				t.Error("no stock has its new code")
			}
		}
	})
}

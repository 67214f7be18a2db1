package book

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

var (
	cumDay = calendar.NewDate(2026, time.March, 23)
	exDay  = cumDay + 1
	stockA = market.NewISIN("FR000012027")
	stockB = market.NewISIN("FR000013110")
	stockC = market.NewISIN("FR000014000")

	letters = map[market.ISIN]string{stockA: "A", stockB: "B", stockC: "C"}
)

func number(text string) decimal.NullDecimal {
	return decimal.NewNullDecimal(decimal.RequireFromString(text))
}

// everyAdjustment is a family whose rules wait for no review.
func everyAdjustment() *rules.Family {
	return &rules.Family{
		Currency: market.EUR,
		Indices:  []rules.Index{{Code: "X", Kind: rules.Price}},
		Actions: rules.Actions{
			RightsNewSharesBelow: number("0.4"),
			TenderPremiumAbove:   number("0.05"),
			BidSharePartFrom:     number("0.75"),
			SharesChangeAbove:    number("0.05"),
			FreeFloatChangeFrom:  number("0.1"),
			FreeFloatStep:        number("0.05").Decimal,
			CappingChanges:       true,
		},
	}
}

// twoStocks is an index at 1000, of 100 shares of A at 100 and 200 of B at 50, so that its divisor is 20.
func twoStocks(t *testing.T) *Book {
	book := &Book{Date: cumDay, Opened: cumDay}
	basket := Basket{Index: "X", Divisor: decimal.NewFromInt(20), Close: decimal.NewFromInt(1000)}
	add := func(isin market.ISIN, shares, euros int64) {
		price, err := exact.NewFixed(decimal.NewFromInt(euros))
		if err != nil {
			t.Fatal(err)
		}
		book.Stocks = append(book.Stocks, Stock{
			ISIN: isin, Currency: market.EUR, Priced: true, Close: price, EarlierPriced: true, Earlier: price, LastTraded: cumDay,
		})
		basket.Members = append(basket.Members, &Constituent{ISIN: isin, Shares: decimal.NewFromInt(shares), FreeFloat: exact.One, Capping: exact.One})
	}
	add(stockA, 100, 100)
	add(stockB, 200, 50)
	book.Baskets = []Basket{basket}
	return book
}

// standing spells out the index: each constituent's weighted shares and price, the divisor, and any dividend points.
func standing(book *Book) string {
	basket := book.Basket("X")
	var parts []string
	for _, member := range basket.Members {
		place, _ := book.Find(member.ISIN)
		parts = append(parts, fmt.Sprintf("%s %s at %s", member.Weighted(), letters[member.ISIN], book.ClosePrice(place).Decimal()))
	}
	parts = append(parts, "divisor "+basket.Divisor.String())
	if basket.Dividends != nil {
		parts = append(parts, "points "+basket.Dividends.Gross.Decimal.String())
	}
	return strings.Join(parts, ", ")
}

// examples has an event of each action on A, and the index after it, worked out by hand.
var examples = map[domain.Action]struct {
	event   domain.Event
	prepare func(*Book) // for an action that the book makes
	want    string
}{
	domain.Dividend: {
		event: domain.Event{Amount: number("2"), Currency: market.EUR},
		want:  "100 A at 100, 200 B at 50, divisor 20, points 10",
	},
	domain.Split: {
		event: domain.Event{New: number("2"), Old: number("1")},
		want:  "200 A at 50, 200 B at 50, divisor 20",
	},
	domain.Bonus: {
		event: domain.Event{New: number("1"), Old: number("4")},
		want:  "125 A at 80, 200 B at 50, divisor 20",
	},
	domain.SpecialDividend: {
		event: domain.Event{Amount: number("10"), Currency: market.EUR},
		want:  "100 A at 90, 200 B at 50, divisor 19",
	},
	domain.Rights: {
		event: domain.Event{New: number("1"), Old: number("4"), Price: number("60")},
		want:  "125 A at 92, 200 B at 50, divisor 21.5",
	},
	domain.Detach: {
		event: domain.Event{Amount: number("5")},
		want:  "100 A at 95, 200 B at 50, divisor 19.5",
	},
	domain.Tender: {
		event: domain.Event{Price: number("140"), Fraction: number("0.2")},
		want:  "80 A at 90, 200 B at 50, divisor 17.2",
	},
	domain.Spinoff: {
		event: domain.Event{New: number("1"), Old: number("2"), Other: stockB},
		want:  "100 A at 75, 250 B at 50, divisor 20",
	},
	domain.SpinoffExit: {
		prepare: func(book *Book) {
			book.Stocks[0].VisitingFrom = cumDay
			book.Baskets[0].Members[0].Visiting = decimal.NewFromInt(30)
		},
		want: "70 A at 100, 200 B at 50, divisor 17",
	},
	domain.Remove: {
		want: "200 B at 50, divisor 10",
	},
	domain.Bid: {
		event: domain.Event{New: number("2"), Old: number("1"), Other: stockB},
		want:  "400 B at 50, divisor 20",
	},
	domain.Shares: {
		event: domain.Event{New: number("150")},
		want:  "150 A at 100, 200 B at 50, divisor 25",
	},
	domain.FreeFloat: {
		event: domain.Event{Fraction: number("0.58")},
		want:  "60 A at 100, 200 B at 50, divisor 16",
	},
	domain.Capping: {
		event: domain.Event{Fraction: number("0.5")},
		want:  "50 A at 100, 200 B at 50, divisor 15",
	},
	domain.Rename: {
		event: domain.Event{Other: stockC},
		want:  "200 B at 50, 100 C at 100, divisor 20",
	},
}

func TestEveryActionOfTheTableIsApplied(t *testing.T) {
	for _, spec := range domain.Actions() {
		t.Run(string(spec.Action), func(t *testing.T) {
			example, found := examples[spec.Action]
			if !found {
				t.Fatal("the action has no example")
			}
			book := twoStocks(t)
			ledger := Ledger{Instruments: []domain.Instrument{{ISIN: stockC, Currency: market.EUR}}}
			if spec.Source == domain.FromBook {
				example.prepare(book)
			} else {
				event := example.event
				event.Date = exDay
				event.ISIN = stockA
				event.Action = spec.Action
				if err := event.Check(); err != nil {
					t.Fatal(err)
				}
				ledger.PutEvent(event)
			}
			outcome := book.Open(everyAdjustment(), &ledger, exDay)
			if got := standing(book); got != example.want || len(outcome.Notices) > 0 {
				t.Errorf("got %s, with the notices %v; want %s", got, outcome.Notices, example.want)
			}
		})
	}
}

func TestAnUnknownActionInStoredDataStopsTheIndex(t *testing.T) {
	requireStop := func(t *testing.T, book *Book, ledger *Ledger) {
		book.Open(everyAdjustment(), ledger, exDay)
		basket := book.Basket("X")
		if basket.Running() || !strings.Contains(basket.Fault, "does not know the action") {
			t.Errorf("the index stands at %s, with the fault %q", standing(book), basket.Fault)
		}
	}
	t.Run("event", func(t *testing.T) {
		event := domain.Event{Date: exDay, ISIN: stockA, Action: "merger", Amount: number("5")}
		requireStop(t, twoStocks(t), &Ledger{Events: []domain.Event{event}})
	})
	t.Run("effect", func(t *testing.T) {
		book := twoStocks(t)
		book.Log = []Effect{{Date: cumDay, ISIN: stockA, Action: "merger", Times: exact.One, Per: exact.One}}
		member := domain.Member{ISIN: stockA, Shares: exact.One, FreeFloat: exact.One, Capping: exact.One}
		composition := domain.Composition{Index: "X", Date: exDay, AsOf: cumDay - 1, Members: []*domain.Member{&member}}
		requireStop(t, book, &Ledger{Compositions: []domain.Composition{composition}})
	})
}

package book

import (
	"cmp"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// payout is Σ g·Q·F·f over a basket's ordinary dividends of the day, in the index's currency.
type payout struct {
	gross, net           decimal.Decimal
	grossFault, netFault string
}

// points returns XD (family book 7).
func (p *payout) points(k *Basket) *domain.Dividends {
	return &domain.Dividends{
		Gross: decimal.NullDecimal{Decimal: k.Level(p.gross), Valid: p.grossFault == ""},
		Net:   decimal.NullDecimal{Decimal: k.Level(p.net), Valid: p.grossFault == "" && p.netFault == ""},
		Fault: cmp.Or(p.grossFault, p.netFault),
	}
}

// payDividends runs after step 3: dividends go to the shares held then.
func (n *night) payDividends() {
	for i := range n.Baskets {
		for j := range n.Baskets[i].Members {
			n.Baskets[i].Members[j].Paid = decimal.Decimal{}
		}
	}
	for _, e := range n.events {
		if e.Action != domain.Dividend {
			continue
		}
		n.noteUnpaid(e)
		for _, k := range n.holders(e.ISIN) {
			if reaches(e, k) && k.Running() {
				n.pay(k, e)
			}
		}
	}
}

func (n *night) pay(k *Basket, e *domain.Event) {
	p := n.payouts[k]
	if p == nil {
		p = &payout{}
		n.payouts[k] = p
	}
	member := k.Member(e.ISIN)
	// Family book 4.3.4: the reference rate of the cum-day.
	cash, err := n.ECB.Convert(e.Amount.Decimal.Mul(member.Weighted()), e.Currency, n.family.Currency)
	if err != nil {
		p.grossFault = fmt.Sprintf("%s: %v of the kind ecb on or before %s", e, err, n.Date)
		return
	}
	member.Paid, p.gross = exact.Round(member.Paid.Add(cash), exact.FinePlaces), p.gross.Add(cash)
	if n.family.Withholding {
		var country string
		if instrument := n.ledger.Instrument(e.ISIN); instrument != nil {
			country = instrument.Country
		}
		rate, found := n.ledger.Tax(country, n.date)
		if !found {
			p.netFault = fmt.Sprintf("%s: there is no withholding rate for the country %q on that day", e, country)
		}
		cash = cash.Mul(exact.One.Sub(rate))
	}
	p.net = p.net.Add(cash)
}

// noteUnpaid keeps the dividend in the quote currency, for a rights issue today or an exit before the next trade.
func (n *night) noteUnpaid(e *domain.Event) {
	stock := n.stock(e.ISIN)
	if !stock.Priced || stock.Currency == "" {
		return
	}
	amount, err := n.ECB.Convert(e.Amount.Decimal, e.Currency, stock.Currency)
	if err != nil {
		// An index that holds the stock has a closing rate for it, or stops for want of one.
		if amount, err = n.Closing.Convert(e.Amount.Decimal, e.Currency, stock.Currency); err != nil {
			return
		}
	}
	stock.Unpaid, n.ordinary[e.ISIN] = stock.Unpaid.Add(amount), n.ordinary[e.ISIN].Add(amount)
}

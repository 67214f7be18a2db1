package book

import (
	"cmp"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// payout is the sum of dividend × weighted shares over a basket's ordinary dividends of the day, in the index's currency.
type payout struct {
	gross      decimal.Decimal // before withholding tax
	net        decimal.Decimal // after it
	grossFault string          // why neither sum can be known; empty if the gross one is
	netFault   string          // why the net sum cannot be known
	payments   []domain.Payment
}

// points returns the payout in index points, the XD of family book 7. The index must be running.
func (p *payout) points(basket *Basket) *domain.Dividends {
	return domain.Dividends{
		Gross: decimal.NullDecimal{Decimal: basket.Level(p.gross), Valid: p.grossFault == ""},
		Net:   decimal.NullDecimal{Decimal: basket.Level(p.net), Valid: p.grossFault == "" && p.netFault == ""},
		Fault: cmp.Or(p.grossFault, p.netFault),
	}.WithPayments(p.payments)
}

// payDividends is domain.DividendStep: dividends go to the shares held after the day's splits.
func (n *night) payDividends() {
	for i := range n.Baskets {
		for _, member := range n.Baskets[i].Members {
			if !member.Paid.IsZero() {
				n.setPaid(&n.Baskets[i], *member, decimal.Decimal{})
			}
		}
	}
	for _, rows := range n.due(domain.DividendStep) {
		rows = n.payableRows(rows)
		if len(rows) == 0 {
			continue
		}
		n.noteUnpaid(n.stock(rows[0].ISIN), rows[0].Event)
		n.treatRows(rows)
	}
}

// Dividend pays an ordinary dividend to each running index that holds the stock. It changes no price and no shares.
func (t *treatment) Dividend() error {
	for _, basket := range t.night.holders(t.event.ISIN) {
		if t.event.Reaches(basket.Index) && basket.Running() {
			t.night.pay(basket, t.event.Event)
		}
	}
	return nil
}

// pay adds a dividend to the payout of a basket that holds its stock. A missing exchange or tax rate is noted in the
// payout, since it stops only the return indices.
func (n *night) pay(basket *Basket, dividend *domain.Event) {
	total := n.payouts[basket]
	if total == nil {
		total = &payout{}
		n.payouts[basket] = total
	}
	member := basket.Member(dividend.ISIN)
	payment := domain.Payment{
		ISIN:     dividend.ISIN,
		Amount:   dividend.Amount.Decimal,
		Currency: dividend.Currency,
		Shares:   member.Weighted(),
		Rates:    n.ECB,
	}
	payment.Country, payment.Tax = n.withholding(dividend)
	total.payments = append(total.payments, payment)
	// Family book 4.3.4: the reference rate of the cum-day.
	cash, err := n.ECB.Convert(payment.Amount.Mul(payment.Shares), dividend.Currency, n.family.Currency)
	if err != nil {
		total.grossFault = fmt.Sprintf("%s: %v of the kind ecb on or before %s", dividend, err, n.Date)
		return
	}
	n.setPaid(basket, *member, exact.Round(member.Paid.Add(cash), exact.FinePlaces))
	total.gross = total.gross.Add(cash)
	if !payment.Tax.Valid {
		total.netFault = fmt.Sprintf("%s: there is no withholding rate for the country %q on that day", dividend, payment.Country)
	}
	if n.family.Withholding {
		cash = cash.Mul(exact.One.Sub(payment.Tax.Decimal))
	}
	total.net = total.net.Add(cash)
}

// setPaid sets what a constituent has paid today, which changes no term of the inner sum.
func (n *night) setPaid(basket *Basket, member Constituent, paid decimal.Decimal) {
	member.Paid = paid
	basket.put(n.share(&member))
}

// withholding returns the country that taxes a dividend, and the fraction that it withholds, or null if that is not known.
func (n *night) withholding(dividend *domain.Event) (country string, tax decimal.NullDecimal) {
	if !n.family.Withholding {
		return "", decimal.NewNullDecimal(decimal.Zero)
	}
	if instrument := n.ledger.Instrument(dividend.ISIN); instrument != nil {
		country = instrument.Country
	}
	tax.Decimal, tax.Valid = n.ledger.Tax(country, n.date)
	return country, tax
}

// noteUnpaid keeps a dividend in the quote currency, for a rights issue today or an exit before the next trade.
func (n *night) noteUnpaid(stock *Stock, dividend *domain.Event) {
	amount, known := n.inQuoteCurrency(stock, dividend)
	if !known {
		return
	}
	stock.Unpaid = stock.Unpaid.Add(amount)
	n.ordinary[stock.ISIN] = n.ordinary[stock.ISIN].Add(amount)
}

// inQuoteCurrency returns a dividend per share in the currency of its stock's price, if it has a price and that can be known.
func (n *night) inQuoteCurrency(stock *Stock, dividend *domain.Event) (amount decimal.Decimal, known bool) {
	if !stock.Priced || stock.Currency == "" {
		return amount, false
	}
	amount, err := n.ECB.Convert(dividend.Amount.Decimal, dividend.Currency, stock.Currency)
	if err != nil {
		// An index that holds the stock has a closing rate for it, or stops for want of one.
		amount, err = n.Closing.Convert(dividend.Amount.Decimal, dividend.Currency, stock.Currency)
	}
	return amount, err == nil
}

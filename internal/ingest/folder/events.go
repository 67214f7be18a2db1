package folder

import (
	"cmp"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// eventColumns are those that dividends.csv and actions.csv share.
type eventColumns struct{ date, isin, index, id, withdrawn *table.Column }

func declareEvent(t *table.Table, date, otherName string) eventColumns {
	return eventColumns{t.Need(table.Dates, date, otherName), t.Need(table.Texts, "isin"),
		t.May(table.Texts, "index"), t.May(table.Texts, "id"), t.May(table.Texts, "withdrawn")}
}

// eachEvent reads the shared columns, and has terms read the others. It gives terms the stock's currency, if known.
func (r *reader) eachEvent(t *table.Table, c eventColumns, terms func(*domain.Event, market.Currency)) {
	t.Each(&r.faults, func() {
		code, ours := r.priceIndexOrAll(c.index)
		if !ours {
			return
		}
		event := domain.Event{ID: c.id.Text(), Date: c.date.Date(), Index: code, Withdrawn: c.withdrawn.Yes(false), Origin: t.Origin()}
		var currency market.Currency
		event.ISIN, currency = r.instrument(t, c.isin)
		terms(&event, currency)
		t.Fail(event.Check())
		if t.Sound() {
			r.Events = append(r.Events, event)
		}
	})
}

func (r *reader) readDividends(t *table.Table) {
	shared := declareEvent(t, "ex_date", "ex_dividend_date")
	amount, currency, kind := t.Need(table.Numbers, "amount"), t.Need(table.Texts, "currency"), t.May(table.Texts, "kind", "type")
	r.eachEvent(t, shared, func(event *domain.Event, _ market.Currency) {
		event.Action = domain.Dividend
		if !kind.Empty() && kind.Choice("ordinary", "special") == 1 {
			event.Action = domain.SpecialDividend
		}
		if !currency.Empty() {
			event.Currency = currency.Currency()
		}
		event.Amount = amount.NullDecimal(event.Currency)
	})
}

// actionNames are the choices in the action column of actions.csv.
var actionNames = domain.ActionNames(func(spec domain.ActionSpec) bool { return spec.Source == domain.FromActions })

func (r *reader) readActions(t *table.Table) {
	shared := declareEvent(t, "date", "ex_date")
	action, fresh, old := t.Need(table.Texts, "action"), t.May(table.Numbers, "new"), t.May(table.Numbers, "old")
	price, amount, fraction := t.May(table.Numbers, "price"), t.May(table.Numbers, "amount"), t.May(table.Fractions, "fraction")
	other, eligible, termsDate := t.May(table.Texts, "other"), t.May(table.Texts, "eligible"), t.May(table.Dates, "terms_date")
	newShares := t.May(table.Texts, "new_shares")
	r.eachEvent(t, shared, func(event *domain.Event, currency market.Currency) {
		event.Action = domain.Action(actionNames[action.Choice(actionNames...)])
		event.New, event.Old, event.Fraction = fresh.NullDecimal(""), old.NullDecimal(""), fraction.NullDecimal("")
		event.Price, event.Amount = price.NullDecimal(currency), amount.NullDecimal(currency)
		event.Ineligible = !eligible.Yes(true)
		event.Eligible = !eligible.Empty() && !event.Ineligible
		event.TermsDate = termsDate.DateOrZero()
		event.NewShares = answer(newShares)
		switch {
		case other.Empty():
		case event.Action == domain.Rename:
			event.Other = r.newCode(t, other, currency)
		case event.Action == domain.Bid && (event.Ineligible || !event.New.Valid): // Such a bidder never joins an index.
			event.Other = r.code(t, other)
		default:
			event.Other, _ = r.instrument(t, other)
		}
	})
}

func answer(c *table.Column) domain.Answer {
	switch {
	case c.Empty():
		return ""
	case c.Yes(false):
		return domain.Yes
	}
	return domain.No
}

// newCode reads the code that a rename gives to a stock, which must keep its currency if that is known.
func (r *reader) newCode(t *table.Table, c *table.Column, currency market.Currency) market.ISIN {
	code, newCurrency := r.instrument(t, c)
	if currency != "" && newCurrency != "" && newCurrency != currency {
		c.Failf("is quoted in %s, and the stock in %s: a change of currency is a bid of 1 for 1", newCurrency, currency)
	}
	return code
}

var orderNames = []string{
	string(domain.DelayOpening), string(domain.Suspend), string(domain.Resume), string(domain.MarkIndicative),
	string(domain.MarkFirm), string(domain.SetPrice), string(domain.ConfirmPrice), string(domain.ConfirmRate),
}

func (r *reader) readCommands(t *table.Table) {
	at, order := t.Need(table.Times, "time"), t.Need(table.Texts, "command")
	by, reason := t.Need(table.Texts, "by"), t.Need(table.Texts, "reason")
	index, isin, price := t.May(table.Texts, "index"), t.May(table.Texts, "isin"), t.May(table.Numbers, "price")
	until, id := t.May(table.Times, "until"), t.May(table.Texts, "id")
	rateOf := t.May(table.Texts, "currency")
	var rows register[[2]string, domain.Command]
	t.Each(&r.faults, func() {
		code, ours := r.priceIndexOrAll(index)
		if !ours {
			return
		}
		row := domain.Command{ID: id.Text(), Order: domain.Order(orderNames[order.Choice(orderNames...)]), Time: at.Time(), Index: code, By: by.Name(), Reason: reason.Name()}
		var currency market.Currency
		if !isin.Empty() {
			row.ISIN, currency = r.instrument(t, isin)
		}
		if row.Price = price.NullDecimal(currency); !until.Empty() {
			row.Until = until.Time()
		}
		if row.Order == domain.ConfirmRate && !rateOf.Empty() {
			row.Currency = rateOf.Currency()
		}
		t.Fail(row.Check())
		identity := [2]string{row.ID}
		if row.ID == "" {
			identity[1] = fmt.Sprint(row.Time, row.Order, row.Index, row.ISIN, row.Currency)
		}
		rows.add(t, identity, row, func() string { return "this command" })
	})
	r.Commands = rows.sorted(nil, func(a, b domain.Command) int { return cmp.Compare(a.Time, b.Time) })
}

package folder

import (
	"cmp"
	"fmt"

	"github.com/divisor-index/divisor/internal/market"
	"github.com/divisor-index/divisor/internal/table"
	"github.com/divisor-index/divisor/internal/wire"
)

// eventColumns are those that dividends.csv and actions.csv share.
type eventColumns struct{ date, isin, index, id, withdrawn *table.Column }

func declareEvent(t *table.Table, date, otherName string) eventColumns {
	return eventColumns{t.Need(table.Dates, date, otherName), t.Need(table.Texts, "isin"),
		t.May(table.Texts, "index"), t.May(table.Texts, "id"), t.May(table.Texts, "withdrawn")}
}

// eachEvent reads the shared columns, and has terms read the others. It gives terms the stock's currency, if known.
func (r *reader) eachEvent(t *table.Table, c eventColumns, terms func(*wire.Event, market.Currency)) {
	t.Each(&r.faults, func() {
		code, ours := r.priceIndexOrAll(c.index)
		if !ours {
			return
		}
		event := wire.Event{ID: c.id.Text(), Date: c.date.Date(), Index: code, Withdrawn: c.withdrawn.Yes(false), Origin: t.Origin()}
		var currency market.Currency
		event.ISIN, currency = r.instrument(t, c.isin)
		terms(&event, currency)
		if t.Fail(event.Check()); t.Sound() {
			r.Events = append(r.Events, event)
		}
	})
}

func (r *reader) readDividends(t *table.Table) {
	shared := declareEvent(t, "ex_date", "ex_dividend_date")
	amount, currency, kind := t.Need(table.Numbers, "amount"), t.Need(table.Texts, "currency"), t.May(table.Texts, "kind", "type")
	r.eachEvent(t, shared, func(event *wire.Event, _ market.Currency) {
		if event.Action = wire.Dividend; !kind.Empty() && kind.Choice("ordinary", "special") == 1 {
			event.Action = wire.SpecialDividend
		}
		if !currency.Empty() {
			event.Currency = currency.Currency()
		}
		event.Amount = amount.NullDecimal(event.Currency)
	})
}

var actionNames = []string{
	string(wire.Split), string(wire.Bonus), string(wire.Rights), string(wire.Detach), string(wire.Tender), string(wire.Spinoff),
	string(wire.Remove), string(wire.Bid), string(wire.Shares), string(wire.FreeFloat), string(wire.Capping),
}

func (r *reader) readActions(t *table.Table) {
	shared := declareEvent(t, "date", "ex_date")
	action, fresh, old := t.Need(table.Texts, "action"), t.May(table.Numbers, "new"), t.May(table.Numbers, "old")
	price, amount, fraction := t.May(table.Numbers, "price"), t.May(table.Numbers, "amount"), t.May(table.Fractions, "fraction")
	other, eligible, termsDate := t.May(table.Texts, "other"), t.May(table.Texts, "eligible"), t.May(table.Dates, "terms_date")
	r.eachEvent(t, shared, func(event *wire.Event, currency market.Currency) {
		event.Action = wire.Action(actionNames[action.Choice(actionNames...)])
		event.New, event.Old, event.Fraction = fresh.NullDecimal(""), old.NullDecimal(""), fraction.NullDecimal("")
		event.Price, event.Amount = price.NullDecimal(currency), amount.NullDecimal(currency)
		event.Ineligible, event.TermsDate = !eligible.Yes(true), termsDate.DateOrZero()
		switch {
		case other.Empty():
		case event.Action == wire.Bid && (event.Ineligible || !event.New.Valid): // Such a bidder never joins an index.
			event.Other = other.ISIN()
		default:
			event.Other, _ = r.instrument(t, other)
		}
	})
}

var orderNames = []string{
	string(wire.DelayOpening), string(wire.Suspend), string(wire.Resume), string(wire.MarkIndicative),
	string(wire.MarkFirm), string(wire.SetPrice), string(wire.ConfirmPrice),
}

func (r *reader) readCommands(t *table.Table) {
	at, order := t.Need(table.Times, "time"), t.Need(table.Texts, "command")
	by, reason := t.Need(table.Texts, "by"), t.Need(table.Texts, "reason")
	index, isin, price := t.May(table.Texts, "index"), t.May(table.Texts, "isin"), t.May(table.Numbers, "price")
	until, id := t.May(table.Times, "until"), t.May(table.Texts, "id")
	var rows register[[2]string, wire.Command]
	t.Each(&r.faults, func() {
		code, ours := r.priceIndexOrAll(index)
		if !ours {
			return
		}
		row := wire.Command{ID: id.Text(), Order: wire.Order(orderNames[order.Choice(orderNames...)]), Time: at.Time(), Index: code, By: by.Name(), Reason: reason.Name()}
		var currency market.Currency
		if !isin.Empty() {
			row.ISIN, currency = r.instrument(t, isin)
		}
		if row.Price = price.NullDecimal(currency); !until.Empty() {
			row.Until = until.Time()
		}
		t.Fail(row.Check())
		identity := [2]string{row.ID}
		if row.ID == "" {
			identity[1] = fmt.Sprint(row.Time, row.Order, row.Index, row.ISIN)
		}
		rows.add(t, identity, row, func() string { return "this command" })
	})
	r.Commands = rows.sorted(nil, func(a, b wire.Command) int { return cmp.Compare(a.Time, b.Time) })
}

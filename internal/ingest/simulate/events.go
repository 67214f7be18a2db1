package simulate

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
)

// rota is the order in which actions come. A spin-off follows each exit, which keeps the number of stocks.
var rota = []domain.Action{
	domain.Split, domain.SpecialDividend, domain.Rights, domain.Bid, domain.Spinoff, domain.Bonus, domain.Tender, domain.Remove, domain.Spinoff, domain.Detach,
}

// pick returns a stock without another event on that date, more often a large one than a small one, or nil.
func (m *Market) pick(date calendar.Date, fits func(*stock) bool) *stock {
	const draws = 8 // and then each in turn
	slot := 0
	for try := range draws + len(m.stocks) {
		if slot = (slot + 1) % len(m.stocks); try < draws {
			slot = m.random.index(1 + m.random.index(len(m.stocks)))
		}
		if s := m.stocks[slot]; !s.gone && s.busy != date && (fits == nil || fits(s)) {
			s.busy = date
			return s
		}
	}
	return nil
}

// announceDividends has each stock pay once a year, and on the first days one more, so that a short run has some.
func (m *Market) announceDividends(date calendar.Date, news *domain.ReferenceData) {
	const year = 255
	pay := func(s *stock) {
		paid := max(s.price*m.random.between(10, 40)/1000/100*100, 10)
		event := domain.Event{Date: date, ISIN: s.ISIN, Action: domain.Dividend, Amount: amount(paid), Currency: s.Currency}
		if s.Country == "NL" {
			event.Amount, event.Currency = amount(paid*dollarsPerEuro/priceUnit), dollar
		}
		news.Events = append(news.Events, event)
		m.effects = append(m.effects, func() { s.price -= paid })
	}
	if m.number < 20 {
		if s := m.pick(date, nil); s != nil {
			pay(s)
		}
	}
	for s := range m.trading() {
		if s.busy != date && (s.slot*53+m.number)%year == year-1 {
			pay(s)
		}
	}
}

func (m *Market) announceAction(date calendar.Date, news *domain.ReferenceData) {
	event := domain.Event{Date: date, Action: rota[m.actions%len(rota)]}
	m.actions++
	s := m.pick(date, m.suits(event.Action))
	if s == nil {
		return
	}
	event.ISIN = s.ISIN
	var effect func()
	switch event.Action {
	case domain.Bid, domain.Remove:
		effect = m.planExit(s, &event)
	case domain.Spinoff:
		effect = m.planSpinoff(s, &event, news)
	default:
		effect = planAdjustment(s, &event)
	}
	if event.Action == domain.Rights && m.options.AllInputs {
		event.NewShares = domain.No
	}
	news.Events = append(news.Events, event)
	m.effects = append(m.effects, effect)
}

// announceRename gives a stock a new ISIN. The stock stays in its slot, and the directory keeps a copy under the old one.
func (m *Market) announceRename(date calendar.Date, news *domain.ReferenceData) {
	s := m.pick(date, nil)
	if s == nil {
		return
	}
	other := m.list(s.slot, s.Country)
	code := other.ISIN
	*other = *s
	other.ISIN = code
	other.listed = date
	news.Instruments = append(news.Instruments, other.description())
	news.Events = append(news.Events, domain.Event{Date: date, ISIN: s.ISIN, Action: domain.Rename, Other: code})
	m.effects = append(m.effects, func() {
		*other = *s
		s.ISIN = code
	})
}

func (m *Market) suits(action domain.Action) func(*stock) bool {
	extreme := func(s *stock) bool { return s.inEuros(s.price) < 4*priceUnit || s.inEuros(s.price) > 600*priceUnit }
	switch action {
	case domain.Split:
		if slices.ContainsFunc(m.stocks, func(s *stock) bool { return !s.gone && extreme(s) }) {
			return extreme
		}
	case domain.Bid, domain.Remove:
		return m.canLeave
	case domain.Spinoff:
		vacancy := slices.ContainsFunc(m.stocks, func(s *stock) bool { return s.gone })
		return func(s *stock) bool { return vacancy && s.Currency == market.EUR }
	}
	return nil
}

// canLeave keeps the largest companies, the foreign quotes, and two stocks in every index.
func (m *Market) canLeave(s *stock) bool {
	for _, members := range m.members {
		if len(members) < 3 && slices.Contains(members, s) {
			return false
		}
	}
	return s.Currency == market.EUR && s.slot >= len(m.stocks)/8
}

// planAdjustment fills in the terms of an action on one stock, and returns what it does to that stock.
// It panics on an action that it has no terms for.
func planAdjustment(s *stock, event *domain.Event) func() {
	part := func(percent int64) int64 { return max(s.price*percent/100/100*100, 10) }
	// issue changes the shares by a ratio, and brings in or pays out cash for those that come or go.
	issue := func(after, before, cash int64) func() {
		return func() {
			s.price = (s.price*before + cash*(after-before)) / after
			s.shares = s.shares * after / before
		}
	}
	// detach pays out an amount, which comes off the price.
	detach := func(paid int64) func() {
		event.Amount = amount(paid)
		return func() { s.price -= paid }
	}
	switch event.Action {
	case domain.Split:
		if s.inEuros(s.price) < 30*priceUnit {
			event.New, event.Old = count(1), count(5)
			return issue(1, 5, 0)
		}
		event.New, event.Old = count(3), count(1)
		return issue(3, 1, 0)
	case domain.Bonus:
		event.New, event.Old = count(1), count(10)
		return issue(11, 10, 0)
	case domain.Rights:
		event.New, event.Old, event.Price = count(1), count(4), amount(part(70))
		return issue(5, 4, part(70))
	case domain.Tender:
		event.Fraction, event.Price = decimal.NewNullDecimal(decimal.New(25, -2)), amount(part(130))
		return issue(3, 4, part(130))
	case domain.SpecialDividend:
		event.Currency = s.Currency
		return detach(part(5))
	case domain.Detach:
		return detach(part(5))
	}
	panic("the rota has an action with no plan: " + event.Action)
}

func (m *Market) planExit(s *stock, event *domain.Event) func() {
	if event.Action == domain.Bid {
		event.Amount = amount(s.price)
		if bidder := m.pick(event.Date, func(other *stock) bool { return other.Currency == s.Currency }); bidder != nil {
			event.Other, event.New, event.Old = bidder.ISIN, count(max(s.price*900/bidder.price, 1)), count(1000)
			event.Amount = amount(s.price / 10)
		}
	}
	return func() {
		s.gone = true
		for key, members := range m.members {
			m.members[key] = slices.DeleteFunc(members, func(member *stock) bool { return member == s })
		}
	}
}

func (m *Market) planSpinoff(parent *stock, event *domain.Event, news *domain.ReferenceData) func() {
	vacant := m.stocks[slices.IndexFunc(m.stocks, func(s *stock) bool { return s.gone })]
	child := m.list(vacant.slot, parent.Country)
	child.listed, child.small, child.worth, child.freeFloat = event.Date, vacant.small && child.Country == "FR", vacant.worth, parent.freeFloat
	child.price = moved(parent.price*6/10, 0)
	child.shares = max(parent.shares/4, child.worth*priceUnit/child.price) // the parent hands out a stake, or all of it
	news.Instruments = append(news.Instruments, child.description())
	event.Other, event.New, event.Old, event.Price = child.ISIN, count(1), count(4), amount(child.price)
	return func() {
		parent.price -= child.price / 4
		m.stocks[child.slot] = child
	}
}

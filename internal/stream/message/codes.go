package message

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// CheckCodes returns an error if the entry names a stock by a ticker, and the version has none.
func (e *Entry) CheckCodes(number version.Number) (err error) {
	if number.Has(version.Tickers) {
		return nil
	}
	check := func(code *market.ISIN) {
		if err == nil && code.IsTicker() {
			err = number.Require(version.Tickers.Since, code.String()+" is not an ISIN, and a ticker")
		}
	}
	for _, rows := range e.ReferenceRows() {
		for i := range rows.Instruments {
			check(&rows.Instruments[i].ISIN)
		}
	}
	e.VisitCodes(check)
	return err
}

// ReferenceRows returns the entry's reference data, and that of its correction.
func (e *Entry) ReferenceRows() (all []*domain.ReferenceData) {
	if e.Reference != nil {
		all = append(all, e.Reference)
	}
	if e.Correction != nil {
		all = append(all, &e.Correction.Reference)
	}
	return all
}

// ReplaceCodes changes each code that VisitCodes visits, and puts the compositions in order again.
func (e *Entry) ReplaceCodes(replace func(market.ISIN) market.ISIN) {
	e.VisitCodes(func(code *market.ISIN) { *code = replace(*code) })
	for _, rows := range e.ReferenceRows() {
		for _, composition := range rows.Compositions {
			slices.SortFunc(composition.Members, func(a, b *domain.Member) int { return a.ISIN.Compare(b.ISIN) })
		}
	}
}

// VisitCodes visits each code by which the entry refers to a stock. The instruments' own codes are not among them.
func (e *Entry) VisitCodes(visit func(*market.ISIN)) {
	for _, rows := range e.ReferenceRows() {
		visitReference(rows, visit)
	}
	if e.Command != nil {
		visit(&e.Command.ISIN)
	}
	if e.Frame != nil {
		visitFrame(e.Frame, visit)
	}
	if e.Correction != nil {
		for i := range e.Correction.Prices {
			visit(&e.Correction.Prices[i].ISIN)
		}
		visitQuotes(e.Correction.Trades, visit)
	}
}

func visitReference(rows *domain.ReferenceData, visit func(*market.ISIN)) {
	for i := range rows.Events {
		visit(&rows.Events[i].ISIN)
		visit(&rows.Events[i].Other)
	}
	for _, composition := range rows.Compositions {
		visitMembers(composition.Members, visit)
	}
}

// visitMembers replaces a member whose code is changed, since other compositions may share it.
func visitMembers(members []*domain.Member, visit func(*market.ISIN)) {
	var code market.ISIN
	for i, member := range members {
		code = member.ISIN
		visit(&code)
		if code != member.ISIN {
			members[i] = new(*member)
			members[i].ISIN = code
		}
	}
}

func visitFrame(frame *Frame, visit func(*market.ISIN)) {
	visitQuotes(frame.Quotes, visit)
	for i := range frame.Cancellations {
		c := &frame.Cancellations[i]
		for _, quote := range []*domain.Quote{&c.Notice, &c.Trade, &c.Before, &c.After, &c.Auction} {
			visit(&quote.ISIN)
		}
	}
}

func visitQuotes(quotes []domain.Quote, visit func(*market.ISIN)) {
	for i := range quotes {
		visit(&quotes[i].ISIN)
	}
}

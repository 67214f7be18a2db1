package fxnormaliser

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// interest is how much of a stock a family gets.
type interest uint8

const (
	notLookedUp interest = iota
	getsNothing          // it is not among the instruments that the family lists
	getsSome             // no index may hold it, so trades are withheld
	getsAll
)

// noteHolding takes what an announcement says of the stocks that the family may hold.
func (f *family) noteHolding(announcement *message.Announcement) {
	f.isNarrowed = f.isNarrowed || announcement.HoldsNoOthers
	if announcement.Holds.IsZero() {
		return
	}
	if f.holds == nil {
		f.holds = map[market.ISIN]bool{}
	}
	f.holds[announcement.Holds] = true
}

// interestIn returns how much the family gets of the stock with a number and a code.
func (f *family) interestIn(stock int32, code *market.ISIN) interest {
	if int(stock) < len(f.interests) && f.interests[stock] != notLookedUp {
		return f.interests[stock]
	}
	return f.lookUp(stock, *code)
}

func (f *family) lookUp(stock int32, code market.ISIN) interest {
	mayHold := func(code market.ISIN) bool { return f.holds[code] }
	found := getsSome
	switch {
	case !f.lists(code):
		found = getsNothing
	case !f.isNarrowed || mayHold(code) || slices.ContainsFunc(f.otherCodes[code], mayHold):
		found = getsAll
	}
	f.interests = growToHold(f.interests, int(stock))
	f.interests[stock] = found
	return found
}

// lists reports whether a stock is among the family's instruments.
func (f *family) lists(code market.ISIN) bool { return f.instruments == nil || f.instruments[code] }

// narrow gives a frame the family's share of an interval's quotes. They are valid until the outlet's next use.
func (f *family) narrow(frame *message.Frame, o *outlet) {
	quotes := o.share[:0]
	marks := o.marks[:0]
	for i, stock := range o.order.stocks {
		quote := &o.order.quotes[i]
		fate := o.withholder.fates[i]
		switch interest := f.interestIn(stock, &quote.ISIN); {
		case interest == getsNothing:
		case interest == getsAll || fate == isSent:
			quotes = append(quotes, *quote)
		default:
			frame.Withheld = max(frame.Withheld, quote.Time)
			if fate == isFirstWithheld {
				marks = append(marks, domain.Quote{ISIN: quote.ISIN, Kind: domain.Withheld, Time: quote.Time})
			}
		}
	}
	o.marks = marks
	quotes = append(quotes, marks...)
	o.share = quotes
	frame.Quotes = quotes
}

// shareOfReleased returns those of the released trades that were withheld from the family.
func (f *family) shareOfReleased(o *outlet) []domain.Quote {
	o.share = o.share[:0]
	for i, stock := range o.withholder.releasedStocks {
		if trade := &o.withholder.released[i]; f.interestIn(stock, &trade.ISIN) == getsSome {
			o.share = append(o.share, *trade)
		}
	}
	return o.share
}

// filterQuotes appends the quotes of the family's instruments.
func (f *family) filterQuotes(share, quotes []domain.Quote) []domain.Quote {
	for i := range quotes {
		if f.lists(quotes[i].ISIN) {
			share = append(share, quotes[i])
		}
	}
	return share
}

// filterCancellations returns the cancellations of the family's instruments.
func (f *family) filterCancellations(all []message.Cancellation) []message.Cancellation {
	if f.instruments == nil {
		return all
	}
	return slices.DeleteFunc(slices.Clone(all), func(c message.Cancellation) bool { return !f.lists(c.Notice.ISIN) })
}

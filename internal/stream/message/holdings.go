package message

import (
	"github.com/divisor-index/divisor/internal/index/market"
)

// IsOfHoldings reports whether the announcement says only which stocks a family may hold.
func (a *Announcement) IsOfHoldings() bool { return a.HoldsNoOthers || !a.Holds.IsZero() }

// HoldingsKey returns the key of an announcement of holdings. No other key of a family has a space.
func (a *Announcement) HoldingsKey() string {
	if a.HoldsNoOthers {
		return a.Family + " holds no others"
	}
	return a.Family + " holds " + a.Holds.String()
}

// TickerKey is the key of the announcement of a stock's ticker.
func TickerKey(isin market.ISIN) string { return "ticker of " + isin.String() }

// Holdings works out from entries what fx-normaliser must know of the stocks that their families may hold.
// It says each thing once. The zero value is ready.
type Holdings struct {
	said map[holding]bool
}

// holding is a family's stock or, with no family, a stock and its ticker.
type holding struct {
	family       string
	code, ticker market.ISIN
}

// Announce gives the announcements that follow from an entry, with their keys and without a version.
func (h *Holdings) Announce(entry *Entry, to func(key string, announcement *Announcement) error) error {
	for _, found := range holdingsIn(entry) {
		if found.code.IsZero() || h.said[found] {
			continue
		}
		if h.said == nil {
			h.said = map[holding]bool{}
		}
		h.said[found] = true
		announcement := &Announcement{Family: found.family, Holds: found.code}
		key := announcement.HoldingsKey()
		if found.family == "" {
			announcement = &Announcement{ISIN: found.code, Ticker: found.ticker}
			key = TickerKey(found.code)
		}
		if err := to(key, announcement); err != nil {
			return err
		}
	}
	return nil
}

// holdingsIn returns the tickers that an entry gives, and the stocks whose every price can matter after it: the members
// of a composition, both sides of a spin-off, bid or rename, and the stock of a command.
func holdingsIn(entry *Entry) (all []holding) {
	add := func(code market.ISIN) { all = append(all, holding{family: entry.Family, code: code}) }
	for _, rows := range entry.ReferenceRows() {
		for i := range rows.Instruments {
			if stock := &rows.Instruments[i]; !stock.Ticker.IsZero() {
				all = append(all, holding{code: stock.ISIN, ticker: stock.Ticker})
			}
		}
		for _, composition := range rows.Compositions {
			for i := range composition.Members {
				add(composition.Members[i].ISIN)
			}
		}
		for i := range rows.Events {
			if event := &rows.Events[i]; !event.Other.IsZero() {
				add(event.ISIN)
				add(event.Other)
			}
		}
	}
	if entry.Command != nil {
		add(entry.Command.ISIN)
	}
	return all
}

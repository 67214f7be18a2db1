package review

import (
	"cmp"
	"iter"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
)

// naming knows each renamed company by one code, that of the review's first step, so that it has one history.
type naming struct {
	dataset.Series
	renames  domain.Renames
	day      calendar.Date
	others   map[market.ISIN]market.ISIN // for each earlier or later code, that of the day
	misnamed map[market.ISIN]bool        // the codes that have prices on days when they were not in force
}

// joinRenamed returns the data with each company under one code, and without the renames.
func (r *review) joinRenamed(data *dataset.Tables, series dataset.Series) (*dataset.Tables, dataset.Series) {
	r.naming = newNaming(domain.RenamesAmong(data.Events), r.Schedule.Steps[0], series)
	if len(r.naming.renames) == 0 {
		return data, series
	}
	return r.naming.tables(data), r.naming
}

func newNaming(renames domain.Renames, day calendar.Date, series dataset.Series) *naming {
	n := &naming{Series: series, renames: renames, day: day, others: map[market.ISIN]market.ISIN{}, misnamed: map[market.ISIN]bool{}}
	var inForce []market.ISIN
	for _, rename := range renames {
		code := renames.Follow(rename.Other, rename.Date, day)
		n.others[rename.ISIN] = code
		n.others[rename.Other] = code
		inForce = append(inForce, code)
	}
	for _, code := range inForce {
		delete(n.others, code)
	}
	return n
}

// code returns the review's code for a stock that a row of some date names by any of its codes.
func (n *naming) code(isin market.ISIN, date calendar.Date) market.ISIN {
	isin = n.renames.Follow(isin, date, n.day)
	return cmp.Or(n.others[isin], isin)
}

func (n *naming) tables(data *dataset.Tables) *dataset.Tables {
	joined := *data
	joined.Instruments = n.instruments(data.Instruments)
	joined.Holdings = n.holdings(data.Holdings)
	joined.Events = slices.DeleteFunc(slices.Clone(data.Events), func(event domain.Event) bool { return event.Action == domain.Rename })
	for i := range joined.Events {
		event := &joined.Events[i]
		event.ISIN = n.code(event.ISIN, event.Date-1)
		event.Other = n.code(event.Other, event.Date-1)
	}
	joined.Compositions = slices.Clone(data.Compositions)
	for i := range joined.Compositions {
		composition := &joined.Compositions[i]
		composition.Recode(func(isin market.ISIN) market.ISIN { return n.code(isin, composition.Date) })
	}
	joined.Decisions = slices.Clone(data.Decisions)
	for i := range joined.Decisions {
		joined.Decisions[i].ISIN = n.code(joined.Decisions[i].ISIN, n.day)
	}
	return &joined
}

// instruments keeps one row for each company. It has the earliest listing date, and the others' free float, sector and
// company where it gives none. Their shares serve only with a date, since a split often comes with a new code.
func (n *naming) instruments(all []dataset.Instrument) []dataset.Instrument {
	kept := slices.DeleteFunc(slices.Clone(all), func(row dataset.Instrument) bool { return !n.others[row.ISIN].IsZero() })
	for _, other := range all {
		if n.others[other.ISIN].IsZero() {
			continue
		}
		at := slices.IndexFunc(kept, func(row dataset.Instrument) bool { return row.ISIN == n.others[other.ISIN] })
		if at < 0 {
			continue
		}
		row := &kept[at]
		isEarlierCode := n.renames.Follow(other.ISIN, 0, n.day) == row.ISIN
		if isEarlierCode {
			row.Listed = min(row.Listed, other.Listed)
		}
		if !row.Shares.Valid && other.SharesDate != 0 {
			row.Shares = other.Shares
			row.SharesDate = other.SharesDate
		}
		row.Sector = cmp.Or(row.Sector, other.Sector)
		row.Company = cmp.Or(row.Company, other.Company)
		if !row.FreeFloat.Valid {
			row.FreeFloat = other.FreeFloat
		}
	}
	return kept
}

// holdings takes a company's holders from one of its codes: the review's, or else the first that has any.
func (n *naming) holdings(all []dataset.Holding) []dataset.Holding {
	source := map[market.ISIN]market.ISIN{}
	for _, holding := range all {
		if code := n.code(holding.ISIN, n.day); code == holding.ISIN || source[code].IsZero() {
			source[code] = holding.ISIN
		}
	}
	var kept []dataset.Holding
	for _, holding := range all {
		if code := n.code(holding.ISIN, n.day); source[code] == holding.ISIN {
			holding.ISIN = code
			kept = append(kept, holding)
		}
	}
	slices.SortStableFunc(kept, func(a, b dataset.Holding) int { return a.ISIN.Compare(b.ISIN) })
	return kept
}

// Prices leaves out the rows under a code that was not in force on their day, which no index is valued at either.
func (n *naming) Prices() iter.Seq2[dataset.Price, error] {
	return func(yield func(dataset.Price, error) bool) {
		for price, err := range n.Series.Prices() {
			code := n.code(price.ISIN, price.Date)
			if err == nil && n.renames.Follow(code, n.day, price.Date) != price.ISIN {
				n.misnamed[price.ISIN] = true
				continue
			}
			price.ISIN = code
			if !yield(price, err) {
				return
			}
		}
	}
}

// noteRenames tells of each company's other codes, and gives each new composition the codes of its own date.
func (r *review) noteRenames() error {
	n := r.naming
	for _, rename := range n.renames {
		if c := r.byISIN[n.code(rename.Other, rename.Date)]; c != nil {
			effect := book.Effect{Action: domain.Rename, ISIN: rename.ISIN, Other: rename.Other}
			c.note("%s on %s: %s", rename.Action, rename.Date, describeChange(&effect, c))
		}
		for _, code := range []market.ISIN{rename.ISIN, rename.Other} {
			if n.misnamed[code] {
				r.warn("prices.csv has rows of %s on days when the stock had another code, and they are left out", code)
			}
		}
	}
	for i := range r.Compositions {
		composition := &r.Compositions[i]
		composition.Recode(func(isin market.ISIN) market.ISIN { return n.renames.Follow(isin, n.day, composition.Date) })
	}
	return nil
}

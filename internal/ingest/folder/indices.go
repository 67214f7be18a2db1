package folder

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

func (r *reader) readStarts(t *table.Table) {
	index, date, level := t.Need(table.Texts, "index"), t.Need(table.Dates, "date"), t.Need(table.Numbers, "level")
	var rows register[string, domain.Start]
	before := r.faults.Count()
	t.Each(&r.faults, func() {
		if code, ours := r.index(index); ours {
			row := domain.Start{Index: code, Date: date.Date(), Level: level.Decimal("")}
			t.Fail(row.CheckFor(r.mayStartAtZero(code)))
			rows.add(t, code, row, func() string { return "the start of " + code })
		}
	})
	if r.faults.Count() == before {
		for _, family := range r.Families {
			r.checkStarts(family, &rows)
		}
	}
	r.Starts = rows.sorted(nil, func(a, b domain.Start) int { return cmp.Compare(a.Index, b.Index) })
}

func (r *reader) checkStarts(family *rules.Family, starts *register[string, domain.Start]) {
	for _, index := range family.Indices {
		at, started := starts.at[index.Code]
		if !started {
			continue
		}
		date, origin := starts.rows[at].Date, starts.origins[at]
		switch under, found := starts.at[index.Underlying]; {
		case !family.Calendar.IsTradingDay(date):
			r.faults.Addf("%s: %s starts from the close of %s, which is no trading day: it is %s", origin, index.Code, date, whyClosed(family, date))
		case index.Kind == rules.Price:
		case !found && !r.Partial:
			r.faults.Addf("%s: %s derives from %s, which has no start: add a row for it", origin, index.Code, index.Underlying)
		case found && date < starts.rows[under].Date:
			r.faults.Addf("%s: %s starts on %s, before %s, which it derives from, starts on %s", origin, index.Code, date, index.Underlying, starts.rows[under].Date)
		}
	}
}

func whyClosed(family *rules.Family, date calendar.Date) string {
	switch name, isHoliday := family.Calendar.Holiday(date); {
	case !isHoliday:
		return "a " + date.Weekday().String()
	case name == "":
		return "a holiday"
	default:
		return fmt.Sprintf("a holiday (%s)", name)
	}
}

// compositionKey is a composition's identity.
type compositionKey struct {
	index string
	date  calendar.Date
}

// draft is a composition that is being read.
type draft struct {
	domain.Composition
	members register[market.ISIN, *domain.Member]
}

func (r *reader) readCompositions(t *table.Table) {
	index, date, isin := t.Need(table.Texts, "index"), t.Need(table.Dates, "date"), t.Need(table.Texts, "isin")
	shares, asOf := t.Need(table.Counts, "shares"), t.May(table.Dates, "as_of")
	weight := t.InPlaceOf(shares, table.Weights, "weight")
	freeFloat := t.May(table.Fractions, "free_float", "free_float_factor", "flottant")
	capping := t.May(table.Fractions, "capping", "capping_factor", "plafonnement")
	known := factors{}
	latest := latestMembers{}
	drafts, before := map[compositionKey]*draft{}, r.faults.Count()
	t.Each(&r.faults, func() {
		code, ours := r.priceIndex(index)
		if !ours {
			return
		}
		id, since := compositionKey{code, date.Date()}, asOf.DateOrZero()
		var member domain.Member
		member.ISIN, _ = r.instrument(t, isin)
		if shares.Empty() && weight.Present() && (!shares.Present() || !weight.Empty()) {
			member.Weight = r.weight(weight, code)
		} else {
			member.Shares = shares.Decimal("")
		}
		member.FreeFloat = known.factor(freeFloat)
		member.Capping = known.factor(capping)
		if t.Fail(member.Check()); !t.Sound() {
			return
		}
		if freeFloat.Present() && freeFloat.Empty() {
			r.warnings.Addf("%s: free_float is empty, and is taken as 1", t.Origin())
		}
		if drafts[id] == nil {
			drafts[id] = &draft{Composition: domain.Composition{Index: code, Date: id.date, AsOf: since, Origin: t.Origin()}}
		}
		if drafts[id].AsOf != since {
			t.Fail(fmt.Errorf("as_of differs from that at %s: the rows of one composition must agree on it", drafts[id].Origin))
		}
		drafts[id].members.add(t, member.ISIN, latest.share(member), func() string { return fmt.Sprintf("%s in %s from %s", member.ISIN, code, id.date) })
	})
	for _, d := range drafts {
		d.Members = slices.Clone(d.members.sorted(nil, func(a, b *domain.Member) int { return a.ISIN.Compare(b.ISIN) })) // without spare room
		r.Compositions = append(r.Compositions, d.Composition)
	}
	slices.SortFunc(r.Compositions, func(a, b domain.Composition) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Index, b.Index))
	})
	if r.faults.Count() == before {
		r.checkCompositions()
		r.noteOvertakenCompositions()
	}
}

// weight reads the weight of a row without shares.
func (r *reader) weight(c *table.Column, code string) decimal.Decimal {
	weight := c.Decimal("")
	if weight.IsZero() {
		c.Failf("must be above 0")
	}
	if index := r.findIndex(code); index != nil && index.Weighting == rules.ByPrice {
		c.Failf("cannot stand for shares in %s, which is price-weighted: give shares of 1, or a price adjustment factor", code)
	}
	return weight
}

// latestMembers has the last row of each stock. Indices that nest repeat it, and then share its memory.
type latestMembers map[market.ISIN]*domain.Member

func (l latestMembers) share(member domain.Member) *domain.Member {
	if !reflect.DeepEqual(l[member.ISIN], &member) {
		l[member.ISIN] = &member
	}
	return l[member.ISIN]
}

// factors lets equal factors, of which there are few in many rows, share their memory.
type factors map[exact.Fixed]decimal.Decimal

// factor is 1 where the cell is empty.
func (f factors) factor(c *table.Column) decimal.Decimal {
	if c.Empty() {
		return exact.One
	}
	fixed := c.Fixed("")
	if _, known := f[fixed]; !known {
		f[fixed] = table.Shortest(fixed)
	}
	return f[fixed]
}

func (r *reader) checkCompositions() {
	for i := range r.Compositions {
		if err := r.Compositions[i].Check(); err != nil {
			r.faults.Addf("%s: %v", &r.Compositions[i], err)
		}
	}
}

func (r *reader) readTaxes(t *table.Table) {
	code, from, rate := t.Need(table.Texts, "country"), t.Need(table.OldDates, "from"), t.Need(table.Fractions, "rate")
	var rows register[domain.Tax, domain.Tax]
	t.Each(&r.faults, func() {
		code.Name()
		identity := domain.Tax{Country: country(code), From: from.Date()}
		row := identity
		row.Rate = rate.Decimal("")
		t.Fail(row.Check())
		rows.add(t, identity, row, func() string { return fmt.Sprintf("the rate of %s from %s", row.Country, row.From) })
	})
	r.Taxes = rows.sorted(nil, func(a, b domain.Tax) int {
		return cmp.Or(cmp.Compare(a.Country, b.Country), cmp.Compare(a.From, b.From))
	})
}

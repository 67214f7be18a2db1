package review

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// screenUniverse excludes what the rules do not consider, and makes sure that the rest can be judged.
func (r *review) screenUniverse() error {
	unknown := make([][]string, len(r.Companies))
	for i, c := range r.Companies {
		unknown[i] = r.applyUniverse(c)
	}
	sizesAll := r.sizesAll()
	for i, c := range r.Companies {
		lacks := unknown[i]
		if !c.out {
			lacks = append(lacks, r.lacks(c, sizesAll)...)
			r.doubt(c, sizesAll)
		}
		switch {
		case c.out || len(lacks) == 0:
		case c.decision.barsAll():
			c.exclude("lacks data")
		default:
			for _, problem := range lacks {
				r.missing.add(c, problem)
			}
		}
	}
	empty := slices.DeleteFunc(r.history.emptyDays, func(day calendar.Date) bool { return day > r.PricesOf })
	if len(empty) > 0 {
		r.warn("prices.csv has no row at all on %d trading days from %s to %s: they count as days without trading",
			len(empty), empty[0], empty[len(empty)-1])
	}
	return r.missing.err()
}

// applyUniverse excludes a company that the rules do not consider. It returns the columns that it would need in order to decide.
func (r *review) applyUniverse(c *Company) (lacks []string) {
	universe := &r.settings.Universe
	cutOff := r.Schedule.CutOff
	why, unknown := universe.Excludes(&c.Instrument.Instrument)
	for _, column := range unknown {
		lacks = append(lacks, "no "+column+" in instruments.csv")
	}
	why = cmp.Or(r.whyNoIndexConsiders(c), why)
	from, _ := r.counted(c)
	switch {
	case why != "":
		c.exclude("%s", why)
	case c.Listed > cutOff || r.bornLater(c):
		c.exclude("it was not listed on %s", cutOff)
	case int(cutOff-c.Listed) < universe.ListedDays:
		c.exclude("it was listed %d days before the cut-off, fewer than %d", cutOff-c.Listed, universe.ListedDays)
	case from >= len(r.Window):
		c.exclude("it has no trading days left after its first %d", r.settings.Window.NewListingDays)
	case r.isRemovedByCutOff(c):
		c.exclude("it was removed by the cut-off, and has not traded since")
	case r.fillsPlaces() && r.isRemovedByWeighting(c):
		c.exclude("it was removed by the weighting day")
	case r.inSequence:
		r.excludeIfNotTrading(c)
	}
	var ranking *rules.Ranking
	if len(r.settings.Tiers) > 0 {
		ranking = &r.settings.Ranking
	}
	r.screenScores(c, r.settings.Screens, ranking)
	return lacks
}

// isRemovedByCutOff reports whether a company had left all indices by the cut-off, and has not traded by the weighting day.
func (r *review) isRemovedByCutOff(c *Company) bool {
	removedIn := func(state *book.Book) bool {
		removed := stockIn(state, c.ISIN).RemovedFrom
		keeps := func(index *Index) bool { return !slices.Contains(removed, index.Code) }
		return slices.Contains(removed, "") || !slices.ContainsFunc(r.Indices, keeps)
	}
	return removedIn(r.history.cutOff) && removedIn(r.history.weighting)
}

// isRemovedByWeighting reports whether a company leaves all indices after the cut-off, and by the weighting day.
// Later trades do not bring it back, since the removal carries into the result and would leave its place empty.
func (r *review) isRemovedByWeighting(c *Company) bool {
	keeps := func(index *Index) bool { return !r.leaves(c, index.Code, r.Schedule.Weighting) }
	return !slices.ContainsFunc(r.Indices, keeps)
}

// fillsPlaces reports whether an index has a fixed number of members, so that one who is gone must be replaced
// (family book 5.2.4, 5.4). The PME book has only a maximum.
func (r *review) fillsPlaces() bool {
	return slices.ContainsFunc(r.Indices, func(index *Index) bool { return index.Tier != nil && !index.Tier.LiquidityAbove.Valid })
}

// lacks lists what is missing to rank a company.
func (r *review) lacks(c *Company, needsSize bool) (problems []string) {
	t := c.trading
	first := r.history.firstPrice
	switch {
	case r.PricesOf < r.Schedule.CutOff:
		return []string{fmt.Sprintf("the history stops short: prices.csv ends on %s, before the cut-off on %s", r.PricesOf, r.Schedule.CutOff)}
	case r.needs.trading && r.place(first) > r.place(t.listed):
		return []string{fmt.Sprintf("the history stops short: prices.csv begins on %s, and the window on %s", first, r.Window[0])}
	case !c.Close.Valid:
		problems = append(problems, fmt.Sprintf("no close on or before the cut-off, %s, in prices.csv", r.Schedule.CutOff))
	case !r.money(c, c.Close.Decimal).Valid:
		problems = append(problems, fmt.Sprintf("no rate from %s to %s by %s in fx.csv", c.Currency, r.Family.Currency, r.Schedule.CutOff))
	case r.needs.trading && t.listed == 0 && r.startsLate(c):
		problems = append(problems, "the history begins late, and instruments.csv has no listing date to tell a new listing from a gap")
	case r.needs.turnover && !c.Turnover.Valid:
		problems = append(problems, "no turnover in prices.csv")
	}
	if needsSize {
		problems = append(problems, lacksSize(c)...)
	}
	if len(problems) == 0 && r.settings.Velocity != nil && !c.Velocity.Valid {
		problems = append(problems, "no volume in prices.csv, or no shares or free float for the parent whose velocity it inherits")
	}
	return problems
}

// startsLate reports whether a company's rows begin well after its listing, or after the window does.
func (r *review) startsLate(c *Company) bool {
	return c.trading.parent == nil && r.place(c.trading.firstRow)-r.place(c.Listed) > r.settings.Window.GapDays
}

// endsEarly tells a history that stops from a suspension, which has rows after it.
func (r *review) endsEarly(c *Company) bool {
	return len(r.Window)-r.place(c.trading.lastRow+1) > r.settings.Window.GapDays
}

// doubt notes what the rules settle, but an analyst would want to check.
func (r *review) doubt(c *Company, needsSize bool) {
	t := c.trading
	if needsSize {
		r.doubtSize(c)
	}
	if r.needs.trading && r.startsLate(c) {
		c.note("its first row is of %s, and it is no new listing, so it is not scaled", t.firstRow)
		r.doubts.add(c, "the history begins late, and the days before count as days without trading")
	}
	if (r.needs.turnover && t.noTurnover > 0) || (r.settings.Velocity != nil && t.noVolume > 0) {
		c.note("of its %d rows, %d have no turnover and %d no volume", t.rows, t.noTurnover, t.noVolume)
		r.doubts.add(c, "an empty turnover or volume counts as 0")
	}
	if c.Spike && r.needs.trading {
		r.doubts.add(c, fmt.Sprintf("exceptional trading pattern, with more than %s of the turnover on one day", exact.Percent(r.settings.Window.SpikeAbove)))
	}
}

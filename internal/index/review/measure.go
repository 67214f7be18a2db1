package review

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// measure gives every company the figures that its data allow, eligible or not.
func (r *review) measure(data *dataset.Tables) {
	holdingsOf := map[market.ISIN][]dataset.Holding{}
	for _, holding := range data.Holdings {
		holdingsOf[holding.ISIN] = append(holdingsOf[holding.ISIN], holding)
	}
	for _, change := range r.history.capital {
		if change.Change() == domain.ScalesShares {
			r.byISIN[change.ISIN].trading.noteRescale(change)
		}
	}
	r.noteLaterIssues(data.Events)
	for _, c := range r.Companies {
		if r.inSequence {
			r.dateListing(c)
		}
		c.trading.listed = c.Listed
		r.setFreeFloat(c, holdingsOf[c.ISIN])
		r.setShares(c)
		r.setCapitalisation(c)
	}
	r.inherit()
	for _, c := range r.Companies {
		c.Figures = r.figures(c, len(r.Window))
		r.noteTrading(c)
		r.checkVelocity(c)
	}
	r.findMembers()
}

// checkVelocity warns of a velocity so high that the volumes or the shares are probably in the wrong unit.
func (r *review) checkVelocity(c *Company) {
	highest := r.Family.Quality.Velocity
	if highest.Valid && c.Velocity.Valid && c.Velocity.Decimal.GreaterThan(highest.Decimal) {
		high := doubt.Doubt{Kind: doubt.HighVelocity, Stock: c.ISIN, Name: c.Name, Value: c.Velocity.Decimal, Reference: highest.Decimal, Date: r.Schedule.CutOff}
		r.warn("%s", high.Report())
	}
}

// findMembers notes for each company the indices that hold it on the weighting day.
func (r *review) findMembers() {
	for _, basket := range r.history.weighting.Baskets {
		index := r.index(basket.Index)
		for _, member := range basket.Members {
			c := r.byISIN[member.ISIN]
			if basket.Index != everyStock {
				c.current = append(c.current, basket.Index)
			}
			if index != nil && index.Tier != nil {
				c.Was = append(c.Was, basket.Index)
			}
		}
	}
}

// setCapitalisation sets a company's close and free float capitalisation at the cut-off, as far as they are known.
func (r *review) setCapitalisation(c *Company) {
	stock := stockIn(r.history.cutOff, c.ISIN)
	if stock.LastTraded == 0 || stock.Close.IsZero() {
		return
	}
	c.Close = known(stock.Close.Decimal())
	if c.Shares.Valid && c.Factor.Valid {
		c.Capitalisation = r.money(c, c.Shares.Decimal.Mul(c.Factor.Decimal).Mul(c.Close.Decimal))
	}
}

// money converts at the cut-off's closing rate.
func (r *review) money(c *Company, amount decimal.Decimal) decimal.NullDecimal {
	converted, err := r.history.cutOff.Closing.Convert(amount, c.Currency, r.Family.Currency)
	return decimal.NullDecimal{Decimal: exact.Round(converted, exact.Places), Valid: err == nil}
}

// place returns where in the window the first trading day on or after a date is.
func (r *review) place(date calendar.Date) int {
	at, _ := slices.BinarySearch(r.Window, date)
	return at
}

// counted returns the first day that counts for a company, and the days that its figures are scaled to (family book 8.3).
func (r *review) counted(c *Company) (from, scaledTo int) {
	from = r.place(c.trading.listed)
	if from > 0 && r.settings.Window.Extrapolate {
		return from + r.settings.Window.NewListingDays, len(r.Window)
	}
	return from, len(r.Window) - from
}

// figures measures the days before one. With all of them, only a new listing is scaled.
func (r *review) figures(c *Company, to int) (figures Figures) {
	from, scaledTo := r.counted(c)
	if from >= to {
		return figures
	}
	trades := c.trading
	days := count(to - from)
	if trades.rows == 0 || trades.noTurnover < trades.rows {
		figures.Turnover = r.money(c, exact.Div(sum(trades.turnover[from:to]).Mul(count(scaledTo)), days))
	}
	if figures.Turnover.Valid && r.needs.liquidity {
		figures.MedianTurnover = r.money(c, median(trades.turnover[from:to]))
		// PME book 5.2.3: the liquidity factor.
		part := c.Capitalisation.Decimal.Mul(r.settings.Ranking.CapitalisationPart)
		figures.Liquidity = decimal.NullDecimal{Decimal: decimal.Min(figures.MedianTurnover.Decimal, part), Valid: c.Capitalisation.Valid}
	}
	if r.settings.Velocity != nil && (trades.rows == 0 || trades.noVolume < trades.rows) {
		velocity, ok := r.velocity(c, from, to)
		figures.Velocity = decimal.NullDecimal{Decimal: exact.DivRound(velocity.Mul(count(scaledTo)), days, velocityPlaces), Valid: ok}
	}
	return figures
}

// noteTrading notes a new listing's scaling, and a day with an exceptional part of the turnover.
func (r *review) noteTrading(c *Company) {
	from, scaledTo := r.counted(c)
	if from >= len(r.Window) {
		return
	}
	days := c.trading.turnover[from:]
	if scaledTo != len(days) {
		c.note("new listing: its first %d trading days are dropped, and its figures scaled by %d/%d",
			r.settings.Window.NewListingDays, scaledTo, len(days))
	}
	busiest := slices.MaxFunc(days, compareFixed)
	total := sum(days)
	if busiest.Decimal().GreaterThan(total.Mul(r.settings.Window.SpikeAbove)) {
		c.Spike = true
		c.note("exceptional trading pattern: %s has %s of its turnover", r.Window[from+slices.Index(days, busiest)],
			exact.Percent(exact.Div(busiest.Decimal(), total)))
	}
}

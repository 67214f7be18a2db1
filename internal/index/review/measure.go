package review

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// isSplit reports whether an effect only redefines a share, as a split or a bonus issue does.
func isSplit(effect *book.Effect) bool { return effect.Action.Spec().Step == domain.SplitStep }

// measure gives every company the figures that its data allow, eligible or not.
func (r *review) measure(holdings []dataset.Holding) {
	holdingsOf := map[market.ISIN][]dataset.Holding{}
	for _, h := range holdings {
		holdingsOf[h.ISIN] = append(holdingsOf[h.ISIN], h)
	}
	for _, e := range r.history.effects {
		if e.Change() == domain.ScalesShares {
			t := r.byISIN[e.ISIN].trading
			t.rescales = append(t.rescales, e)
		}
	}
	for _, c := range r.Companies {
		c.trading.listed = c.Listed
		r.setFreeFloat(c, holdingsOf[c.ISIN])
		r.setShares(c)
		r.setCapitalisation(c)
	}
	r.inherit()
	for _, c := range r.Companies {
		c.Figures = r.figures(c, len(r.Window))
		r.noteTrading(c)
	}
	r.findMembers()
}

func (r *review) findMembers() {
	for _, k := range r.history.weighting.Baskets {
		index := r.index(k.Index)
		for _, member := range k.Members {
			c := r.byISIN[member.ISIN]
			if k.Index != everyStock {
				c.current = append(c.current, k.Index)
			}
			if index != nil && index.Tier != nil {
				c.Was = append(c.Was, k.Index)
			}
		}
	}
}

// setShares prefers a row of prices.csv of the very day to instruments.csv, which has no date.
func (r *review) setShares(c *Company) {
	t, day := c.trading, r.Schedule.Shares
	shares := c.Instrument.Shares
	if t.sharesDate == day || (t.sharesDate != 0 && !shares.Valid) {
		dated := rebase(t.lastShares.Decimal(), t.rescales, t.sharesDate, day)
		if shares.Valid && !shares.Decimal.Equal(dated) {
			c.note("shares are those of prices.csv on %s, not the %s of instruments.csv", day, shares.Decimal)
		}
		shares = known(dated)
	}
	if shares.Valid && shares.Decimal.IsPositive() {
		c.Shares = known(rebase(shares.Decimal, t.rescales, day, r.Schedule.CutOff))
	}
}

func (r *review) setCapitalisation(c *Company) {
	stock := stockIn(r.history.cutOff, c.ISIN)
	if stock.LastTraded == 0 || stock.Close.IsZero() {
		return
	}
	if c.Close = known(stock.Close.Decimal()); c.Shares.Valid && c.Factor.Valid {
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
func (r *review) figures(c *Company, to int) (f Figures) {
	from, scaledTo := r.counted(c)
	if from >= to {
		return f
	}
	t, days := c.trading, count(to-from)
	if t.rows == 0 || t.noTurnover < t.rows {
		f.Turnover = r.money(c, exact.Div(sum(t.turnover[from:to]).Mul(count(scaledTo)), days))
	}
	if f.Turnover.Valid && r.usesLiquidity() {
		f.MedianTurnover = r.money(c, median(t.turnover[from:to]))
		// PME book 5.2.3: Fi.
		part := c.Capitalisation.Decimal.Mul(r.settings.Ranking.CapitalisationPart)
		f.Liquidity = decimal.NullDecimal{Decimal: decimal.Min(f.MedianTurnover.Decimal, part), Valid: c.Capitalisation.Valid}
	}
	if r.settings.Velocity != nil && (t.rows == 0 || t.noVolume < t.rows) {
		velocity, ok := r.velocity(c, from, to)
		f.Velocity = decimal.NullDecimal{Decimal: exact.DivRound(velocity.Mul(count(scaledTo)), days, velocityPlaces), Valid: ok}
	}
	return f
}

func (r *review) usesLiquidity() bool {
	return r.settings.Ranking.By == rules.Liquidity || r.settings.Weighting.By == rules.Liquidity ||
		slices.ContainsFunc(r.settings.Tiers, func(t rules.Tier) bool { return t.LiquidityAbove.Valid })
}

func (r *review) usesTurnover() bool {
	return r.usesLiquidity() || r.settings.Ranking.By != rules.Capitalisation
}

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
	busiest, total := slices.MaxFunc(days, compareFixed), sum(days)
	if busiest.Decimal().GreaterThan(total.Mul(r.settings.Window.SpikeAbove)) {
		c.Spike = true
		c.note("exceptional trading pattern: %s has %s of its turnover", r.Window[from+slices.Index(days, busiest)],
			exact.Percent(exact.Div(busiest.Decimal(), total)))
	}
}

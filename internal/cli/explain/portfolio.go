package explain

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// portfolio is a price index at the moment when price-calculator has calculated one of its levels.
type portfolio struct {
	*state.Valuation
	level  *message.IndexLevel
	basket *book.Basket
	quotes *quoteLog
	result PriceIndex
}

// explain works the level out again, stock by stock, and tells e if that differs. former is the constituents of the day
// before, and listings the indices that follow from this one.
func (p *portfolio) explain(e *Explanation, former []*book.Constituent, listings map[string]message.Listing) *PriceIndex {
	level, previous := p.level.Figures()
	p.result = PriceIndex{
		Index:        p.basket.Index,
		Currency:     string(p.Rules.Currency),
		Level:        level,
		Previous:     previous,
		PreviousDate: p.Batch.PreviousDate,
		Divisor:      p.basket.Divisor,
	}
	result := &p.result
	for _, member := range p.basket.Members {
		result.Constituents = append(result.Constituents, p.constituent(member))
	}
	e.check(result.Index, result.addUp(p.level.Phase), result.Level)
	if p.level.Dividends != nil {
		p.addDividends(e, p.level.Dividends)
	}
	if former != nil {
		result.Entered = p.missingFrom(former, p.basket.Members)
		result.Left = p.missingFrom(p.basket.Members, former)
	}
	for _, listing := range listings {
		p.noteRates(forLevel, p.Rates, listing.ConvertedFrom, listing.Currency)
		p.noteRates(forPrevious, p.previousRates(), listing.ConvertedFrom, listing.Currency)
	}
	uses := []string{forLevel, forPrevious, forDividends}
	slices.SortFunc(result.Rates, func(a, b ExchangeRate) int {
		return cmp.Or(cmp.Compare(a.Currency, b.Currency), slices.Index(uses, a.Use)-slices.Index(uses, b.Use))
	})
	return result
}

func (p *portfolio) hasClosed() bool { return p.Book.Date == p.Batch.Date }

func (p *portfolio) previousRates() book.Rates {
	if p.hasClosed() {
		return p.Book.EarlierClosing
	}
	return p.Book.Closing
}

func (p *portfolio) name(isin market.ISIN) string {
	if instrument := p.Family.Ledger.Instrument(isin); instrument != nil {
		return instrument.Name
	}
	return ""
}

func (p *portfolio) member(c *book.Constituent) Member {
	return Member{ISIN: c.ISIN.String(), Name: p.name(c.ISIN), Shares: c.Shares, FreeFloat: c.FreeFloat, Capping: c.Capping}
}

// missingFrom returns the members that a list lacks. A stock that is renamed stays.
func (p *portfolio) missingFrom(list, members []*book.Constituent) (missing []Member) {
	listed := map[market.ISIN]bool{}
	for i := range list {
		listed[p.Book.CurrentCode(list[i].ISIN)] = true
	}
	for i := range members {
		if !listed[p.Book.CurrentCode(members[i].ISIN)] {
			missing = append(missing, p.member(members[i]))
		}
	}
	return missing
}

func (p *portfolio) constituent(member *book.Constituent) Constituent {
	place, _ := p.Book.Find(member.ISIN)
	stock := &p.Book.Stocks[place]
	previous := stock.Close
	if p.hasClosed() {
		previous = stock.Earlier
	}
	c := Constituent{
		Member:         p.member(member),
		Currency:       string(stock.Currency),
		Price:          previous.Decimal(),
		Rate:           p.rate(forLevel, p.Rates, stock.Currency).Decimal,
		PreviousPrice:  previous.Decimal(),
		PreviousRate:   p.rate(forPrevious, p.previousRates(), stock.Currency),
		PreviousQuote:  p.shown(p.earlierQuote(stock, previous)),
		DividendPoints: p.basket.Level(member.Paid),
	}
	c.Quote = c.PreviousQuote
	today := p.todaysQuote(place)
	if today.kind != "" {
		c.Price = today.price.Decimal()
		c.Quote = p.shown(today)
	}
	c.LeftOut = p.level.Phase == schemas.StatusForerunner && today.kind == ""
	return c
}

// todaysQuote returns the quote of today at which a stock counts in the level. With none, it counts at its adjusted
// previous close, or is left out of a forerunner.
func (p *portfolio) todaysQuote(place int) quote {
	date := p.Batch.Date
	stock := &p.Book.Stocks[place]
	if p.hasClosed() {
		day, _ := p.quotes.through(stock.ISIN, date)
		switch {
		case day.close.date != date:
			return quote{}
		case p.level.Phase == schemas.StatusReferenceOpen && !day.open.price.IsZero():
			return day.open
		case p.level.Phase == schemas.StatusReferenceOpen && stock.LastTraded == date:
			return quote{}
		}
		return day.close
	}
	tape := &p.Family.Tape[place]
	isForerunner := p.level.Phase == schemas.StatusForerunner
	isBeforeOpen := p.Batch.Time <= p.Rules.Day(date).Open
	switch {
	case isForerunner && isBeforeOpen && tape.Theoretical.Rank > 0:
		return quote{kind: domain.Theoretical.String(), date: date, time: tape.Theoretical.Time, price: tape.Theoretical.Price}
	case isForerunner && (isBeforeOpen || !tape.Traded):
		return quote{}
	case p.level.Phase == schemas.StatusPreliminaryOpen && tape.Open.Rank > 0:
		return opening(tape, date)
	}
	return p.quotes.last(stock.ISIN, tape, date)
}

// earlierQuote returns the quote that a stock's adjusted previous close comes from.
func (p *portfolio) earlierQuote(stock *book.Stock, previous exact.Fixed) quote {
	day, found := p.lastPricedDay(stock.ISIN, p.Batch.PreviousDate)
	if found {
		return day.close
	}
	return quote{kind: byAction, price: previous}
}

// lastPricedDay returns a stock's latest day with a price up to a date, under an earlier code if it has had none since a rename.
func (p *portfolio) lastPricedDay(isin market.ISIN, date calendar.Date) (day dayQuotes, found bool) {
	day, found = p.quotes.through(isin, date)
	if day.close.date >= p.Book.LastRename {
		return day, found
	}
	for i := range p.Book.Stocks {
		old := &p.Book.Stocks[i]
		if old.RenamedTo != isin || old.RenamedOn <= day.close.date {
			continue
		}
		earlier, wasPriced := p.lastPricedDay(old.ISIN, min(date, old.RenamedOn-1))
		if wasPriced {
			return earlier, true
		}
	}
	return day, found
}

func (p *portfolio) shown(q quote) *Quote {
	shown := &Quote{Kind: q.kind, Date: q.date, Price: q.price.Decimal()}
	if q.time != 0 {
		shown.Time = q.time.Time().In(p.Rules.Zone)
		shown.Date = calendar.NewDate(shown.Time.Date())
	}
	return shown
}

// rate returns the units of the index's currency for one of another, or null, and lists the rates that this comes from.
func (p *portfolio) rate(use string, rates book.Rates, from market.Currency) decimal.NullDecimal {
	rate, err := rates.Convert(exact.One, from, p.Rules.Currency)
	if err != nil {
		return decimal.NullDecimal{}
	}
	p.noteRates(use, rates, from, p.Rules.Currency)
	return decimal.NewNullDecimal(rate)
}

func (p *portfolio) noteRates(use string, rates book.Rates, from, to market.Currency) {
	for _, currency := range market.RatesFor(from, to) {
		rate, found := rates.Get(currency)
		isListed := slices.ContainsFunc(p.result.Rates, func(r ExchangeRate) bool { return r.Currency == string(currency) && r.Use == use })
		if !found || isListed {
			continue
		}
		p.result.Rates = append(p.result.Rates, ExchangeRate{
			Currency: string(currency),
			Use:      use,
			PerEuro:  rate.Rate.Decimal(),
			Kind:     string(rate.Kind),
			Time:     rate.Time.Time().In(p.Rules.Zone),
		})
	}
}

// addDividends lists the day's dividends, and tells e if their points do not add up to the engine's.
func (p *portfolio) addDividends(e *Explanation, points *domain.Dividends) {
	for _, payment := range points.Payments() {
		d := Dividend{
			ISIN:           payment.ISIN.String(),
			Name:           p.name(payment.ISIN),
			Amount:         payment.Amount,
			Currency:       string(payment.Currency),
			Rate:           p.rate(forDividends, payment.Rates, payment.Currency),
			WeightedShares: payment.Shares,
			Country:        payment.Country,
		}
		cash := d.Amount.Mul(d.Rate.Decimal).Mul(d.WeightedShares)
		if d.Rate.Valid {
			d.GrossPoints = decimal.NewNullDecimal(p.basket.Level(cash))
		}
		if payment.Tax.Valid {
			d.Withholding = payment.Tax
		}
		if d.Rate.Valid && d.Withholding.Valid {
			d.NetPoints = decimal.NewNullDecimal(p.basket.Level(cash.Mul(exact.One.Sub(d.Withholding.Decimal))))
		}
		p.result.Dividends = append(p.result.Dividends, d)
	}
	gross, net := p.result.dividendPoints()
	if points.Gross.Valid {
		e.check("the gross dividend points", gross.Decimal, points.Gross.Decimal)
	}
	if points.Net.Valid {
		e.check("the net dividend points", net.Decimal, points.Net.Decimal)
	}
	if points.Fault != "" {
		e.note("Some dividend points cannot be known: %s.", points.Fault)
	}
}

// dividendPoints adds up the dividends' points. A sum is null if one of its terms is.
func (p *PriceIndex) dividendPoints() (gross, net decimal.NullDecimal) {
	add := func(a, b decimal.NullDecimal) decimal.NullDecimal {
		return decimal.NullDecimal{Decimal: a.Decimal.Add(b.Decimal), Valid: a.Valid && b.Valid}
	}
	gross.Valid = true
	net.Valid = true
	for i := range p.Dividends {
		gross = add(gross, p.Dividends[i].GrossPoints)
		net = add(net, p.Dividends[i].NetPoints)
	}
	return gross, net
}

// sum adds up a figure of the constituents that count.
func (p *PriceIndex) sum(figure func(*Constituent) decimal.Decimal) (total decimal.Decimal) {
	for i := range p.Constituents {
		if c := &p.Constituents[i]; !c.LeftOut {
			total = total.Add(figure(c))
		}
	}
	return total
}

// addUp sets the capitalisations, and each constituent's weight and points, and returns the level that they give.
func (p *PriceIndex) addUp(phase string) decimal.Decimal {
	value := p.sum((*Constituent).value)
	previousValue := p.sum((*Constituent).previousValue)
	p.Capitalisation = exact.Round(value, exact.Places)
	p.PreviousCapitalisation = decimal.NewNullDecimal(exact.Round(previousValue, exact.Places))
	inPoints := func(value decimal.Decimal) decimal.Decimal {
		if phase == schemas.StatusForerunner {
			return divide(p.Previous.Mul(value), previousValue)
		}
		return divide(value, p.Divisor)
	}
	for i := range p.Constituents {
		if c := &p.Constituents[i]; !c.LeftOut {
			c.Weight = divide(c.value(), value)
			c.Points = inPoints(c.value().Sub(c.previousValue()))
		}
	}
	p.sortByWeight()
	if phase == schemas.StatusForerunner && previousValue.IsZero() {
		return p.Previous
	}
	return inPoints(value)
}

func (p *PriceIndex) sortByWeight() {
	slices.SortStableFunc(p.Constituents, func(a, b Constituent) int { return b.Weight.Cmp(a.Weight) })
}

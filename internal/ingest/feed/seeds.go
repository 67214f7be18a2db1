package feed

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Seeds sends, through the journal, the closes and rates that the indices start from: those of the start dates,
// of the days before them, and of earlier days on which a bid's terms were published or at whose closes weights hold.
// A live feed has none of these.
func (p *Plan) Seeds(to Destination) error {
	for _, family := range p.Families {
		days := p.seedDays(family)
		closes, err := p.seedCloses(family, days)
		if err != nil {
			return err
		}
		rates, err := p.seedRates(family, days)
		if err != nil {
			return err
		}
		for _, frame := range slices.Concat(closes, rates) {
			frame.Source = message.Seed
			if err := to.Entry(&message.Entry{Family: family.Name, Frame: &frame}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *Plan) seedDays(family *rules.Family) (days []calendar.Date) {
	var last calendar.Date
	for _, start := range p.Starts(family) {
		days, last = append(days, family.Calendar.Previous(start.Date), start.Date), max(last, start.Date)
	}
	for i := range p.Data.Events {
		if e := &p.Data.Events[i]; book.NeedsTerms(e) && e.TermsDate < last && e.Date > last {
			days = append(days, e.TermsDate)
		}
	}
	for i := range p.Data.Compositions {
		c := &p.Data.Compositions[i]
		if c.ByWeight() && family.IsPrice(c.Index) && c.WeighingDay(&family.Calendar) < last {
			days = append(days, c.WeighingDay(&family.Calendar))
		}
	}
	slices.Sort(days)
	return slices.Compact(days)
}

// seedCloses returns each stock's last close on or before each day.
func (p *Plan) seedCloses(family *rules.Family, days []calendar.Date) (frames []message.Frame, err error) {
	prices := newCursor(p.Data.Prices())
	defer prices.stop()
	follows := p.follows(family)
	for _, day := range days {
		last := map[market.ISIN]dataset.Price{}
		err := prices.sendWhile(func(p *dataset.Price) bool { return p.Date <= day }, func(p *dataset.Price) error {
			if family.Calendar.IsTradingDay(p.Date) && follows(p.ISIN) {
				last[p.ISIN] = *p
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		for _, price := range slices.SortedFunc(maps.Values(last), func(a, b dataset.Price) int {
			return cmp.Or(cmp.Compare(a.Date, b.Date), a.ISIN.Compare(b.ISIN))
		}) {
			closing := family.Day(price.Date).Closing
			if n := len(frames); n == 0 || frames[n-1].Due != closing || len(frames[n-1].Quotes) == limits.QuotesPerFrame {
				frames = append(frames, message.Frame{Due: closing})
			}
			frame := &frames[len(frames)-1]
			frame.Quotes = append(frame.Quotes, domain.Quote{ISIN: price.ISIN, Kind: domain.OfficialClose, Time: closing - 1, Price: price.Close})
		}
	}
	return frames, nil
}

// seedRates returns the last rate of each currency and kind before each day's close, and before its end.
func (p *Plan) seedRates(family *rules.Family, days []calendar.Date) (frames []message.Frame, err error) {
	rates := newCursor(p.Data.Rates())
	defer rates.stop()
	for _, day := range days {
		for _, before := range []calendar.Instant{family.Day(day).Closing, (day + 1).At(0, family.Zone)} {
			frame := message.Frame{Due: before}
			err := rates.sendWhile(func(r *domain.FXRate) bool { return r.Time < before }, func(r *domain.FXRate) error {
				frame.Rates = append(slices.DeleteFunc(frame.Rates, func(old domain.FXRate) bool { return old.Currency == r.Currency && old.Kind == r.Kind }), *r)
				return nil
			})
			if err != nil {
				return nil, err
			}
			if len(frame.Rates) > 0 {
				frames = append(frames, frame)
			}
		}
	}
	return frames, nil
}

// Gaps warns of each family whose prices end before a day that has closed by now, and that the wall clock will close.
func (p *Plan) Gaps(now calendar.Instant) (warnings []string) {
	last := p.LastStart()
	if p.WithMarket {
		last = max(last, p.Data.LastDay)
	}
	for _, family := range p.Families {
		next := family.Calendar.Next(last)
		if len(p.Starts(family)) > 0 && family.Day(next).Closing < now && now < family.Day(last).Closing.Add(limits.ClockReach) {
			warnings = append(warnings, fmt.Sprintf("%s: the prices sent end on %s, and %s has closed since. On the wall clock, a day without market data "+
				"closes at unchanged prices: check those closes, and see `divisor correct`", family.Name, last, next))
		}
	}
	return warnings
}

// LastStart returns the latest start date, or 0: without market data, no later price is sent.
func (p *Plan) LastStart() (last calendar.Date) {
	for _, start := range p.Data.Starts {
		last = max(last, start.Date)
	}
	return last
}

package review

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// rateReader follows fx.csv from one close to the next.
type rateReader struct {
	next   func() (domain.FXRate, error, bool) // gives the rates in order of time
	ahead  *domain.FXRate                      // read, but not yet due; may be nil
	market book.Rates                          // the latest spot or fix
	fixing book.Rates                          // the latest fix
	ecb    book.Rates                          // the latest reference rates
}

// fill sets a day's rates.
func (r *rateReader) fill(family *rules.Family, day *book.Day) error {
	timetable := family.Day(day.Date)
	err := r.readBefore(timetable.Closing)
	if err != nil {
		return err
	}
	day.Closing = book.ClosingRates(timetable.Midnight, r.fixing, book.CurrentRates(r.market, r.ecb, family.Zone))
	err = r.readBefore((day.Date + 1).At(0, family.Zone))
	day.ECB = r.ecb
	return err
}

// readBefore takes in all the rates from before a time.
func (r *rateReader) readBefore(end calendar.Instant) error {
	for {
		if r.ahead == nil {
			rate, err, more := r.next()
			if !more || err != nil {
				return err
			}
			r.ahead = &rate
		}
		rate := *r.ahead
		switch {
		case rate.Time >= end:
			return nil
		case rate.Kind == domain.ECB:
			r.ecb = r.ecb.With(rate)
		case rate.Kind == domain.Fix:
			r.market = r.market.With(rate)
			r.fixing = r.fixing.With(rate)
		default:
			r.market = r.market.With(rate)
		}
		r.ahead = nil
	}
}

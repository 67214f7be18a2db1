package review

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// rateReader follows fx.csv from one close to the next.
type rateReader struct {
	next           func() (domain.FXRate, error, bool)
	ahead          *domain.FXRate
	market, fixing book.Rates // the latest spot or fix; the latest fix
	ecb            book.Rates
}

// fill sets a day's rates.
func (r *rateReader) fill(family *rules.Family, day *book.Day) error {
	timetable := family.Day(day.Date)
	if err := r.readBefore(timetable.Closing); err != nil {
		return err
	}
	day.Closing = book.ClosingRates(timetable.Midnight, r.fixing, r.market, r.ecb)
	err := r.readBefore((day.Date + 1).At(0, family.Zone))
	day.ECB = r.ecb
	return err
}

func (r *rateReader) readBefore(end calendar.Instant) error {
	for ; ; r.ahead = nil {
		if r.ahead == nil {
			rate, err, more := r.next()
			if !more || err != nil {
				return err
			}
			r.ahead = &rate
		}
		switch rate := *r.ahead; {
		case rate.Time >= end:
			return nil
		case rate.Kind == domain.ECB:
			r.ecb = r.ecb.With(rate)
		case rate.Kind == domain.Fix:
			r.market, r.fixing = r.market.With(rate), r.fixing.With(rate)
		default:
			r.market = r.market.With(rate)
		}
	}
}

package folder

import (
	"encoding/binary"
	"errors"
	"iter"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Prices gives prices.csv by date, then ISIN. Like Quotes and Rates, it can run many times, and concurrently.
func (d *Data) Prices() iter.Seq2[dataset.Price, error] {
	all := decoded(&d.prices, true, d.decodePrice)
	if len(d.closedDays) == 0 {
		return all
	}
	return func(yield func(dataset.Price, error) bool) {
		for price, err := range all {
			if !d.closedDays[price.Date] && !yield(price, err) {
				return
			}
		}
	}
}

// Quotes gives trades.csv and status.csv by time. Rows of one time keep their order, statuses first.
func (d *Data) Quotes() iter.Seq2[domain.Quote, error] {
	return decoded(&d.quotes, false, d.decodeQuote)
}

// Rates gives fx.csv by time, then currency and kind.
func (d *Data) Rates() iter.Seq2[domain.FXRate, error] {
	return decoded(&d.rates, true, func(k key, row payload) domain.FXRate {
		rate, _ := decodeRate(k, row)
		return rate
	})
}

// Close gives up the temporary files. The iterators fail afterwards, if they need them.
func (d *Data) Close() error { return errors.Join(d.prices.close(), d.quotes.close(), d.rates.close()) }

// decoded iterates over a sorter; if distinct, over the first row of each key only.
func decoded[T any](rows *sorter, distinct bool, decode func(key, payload) T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var last key
		err := rows.each(func(k key, row []byte) bool {
			repeated := distinct && k == last
			last = k
			return repeated || yield(decode(k, row), nil)
		})
		if err != nil {
			var none T
			yield(none, err)
		}
	}
}

// payload is the part of a row that is not in its key.
type payload []byte

func (p payload) withCount(n int) payload { return binary.AppendUvarint(p, uint64(n)) }

func (p payload) withFixed(f exact.Fixed) payload {
	return binary.LittleEndian.AppendUint64(binary.AppendUvarint(p, f.Hi), f.Lo)
}

func (p *payload) count() int {
	n, size := binary.Uvarint(*p)
	*p = (*p)[size:]
	return int(n)
}

func (p *payload) fixed() exact.Fixed {
	hi, size := binary.Uvarint(*p)
	lo := binary.LittleEndian.Uint64((*p)[size:])
	*p = (*p)[size+8:]
	return exact.Fixed{Hi: hi, Lo: lo}
}

func encodePrice(row payload, stock int, p *dataset.Price) (key, payload) {
	row = row.withCount(stock).withCount(p.Line)
	for _, n := range [...]dataset.Optional{{Fixed: p.Close, Valid: !p.Cancelled}, p.Open, p.Volume, p.Turnover, p.Shares} {
		if n.Valid {
			row = row.withCount(1).withFixed(n.Fixed)
		} else {
			row = row.withCount(0)
		}
	}
	return key{int64(p.Date), p.ISIN}, row
}

func (d *Data) decodePrice(k key, row payload) dataset.Price {
	p := dataset.Price{Date: calendar.Date(k.major), ISIN: d.stocks[row.count()], Line: row.count()}
	var closing dataset.Optional
	for _, n := range [...]*dataset.Optional{&closing, &p.Open, &p.Volume, &p.Turnover, &p.Shares} {
		if row.count() == 1 {
			*n = dataset.Optional{Fixed: row.fixed(), Valid: true}
		}
	}
	p.Close, p.Cancelled = closing.Fixed, !closing.Valid
	return p
}

func encodeQuote(row payload, stock int, q *domain.Quote) (key, payload) {
	return key{major: int64(q.Time)}, row.withCount(stock).withCount(int(q.Kind)).withFixed(q.Price)
}

func (d *Data) decodeQuote(k key, row payload) domain.Quote {
	return domain.Quote{Time: calendar.Instant(k.major), ISIN: d.stocks[row.count()], Kind: domain.QuoteKind(row.count()), Price: row.fixed()}
}

// rateKinds puts a fix after a spot rate of the same time, so that the fix is the latest.
var rateKinds = []domain.RateKind{domain.ECB, domain.Spot, domain.Fix}

func encodeRate(row payload, kind, line int, r *domain.FXRate) (key, payload) {
	minor, _ := market.CodeOf([]byte{r.Currency[0], r.Currency[1], r.Currency[2], '0' + byte(kind)})
	return key{int64(r.Time), minor}, row.withFixed(r.Rate).withCount(line)
}

func decodeRate(k key, row payload) (rate domain.FXRate, line int) {
	minor := k.minor.String()
	rate = domain.FXRate{Time: calendar.Instant(k.major), Currency: market.Currency(minor[:3]), Kind: rateKinds[minor[3]-'0'], Rate: row.fixed()}
	return rate, row.count()
}

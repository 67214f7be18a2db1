package board

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
)

// budget is a number of items that all indices share equally, within a least and a most for each.
type budget struct{ total, least, most int }

var (
	intradayBudget = budget{total: 3_000_000, least: 15, most: 4_096}
	historyBudget  = budget{total: 3_000_000, least: 15, most: 20_000}
	noticeBudget   = budget{total: 200_000, least: 1, most: 500} // for adjustments, and again for corrections
)

func (b budget) share(indices int) int { return min(max(b.total/max(indices, 1), b.least), b.most) }

// point is a level on a chart, in 16 bytes.
type point struct {
	millionths int64
	at         int32 // a date, or seconds since midnight UTC of the trading date
	revision   int16
	indicative bool
}

// millionths fails for a level above 9.2 × 10^12, which charts then leave out.
func millionths(level decimal.Decimal) (int64, bool) {
	units := exact.Units(level, 6)
	return units.Int64(), units.IsInt64()
}

func (p point) text(decimals int32) string {
	return decimal.New(p.millionths, -6).StringFixed(decimals)
}

// intraday is a day's levels. Past its share it keeps the first level and the last of each step, and the step doubles.
type intraday struct {
	points []point
	step   int32
}

func (s *intraday) add(p point, share int) {
	for len(s.points) >= share {
		s.step = max(2*s.step, 2)
		all := s.points
		s.points = all[:0]
		for _, kept := range all {
			s.put(kept, share)
		}
	}
	s.put(p, share)
}

func (s *intraday) put(p point, share int) {
	if n := len(s.points); n > 1 && s.step > 0 && s.points[n-1].at/s.step == p.at/s.step {
		s.points[n-1] = p
		return
	}
	s.points = append(withRoom(s.points, share), p)
}

// withRoom makes room for one more item, but unlike append it never reserves more than the share.
func withRoom[T any](items []T, share int) []T {
	if len(items) < cap(items) && cap(items) <= 2*share {
		return items
	}
	return append(make([]T, 0, max(min(2*len(items), share), len(items)+1)), items...)
}

// keepNewest appends an item, and drops the oldest beyond the share.
func keepNewest[T any](items []T, item T, share int) []T {
	if over := len(items) + 1 - share; over > 0 {
		items = slices.Delete(items, 0, over)
	}
	return append(withRoom(items, share), item)
}

// history is the newest closes, by date.
type history []point

func (h *history) find(date int32) (int, bool) {
	return slices.BinarySearchFunc(*h, date, func(p point, date int32) int { return cmp.Compare(p.at, date) })
}

// put returns the close that p restates, if it has that.
func (h *history) put(p point, share int) (replaced point, found bool) {
	at, found := h.find(p.at)
	switch {
	case found:
		replaced = (*h)[at]
		if p.revision >= replaced.revision {
			(*h)[at] = p
		}
	case at == len(*h):
		*h = keepNewest(*h, p, share)
	case len(*h) < share:
		*h = slices.Insert(*h, at, p)
	}
	return replaced, found
}

// spark picks evenly spaced points, with the first and the last.
func spark(points []point, decimals int32) []string {
	texts := make([]string, min(len(points), sparkPoints))
	for i := range texts {
		texts[i] = points[i*(len(points)-1)/max(len(texts)-1, 1)].text(decimals)
	}
	return texts
}

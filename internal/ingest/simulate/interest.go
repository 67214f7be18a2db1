package simulate

import (
	"math/rand/v2"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
)

// interestOn makes up a day's rate, from -0.5% to 3.5%, for each series that an index takes. A series keeps near
// its own usual rate. It has dice of its own, so that the stocks are the same with and without it.
func (m *Market) interestOn(date calendar.Date) (rates []domain.Interest) {
	var names []string
	for _, family := range m.families {
		names = append(names, family.Needs.Interest...)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		usual := dice{rand.NewPCG(m.options.Seed, uint64(domain.Hash(name)))}
		today := dice{rand.NewPCG(m.options.Seed, uint64(domain.Hash(name, date)))}
		basisPoints := usual.between(-45, 345) + today.between(-5, 5)
		rates = append(rates, domain.Interest{Name: name, Date: date, Rate: decimal.New(basisPoints, -4)})
	}
	return rates
}

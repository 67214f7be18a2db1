package simulate

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

type stock struct {
	domain.Instrument
	slot      int
	sector    string
	small     bool          // eligible for indices of small companies
	listed    calendar.Date // its first day
	gone      bool          // removed or taken over
	busy      calendar.Date // the date of its newest event: it gets no other that day
	perEuro   int64         // units of its quote currency to a euro, roughly, in 10^-4
	shares    int64
	freeFloat int64 // in percent, a multiple of 5
	worth     int64 // the capitalisation in euros that its price is drawn to, which keeps a long run within bounds
	beta      int64 // how much of the market's move it takes, in percent
	daily     int64 // the deviation of its own move over a day

	previous, open, price int64 // the adjusted close before today, today's first price, and its newest
	own, step             int64 // its own move today, and the deviation of that from one trade to the next
	volume                int64
}

func (s *stock) inEuros(price int64) int64 { return price * priceUnit / s.perEuro }

func (s *stock) capitalisation() int64 { return max(s.shares/100*s.inEuros(s.price)/100, 1) }

// Names are coined from parts, so as to be no real company's.
var (
	stems = []string{
		"Alb", "Bor", "Cald", "Dor", "Elv", "Fal", "Garn", "Hal", "Ist", "Jor", "Kerv", "Lum", "Marv", "Nerv", "Olm", "Perv",
		"Quer", "Rov", "Sarn", "Tarv", "Ulm", "Varn", "Wend", "Yv", "Zor", "Aub", "Brév", "Corv", "Drav", "Esp", "Ferv",
	}
	endings = []string{
		"adour", "elune", "ignac", "oret", "anche", "essac", "ivane", "ombre", "urel", "aret", "émont",
		"illac", "onne", "ayrol", "ène", "issel", "ouane", "ergue", "avie", "olles", "uzon", "igny", "ançay",
	}
	sectors = []struct{ name, word string }{
		{"Industrial Goods & Services", "Industries"}, {"Health Care", "Santé"}, {"Banks", "Banque"}, {"Technology", "Systèmes"},
		{"Personal & Household Goods", "Maison"}, {"Oil & Gas", "Énergies"}, {"Insurance", "Assurances"}, {"Retail", "Distribution"},
		{"Construction & Materials", "Matériaux"}, {"Food & Beverage", "Terroirs"}, {"Media", "Médias"}, {"Utilities", "Réseaux"},
		{"Automobiles & Parts", "Mobilité"},
	}
	// Made-up withholding rates, in percent.
	taxes = []struct {
		country string
		percent int64
	}{{"FR", 25}, {"GB", 0}, {"LU", 15}, {"NL", 15}}
)

// list names a new company. The three lists have coprime lengths, so names repeat only after their product.
func (m *Market) list(slot int, country string) *stock {
	n := len(m.listed)
	sector := sectors[n%len(sectors)]
	s := &stock{
		slot: slot, sector: sector.name, perEuro: priceUnit, listed: calendar.NewDate(limits.FirstYear, 1, 4),
		freeFloat: 5 * m.random.between(7, 20), beta: m.random.between(60, 130), daily: m.random.between(8, 16) * percent / 10,
	}
	s.Instrument = domain.Instrument{
		ISIN: market.NewISIN(fmt.Sprintf("%s98%07d", country, n+1)), Currency: market.EUR, Country: country, Market: "XPAR",
		Name: stems[n%len(stems)] + endings[n%len(endings)] + " " + sector.word,
	}
	m.listed = append(m.listed, s)
	return s
}

// foundCompany makes the company of a slot. Of every 97, one is quoted in dollars and one in pence.
func (m *Market) foundCompany(slot int) *stock {
	var s *stock
	switch foreign := min(m.options.Stocks/4, 11); slot % 97 {
	case foreign:
		s = m.list(slot, "LU")
		s.Currency, s.perEuro = dollar, dollarsPerEuro
	case 3*foreign + 20:
		s = m.list(slot, "GB")
		s.Currency, s.perEuro = market.Pence, 100*poundsPerEuro
	case 2 * foreign:
		s = m.list(slot, "NL")
	default:
		s = m.list(slot, "FR")
		s.small = slot >= m.options.Stocks*3/5
	}
	rank := int64(slot + 15)
	s.worth = max(200e9*15*15/(rank*rank), 20e6)
	euros := m.random.between(12, 180)
	s.shares = s.worth / euros
	s.price = moved(euros*s.perEuro, m.random.bell(3*percent))
	return s
}

// description returns the stock as reference data give it.
func (s *stock) description() domain.Instrument {
	instrument := s.Instrument
	if s.small {
		instrument.Flags = []string{"pea_pme"}
	}
	return instrument
}

// directory lists the first companies and the tax rates.
func (m *Market) directory() (data domain.ReferenceData) {
	for _, s := range m.listed {
		data.Instruments = append(data.Instruments, s.description())
	}
	for _, tax := range taxes {
		data.Taxes = append(data.Taxes, domain.Tax{Country: tax.country, From: calendar.NewDate(limits.FirstYear, 1, 1), Rate: decimal.New(tax.percent, -2)})
	}
	return data
}

const dollar market.Currency = "USD"

// Usual rates, in 10^-4.
const (
	dollarsPerEuro = 11_200
	poundsPerEuro  = 8_550
)

type currency struct {
	code  market.Currency
	usual int64 // the rate that it is drawn to
	move  int64 // from there
}

func (c *currency) rate() int64 { return c.usual + c.usual*c.move/whole }

func currenciesOf(families []*rules.Family) []*currency {
	list := []*currency{{code: dollar, usual: dollarsPerEuro}, {code: market.GBP, usual: poundsPerEuro}}
	for _, family := range families {
		for _, code := range slices.Concat(market.RatesFor(market.EUR, family.Currency), family.Needs.Currencies) {
			if !slices.ContainsFunc(list, func(c *currency) bool { return c.code == code }) {
				list = append(list, &currency{code: code, usual: 15_000})
			}
		}
	}
	return list
}

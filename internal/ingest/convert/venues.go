package convert

import (
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/ingest/table"
)

// venue is one of Euronext's markets.
type venue struct{ mic, name string }

// venues are in order of preference: Paris, the other markets on which companies list, and then those that
// only trade shares listed elsewhere.
var venues = []venue{
	{"XPAR", "Euronext Paris"}, {"ALXP", "Euronext Growth Paris"}, {"XMLI", "Euronext Access Paris"},
	{"XAMS", "Euronext Amsterdam"}, {"XBRU", "Euronext Brussels"}, {"XLIS", "Euronext Lisbon"}, {"XMSM", "Euronext Dublin"},
	{"MTAA", "Euronext Milan"}, {"XOSL", "Oslo Børs"}, {"XOAS", "Euronext Expand Oslo"},
	{"ALXB", "Euronext Growth Brussels"}, {"ALXL", "Euronext Growth Lisbon"}, {"XESM", "Euronext Growth Dublin"},
	{"EXGM", "Euronext Growth Milan"}, {"MERK", "Euronext Growth Oslo"},
	{"MLXB", "Euronext Access Brussels"}, {"ENXL", "Euronext Access Lisbon"}, {"VPXB", "Euronext Expert Market"},
	{"", ""}, // any that is not named here
	{"BGEM", "Euronext Global Equity Market"}, {"ETLX", "EuroTLX"}, {"MTAH", "Trading After Hours"},
}

var otherVenue = slices.Index(venues, venue{})

func rankOf(matches func(venue) bool) int {
	if rank := slices.IndexFunc(venues, matches); rank >= 0 {
		return rank
	}
	return otherVenue
}

func rankOfMIC(mic string) int {
	return rankOf(func(v venue) bool { return strings.EqualFold(v.mic, mic) })
}

// listing is the market column of the equities list.
type listing struct {
	rank             int
	foreignReference bool
}

// parseListing reads a name like "Euronext Growth Brussels, Paris": one order book, whose market of reference is first.
func parseListing(name string) listing {
	places := strings.Split(name, ",")
	rank := func(name string) int {
		return rankOf(func(v venue) bool { return table.Fold(v.name) == table.Fold(name) })
	}
	if slices.ContainsFunc(places[1:], func(place string) bool { return table.Fold(place) == "paris" }) {
		segment := places[0][:strings.LastIndex(strings.TrimSpace(places[0]), " ")+1]
		return listing{rank(segment + "Paris"), true}
	}
	return listing{rank: rank(places[0])}
}

package convert

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// equity is a row of the equities list.
type equity struct {
	listing
	name, venue, origin           string
	currency                      market.Currency
	date                          calendar.Date // 0 if it has no close
	close, open, volume, turnover string
}

// listHeadings are those of the equities list that changed in 2023.
type listHeadings struct{ currency, closing, closed, open, traded string }

// equitiesList reads Euronext's list of all equities, which has a row for each stock and venue.
func (j *job) equitiesList(file source) (func(), error) {
	return j.readList(file, listHeadings{"Currency", "Closing Price", "Closing Price DateTime", "Open Price", "last Trade MIC Time"})
}

// olderEquitiesList reads that list as it was from 2020 to 2022, with the last price in place of a close.
func (j *job) olderEquitiesList(file source) (func(), error) {
	read, err := j.readList(file, listHeadings{"Trading Currency", "Last", "Last Date/Time", "Open", "Last Date/Time"})
	return func() {
		read()
		j.notices.Addf("%s: the last prices are taken for closes, which they are if the list was saved after trading", file)
	}, err
}

func (j *job) readList(file source, h listHeadings) (func(), error) {
	t := j.open(file)
	t.Subtitles = true
	name, isin, venue, currency := t.Need(table.Texts, "Name"), t.Need(table.Texts, "ISIN"), t.Need(table.Texts, "Market"), t.Need(table.Texts, h.currency)
	closing, closed := t.Need(table.Numbers, h.closing), t.Need(table.Dates, h.closed)
	open, traded := t.May(table.Numbers, h.open), t.May(table.Times, h.traded)
	volume, turnover := t.May(table.Volumes, "Volume"), t.May(table.Numbers, "Turnover")
	_, err := t.Rest(table.Texts)
	return func() {
		chosen, listings := map[market.ISIN]equity{}, map[string]listing{}
		t.Each(&j.faults, func() {
			if currency.Missing() && closing.Missing() {
				t.Tally("currency", func() string { return "a stock without a currency or a price is left out" })
				return
			}
			stock, row := isin.ISIN(), equity{name: name.Text(), venue: venue.Name(), currency: currency.Currency(), origin: t.Origin()}
			if _, known := listings[row.venue]; !known {
				listings[row.venue] = parseListing(row.venue)
			}
			if row.listing, row.close = listings[row.venue], priceOrEmpty(closing); row.close != "" && !closed.Missing() {
				row.date = closed.Day()
			}
			// A stock that has not traded today shows the figures of the last day on which it did.
			if !traded.Missing() && traded.Day() == row.date {
				row.open, row.volume, row.turnover = priceOrEmpty(open), numberOrEmpty(volume), numberOrEmpty(turnover)
			}
			if best, found := chosen[stock]; t.Sound() && (!found || j.preference(stock, row) < j.preference(stock, best)) {
				chosen[stock] = row
			}
		})
		j.takeNotices(t)
		j.addEquities(chosen)
	}, err
}

// preference is lowest for the row to take: that of the market which the folder names, or else of the first in venues.
func (j *job) preference(stock market.ISIN, row equity) int {
	if known, found := j.instruments.find(stock); found && row.rank != otherVenue && row.rank == rankOfMIC(known[marketCell]) {
		return -1
	}
	return row.rank
}

func (j *job) addEquities(chosen map[market.ISIN]equity) {
	var otherCurrency, noMarket, foreign []string
	for _, stock := range slices.SortedFunc(maps.Keys(chosen), market.ISIN.Compare) {
		row := chosen[stock]
		if known, _ := j.instruments.find(stock); !known.isQuotedIn(row.currency) {
			otherCurrency = append(otherCurrency, stock.String())
			continue
		}
		cells := j.instruments.edit(stock)
		cells[nameCell], cells[currencyCell] = cmp.Or(cells[nameCell], row.name), string(row.currency)
		if cells[marketCell] = cmp.Or(venues[row.rank].mic, cells[marketCell]); cells[marketCell] == "" {
			noMarket = append(noMarket, stock.String())
		}
		if row.foreignReference && !cells.hasFlag("foreign_reference") {
			foreign = append(foreign, stock.String())
			cells.setFlag("foreign_reference", true)
		}
		if row.date == 0 {
			continue
		}
		if err := j.prices.add(row.origin, int64(row.date), row.date.String(), stock.String(), row.close, row.open, row.volume, row.turnover); err != nil {
			j.faults.Addf("%s: %v", row.origin, err)
		}
	}
	j.noteStocks(otherCurrency, "are left as they were, since instruments.csv has them in another currency than the list")
	j.noteStocks(foreign, "get the flag foreign_reference, as their market of reference is not Paris: add french_presence to those that qualify all the same")
	j.noteStocks(noMarket, "are on a market whose MIC is not known: fill it in")
}

// peaPMEList reads Euronext's list of the companies that have declared themselves eligible for the PEA-PME.
func (j *job) peaPMEList(file source) (func(), error) {
	t := j.open(file)
	name, isin, segment := t.Need(table.Texts, "Company"), t.Need(table.Texts, "ISIN"), t.Need(table.Texts, "Market")
	country, status := t.Need(table.Texts, "Country of Incorporation"), t.Need(table.Texts, "Updated_Status")
	_, err := t.Rest(table.Texts)
	return func() {
		var added, delisted []string
		listed := map[string]bool{}
		t.Each(&j.faults, func() {
			stock, code, remark := isin.ISIN(), countryCode(country), table.Fold(status.Text())
			eligible := remark == ""
			if !eligible && !strings.Contains(remark, "delisted") && !strings.Contains(remark, "radiation") {
				status.Failf("is not known: empty it if the company is eligible, or write delisted")
			}
			_, known := j.instruments.find(stock)
			if listed[stock.String()] = true; !eligible {
				delisted = append(delisted, stock.String())
			}
			if !t.Sound() || (!known && !eligible) {
				return
			}
			cells := j.instruments.edit(stock)
			cells[countryCell] = cmp.Or(code, cells[countryCell])
			if cells.setFlag("pea_pme", eligible); !known {
				cells[nameCell], cells[currencyCell], added = name.Text(), string(market.EUR), append(added, stock.String())
				if code == "FR" {
					cells[marketCell] = venues[parseListing(segment.Text()+" Paris").rank].mic
				}
			}
		})
		j.noteStocks(delisted, "the PEA-PME list marks as delisted, and that do not get the flag pea_pme")
		j.noteStocks(added, "only the PEA-PME list has, and that are taken to be quoted in EUR and, if French, in Paris")
		j.noteUnlisted(listed)
	}, err
}

func (j *job) noteUnlisted(listed map[string]bool) {
	var unlisted []string
	for isin, row := range j.instruments.known {
		if row.hasFlag("pea_pme") && !listed[isin] {
			unlisted = append(unlisted, isin)
		}
	}
	j.noteStocks(unlisted, "keep the flag pea_pme, though the PEA-PME list lacks them")
}

// countries holds those of the European Economic Area, where an eligible company must be, and the United Kingdom.
// The list names them in English or in French.
const countries = `AT austria autriche, BE belgium belgique, BG bulgaria bulgarie, CY cyprus chypre, CZ czechia czechrepublic tchequie republiquetcheque,
	DE germany allemagne, DK denmark danemark, EE estonia estonie, ES spain espagne, FI finland finlande, FR france,
	GB unitedkingdom uk royaumeuni, GR greece grece, HR croatia croatie, HU hungary hongrie, IE ireland irlande, IS iceland islande,
	IT italy italie, LI liechtenstein, LT lithuania lituanie, LU luxembourg luxemburg, LV latvia lettonie, MT malta malte,
	NL netherlands thenetherlands paysbas, NO norway norvege, PL poland pologne, PT portugal, RO romania roumanie, SE sweden suede,
	SI slovenia slovenie, SK slovakia slovaquie`

func countryCode(c *table.Column) string {
	name := table.Fold(c.Text())
	for entry := range strings.SplitSeq(countries, ",") {
		if names := strings.Fields(strings.ToLower(entry)); slices.Contains(names, name) {
			return strings.ToUpper(names[0])
		}
	}
	if name != "" {
		c.Failf("is no country of the European Economic Area")
	}
	return ""
}

package folder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// knownFlags are those that the built-in pipelines test. A pipeline of one's own may test others.
var knownFlags = strings.Fields("holding recovery_box penalty_bench auction_only derivative foreign_reference french_presence pea_pme reit")

func (r *reader) readInstruments(t *table.Table) {
	isin, name, currency := t.Need(table.Texts, "isin"), t.Need(table.Texts, "name"), t.Need(table.Texts, "currency")
	mic, incorporated := t.May(table.Texts, "market", "mic"), t.May(table.Texts, "country")
	sector, company, listed := t.May(table.Texts, "sector"), t.May(table.Texts, "company"), t.May(table.OldDates, "listed")
	shares, freeFloat, flags := t.May(table.Counts, "shares"), t.May(table.Fractions, "free_float"), t.May(table.Texts, "flags")
	sharesDate := t.May(table.OldDates, "shares_date")
	ticker := t.MayExactly(table.Texts, table.TickerHeadings[0], table.TickerHeadings[1:]...)
	var rows register[market.ISIN, dataset.Instrument]
	sectors, companies, before := spellings{}, spellings{}, r.faults.Count()
	t.Each(&r.faults, func() {
		at := r.stock(t, ownCode(isin, ticker))
		if at < 0 {
			return
		}
		row := dataset.Instrument{Sector: sectors.of(sector.Text()), Company: companies.of(company.Text()),
			Listed: listed.DateOrZero(), Shares: shares.NullDecimal(""), FreeFloat: freeFloat.NullDecimal("")}
		row.Market = strings.ToUpper(mic.Text())
		if row.Shares.Valid {
			row.SharesDate = sharesDate.DateOrZero()
		}
		row.Flags = readFlags(flags)
		row.ISIN, row.Name, row.Currency, row.Country = r.stocks[at], name.Text(), currency.Currency(), country(incorporated)
		row.Ticker = r.secondCode(t, ticker, row.ISIN)
		if row.Market != "" && (len(row.Market) != 4 || strings.Trim(row.Market, capitals+"0123456789") != "") {
			mic.Failf("is not a market's code (MIC) of four characters, like XPAR")
		}
		if row.Shares.Valid && row.Shares.Decimal.IsZero() {
			shares.Failf("must be above 0")
		}
		t.Fail(row.Check())
		rows.add(t, row.ISIN, row, row.ISIN.String)
		r.currencies[at] = row.Currency
	})
	r.Instruments = rows.sorted(func(i *dataset.Instrument) *string { return &i.Origin }, func(a, b dataset.Instrument) int { return a.ISIN.Compare(b.ISIN) })
	for i := range r.Instruments {
		row := &r.Instruments[i]
		row.Sector, row.Company = sectors[row.Sector], companies[row.Company]
	}
	r.noteTickers()
	r.knowsStocks = !r.Partial && r.faults.Count() == before
}

// spellings makes one name of those that differ only in letter case or spacing, whatever the order of the rows.
type spellings map[string]string

// of returns a key, under which the map has the chosen spelling once all rows are read.
func (s spellings) of(name string) string {
	name = strings.Join(strings.Fields(name), " ")
	key := strings.ToLower(name)
	if chosen, known := s[key]; !known || name < chosen {
		s[key] = name
	}
	return key
}

func readFlags(c *table.Column) []string {
	words := strings.Fields(strings.ToLower(strings.NewReplacer(",", " ", ";", " ", "|", " ", "-", "_").Replace(c.Text())))
	var flags []string
	for at := 0; at < len(words); at++ {
		flag := words[at]
		if at+1 < len(words) && slices.Contains(knownFlags, flag+"_"+words[at+1]) {
			flag, at = flag+"_"+words[at+1], at+1
		}
		for _, known := range knownFlags {
			if table.Fold(flag) == table.Fold(known) {
				flag = known
			} else if table.Resembles(table.Fold(flag), table.Fold(known)) {
				c.Failf("has %.40q, which looks like a slip for %s", flag, known)
			}
		}
		flags = append(flags, flag)
	}
	slices.Sort(flags)
	return slices.Compact(flags)
}

func (r *reader) readHoldings(t *table.Table) {
	isin, holder, kind := t.Need(table.Texts, "isin"), t.Need(table.Texts, "holder"), t.Need(table.Texts, "kind")
	fraction, group, onBoard := t.Need(table.Fractions, "fraction"), t.May(table.Texts, "group"), t.May(table.Texts, "on_board")
	kinds := []string{string(dataset.Holder), string(dataset.Treasury), string(dataset.Fund), string(dataset.Insider)}
	var rows register[string, dataset.Holding]
	t.Each(&r.faults, func() {
		var row dataset.Holding
		row.ISIN, _ = r.instrument(t, isin)
		row.Holder, row.Kind, row.Fraction = holder.Name(), dataset.HolderKind(kinds[kind.Choice(kinds...)]), fraction.Decimal("")
		row.Group, row.OnBoard = spellings{}.of(group.Text()), onBoard.Yes(false)
		rows.add(t, row.ISIN.String()+","+spellings{}.of(row.Holder), row, func() string { return fmt.Sprintf("the holding of %.60q in %s", row.Holder, row.ISIN) })
	})
	r.Holdings = rows.sorted(func(h *dataset.Holding) *string { return &h.Origin }, func(a, b dataset.Holding) int {
		return cmp.Or(a.ISIN.Compare(b.ISIN), cmp.Compare(a.Holder, b.Holder))
	})
}

func (r *reader) readDecisions(t *table.Table) {
	review, index, isin := t.Need(table.Dates, "review"), t.Need(table.Texts, "index"), t.Need(table.Texts, "isin")
	decision, reason := t.Need(table.Texts, "decision"), t.Need(table.Texts, "reason")
	var rows register[[3]string, dataset.Decision]
	t.Each(&r.faults, func() {
		code, ours := r.priceIndex(index)
		if !ours {
			return
		}
		row := dataset.Decision{Review: review.Month(), Index: code, In: decision.Choice("in", "out") == 0, Reason: reason.Name()}
		row.ISIN, _ = r.instrument(t, isin)
		rows.add(t, [3]string{row.Review, code, row.ISIN.String()}, row, func() string {
			return fmt.Sprintf("the decision of %s on %s in %s", row.Review, row.ISIN, code)
		})
	})
	r.Decisions = rows.sorted(func(d *dataset.Decision) *string { return &d.Origin }, func(a, b dataset.Decision) int {
		return cmp.Or(cmp.Compare(a.Review, b.Review), cmp.Compare(a.Index, b.Index), a.ISIN.Compare(b.ISIN))
	})
}

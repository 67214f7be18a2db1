package convert

import (
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// priceHistory reads the daily prices of one stock from Euronext's site. No column says which stock.
func (j *job) priceHistory(file source) (func(), error) {
	t := j.open(file)
	date, closing, volume := t.Need(table.Dates, "Date"), t.Need(table.Numbers, "Close"), t.Need(table.Volumes, "Number of Shares")
	open, turnover := t.May(table.Numbers, "Open"), t.May(table.Counts, "Turnover")
	_, err := t.Rest(table.Texts)
	return func() {
		stock, err := j.stockOf(file, t.Titles, false)
		if err != nil {
			j.faults.Addf("%s: %v", file, err)
			return
		}
		stock = j.instruments.resolve(stock)
		j.instruments.priced(stock)
		t.Each(&j.faults, func() {
			day, price := date.Date(), priceOrEmpty(closing)
			cells := []string{day.String(), stock.String(), price, priceOrEmpty(open), numberOrEmpty(volume), numberOrEmpty(turnover)}
			if t.Sound() && price == "" {
				j.notices.Addf("%s: %s is left out: it has no close", t.Origin(), day)
			} else if t.Sound() {
				t.Fail(j.prices.add(t.Origin(), int64(day), cells...))
			}
		})
	}, err
}

// priceOrEmpty takes 0 for no price, as Euronext's files do.
func priceOrEmpty(c *table.Column) string {
	if text := numberOrEmpty(c); text != "0" {
		return text
	}
	return ""
}

// publishedCloses reads the closes of a built-in index, to choose a start level from or to compare results with.
func (j *job) publishedCloses(file source) (func(), error) {
	t := j.open(file)
	date, closing := t.Need(table.Dates, "Date"), t.Need(table.Numbers, "Close")
	if _, err := t.Rest(table.Texts); err != nil {
		return nil, err
	}
	isin, err := isinAmong(t.Titles...)
	code := builtInIndex(isin)
	if err != nil || code == "" {
		return nil, table.ErrNoHeader
	}
	return func() {
		t.Each(&j.faults, func() {
			if day, level := date.Date(), closing.Fixed(""); t.Sound() {
				t.Fail(j.published.add(t.Origin(), int64(day), day.String(), code, level.String()))
			}
		})
	}, nil
}

func builtInIndex(isin market.ISIN) (code string) {
	for _, family := range folder.BuiltInFamilies() {
		for _, index := range family.Indices {
			if index.ISIN == isin.String() {
				return index.Code
			}
		}
	}
	return ""
}

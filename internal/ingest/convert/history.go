package convert

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// priceHistory reads the daily prices of one stock from Euronext's site. Only a title row says which stock.
func (j *job) priceHistory(file source) (func(), error) {
	t := j.open(file)
	date, closing, volume := t.Need(table.Dates, "Date"), t.Need(table.Numbers, "Close"), t.Need(table.Volumes, "Number of Shares")
	open, turnover := t.May(table.Numbers, "Open"), t.May(table.Counts, "Turnover")
	_, err := t.Rest(table.Texts)
	return func() {
		stock, err := isinInTitles(t)
		if err != nil {
			j.faults.Addf("%s: %v", file, err)
			return
		}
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

var isinShape = regexp.MustCompile(`\b[A-Z]{2}[A-Z0-9]{9}[0-9]\b`)

func isinInTitles(t *table.Table) (market.ISIN, error) {
	found := isinShape.FindAllString(strings.ToUpper(strings.Join(t.Titles, " ")), -1)
	for _, text := range found {
		if text != found[0] {
			return market.ISIN{}, fmt.Errorf("the rows above the header name both %s and %s: keep one", found[0], text)
		}
	}
	if len(found) == 0 {
		return market.ISIN{}, errors.New("no row above the header has the stock's ISIN")
	}
	return market.ParseISIN(found[0])
}

// publishedCloses reads the closes of a built-in index, to choose a start level from or to compare results with.
func (j *job) publishedCloses(file source) (func(), error) {
	t := j.open(file)
	date, closing := t.Need(table.Dates, "Date"), t.Need(table.Numbers, "Close")
	if _, err := t.Rest(table.Texts); err != nil {
		return nil, err
	}
	isin, err := isinInTitles(t)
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

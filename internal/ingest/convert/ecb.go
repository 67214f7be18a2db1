package convert

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/shopspring/decimal"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// ecbTable reads eurofxref.csv and eurofxref-hist.csv, zipped or not: a row for each day, a column for each currency.
func (j *job) ecbTable(file source) (func(), error) {
	t := j.open(file)
	date, dollar := t.Need(table.Dates, "Date"), t.Need(table.Numbers, "USD")
	rest, err := t.Rest(table.Numbers)
	return func() {
		currencies := map[*table.Column]market.Currency{}
		columns := append([]*table.Column{dollar}, rest...)
		for _, c := range columns {
			// The ECB quotes no pence, so a heading's letter case means nothing.
			if currency, err := market.ParseCurrency(strings.ToUpper(c.Heading())); err == nil {
				currencies[c] = currency
			} else {
				j.notices.Addf("%s: the column %.40q is left out: it names no currency", file, c.Heading())
			}
		}
		t.Each(&j.faults, func() {
			day, origin := date.Date(), t.Origin()
			for _, c := range columns {
				if currencies[c] == "" || c.Missing() {
					continue
				}
				if rate := c.Fixed(""); t.Sound() {
					t.Fail(j.addRate(origin, day, currencies[c], rate))
				}
			}
		})
	}, err
}

func (j *job) addRate(origin string, day calendar.Date, currency market.Currency, value exact.Fixed) error {
	rate := domain.FXRate{Currency: currency, Kind: domain.ECB, Time: day.At(folder.ECBTime, folder.Paris), Rate: value}
	if err := rate.Check(); err != nil {
		return fmt.Errorf("%s: %w", currency, err)
	}
	return j.rates.add(origin, int64(rate.Time), parisTime(rate.Time), string(currency), value.String(), string(domain.ECB))
}

// ecbXML reads eurofxref-daily.xml, and the files of the same form with more days.
func (j *job) ecbXML(file source) (func(), error) {
	text, err := table.OpenText(file, string(file))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	defer text.Close()
	start, _ := bufio.NewReader(text).Peek(2048) // A shorter file gives what it has.
	if !bytes.HasPrefix(bytes.TrimSpace(start), []byte("<")) || !bytes.Contains(start, []byte("eurofxref")) {
		return nil, table.ErrNoHeader
	}
	return func() {
		if err := j.readCubes(file); err != nil {
			j.faults.Addf("%v", err)
		}
	}, nil
}

func (j *job) readCubes(file source) error {
	text, err := table.OpenText(file, string(file))
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	defer text.Close()
	decoder := xml.NewDecoder(transform.NewReader(text, runes.ReplaceIllFormed()))
	// OpenText has decoded the file, and what is read of it is ASCII.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	var day calendar.Date
	for {
		token, err := decoder.Token()
		line, _ := decoder.InputPos()
		origin := fmt.Sprintf("%s:%d", file, line)
		if errors.Is(err, io.EOF) && day == 0 {
			return fmt.Errorf("%s holds no rates", file)
		} else if errors.Is(err, io.EOF) {
			return nil
		}
		if cube, ok := token.(xml.StartElement); ok && cube.Name.Local == "Cube" {
			err = j.readCube(cube, origin, &day)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", origin, err)
		}
	}
}

var plainRate = regexp.MustCompile(fmt.Sprintf(`^\d{1,%d}(\.\d{1,%d})?$`, limits.WholeDigits, limits.Decimals))

// readCube reads an element that starts a day, or one that gives a rate of that day.
func (j *job) readCube(cube xml.StartElement, origin string, day *calendar.Date) (err error) {
	attributes := map[string]string{}
	for _, attribute := range cube.Attr {
		attributes[attribute.Name.Local] = attribute.Value
	}
	if text, found := attributes["time"]; found {
		*day, err = calendar.ParseDate(text)
		return err
	}
	code, text := attributes["currency"], attributes["rate"]
	if (code == "" && text == "") || text == "N/A" {
		return nil
	}
	currency, err := market.ParseCurrency(code)
	if err != nil {
		return err
	}
	if !plainRate.MatchString(text) {
		return fmt.Errorf("rate %.40q is not a number", text)
	}
	rate, err := exact.NewFixed(decimal.RequireFromString(text))
	if err != nil {
		return err
	}
	return j.addRate(origin, *day, currency, rate)
}

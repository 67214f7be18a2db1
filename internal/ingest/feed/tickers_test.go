package feed_test

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/builtin"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

var isinForm = regexp.MustCompile(`[A-Z]{2}\d{10}`)

// tickerOf gives the cases' stocks tickers of many forms, in another order than their ISINs.
func tickerOf(isin string) string {
	forms := []string{"T%s", "BAJAJ-AUTO%s.NS", "M&M%s", "7%s.T", "NOVO%s B", "BRK/%s", "9%s", "SIXTEEN.LONG.%s"}
	return fmt.Sprintf(forms[int(isin[10])%len(forms)], isin[8:11])
}

func withTickers(text string) string { return isinForm.ReplaceAllStringFunc(text, tickerOf) }

// edit gives a file's text anew.
type edit func(name, text string) string

func unchanged(_, text string) string { return text }

func onlyTickers(_, text string) string {
	return strings.Replace(withTickers(text), "isin", "symbol", 1)
}

func bothInInstruments(others edit) edit {
	return func(name, text string) string {
		if name != "instruments.csv" {
			return others(name, text)
		}
		text = isinForm.ReplaceAllStringFunc(text, func(isin string) string { return isin + "," + tickerOf(isin) })
		return strings.Replace(text, "isin", "isin,ticker", 1)
	}
}

// published keeps the bytes of all but the journal.
type published struct {
	chain.Results
	records []string
}

func (p *published) Emit(topic core.Topic, key string, record any) {
	p.Results.Emit(topic, key, record)
	if topic != core.Journal {
		data, err := avro.Marshal(record)
		p.records = append(p.records, fmt.Sprint(topic, key, err)+string(data))
	}
}

func (p *published) Report(reject schemas.Reject) {
	p.Results.Report(reject)
	p.records = append(p.records, reject.Reason)
}

// byTicker sends some of a plan's quotes, and all its other rows, under their tickers.
type byTicker struct {
	*chain.Chain
	every, sent int
}

func useTicker(code *market.ISIN) {
	if !code.IsZero() {
		*code, _ = market.CodeOf(tickerOf(code.String()))
	}
}

func (b *byTicker) Quote(quote *domain.Quote) error {
	renamed := *quote
	b.sent++
	if b.sent%b.every == 0 {
		useTicker(&renamed.ISIN)
	}
	if b.sent%5000 == 0 {
		return errors.Join(b.Restart(), b.Chain.Quote(&renamed))
	}
	return b.Chain.Quote(&renamed)
}

func (b *byTicker) Entry(entry *message.Entry) error {
	data, err := avro.Marshal(entry.AtVersion(version.Newest))
	renamed := new(message.Entry)
	err = errors.Join(err, avro.Unmarshal(data, renamed))
	renamed.VisitCodes(useTicker)
	return errors.Join(err, b.Chain.Entry(renamed))
}

// planOf reads a case under the built-in pipeline cac, with some more settings.
func planOf(t *testing.T, name string, change edit, settings string) *feed.Plan {
	t.Helper()
	cac, err := pipelines.Load("cac")
	succeed(t, err)
	family, err := rules.Parse("cac", []byte(cac.Source+settings))
	succeed(t, err)
	dir := "../../../testdata/cases/" + name + "/data/"
	entries, err := os.ReadDir(dir)
	succeed(t, err)
	files := fstest.MapFS{}
	for _, entry := range entries {
		text, err := os.ReadFile(dir + entry.Name())
		succeed(t, err)
		files[entry.Name()] = &fstest.MapFile{Data: []byte(change(entry.Name(), string(text)))}
	}
	data, err := folder.Read(files, folder.Options{Families: []*rules.Family{family}})
	succeed(t, err)
	return &feed.Plan{Families: []*rules.Family{family}, Data: data, WithMarket: true}
}

// calculate sends every nth quote under its ticker, or none for 0.
func calculate(t *testing.T, plan *feed.Plan, nth int) *published {
	t.Helper()
	out := new(published)
	stages := chain.New(3, out)
	var to feed.Destination = stages
	if nth > 0 {
		to = &byTicker{Chain: stages, every: nth}
	}
	succeed(t, errors.Join(plan.Reference(to), plan.Announce(to)))
	_, err := plan.Market(to, func(feed.Pause) error { return nil })
	succeed(t, err)
	if len(out.Closes) == 0 {
		t.Fatal("nothing closed")
	}
	return out
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEitherCodePublishesTheSameBytes(t *testing.T) {
	for _, name := range []string{"session", "actions"} {
		plain := planOf(t, name, unchanged, "")
		want := calculate(t, plain, 0).records
		both := planOf(t, name, bothInInstruments(unchanged), "")
		var isins []string
		for _, stock := range plain.Data.Instruments {
			isins = append(isins, stock.ISIN.String())
		}
		list := "\ninstruments: [" + strings.Join(isins, ", ") + "]"
		for way, got := range map[string]*published{
			"tickers in the files":         calculate(t, planOf(t, name, bothInInstruments(onlyTickers), ""), 0),
			"tickers in the feed":          calculate(t, both, 1),
			"both codes in the feed":       calculate(t, both, 2),
			"tickers, and a list of ISINs": calculate(t, planOf(t, name, bothInInstruments(unchanged), list), 1),
			"ISINs, and a list of tickers": calculate(t, planOf(t, name, bothInInstruments(unchanged), withTickers(list)), 0),
		} {
			if !slices.Equal(got.records, want) {
				t.Errorf("%s with %s publishes other bytes: %d records for %d; rejects %v", name, way, len(got.records), len(want), got.Rejects)
			}
		}
	}
}

func TestTickersAloneGiveTheSameCloses(t *testing.T) {
	want := calculate(t, planOf(t, "actions", unchanged, ""), 0).Closes
	got := calculate(t, planOf(t, "actions", onlyTickers, ""), 0).Closes
	if !slices.EqualFunc(got, want, func(a, b schemas.Close) bool { return a.Index == b.Index && a.Close.Equal(b.Close) }) {
		t.Errorf("the closes are\n%v, and with ISINs\n%v", got, want)
	}
}

func TestVersion1RefusesTickers(t *testing.T) {
	plan := planOf(t, "session", onlyTickers, "")
	cac, err := builtin.Of("cac")
	succeed(t, err)
	plan.Families[0] = cac.Former
	out := new(published)
	stages := chain.New(1, out)
	stages.Version = version.First
	if err := plan.Reference(feed.AtVersion(version.First, stages)); err == nil || !strings.Contains(err.Error(), "a ticker needs version 2") {
		t.Errorf("a load gives %v", err)
	}
	code := plan.Data.Instruments[0].ISIN
	succeed(t, stages.Entry(&message.Entry{Family: "cac", Command: &domain.Command{ISIN: code}}))
	succeed(t, stages.Quote(&domain.Quote{ISIN: code, Kind: domain.Halted, Time: plan.Families[0].Day(plan.Data.LastDay).Open}))
	if len(out.Rejects) != 2 || strings.Count(strings.Join(out.records, ""), "is not an ISIN") != 2 {
		t.Errorf("a command and a quote give %v", out.Rejects)
	}
}

func TestATickerStandsForOneStock(t *testing.T) {
	plan := planOf(t, "session", bothInInstruments(unchanged), "")
	a := plan.Data.Instruments[0].Instrument
	b := plan.Data.Instruments[1].Instrument
	row := func(code, ticker market.ISIN) domain.Instrument {
		return domain.Instrument{ISIN: code, Ticker: ticker, Currency: market.EUR}
	}
	alone, _ := market.CodeOf("ALONE")
	for want, rows := range map[string][]domain.Instrument{
		"load that stock without it first": {row(a.ISIN, b.Ticker)},
		"give both codes":                  {row(a.Ticker, market.ISIN{})},
		"under the code ALONE already":     {row(alone, market.ISIN{}), row(a.ISIN, alone)},
		"":                                 {row(a.ISIN, b.Ticker), row(b.ISIN, a.Ticker)},
	} {
		out := new(published)
		stages := chain.New(1, out)
		succeed(t, plan.Reference(stages))
		succeed(t, stages.Entry(&message.Entry{Family: "cac", Reference: &domain.ReferenceData{Instruments: rows}}))
		if got := strings.Join(out.records, ""); !strings.Contains(got, want) || (want == "" && got != "") {
			t.Errorf("%v gives %q; want %q", rows, got, want)
		}
	}
}

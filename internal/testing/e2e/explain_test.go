package e2e_test

import (
	"encoding/json"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

// explained is what an analyst reads of `explain --json`. Decoding fails unless each decimal is a string.
type explained struct {
	Index, Phase, Status, Level, Source string
	Revision                            int
	Notes, Differences                  []string
	Price                               struct {
		Index, Previous, Divisor string
		Constituents             []explainedStock
		Entered, Left            []struct{ ISIN string }
		Dividends                []struct {
			Amount, Currency, Withholding string
			Shares                        string `json:"weighted_shares"`
		}
		Rates []struct {
			Currency, Use, Kind, Time string
			PerEuro                   string `json:"per_euro"`
		} `json:"exchange_rates"`
	} `json:"price_index"`
	Derived []struct{ Index, Kind, Previous string }
}

type explainedStock struct {
	ISIN, Shares, Capping, Currency, Price string
	FreeFloat                              string `json:"free_float"`
	PreviousPrice                          string `json:"previous_price"`
	LeftOut                                bool   `json:"left_out"`
	Quote                                  struct{ Kind, Time, Price string }
}

func explainJSON(t *testing.T, args ...string) *explained {
	t.Helper()
	e := new(explained)
	succeed(t, json.Unmarshal([]byte(e2e.MustDivisor(t, append([]string{"explain", "--json"}, args...)...).Stdout), e))
	return e
}

// product multiplies decimals. It panics on one that is missing.
func product(factors ...string) *big.Rat {
	result := big.NewRat(1, 1)
	for _, factor := range factors {
		value, _ := new(big.Rat).SetString(factor)
		result.Mul(result, value)
	}
	return result
}

// inEuros converts an amount at the feed's own rate for that use.
func (e *explained) inEuros(amount *big.Rat, currency, use string) *big.Rat {
	if currency == "GBX" {
		return e.inEuros(amount.Quo(amount, product("100")), "GBP", use)
	}
	for _, rate := range e.Price.Rates {
		if rate.Currency == currency && rate.Use == use {
			return amount.Quo(amount, product(rate.PerEuro))
		}
	}
	return amount
}

// capitalisations returns the value of the constituents that count, at the level and at the previous close.
func (e *explained) capitalisations() (now, before *big.Rat) {
	now = new(big.Rat)
	before = new(big.Rat)
	for _, c := range e.Price.Constituents {
		if !c.LeftOut {
			now.Add(now, e.inEuros(product(c.Shares, c.FreeFloat, c.Capping, c.Price), c.Currency, "level"))
			before.Add(before, e.inEuros(product(c.Shares, c.FreeFloat, c.Capping, c.PreviousPrice), c.Currency, "previous_close"))
		}
	}
	return now, before
}

// rebuild works out a price, net or gross level from shares, prices, rates, dividends, the divisor and the previous closes.
func (e *explained) rebuild() *big.Rat {
	level, before := e.capitalisations()
	if e.Phase == "forerunner" {
		level.Mul(level, product(e.Price.Previous)).Quo(level, before)
	} else {
		level.Quo(level, product(e.Price.Divisor))
	}
	for _, derived := range e.Derived {
		if derived.Index != e.Index {
			continue
		}
		for _, d := range e.Price.Dividends {
			cash := e.inEuros(product(d.Amount, d.Shares), d.Currency, "dividends")
			if derived.Kind == "net" {
				cash.Mul(cash, new(big.Rat).Sub(product(), product(d.Withholding)))
			}
			level.Add(level, cash.Quo(cash, product(e.Price.Divisor)))
		}
		level.Mul(level, product(derived.Previous)).Quo(level, product(e.Price.Previous))
	}
	return level
}

func (e *explained) checkRebuilds(t *testing.T) {
	t.Helper()
	if got := e.rebuild().FloatString(2); got != e.Level {
		t.Errorf("%s (%s) is %s, and its figures give %s", e.Index, e.Phase, e.Level, got)
	}
}

func (e *explained) stock(isin string) explainedStock {
	return e.Price.Constituents[slices.IndexFunc(e.Price.Constituents, func(c explainedStock) bool { return c.ISIN == isin })]
}

// eventfulSession is the case session. On its second day dividends in pence and dollars go ex, a stock has a rights issue,
// and Company 11 takes the place of Company 5.
func eventfulSession(t *testing.T) string {
	data := editedCopy(t, e2e.LoadCase(t, "session").Data(), map[string]func(string) string{
		"dividends.csv": func(text string) string {
			return text + "2026-03-30,GB9900000019,55.89,GBp,ordinary\n2026-03-30,NL9900000026,2.5,USD,ordinary\n"
		},
		"compositions.csv": func(text string) string {
			_, rows, _ := strings.Cut(text, "\n")
			return text + strings.NewReplacer("2026-03-27", "2026-03-30", "FR9900000053", "FR9900000111").Replace(rows)
		},
	})
	rights := "date,isin,action,new,old,price\n2026-03-30,FR9900000103,rights,1,4,15\n"
	succeed(t, os.WriteFile(filepath.Join(data, "actions.csv"), []byte(rights), 0o600))
	return data
}

func TestLevelsAreRebuiltFromTheJSONOfExplainAlone(t *testing.T) {
	t.Parallel()
	data := eventfulSession(t)
	out := t.TempDir()
	e2e.MustDivisor(t, "run", "--pipeline", "cac", "--data", data, "--out", out)
	published := string(fileBytes(t, out, "closes.csv")) + string(fileBytes(t, out, "levels.csv"))
	for _, when := range []string{"2026-03-27", "2026-03-30", "2026-03-30T09:00:15+02:00", "2026-03-30T10:15:00+02:00"} {
		for _, index := range []string{"CACMD", "CACMN", "CACMR"} {
			e := explainJSON(t, index, when, "--data", data)
			if row := when + "," + index + "," + e.rebuild().FloatString(2) + ","; !strings.Contains(published, row) {
				t.Errorf("run did not publish %s", row)
			}
			e.checkRebuilds(t)
		}
	}
	explainJSON(t, "CACMR", "2026-03-30", "--reference-open", "--data", data).checkRebuilds(t)

	e := explainJSON(t, "CACMN", "2026-03-30T10:15:00", "--data", data)
	_, before := e.capitalisations()
	if got := before.Quo(before, product(e.Price.Divisor)).FloatString(6); got != "5254.970454" {
		t.Errorf("at the previous prices and rates the new divisor gives %s, which is not the previous close", got)
	}
	p := e.Price
	if len(p.Dividends) != 3 || len(p.Entered) != 1 || len(p.Left) != 1 || p.Entered[0].ISIN != "FR9900000111" || p.Left[0].ISIN != "FR9900000053" {
		t.Errorf("dividends %v, entered %v, left %v", p.Dividends, p.Entered, p.Left)
	}
	// It has not traded yet: (4 × 19.84 + 15) / 5.
	if c := e.stock("FR9900000103"); c.Price != "18.872" || c.Quote.Price != "19.84" || c.Quote.Kind != "close" || !strings.HasPrefix(c.Quote.Time, "2026-03-27T17:35") {
		t.Errorf("the stock with the rights issue: %+v", c)
	}
}

func TestAForerunnerAndTheOpeningAfterItAreRebuilt(t *testing.T) {
	t.Parallel()
	c := e2e.LoadCase(t, "rules/exactly-65-percent-2009")
	flags := []string{"--pipeline", c.Pipeline, "--data", c.Data()}
	for _, row := range c.Expected(t, "levels.csv") {
		isWanted := strings.Contains(row[0], "T09:00:15") || strings.Contains(row[0], "T09:30:00") || row[3] == "opening"
		if !isWanted {
			continue
		}
		e := explainJSON(t, append([]string{row[1], row[0]}, flags...)...)
		if e.Phase != row[3] || e.rebuild().FloatString(2) != product(row[2]).FloatString(2) {
			t.Errorf("want %v, got %s (%s)", row, e.rebuild().FloatString(6), e.Phase)
		}
		if row[3] == "opening" {
			explainJSON(t, append([]string{row[1], row[0], "--reference-open"}, flags...)...).checkRebuilds(t)
		}
	}
}

func TestExplainShowsAnOldPriceAndRefusesATimeThatIsNoStamp(t *testing.T) {
	t.Parallel()
	data := editedCopy(t, e2e.LoadCase(t, "dividends").Data(), map[string]func(string) string{
		"prices.csv": replacing("(2021-12-2[3-9]|2021-12-3.),FR9900000079.*\n", ""),
	})
	text := e2e.MustDivisor(t, "explain", "CACMD", "2021-12-30", "--data", data).Stdout
	if !strings.Contains(text, "official close 2021-12-22 ") || !strings.Contains(text, "(8 days old)") {
		t.Errorf("the price of 2021-12-22 does not look old:\n%s", text)
	}
	session := e2e.LoadCase(t, "session").Data()
	checkRefusal(t, e2e.Divisor(t, "explain", "CACMD", "2026-03-30T08:15:07Z", "--data", session),
		"no level stamped 2026-03-30T10:15:07+02:00", "2026-03-30T10:15:00+02:00 and 2026-03-30T10:15:15+02:00")
	checkRefusal(t, e2e.Divisor(t, "explain", "CACMD", "2026-03-28T10:15:00", "--data", session), "no trading day")
}

func TestEveryKindIsExplainedWithinTheDay(t *testing.T) {
	t.Parallel()
	m := fromTemplates(t)
	e := explainJSON(t, "MINEX3", "2026-03-06T12:00:00", "--pipeline", m.pipeline, "--data", m.data)
	kinds := map[string]bool{}
	for _, derived := range e.Derived {
		kinds[derived.Kind] = derived.Previous != ""
	}
	for _, kind := range []string{"net", "gross", "decrement", "leverage", "currency", "dividend_points"} {
		if !kinds[kind] {
			t.Errorf("no formula for the kind %s: %v", kind, e.Derived)
		}
	}
}

func TestARenamedStockKeepsItsQuoteAndNeitherEntersNorLeaves(t *testing.T) {
	t.Parallel()
	data := editedCopy(t, e2e.LoadCase(t, "kinds/new-isin").Data(), map[string]func(string) string{
		"actions.csv": replacing("2025-03-04", "2025-03-05"),
		"prices.csv":  replacing("2025-03-0[45],FR99000000(12|46).*\n", ""),
	})
	e := explainJSON(t, "PX1", "2025-03-05", "--data", data)
	c := e.stock("FR9900000046")
	if c.Price != "1000" || c.Quote.Price != "100" || !strings.HasPrefix(c.Quote.Time, "2025-03-03") || len(e.Price.Entered)+len(e.Price.Left) > 0 {
		t.Errorf("got %+v, with %v entering and %v leaving", c, e.Price.Entered, e.Price.Left)
	}
}

func TestAnOperatorsPriceIsToldFromATrade(t *testing.T) {
	t.Parallel()
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 1})
	d.Start(runtime.Options{})
	load := onDeployment(d, "load", "--pipeline", "cac", "--data", e2e.LoadCase(t, "session").Data())
	e2e.MustDivisor(t, load...)
	for _, command := range [][]string{{"set_price", "--isin", "FR9900000103", "--price", "20"}, {"mark_indicative"}} {
		terms := onDeployment(d, "--family", "cac", "--at", "2026-03-30T10:14:50+02:00", "--by", "Desk", "--reason", "A notice")
		e2e.MustDivisor(t, slices.Concat([]string{"command"}, command, terms)...)
	}
	e2e.MustDivisor(t, append(load, "--market")...)
	d.Drain()
	text := e2e.MustDivisor(t, onDeployment(d, "explain", "CACMN", "2026-03-30T10:15:00")...).Stdout
	for _, want := range []string{"Company 10  set by an operator 10:14:50", "This level is indicative.", "(operator_mark, since 2026-03-30T08:15:00Z)"} {
		if !strings.Contains(text, want) {
			t.Errorf("the explanation lacks %q:\n%s", want, text)
		}
	}
	if earlier := e2e.MustDivisor(t, onDeployment(d, "explain", "CACMN", "2026-03-30T10:14:45")...).Stdout; strings.Contains(earlier, "Desk") {
		t.Errorf("a level knows of later commands:\n%s", earlier)
	}
}

package folder

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheCodesOfStocks(t *testing.T) {
	const lvmh, total = "FR0000121014", "FR0000120271"
	for name, c := range map[string]struct{ heading, instruments, priced, want string }{
		"only tickers":            {"Symbol", "brk-b\n7203.T", "BRK-B\n7203.t", "7203.T BRK-B"},
		"either code":             {"isin,ticker", lvmh + ",MC.PA\n" + total + ",TTE", "mc.pa\n" + total, total + " " + lvmh},
		"a stock without an ISIN": {"isin,ticker", lvmh + ",MC.PA\n,NOVO B", "novo  b", "NOVO B"},
		"a shared ticker, unused": {"isin,symbol", lvmh + ",AIR\n" + total + ",AIR", lvmh, "AIR does not stand for"},
		"a shared ticker, used":   {"isin,symbol", lvmh + ",AIR\n" + total + ",AIR", "AIR", "prices.csv:2: AIR is the ticker of both"},
		"other text for a ticker": {"isin,ticker", lvmh + ",#N/A", lvmh, "instruments.csv:2: the ticker is not read"},
		"a vendor's own column":   {"isin,Ticker (Bloomberg)", lvmh + ",MC FP", lvmh, "columns that are not read"},
		"a wrong check digit":     {"ticker", "FR0000121015", lvmh, "instruments.csv:2: ISIN FR0000121015 has a wrong check digit"},
		"a dropped digit":         {"isin", lvmh, "FR000121014", `prices.csv:2: "FR000121014" is not an ISIN`},
		"a formula":               {"isin", "=A1", lvmh, `instruments.csv:2: "=A1" is not an ISIN or a ticker`},
	} {
		instruments := c.heading + ",name,currency,market,country\n" + strings.ReplaceAll(c.instruments+"\n", "\n", ",N,EUR,XPAR,FR\n")
		prices := "ticker,date,close\n" + strings.ReplaceAll(c.priced+"\n", "\n", ",2026-03-02,10\n")
		data, err := Read(fstest.MapFS{"instruments.csv": {Data: []byte(instruments)}, "prices.csv": {Data: []byte(prices)}}, Options{})
		got := fmt.Sprint(err)
		if err == nil {
			got = strings.Join(data.Warnings, "\n")
			for _, price := range all(t, data.Prices()) {
				got += " " + price.ISIN.String()
			}
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s gives %q; want %q", name, got, c.want)
		}
	}
}

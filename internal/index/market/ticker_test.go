package market

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestTickers(t *testing.T) {
	for _, text := range []string{"T", "AAPL", "BRK-B", "BRK/B", "MC.PA", "M&M", "BP.", "7203", "7203.T", "NOVO B", "PE&OLES*", "RELIANCE.NSE",
		"BAJAJ-AUTO.NS", "NSE:BAJAJ-AUTO", "600519 CH EQUITY", "C6L SP EQUITY", "M44U2 SP EQUITY", "0P0000ABCD.L", "STOCK000001", "FR0000121014.PA"} {
		code, err := ParseCode(text)
		if err != nil || code.String() != text || code.Len() != len(text) || !code.IsTicker() || code.CheckISIN() == nil {
			t.Errorf("%q gives %q, %v", text, code, err)
		}
	}
	if code, err := ParseCode("FR0000121014"); err != nil || code.IsTicker() {
		t.Errorf("an ISIN gives %v, and is a ticker: %t", err, code.IsTicker())
	}
}

func TestWhatIsNoCode(t *testing.T) {
	for want, texts := range map[string][]string{
		"wrong check digit": {"FR0000121015", "FRO000121014", "BBG000B9XRY5"},
		"too like one":      {"FR000012101O", "F10000121014", "FR-0000121014", "FR 0000121015", "FR0000121014.", "R0000121014"},
		"or a ticker":       {"aapl", "=A1", "-A", "@A", " A", "A ", "A  B", "A,B", "A;B", `A"`, "<B>", "A\x00", "A\n", "É", "#N/A", "7.2E+03", "SEVENTEEN.LETTERS"},
		"is not an ISIN":    {""},
	} {
		for _, text := range texts {
			if _, err := ParseCode(text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q gives %v, and not %q", text, err, want)
			}
		}
	}
}

func TestNoSlipMakesATickerOfAnISIN(t *testing.T) {
	for _, isin := range []string{"FR0000121014", "US0378331005", "GB00BH4HKS39", "DE000BASF111", "INE002A01018", "US02079K3059"} {
		var slips []string
		for at := range len(isin) {
			slips = append(slips, isin[:at]+isin[at+1:], isin[:at+1]+isin[at:])
			for _, c := range "0O1IX- " {
				slips = append(slips, isin[:at]+string(c)+isin[at+1:], isin[:at]+string(c)+isin[at:])
			}
			if at > 0 {
				slips = append(slips, isin[:at-1]+isin[at:at+1]+isin[at-1:at]+isin[at+1:])
			}
		}
		for _, slip := range slips {
			if code, _ := ParseCode(slip); code.IsTicker() {
				t.Errorf("%s, mistyped as %s, passes as a ticker", isin, slip)
			}
		}
	}
}

func TestCodesOrderAsText(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() string {
		text := []byte(strings.Repeat("A", random.IntN(CodeBytes+1)))
		if len(text) > 0 {
			text[random.IntN(len(text))] = "-0AZ_"[random.IntN(5)]
		}
		return string(text)
	}
	for range 10_000 {
		a, b := draw(), draw()
		first, _ := CodeOf(a)
		second, _ := CodeOf(b)
		if first.Compare(second) != strings.Compare(a, b) || first.String() != a {
			t.Fatalf("%q and %q compare as %d, and the first reads %q", a, b, first.Compare(second), first)
		}
	}
}

package market

import "testing"

func TestISINs(t *testing.T) {
	for text, valid := range map[string]bool{
		"FR0003500008": true, "QS0011131826": true, "US0378331005": true, "GB00B03MLX29": true, "NL0000235190": true,
		"FR0003500009": false, "fr0003500008": false, "FR000350000": false, "120003500008": false, "FR00035 0008": false, "": false,
	} {
		if isin, err := ParseISIN(text); (err == nil) != valid || (valid && isin.String() != text) {
			t.Errorf("%q gives %s, %v", text, isin, err)
		}
	}
}

func TestCaseTellsPenceFromPounds(t *testing.T) {
	for text, want := range map[string]Currency{"GBp": Pence, "GBX": Pence, "gbx": Pence, "GBP": GBP, "eur": EUR, "gbp": "", "ZAc": "", "EURO": "", "U1D": ""} {
		if got, err := ParseCurrency(text); got != want || (err == nil) != (want != "") {
			t.Errorf("%q gives %q, %v", text, got, err)
		}
	}
}

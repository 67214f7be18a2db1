package table

import (
	"strings"
	"testing"

	"github.com/shopspring/decimal"
)

func TestNumbers(t *testing.T) {
	for text, want := range map[string]string{
		"28.95": "28.95", "28,95": "28.95", ",5": "0.5", "5.": "5", "+7": "7", "-0": "0", "007": "7", "'12.5": "12.5",
		"1 234 567,8": "1234567.8", "1\u00a0234": "1234", "1'234.5": "1234.5", "1.234.567": "1234567", "1,234,567.5": "1234567.5", "1.234,5": "1234.5",
		"1,5E+03": "1500", "1.234e-3": "0.001234", "0.30000000000000004": "0.30000000000000004", "1.500000000000000000000000": "1.5",
		"999999999999999.999999999999999999": "999999999999999.999999999999999999", "€12.5": "12.5", "12,5 EUR": "12.5",
		"-3": "!is negative", "−3": "!is negative", "1e15": "!more than 15 digits", "1e-19": "!more than 18 decimals", "1e999999999999999999999": "!exponent beyond 99",
		"12 34": "!not a number", "1 2345": "!not a number", "1,23,456": "!not a number", "1.2.3": "!not a number", "1 234,567,8": "!not a number",
		".": "!not a number", "e5": "!not a number", "1e": "!not a number", "NaN": "!not a number", "(5)": "!not a number", "0x10": "!not a number",
		"$12.5": "!is not in EUR", "£12": "!is not in EUR", "45%": "!must be a plain number",
	} {
		if want[0] != '!' {
			want = "A " + want
		}
		check(t, "name\tclose\nA\t"+text, Options{}, want)
	}
}

func TestFractions(t *testing.T) {
	for text, want := range map[string]string{
		"45%": "A 0.45", "12,125 %": "A 0.12125", "0,45": "A 0.45", "1,000": "A 1", "100%": "A 1", "4.5e-1": "A 0.45",
		"45": "!for 45 percent write 45% or 0.45", "101%": "!over 100%",
	} {
		check(t, "name\tfree_float\nA\t"+text, Options{}, want)
	}
}

func TestDecimalMarkIsDecidedByTheColumn(t *testing.T) {
	const unsettled = "!the column close tells which: give --decimal-mark"
	for _, c := range []struct{ content, flag, want string }{
		{"name;close\nA;1,234", "", "A 1.234"},
		{"name;close\nA;1,234", "point", "A 1.234"},
		{"name;close;free_float\nA;1,234;0.5", "", "A 1.234 0.5"},
		{"name,close\nA,1.234", "comma", "A 1.234"},
		{"name\tclose\nA\t1.234", "", "A 1.234"},
		{"name\tclose\nA\t1,234\nB\t7", "", unsettled},
		{"name,close\nA,\"1,234\"", "", unsettled},
		{"name;close\nA;1.234", "", unsettled},
		{"name\tclose\tfree_float\nA\t1.234\t0,5", "", unsettled},
		{"name\tclose\nA\t1,234", "comma", "A 1.234"},
		{"name\tclose\nA\t1,234", "point", "A 1234"},
		{"name\tclose\nA\t1,234\nB\t2,5", "point", "A 1.234|B 2.5"},
		{"name\tclose\nA\t1,234\nB\t1,000.5", "", "A 1234|B 1000.5"},
		{"name;close\nA;1.234\nB;29.25", "", "A 1.234|B 29.25"},
		{"name;close;free_float\nA;1.234;0.5", "", "A 1.234 0.5"},
		{"name,close,shares\nA,2.5,\"5,913\"", "", "A 2.5 5913"},
		{"name;close;volume\nA;2,5;5,913", "", "!the column volume tells which"},
		{"name;close\nA;2,5\nB;2.5", "", `!f.csv:3: close "2.5" has a decimal point, but "2,5" on line 2 is read with a decimal comma`},
		{"name,close\n" + strings.Repeat("A,1.234\n", plainRows+1) + "B,\"2,5\"", "", "!write the whole column in one form"},
	} {
		check(t, c.content, Options{DecimalMark: c.flag}, c.want)
	}
}

func TestTheLastRowCanDecideAColumn(t *testing.T) {
	got := read("name\tex_date\tclose\n"+strings.Repeat("A\t01/02/2026\t1,234\n", 2*plainRows)+"B\t12/31/2026\t0.5\n", Options{})
	if want := "A 2026-01-02 1234|"; !strings.HasPrefix(got, want) {
		t.Errorf("got %.80s, want %s", got, want)
	}
}

// FuzzNumber holds both parsers equal to package decimal, wherever that reads the text too.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"28.95", "1e-18", "999999999999999", "0.000000000000000001", "1 234,5", "12e+3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := parseNumber([]byte(text), point, 0)
		if quick, _, ok := plainNumber([]byte(text)); ok && !strings.Contains(text, ",") && (err != nil || quick != got) {
			t.Fatalf("%q: %s quickly, and %s, %v in full", text, quick, got, err)
		}
		if want, plainErr := decimal.NewFromString(text); err == nil && plainErr == nil && !got.Decimal().Equal(want) {
			t.Fatalf("%q: got %s, want %s", text, got, want)
		}
	})
}

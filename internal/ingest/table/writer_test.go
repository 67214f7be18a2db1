package table

import (
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

func TestFormulasAreWrittenAsText(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "+33 1": "'+33 1", "-2+3": "'-2+3", "@SUM(A1)": "'@SUM(A1)", " =1": "' =1", "\t=1": "\t'=1", "1;=2": "1;'=2", "'=1": "''=1",
		"-2.5": "-2.5", "Saint-Gobain": "Saint-Gobain", "2026-03-27T09:00:00+01:00": "2026-03-27T09:00:00+01:00", "'t Hoekje": "'t Hoekje", "": "",
	} {
		if got := Guard(cell); got != want {
			t.Errorf("%q is written %q, want %q", cell, got, want)
		}
	}
}

func FuzzTextSurvivesWritingAndReading(f *testing.F) {
	for _, seed := range []string{`=HYPERLINK("x","y")`, "'=1", "a;-b\n@c", `="x"`, "#1", "-5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if !utf8.ValidString(name) || !norm.NFC.IsNormalString(name) || string(trim([]byte(name))) != name || len(name) > 400 || strings.ContainsAny(name, "\r\x00") {
			t.Skip()
		}
		var file strings.Builder
		w := NewWriter(&file, "close", "name")
		if w.Row("1", name); w.Flush() != nil {
			t.Fatal(w.Flush())
		}
		check(t, file.String(), Options{}, name+" 1")
	})
}

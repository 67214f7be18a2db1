package folder

import (
	"io/fs"
	"iter"
	"maps"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/pipelines"
)

func builtIn(t testing.TB, name string) *rules.Family {
	t.Helper()
	family, err := pipelines.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return family
}

func all[T any](t testing.TB, rows iter.Seq2[T, error]) (list []T) {
	t.Helper()
	for row, err := range rows {
		if err != nil {
			t.Fatal(err)
		}
		list = append(list, row)
	}
	return list
}

const (
	alpha = "FR9900000012" // in EUR
	beta  = "GB9900000019" // in pence
	other = "FR9900000020" // not in instruments.csv
)

// files is a folder's text by file name, with ALPHA, BETA and OTHER for the ISINs.
type files map[string]string

var sound = files{
	"instruments.csv":  "isin,name,currency,market,country\nALPHA,Alpha,EUR,XPAR,FR\nBETA,Beta,GBp,XPAR,GB\n",
	"start.csv":        "index,date,level\nPX1,2026-03-26,1000\nPX1NR,2026-03-26,2000\n",
	"compositions.csv": "index,date,isin,shares,free_float\nPX1,2026-03-27,BETA,1500000,0.45\nPX1,2026-03-27,ALPHA,200,1\n",
	"prices.csv":       "date,isin,close\n2026-03-26,ALPHA,90\n2026-03-26,BETA,4082\n2026-03-27,BETA,4100.5\n",
	"fx.csv":           "time,currency,rate,kind\n2026-03-26T16:00:00+01:00,GBP,0.8,ecb\n2026-03-26T16:00:00+01:00,USD,1.25,ecb\n",
	"withholding.csv":  "country,from,rate\nFR,2020-01-01,0.25\n",
}

// with replaces files. Text that starts with + is added to the file, and empty text removes it.
func (f files) with(changes files) fstest.MapFS {
	texts, fsys := maps.Clone(f), fstest.MapFS{}
	for name, text := range changes {
		if more, adds := strings.CutPrefix(text, "+"); adds {
			text = texts[name] + more
		}
		texts[name] = text
	}
	for name, text := range texts {
		if text != "" {
			fsys[name] = &fstest.MapFile{Data: []byte(isins(text))}
		}
	}
	return fsys
}

var isins = strings.NewReplacer("ALPHA", alpha, "BETA", beta, "OTHER", other).Replace

func cac(t testing.TB) Options { return Options{Families: []*rules.Family{builtIn(t, "cac")}} }

func mustRead(t testing.TB, fsys fs.FS, options Options) *Data {
	t.Helper()
	data, err := Read(fsys, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = data.Close() })
	return data
}

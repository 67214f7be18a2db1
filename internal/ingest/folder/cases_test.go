package folder

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/pipelines"
)

func TestSharedCasesAreReadWhole(t *testing.T) {
	shared := os.Getenv("DIVISOR_SHARED")
	if shared == "" {
		t.Skip("DIVISOR_SHARED is not set")
	}
	cases, _ := filepath.Glob(filepath.Join(shared, "cases", "*", "case.json"))
	if len(cases) == 0 {
		t.Fatal("no cases")
	}
	for _, path := range cases {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			text, _ := os.ReadFile(path)
			var options Options
			for _, name := range pipelines.Names() {
				if strings.Contains(string(text), `"`+name+`"`) {
					options.Families = append(options.Families, builtIn(t, name))
				}
			}
			dir := filepath.Join(filepath.Dir(path), "data")
			data, err := Read(os.DirFS(dir), options)
			if err != nil || len(options.Families) == 0 {
				t.Fatal(err, options.Families)
			}
			defer data.Close()
			if len(data.Warnings) > 0 {
				t.Log(data.Warnings)
			}
			members := 0
			for _, composition := range data.Compositions {
				members += len(composition.Members)
			}
			for name, got := range map[string]int{
				"prices": len(all(t, data.Prices())), "trades": len(all(t, data.Quotes())), "fx": len(all(t, data.Rates())),
				"instruments": len(data.Instruments), "compositions": members, "start": len(data.Starts),
			} {
				text, _ := os.ReadFile(filepath.Join(dir, name+".csv"))
				if want := max(strings.Count(string(text), "\n")-1, 0); got != want {
					t.Errorf("%s: %d rows, and the file has %d", name, got, want)
				}
			}
		})
	}
}

package folder

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
)

func TestInterestRatesAreReadWithTheirSigns(t *testing.T) {
	for rows, want := range map[string]string{
		"date,name,rate\n2026-03-02,ESTR,-0.0055\n":                     "[{ESTR 2026-03-02 -0.0055}]",
		"date;name;rate\n2026-03-02;ESTR;−0,55 %\n":                     "[{ESTR 2026-03-02 -0.0055}]",
		"date,name,rate\n2026-03-03,A,0\n2026-03-02,A,1.9%\n":           "[{A 2026-03-02 0.019} {A 2026-03-03 0}]",
		"date,name,rate\n2026-03-02,ESTR,-1.93\n":                       `interest.csv:2: rate "-1.93" is over 1`,
		"date,name,rate\n2026-03-02,ESTR,--0.01\n":                      `interest.csv:2: rate "--0.01" is`,
		"date,name,rate\n2026-03-02,ESTR,\n":                            "interest.csv:2: rate",
		"date,name,rate\n2026-03-02,ESTR,0.01\n2026-03-02,ESTR,-0.01\n": "interest.csv:3: the rate of ESTR on 2026-03-02 is also at",
	} {
		data, err := Read(fstest.MapFS{"interest.csv": {Data: []byte(rows)}}, Options{Partial: true})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(data.Interest)
			data.Close()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", rows, got, want)
		}
	}
}

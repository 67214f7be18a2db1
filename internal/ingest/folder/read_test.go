package folder

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
	"testing"
	"time"
)

const (
	dividends = "ex_date,isin,amount,currency,kind,id,withdrawn\n"
	actions   = "date,isin,action,new,old,amount,other,id\n"
)

func TestFaultsNameTheirPlaceAndCause(t *testing.T) {
	options := cac(t)
	for want, changes := range map[string]files{
		"instruments.csv is missing":                                                                  {"instruments.csv": ""},
		"instruments.csv:4: ISIN FR9900000021 has a wrong check digit":                                {"instruments.csv": "+FR9900000021,C,EUR,XPAR,FR"},
		"instruments.csv:4: ALPHA is also at instruments.csv:2, with other":                           {"instruments.csv": "+ALPHA,Alpha,USD,XPAR,FR"},
		`instruments.csv:4: currency "gbp" could be pounds or pence`:                                  {"instruments.csv": "+OTHER,C,gbp,XPAR,FR"},
		`instruments.csv:4: country "France" is not a country's code`:                                 {"instruments.csv": "+OTHER,C,EUR,XPAR,France"},
		`instruments.csv:4: market "Paris" is not a market's code`:                                    {"instruments.csv": "+OTHER,C,EUR,Paris,FR"},
		"looks like a slip for penalty_bench":                                                         {"instruments.csv": "isin,name,currency,market,country,flags\nALPHA,A,EUR,XPAR,FR,penalty_bnech"},
		`start.csv:4: index "PX2" is no index of the pipeline`:                                        {"start.csv": "+PX2,2026-03-26,1"},
		"start.csv:4: CN20N derives from CN20, which has no start":                                    {"start.csv": "+CN20N,2026-03-26,1"},
		"start.csv:4: PX1GR starts on 2026-03-25, before PX1":                                         {"start.csv": "+PX1GR,2026-03-25,1"},
		"start.csv:4: CN20 starts from the close of 2026-03-28, which is no":                          {"start.csv": "+CN20,2026-03-28,1"},
		"start.csv:4: the start of PX1 is also at start.csv:2":                                        {"start.csv": "+px1,2026-03-26,1001"},
		"start.csv:4: level must be above 0":                                                          {"start.csv": "+CN20,2026-03-26,0"},
		`compositions.csv:4: free_float "45" is over 1`:                                               {"compositions.csv": "+CN20,2026-03-27,ALPHA,1,45"},
		"compositions.csv:4: OTHER is not in instruments.csv":                                         {"compositions.csv": "+PX1,2026-03-27,OTHER,1,1"},
		`compositions.csv:4: index "PX1NR" is a net index`:                                            {"compositions.csv": "+PX1NR,2026-03-27,ALPHA,1,1"},
		"compositions.csv:4: ALPHA in PX1 from 2026-03-27 is also at":                                 {"compositions.csv": "+PX1,2026-03-27,ALPHA,201,1"},
		"compositions.csv:3: as_of differs from that at compositions.csv:2":                           {"compositions.csv": "index,date,isin,shares,as_of\nPX1,2026-03-27,ALPHA,1,2026-03-20\nPX1,2026-03-27,BETA,1,\n"},
		"as_of 2026-04-20 must be within":                                                             {"compositions.csv": "index,date,isin,shares,as_of\nPX1,2026-03-27,ALPHA,1,2026-04-20"},
		"prices.csv:5: two different closes for ALPHA on 2026-03-26: 91 here, and 90 on line 2":       {"prices.csv": "+2026-03-26,ALPHA,91"},
		"prices.csv:5: a price on 2026-04-03, which is no trading day: it is a holiday (Good Friday)": {"prices.csv": "+2026-04-03,ALPHA,91"},
		`prices.csv:5: close "-1" is negative`:                                                        {"prices.csv": "+2026-03-27,ALPHA,-1"},
		`prices.csv:5: close "0" must be above 0`:                                                     {"prices.csv": "+2026-03-27,ALPHA,0"},
		"prices.csv:1: this row of data is above the header, which is on line 2":                      {"prices.csv": "2026-03-26,ALPHA,90\ndate,isin,close\n"},
		"prices.csv:2: a price on 2026-03-28":                                                         {"prices.csv": "date,isin,close\n2026-03-28,ALPHA,90"},
		`this one has "Date, Ticker, Adj Close". If one of those is it, give --column close=HEADING`:  {"prices.csv": "Date,Ticker,Adj Close\n"},
		`Line 2 has "a, b, c"`:                                                                        {"prices.csv": "Title\na,b,c\n"},
		"prices.csv:3: the file ends after 2 of the row's 3 cells":                                    {"prices.csv": "Date,ALPHA,BETA\n2026-03-26,90,4082\n2026-03-27,9"},
		"two different closes for ALPHA on 2026-03-26: 91 here, and 90 on line 2 (ALPHA is Alpha)":    {"prices.csv": "Date,ALPHA,ALPHA\n2026-03-26,90,91\n"},
		`"price.csv" is not a name of a data file: as prices.csv it would be refused`:                 {"prices.csv": "", "price.csv": "Date,Close\n"},
		`"fund_holdings.csv" is not a name of a data file: it has the columns of compositions.csv`:    {"fund_holdings.csv": "index,date,isin,shares\n"},
		`prices.csv:5: close "£41" is not in GBX`:                                                     {"prices.csv": "+2026-03-30,BETA,£41"},
		"trades.csv:2: a price on 2026-03-28, which is no trading day":                                {"trades.csv": "time,isin,price\n2026-03-27T23:30:00Z,ALPHA,1"},
		`trades.csv:2: kind "buy" is none of`:                                                         {"trades.csv": "time,isin,price,kind\n2026-03-27 10:00,ALPHA,1,buy"},
		"fx.csv:4: two different ecb rates for GBP":                                                   {"fx.csv": "+2026-03-26,GBP,0.81,ecb"},
		`fx.csv:4: time "2026-03-26" has no time of day`:                                              {"fx.csv": "+2026-03-26,GBP,0.81,fix"},
		"fx.csv:4: pence have no rate":                                                                {"fx.csv": "+2026-03-26,GBp,81,ecb"},
		"withholding.csv:3: the rate of FR from 2020-01-01 is also at":                                {"withholding.csv": "+fr,2020-01-01,30%"},
		"actions.csv:2: new and old must be above 0, not 1:0":                                         {"actions.csv": actions + "2026-03-27,ALPHA,split,1,0"},
		"actions.csv:2: OTHER is not in instruments.csv":                                              {"actions.csv": actions + "2026-03-27,ALPHA,spinoff,1,2,,OTHER"},
		"actions.csv:3: the split of ALPHA on 2026-03-27 is also at actions.csv:2":                    {"actions.csv": actions + "2026-03-27,ALPHA,split,3,1\n2026-03-27,ALPHA,split,2,1"},
		`actions.csv:2: the id "x" is also at dividends.csv:2`:                                        {"actions.csv": actions + "2026-03-27,ALPHA,split,3,1,,,x", "dividends.csv": dividends + "2026-03-27,ALPHA,1,EUR,,x"},
		"the amount 90 is not below the previous close":                                               {"actions.csv": actions + "2026-03-27,ALPHA,detach,,,90"},
		"the amount 30 is not below the previous close":                                               {"actions.csv": actions + "2026-03-27,ALPHA,split,3,1", "dividends.csv": dividends + "2026-03-27,ALPHA,30,EUR,special"},
		"the amount 63.8 is not below the previous close, which is 4082":                              {"dividends.csv": dividends + "2026-03-27,BETA,63.8,USD,special"},
		"commands.csv:2: set_price needs a price":                                                     {"commands.csv": "time,command,by,reason,isin\n2026-03-27 10:00,Set price,me,why,ALPHA"},
		`decisions.csv:2: review "2026-09-18" is not a month`:                                         {"decisions.csv": "review,index,isin,decision,reason\n2026-09-18,PX1,ALPHA,in,why"},
		`"dividendes.csv" is not a name of a data file: rename it dividends`:                          {"dividendes.csv": dividends},
		`"price.xlsx" is not a name of a data file: rename it prices.xlsx`:                            {"prices.csv": "", "price.xlsx": "date,isin,close\n"},
		`"corporate_actions 2026.csv" is not a name of a data file`:                                   {"corporate_actions 2026.csv": actions},
		`"dividends.cvs" is not a name of a data file`:                                                {"dividends.cvs": dividends},
		"prices.csv and prices.xlsx are the same table":                                               {"prices.xlsx": "x"},
	} {
		if _, err := Read(sound.with(changes), options); err == nil || !strings.Contains(err.Error(), isins(want)) || strings.Contains(err.Error(), "faults:") {
			t.Errorf("got %v\nwant only %s", err, want)
		}
	}
}

func TestWarnings(t *testing.T) {
	options := cac(t)
	for _, c := range []struct {
		changes files
		want    string
	}{
		{nil, ""},
		{files{"prices.csv": "+2026-03-27,ALPHA,\n2026-03-30,BETA,NaN"}, "prices.csv:5: ALPHA has no close on 2026-03-27, which is taken as no price that day (2 such rows)"},
		{files{"prices.csv": "+2026-03-29,ALPHA,90\n2026-03-28,ALPHA,90"}, "prices.csv:6: a row that repeats the last close on a day without trading"},
		{files{"prices.parquet": "x"}, `"prices.parquet" is not read: prices.csv is`},
		{files{"prices.csv": "+2026-03-27,ALPHA,30.6"}, "prices.csv:5: ALPHA goes from 90 to 30.6 on 2026-03-27, about as in a split of 3 for 1"},
		{files{"prices.csv": "+2026-03-27,ALPHA,890"}, "a split of 1 for 10"},
		{files{"prices.csv": "+2026-03-27,ALPHA,60"}, "a split of 3 for 2"},
		{files{"prices.csv": "+2026-03-27,ALPHA,52"}, ""},
		{files{"prices.csv": "+2026-03-30,ALPHA,30", "actions.csv": actions + "2026-03-28,ALPHA,split,3,1"}, ""},
		{files{"prices.csv": "+2026-03-27,ALPHA,91", "actions.csv": actions + "2026-03-27,ALPHA,split,3,1"}, "in spite of a split"},
		{files{"dividends.csv": dividends + "2026-03-27,BETA,63.7,USD,special"}, ""}, // 4082 pence are USD 63.78.
		{files{"dividends.csv": dividends + "2026-03-27,ALPHA,500,EUR,special", "actions.csv": actions + "2026-03-27,ALPHA,split,1,10"}, ""},
		{files{"start.csv": "+CAPME,2026-03-26,1"}, "the rows of CAPME are left out: it is an index of the pipeline cac-pme"},
		{files{"prices (1).csv": "x", "README.md": "x", "actions.sh": "x", "~$prices.xlsx": "x", "closes.csv": "x"}, `"prices (1).csv" is not read: prices.csv is`},
		{files{"withholding.csv": "country,from,rate,source\n"}, `withholding.csv:1: columns that are not read: "source"`},
		{files{"compositions.csv": "+CN20,2026-03-27,ALPHA,1,"}, "compositions.csv:4: free_float is empty, and is taken as 1"},
	} {
		got := mustRead(t, sound.with(c.changes), options).Warnings
		if len(got) != min(len(c.want), 1) || !strings.Contains(strings.Join(got, ""), isins(c.want)) {
			t.Errorf("%v: got %q, want %q", c.changes, got, c.want)
		}
	}
}

var places = regexp.MustCompile(`"Origin":"[^"]*"|"Line":\d+`)

// content is all that a folder says, without where it says it.
func content(t *testing.T, d *Data) string {
	text, err := json.Marshal([]any{d, all(t, d.Prices()), all(t, d.Quotes()), all(t, d.Rates())})
	if err != nil {
		t.Fatal(err)
	}
	return places.ReplaceAllString(string(text), "")
}

func TestAFolderSavedInFrenchEqualsTheCleanOne(t *testing.T) {
	french := files{
		"Instruments.CSV":  "ISIN;Name;Currency;Market;Country;\r\nBETA;Beta;GBX;xpar;gb;\r\nfr 990000001 2;Alpha;eur;XPAR;FR;\r\n",
		"start.csv.txt":    "Index\tDate\tLevel\npx1nr\t26/03/2026\t2 000,00\nPX1\t26/03/2026\t1E+03\nPX1\t26/03/2026\t1000\n",
		"compositions.csv": "Composition;26/03/2026\nISIN;FR0003500008\n\nIndex;Date;ISIN;Shares;Free Float\nPX1;27.03.2026;ALPHA;200;100 %\nPX1;27.03.2026;BETA;1\u00a0500\u00a0000;45%\n",
		"prices.csv":       "Close;ISIN;Date\n4100,50;BETA;20260327\n4082;BETA;20260326\n90,00 €;ALPHA;20260326\n90;ALPHA;20260326\n",
		"fx.csv":           "time;currency;rate;kind\n26/03/2026 16:00;USD;1,25;ECB\n26/03/2026;GBP;0,8;ecb\n26/03/2026;GBP;0,80;ecb\n",
		"withholding.tsv":  "country\tfrom\trate\nFR\t01/01/2020\t25%\n",
	}
	if got, want := content(t, mustRead(t, french.with(nil), cac(t))), content(t, mustRead(t, sound.with(nil), cac(t))); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestPricesInOtherLayoutsEqualTheCleanOnes(t *testing.T) {
	want := fmt.Sprint(closesOf(t, sound.with(nil), nil))
	for text, headings := range map[string]map[string]string{
		"Closes\nDate;ALPHA;BETA\n26/03/2026;90;4082\n27/03/2026;;4100,5\n28/03/2026;90;4100,5\n":                    nil,
		",ALPHA,BETA,^FCHI\n2026-03-26,90,4082,1\n2026-03-27,NaN,4100.5,1\n":                                         nil,
		"TIMESTAMP,Symbol,Last\n2026-03-26,ALPHA,90\n2026-03-26,BETA,4082\n2026-03-27,BETA,4100.5\n":                 nil,
		"date,isin,last,close,vol.\n2026-03-26,ALPHA,1,90,x\n2026-03-26,BETA,1,4082,x\n2026-03-27,BETA,1,4100.5,x\n": nil,
		"When,isin,close,Mid\n2026-03-26,ALPHA,1,90\n2026-03-26,BETA,1,4082\n2026-03-27,BETA,1,4100.5\n":             {"prices.date": "when", "close": "Mid"},
	} {
		if got := fmt.Sprint(closesOf(t, sound.with(files{"prices.csv": text}), headings)); got != want {
			t.Errorf("%q\ngot  %s\nwant %s", text, got, want)
		}
	}
}

func closesOf(t *testing.T, fsys fs.FS, headings map[string]string) (closes []string) {
	options := cac(t)
	options.Headings = headings
	d := mustRead(t, fsys, options)
	for _, price := range all(t, d.Prices()) {
		closes = append(closes, fmt.Sprint(price.Date, price.ISIN, price.Close, d.LastDay))
	}
	return closes
}

func FuzzPrices(f *testing.F) {
	f.Add("Date,ALPHA,BETA\n2026-03-26,90,null\n2026-03-28,90,\n")
	f.Add("Price,Close,Volume\nTicker,A,A\nDate,,\n2026-03-26,9.999999747378752e-05,1K\n")
	f.Add("Date,Close_A,A.Open\n2026-03-26,1,2\n")
	options := cac(f)
	f.Fuzz(func(t *testing.T, text string) {
		d, err := Read(sound.with(files{"prices.csv": text}), options)
		if err != nil {
			return
		}
		defer d.Close()
		for _, price := range all(t, d.Prices()) {
			if price.Close.IsZero() || !options.Families[0].Calendar.IsTradingDay(price.Date) {
				t.Errorf("got %+v", price)
			}
		}
	})
}

func TestRows(t *testing.T) {
	d := mustRead(t, sound.with(files{
		"instruments.csv": "isin,name,currency,market,country,sector,listed,flags\nBETA,B,GBp,XPAR,GB,health  care,1885-07-20,PEA PME;REIT\nALPHA,A,EUR,XPAR,FR,Health Care,,\n",
		"dividends.csv":   dividends + "2026-03-30,BETA,55.89,GBp\n2026-03-30,BETA,55.890,GBX,Ordinary\n2026-03-27,ALPHA,,,special,d1,oui\n",
		"actions.csv":     "date,isin,action,fraction,other,eligible\n2026-03-31,ALPHA,Capping,50%,,\n2026-04-01,BETA,bid,,OTHER,FAUX\n",
		"trades.csv":      "time,isin,price,kind\n2026-03-30 09:00,ALPHA,92,\n2026-03-27 10:00,ALPHA,91,OPEN\n2026-03-27 10:00,ALPHA,,cancel\n",
		"status.csv":      "time,isin,status\n2026-03-27T09:00:00Z,ALPHA,trading\n",
		"commands.csv":    "time,command,by,reason,until\n2026-03-27 08:00,delay opening,me,why,2026-03-27 09:30\n",
		"holdings.csv":    "isin,holder,kind,fraction,group,on_board\nALPHA,State,Fund,6%,Pact,yes\n",
		"decisions.csv":   "review,index,isin,decision,reason\n01/09/2026,px1,ALPHA,IN,why\n",
	}), cac(t))
	b, e, quotes := d.Instruments[1], d.Events, all(t, d.Quotes())
	for _, c := range []struct {
		got  []any
		want string
	}{
		{[]any{b.Currency, b.Sector, b.Listed, b.Flags, b.Origin}, "[GBX Health Care 1885-07-20 [pea_pme reit] instruments.csv:2]"},
		{[]any{len(d.Compositions[0].Members), *d.Compositions[0].Members[0], *d.Compositions[0].Members[1]}, "[2 {ALPHA 200 1 1 0} {BETA 1500000 0.45 1 0}]"},
		{[]any{len(e), e[0].Identity(), e[0].Action, e[0].Withdrawn, e[1].Amount.Decimal, e[1].Currency, e[1].Origin}, "[4 d1 special_dividend true 55.89 GBX dividends.csv:2]"},
		{[]any{e[2].Action, e[2].Fraction.Decimal, e[2].Ineligible, e[3].Other, e[3].Ineligible}, "[capping 0.5 false OTHER true]"},
		{[]any{quotes[:3]}, "[[{ALPHA trading 2026-03-27T09:00:00Z 0} {ALPHA open 2026-03-27T09:00:00Z 91} {ALPHA cancel 2026-03-27T09:00:00Z 0}]]"},
		{[]any{quotes[3], d.TradeDays, d.FirstDay, d.LastDay}, "[{ALPHA trade 2026-03-30T07:00:00Z 92} [2026-03-27 2026-03-30] 2026-03-26 2026-03-30]"},
		{[]any{d.Commands[0].Order, d.Commands[0].Until}, "[delay_opening 2026-03-27T08:30:00Z]"},
		{[]any{d.Holdings, d.Decisions}, "[[{ALPHA State fund 0.06 pact true holdings.csv:2}] [{2026-09 PX1 ALPHA true why decisions.csv:2}]]"},
	} {
		if got := fmt.Sprint(c.got); got != isins(c.want) {
			t.Errorf("got  %s\nwant %s", got, isins(c.want))
		}
	}
}

func TestPartialFolders(t *testing.T) {
	options := cac(t)
	options.Partial = true
	news := files{"dividends.csv": dividends + "2026-03-30,OTHER,1,EUR", "start.csv": "index,date,level\nPX1GR,2026-03-26,1"}
	if d := mustRead(t, news.with(nil), options); len(d.Events) != 1 || len(d.Starts) != 1 {
		t.Errorf("got %+v", d)
	}
	cancelled := files{"prices.csv": "date,isin,close\n2026-03-27,ALPHA,\n"}.with(nil)
	if prices := all(t, mustRead(t, cancelled, options).Prices()); len(prices) != 0 {
		t.Errorf("an empty close outside a correction gave %+v", prices)
	}
	if prices := all(t, mustRead(t, cancelled, Options{Correction: true}).Prices()); len(prices) != 1 || !prices[0].Cancelled {
		t.Errorf("got %+v", prices)
	}
}

func TestTimesNeedAnOffsetWhenZonesDiffer(t *testing.T) {
	options := cac(t)
	abroad := *options.Families[0]
	abroad.Zone = time.UTC
	fsys := sound.with(files{"trades.csv": "time,isin,price\n2026-03-27 10:00,ALPHA,1"})
	if _, err := Read(fsys, Options{Families: append(options.Families, &abroad)}); err == nil || !strings.Contains(err.Error(), "different time zones") {
		t.Errorf("got %v", err)
	}
	options.Families[0] = &abroad
	if got := all(t, mustRead(t, fsys, options).Quotes())[0].Time.String(); got != "2026-03-27T10:00:00Z" {
		t.Errorf("got %s", got)
	}
}

func TestValidateNamesWhatARunWouldMiss(t *testing.T) {
	for want, changes := range map[string]files{
		"": nil,
		"constituents of PX1 with no price up to 2026-03-26: BETA":                 {"prices.csv": "date,isin,close\n2026-03-26,ALPHA,90\n2026-03-27,BETA,1"},
		"currencies of PX1 with no rate up to 2026-03-26: GBP":                     {"fx.csv": ""},
		`dividends from the country "GB", for which net indices need a row`:        {"dividends.csv": dividends + "2026-03-27,BETA,1,GBp"},
		"dividends with no ecb rate for CHF before their ex-date":                  {"dividends.csv": dividends + "2026-03-27,ALPHA,1,CHF"},
		"no composition in force on the day after their start: CN20":               {"start.csv": "+CN20,2026-03-26,1"},
		"stocks with prices that instruments.csv lacks: OTHER":                     {"prices.csv": "+2026-03-27,OTHER,1"},
		"without any price, on which its indices stay where they were: 2026-03-30": {"prices.csv": "+2026-03-31,ALPHA,90"},
	} {
		_, warnings, err := Validate(sound.with(changes), cac(t))
		got := strings.Join(warnings, "\n")
		if err != nil || len(warnings) != 1+min(len(want), 1) || !strings.Contains(got, isins(want)) || !strings.Contains(got, "indices of cac that are not calculated") {
			t.Errorf("got %q, %v\nwant %s", warnings, err, want)
		}
	}
}

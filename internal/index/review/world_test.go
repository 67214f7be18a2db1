package review_test

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/pipelines"
)

// The reviews that the tests use, with their days:
//
//	         window from  cut-off     weighting   in force
//	cac      2024-08-23   2025-08-22  2025-09-17  2025-09-22  annual
//	cac      2024-11-22   2025-11-21  2025-12-17  2025-12-22
//	cac-pme  2025-08-22   2025-11-21  2025-12-29  2026-01-02, 05, 06, 07, 08
const (
	september = "2025-09"
	december  = "2025-12"
)

type failer interface {
	Helper()
	Fatalf(string, ...any)
	Errorf(string, ...any)
}

type row struct{ close, volume, turnover, shares string }

type stock struct {
	name, currency, market, country, sector, company, listed, shares, sharesDate, float, flags string
	rows                                                                                       map[string]row
}

// world is a data folder in the making. Companies go by number, and in files of rows #7 stands for the ISIN of 7.
type world struct {
	t        failer
	family   *rules.Family
	schedule rules.Schedule
	stocks   map[int]*stock
	files    map[string][]string
}

var headers = map[string]string{
	"compositions": "index,date,isin,shares,free_float,capping,weight",
	"actions":      "date,isin,action,new,old,price,amount,fraction,other,eligible,index",
	"dividends":    "ex_date,isin,amount,currency,kind",
	"holdings":     "isin,holder,kind,fraction,group,on_board",
	"decisions":    "review,index,isin,decision,reason",
	"scores":       "date,isin,name,value",
	"fx":           "time,currency,rate,kind",
}

func isin(n int) market.ISIN { return market.NewISIN(fmt.Sprintf("FR99%07d", n)) }

func number(of market.ISIN) int {
	n, _ := strconv.Atoi(of.String()[4:11])
	return n
}

func dec(text string) decimal.Decimal { return decimal.RequireFromString(text) }

func date(text string) calendar.Date {
	d, err := calendar.ParseDate(text)
	if err != nil {
		panic(err)
	}
	return d
}

func span(from, through int, more ...int) (all []int) {
	for n := from; n <= through; n++ {
		all = append(all, n)
	}
	return append(all, more...)
}

func newWorld(t failer, pipeline, month string) *world {
	t.Helper()
	family, err := pipelines.Load(pipeline)
	if strings.Contains(pipeline, "\n") {
		family, err = rules.Parse("own.yaml", []byte(pipeline))
	}
	if err != nil {
		t.Fatalf("%v", err)
	}
	first, _ := time.Parse("2006-01", month)
	schedule, err := family.Schedule(first.Year(), first.Month())
	if err != nil {
		t.Fatalf("%v", err)
	}
	return &world{t, family, schedule, map[int]*stock{}, map[string][]string{}}
}

func (w *world) add(n int) *stock {
	w.stocks[n] = &stock{
		name: fmt.Sprint("Company ", n), currency: "EUR", market: "XPAR", country: "FR", sector: fmt.Sprint("Sector ", n%10),
		listed: "2005-01-03", shares: "1000000", float: "1", flags: "pea_pme", rows: map[string]row{},
	}
	return w.stocks[n]
}

// ladder makes companies that rank by their numbers. Company n closes at 1000 − n, and on the cut-off it trades
// half its million shares for a turnover of 1000 × that close.
func ladder(t failer, pipeline, month string, companies int) *world {
	t.Helper()
	w := newWorld(t, pipeline, month)
	for n := 1; n <= companies; n++ {
		price := fmt.Sprint(1000 - n)
		rows := w.add(n).rows
		rows["2024-08-01"], rows[w.schedule.Weighting.String()] = row{price, "0", "0", ""}, row{price, "0", "0", ""}
		rows[w.schedule.CutOff.String()] = row{price, "500000", price + "000", ""}
	}
	return w
}

// daily gives a company the same row on each trading day.
func (w *world) daily(n int, from, through string, r row) {
	days := &w.family.Calendar
	for d := days.OnOrAfter(date(from)); d <= date(through); d = days.Next(d) {
		w.stocks[n].rows[d.String()] = r
	}
}

func (w *world) atCutOff(n int, change func(*row)) {
	r := w.stocks[n].rows[w.schedule.CutOff.String()]
	change(&r)
	w.stocks[n].rows[w.schedule.CutOff.String()] = r
}

func (w *world) weighAt(n int, price string) {
	w.stocks[n].rows[w.schedule.Weighting.String()] = row{price, "0", "0", ""}
}

func (w *world) write(file string, rows ...string) { w.files[file] = append(w.files[file], rows...) }

// hold puts companies in the current composition, with a million shares.
func (w *world) hold(index string, companies ...int) {
	for _, n := range companies {
		w.write("compositions", fmt.Sprintf("%s,2025-07-01,#%d,1000000,1,1", index, n))
	}
}

func (w *world) folder() fstest.MapFS {
	var instruments, prices strings.Builder
	instruments.WriteString("isin,name,currency,market,country,sector,company,listed,shares,free_float,flags,shares_date\n")
	prices.WriteString("date,isin,close,volume,turnover,shares\n")
	for _, n := range slices.Sorted(maps.Keys(w.stocks)) {
		s, id := w.stocks[n], isin(n).String()
		fmt.Fprintln(&instruments, strings.Join([]string{id, s.name, s.currency, s.market, s.country, s.sector, s.company, s.listed, s.shares, s.float, s.flags, s.sharesDate}, ","))
		for day, r := range s.rows {
			fmt.Fprintln(&prices, strings.Join([]string{day, id, r.close, r.volume, r.turnover, r.shares}, ","))
		}
	}
	files := fstest.MapFS{"instruments.csv": {Data: []byte(instruments.String())}, "prices.csv": {Data: []byte(prices.String())}}
	for name, rows := range w.files {
		text := headers[name] + "\n"
		for _, line := range rows {
			cells := make([]string, strings.Count(headers[name], ",")+1)
			for i, cell := range strings.Split(line, ",") {
				if n, err := strconv.Atoi(strings.TrimPrefix(cell, "#")); err == nil && cell[0] == '#' {
					cell = isin(n).String()
				}
				cells[i] = cell
			}
			text += strings.Join(cells, ",") + "\n"
		}
		files[name+".csv"] = &fstest.MapFile{Data: []byte(text)}
	}
	return files
}

func (w *world) try() (*review.Result, error) {
	w.t.Helper()
	data, err := folder.Read(w.folder(), folder.Options{Families: []*rules.Family{w.family}, DecimalMark: "point"})
	if err != nil {
		w.t.Fatalf("%v", err)
	}
	defer data.Close()
	return review.Run(context.Background(), w.family, w.schedule, &data.Tables, data)
}

func (w *world) run() outcome {
	w.t.Helper()
	result, err := w.try()
	if err != nil {
		w.t.Fatalf("%v", err)
	}
	return outcome{result, w.t}
}

func (w *world) fails(with ...string) {
	w.t.Helper()
	_, err := w.try()
	for _, part := range with {
		if err == nil || !strings.Contains(err.Error(), part) {
			w.t.Errorf("want an error with %q, got: %v", part, err)
		}
	}
}

type outcome struct {
	*review.Result
	t failer
}

func (o outcome) company(n int) *review.Company {
	return o.Companies[slices.IndexFunc(o.Companies, func(c *review.Company) bool { return c.ISIN == isin(n) })]
}

// composition returns that of a date, or with "" the last.
func (o outcome) composition(index, day string) domain.Composition {
	day = cmp.Or(day, o.Schedule.Steps[len(o.Schedule.Steps)-1].String())
	return o.Compositions[slices.IndexFunc(o.Compositions, func(c domain.Composition) bool { return c.Index == index && c.Date == date(day) })]
}

func (o outcome) members(index string) (all []int) {
	for _, m := range o.composition(index, "").Members {
		all = append(all, number(m.ISIN))
	}
	return all
}

func (o outcome) has(index string, want ...int) {
	o.t.Helper()
	if got := o.members(index); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		o.t.Errorf("%s has %v\nwant %v", index, got, want)
	}
}

// holds compares "shares free_float capping", or "" for no row. The index may have a date after a space.
func (o outcome) holds(index string, n int, want string) {
	o.t.Helper()
	index, day, _ := strings.Cut(index, " ")
	got := ""
	for _, m := range o.composition(index, day).Members {
		if m.ISIN == isin(n) {
			got = fmt.Sprint(m.Shares, " ", m.FreeFloat, " ", m.Capping)
		}
	}
	if got != want {
		o.t.Errorf("%s %s holds %d as %q, want %q", index, day, n, got, want)
	}
}

func (o outcome) ranks(n int, want bool) {
	o.t.Helper()
	if c := o.company(n); (c.Position > 0) != want {
		o.t.Errorf("%d has position %d: %s", n, c.Position, c.Reason)
	}
}

func (o outcome) equal(what string, got decimal.NullDecimal, want string) {
	o.t.Helper()
	if !got.Valid || !got.Decimal.Equal(dec(want)) {
		o.t.Errorf("%s is %v, want %s", what, got, want)
	}
}

func (o outcome) warns(part string) {
	o.t.Helper()
	if !strings.Contains(strings.Join(o.Warnings, "\n"), part) {
		o.t.Errorf("no warning has %q: %q", part, o.Warnings)
	}
}

func says(t *testing.T, text, part string) {
	t.Helper()
	if !strings.Contains(text, part) {
		t.Errorf("%q lacks %q", text, part)
	}
}

package convert

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// fundFile is a list of an ETF's holdings, as iShares, SPDR and Invesco publish them.
type fundFile struct {
	*table.Table
	file                                  source
	ticker, isin, name, class             *table.Column
	weight, shares                        *table.Column
	currency, sector, exchange, date, own *table.Column

	positions map[market.ISIN]*position
	asOf      calendar.Date
	fund      string
	ended     bool     // a second table has begun, which looks through the funds in the first
	others    []string // what is no stock
	total     decimal.Decimal
}

// position is a stock that the fund holds.
type position struct {
	shares, weight            decimal.Decimal
	name, sector, mic, origin string
	currency                  market.Currency
}

// fundHoldings reads a fund's stocks as a composition.
func (j *job) fundHoldings(file source) (func(), error) {
	f := &fundFile{Table: j.openAs(file, "compositions", "mdy"), file: file, positions: map[market.ISIN]*position{}}
	f.name = f.Need(table.Texts, "name", "Security Name", "Company", "Company Name", "Holding Name", "Security Description")
	f.weight = f.Need(table.Weights, "weight", "% TNA", "Percent of Fund", "% of Net Assets", "Weighting", "Index Weight")
	f.ticker = f.MayExactly(table.Texts, "ticker", "Holding Ticker", "Issuer Ticker", "Symbol", "Identifier")
	f.isin = f.MayExactly(table.Texts, "ISIN")
	f.shares = f.MayExactly(table.Counts, "shares", "Quantity", "Shares Held", "Shares/Par Value", "Share/ Par", "Number of Shares", "Nominal")
	f.class = f.MayExactly(table.Texts, "Asset Class", "Class of Shares", "Security Type")
	f.currency = f.MayExactly(table.Texts, "Market Currency", "Local Currency", "Currency")
	f.sector = f.MayExactly(table.Texts, "sector", "Sector Classification")
	f.exchange = f.MayExactly(table.Texts, "Exchange")
	f.date = f.MayExactly(table.Dates, "Date", "Position Date", "As of")
	f.own = f.MayExactly(table.Texts, "Fund Ticker", "Fund")
	_, err := f.Rest(table.Texts)
	if err == nil && !f.ticker.Present() && !f.isin.Present() {
		err = table.ErrNoHeader
	}
	f.IsRemark = f.isRemark
	return func() {
		before := j.faults.Count()
		f.Each(&j.faults, func() { j.readPosition(f) })
		j.takeNotices(f.Table)
		if j.faults.Count() > before {
			return
		}
		if err := j.addComposition(f); err != nil {
			j.faults.Addf("%s: %v", file, err)
		}
	}, err
}

var (
	errNoDate   = errors.New("it does not say plainly of which day the holdings are: give --as-of")
	errNoIndex  = errors.New("it does not say which fund it is of: give the index's code with --index")
	errNoShares = errors.New("it has no numbers of shares: give --by=weight")
)

var (
	figure      = regexp.MustCompile(`^[-(<$]*[\d.,' ]*\d(?i:e[-+]?\d+)? ?[%)]?$`)
	asOfTitle   = regexp.MustCompile(`(?i)\bas of(?: date)?[: ]*(.*)`)
	fundTitle   = regexp.MustCompile(`(?i)^(fund )?ticker( symbol)?:$`)
	fundInName  = regexp.MustCompile(`(?i)^([a-z0-9]{2,6})[_ -]holdings|^holdings-daily-\w+-\w+-([a-z0-9]+)`)
	otherClass  = regexp.MustCompile(`(?i)\b(cash|money market|currency|futures?|forwards?|fx|swaps?|options?|bonds?|fixed income|treasury|collateral|warrants?|rights?|derivatives?)\b`)
	otherName   = regexp.MustCompile(`(?i)^(u\.?s\.? dollars?|euro( currency)?|pound sterling|([a-z]{3} )?cash( .*equivalents?)?|net (other assets|cash)|contra .*)$|money market|\b(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC) ?\d\d$`)
	micsByName  = map[string]string{"nasdaq": "XNAS", "nyse": "XNYS", "newyorkstockexchangeinc": "XNYS", "londonstockexchange": "XLON", "nyseeuronexteuronextparis": "XPAR", "euronextamsterdam": "XAMS", "xetra": "XETR", "sixswissexchange": "XSWX", "tokyostockexchange": "XTKS", "torontostockexchange": "XTSE"}
	leastWeight = decimal.NewFromInt(95) // percent, of all rows together: the published weights are rounded
)

// isRemark takes a row without a figure for one of the notes below the table.
func (f *fundFile) isRemark(first string) bool {
	if f.weight.Matches(figure) || f.shares.Matches(figure) {
		return false
	}
	if _, err := table.ParseCode(string(f.ticker.Bytes())); err == nil && !f.name.Empty() && !f.weight.Empty() {
		return f.ended
	}
	f.ended = f.ended || (len(f.positions) > 0 && strings.HasPrefix(first, "Fund Holdings as of"))
	if asOfTitle.MatchString(first) && strings.HasPrefix(first, "#") { // Invesco's last row
		f.Titles = append(f.Titles, first)
	}
	return true
}

func (f *fundFile) isStock() bool {
	switch {
	case strings.HasPrefix(f.exchange.Text(), "NO MARKET"), f.ticker.Missing() && f.isin.Text() == "Unassigned":
		return false
	case !f.class.Missing():
		return !otherClass.MatchString(f.class.Text())
	case strings.HasPrefix(f.ticker.Text(), "CASH_"), strings.HasPrefix(f.sector.Text(), "Cash"):
		return false
	}
	return !otherName.MatchString(f.name.Text())
}

func (j *job) readPosition(f *fundFile) {
	if f.ended {
		f.Tally("second", func() string { return "the second table, of what the funds in the first hold, is left out" })
		return
	}
	if !f.isStock() || (f.ticker.Missing() && f.isin.Missing()) {
		f.others = append(f.others, cmp.Or(f.name.Text(), f.ticker.Text()))
		f.total = f.total.Add(f.percent(false))
		return
	}
	row := &position{name: f.name.Text(), weight: f.percent(true), mic: micsByName[table.Fold(f.exchange.Text())], origin: f.Origin()}
	f.total = f.total.Add(row.weight)
	if f.shares.Present() {
		row.shares = f.shares.Decimal("")
	}
	if !f.currency.Missing() {
		row.currency = f.currency.Currency()
	}
	if !f.sector.Missing() {
		row.sector = f.sector.Text()
	}
	if !f.date.Missing() {
		day := f.date.Date()
		if f.asOf = cmp.Or(f.asOf, day); f.asOf != day {
			f.date.Failf("is not %s, as in the rows above: a file is of one day", f.asOf)
		}
	}
	f.fund = cmp.Or(f.fund, f.own.Text())
	if stock := j.stockHeld(f, row); f.Sound() {
		f.hold(stock, row)
	}
}

// percent reads the weight in percent. That of cash may be negative, and counts as 0 then.
func (f *fundFile) percent(isStock bool) decimal.Decimal {
	text := f.weight.Text()
	if !isStock && (!f.weight.Matches(figure) || strings.ContainsAny(text, "-(<")) {
		return decimal.Zero
	}
	if strings.HasSuffix(text, "%") {
		return f.weight.Decimal("").Shift(2)
	}
	return f.weight.Decimal("")
}

// stockHeld returns the code by which the folder knows the row's stock, or else its ticker, which price files go by.
func (j *job) stockHeld(f *fundFile, row *position) market.ISIN {
	if f.ticker.Missing() {
		return f.isin.ISIN()
	}
	if !f.isin.Missing() && j.instruments.has(f.isin.ISIN()) {
		return f.isin.ISIN()
	}
	stock := j.instruments.resolve(f.ticker.Code())
	if earlier := f.positions[stock]; earlier != nil && earlier.name != row.name && !f.isin.Missing() {
		return f.isin.ISIN()
	}
	return stock
}

// hold adds up the lots of one stock.
func (f *fundFile) hold(stock market.ISIN, row *position) {
	switch earlier := f.positions[stock]; {
	case earlier == nil:
		f.positions[stock] = row
	case earlier.name != row.name || earlier.currency != row.currency:
		f.Fail(fmt.Errorf("%s stands for %.60s, and at %s for %.60s: give one of them another ticker", stock, row.name, earlier.origin, earlier.name))
	default:
		earlier.shares = earlier.shares.Add(row.shares)
		earlier.weight = earlier.weight.Add(row.weight)
		f.Tally("lots", func() string { return "a stock that is listed again is added up" })
	}
}

// addComposition puts the holdings in force from the weekday after their date.
func (j *job) addComposition(f *fundFile) error {
	asOf := cmp.Or(j.AsOf, f.asOf, f.titleDate())
	index := cmp.Or(j.Index, f.fund, f.titleFund())
	byWeight := j.By == "weight" || (j.By == "" && !f.shares.Present())
	switch {
	case len(f.positions) == 0:
		return fmt.Errorf("it lists no stock, and %d rows of cash, bonds or derivatives", len(f.others))
	case asOf == 0:
		return errNoDate
	case index == "":
		return errNoIndex
	case !byWeight && !f.shares.Present():
		return errNoShares
	}
	from := asOf + 1
	for from.Weekday() == time.Saturday || from.Weekday() == time.Sunday {
		from++
	}
	for _, stock := range slices.SortedFunc(maps.Keys(f.positions), market.ISIN.Compare) {
		row := f.positions[stock]
		cells := []string{index, stock.String(), row.shares.String(), "", asOf.String()}
		if byWeight {
			cells = []string{index, stock.String(), "", row.weight.String(), asOf.String()}
		}
		if cells[2] == "0" || cells[3] == "0" {
			j.remark(stock, "are left out of the composition, as their shares or weight are 0")
			continue
		}
		j.listHeld(stock, row)
		j.addRow(j.compositions, row.origin, from, cells...)
	}
	j.notices.Addf("%s: the holdings of %s are the composition of %s from %s; --index names another", f.file, asOf, index, from)
	if f.others != nil {
		j.notices.Addf("%s: rows that are cash, derivatives, unlisted or without a code, and left out: %d (%s)", f.file, len(f.others), table.Some(f.others))
	}
	if f.total.LessThan(leastWeight) && f.total.Sub(decimal.NewFromInt(1)).Abs().GreaterThan(decimal.New(5, -2)) {
		j.notices.Addf("%s: the weights add up to %s%%: is the list whole?", f.file, f.total)
	}
	return nil
}

// listHeld fills what instruments.csv lacks of a stock. A fund's list leads over none of the folder's cells.
func (j *job) listHeld(stock market.ISIN, held *position) {
	known, found := j.instruments.find(stock)
	if found && known[nameCell] != stock.String() && known[sectorCell] != "" {
		return
	}
	currency := cmp.Or(held.currency, j.currency)
	if !found && currency == "" {
		if strings.Contains(stock.String(), " ") || !stock.IsTicker() {
			j.remark(stock, "are in the composition, and not in instruments.csv: add them, with their currencies")
			return
		}
		currency = "USD"
		j.remark(stock, "are added to instruments.csv in USD, going by their symbols; --currency says otherwise")
	}
	if !found && currency == "GBP" {
		j.remark(stock, "are added to instruments.csv in GBP: write GBX if their prices are in pence")
	}
	row := j.instruments.edit(stock)
	if row[nameCell] == "" || row[nameCell] == stock.String() {
		row[nameCell] = held.name
	}
	row[currencyCell] = cmp.Or(row[currencyCell], string(currency))
	row[marketCell] = cmp.Or(row[marketCell], held.mic)
	row[sectorCell] = cmp.Or(row[sectorCell], held.sector)
}

// titleDate finds the date after "as of", in the same cell or the next.
func (f *fundFile) titleDate() calendar.Date {
	for at, title := range f.Titles {
		if m := asOfTitle.FindStringSubmatch(title); m != nil {
			text := m[1]
			if text == "" && at+1 < len(f.Titles) {
				text = f.Titles[at+1]
			}
			if date, ok := table.PlainDate(text); ok {
				return date
			}
		}
	}
	return 0
}

// titleFund finds the fund's own ticker in a title row or in the file's name.
func (f *fundFile) titleFund() string {
	if at := slices.IndexFunc(f.Titles, fundTitle.MatchString); at >= 0 && at+1 < len(f.Titles) {
		return f.Titles[at+1]
	}
	if m := fundInName.FindStringSubmatch(filepath.Base(string(f.file))); m != nil {
		return strings.ToUpper(m[1] + m[2])
	}
	return ""
}

package convert

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

var (
	isinShape  = regexp.MustCompile(`\b[A-Z]{2}[A-Z0-9]{9}[0-9]\b`)
	ratioShape = regexp.MustCompile(`^(\d{1,9}(?:\.\d{1,6})?) ?: ?(\d{1,9}(?:\.\d{1,6})?)$`)
	extensions = regexp.MustCompile(`(?i)(\.(csv|tsv|txt|xlsx|gz|zip|parquet|pq))+$`)
	// stooqName matches aapl_us_d.csv, which Stooq's site gives for aapl.us.
	stooqName = regexp.MustCompile(`([a-z0-9-]+)_(us|uk|de|jp|hk|hu)_d( ?\(\d+\))?\.csv$`)
	// nameTail is what sites, scripts and browsers put after the stock in a file's name.
	nameTail = regexp.MustCompile(`(?i)( ?\(\d+\)|[ _-]+(stock|historical|history|prices?|data|daily|dividends?|splits?|quotes?|\d{4})\b.*|_.*| - .*)$`)
	// shareClass matches the class in BRK-B, BRK.B and BRK/B, which iShares writes BRKB.
	shareClass = regexp.MustCompile(`^([A-Z]+)[-./ ]([ABC])$`)

	commonNames = strings.Fields("price prices data table close closes stock stocks quote quotes daily download export history historicaldata dividends splits yahoo file test")
)

var errNoISIN = errors.New("no row above the header has the stock's ISIN")

func isinAmong(texts ...string) (market.ISIN, error) {
	found := isinShape.FindAllString(strings.ToUpper(strings.Join(texts, " ")), -1)
	for _, text := range found {
		if text != found[0] {
			return market.ISIN{}, fmt.Errorf("the rows above the header name both %s and %s: keep one", found[0], text)
		}
	}
	if len(found) == 0 {
		return market.ISIN{}, errNoISIN
	}
	return market.ParseISIN(found[0])
}

// stockOf says whose file this is, when it has no column for that: by its title rows, --isin or its name.
// The name may be that of a stock in the folder or, if byTicker, any ticker.
func (j *job) stockOf(file source, titles []string, byTicker bool) (market.ISIN, error) {
	titled, err := isinAmong(titles...)
	switch {
	case err == nil && !j.given.IsZero() && j.instruments.resolve(j.given) != titled:
		return titled, fmt.Errorf("it is of %s, and --isin says %s", titled, j.given)
	case !errors.Is(err, errNoISIN):
		return titled, err
	case !j.given.IsZero():
		return j.given, nil
	}
	base := filepath.Base(string(file))
	if isin, err := isinAmong(strings.ReplaceAll(base, "_", " ")); err == nil {
		return isin, nil
	}
	name := nameTail.ReplaceAllString(extensions.ReplaceAllString(base, ""), "")
	if m := stooqName.FindStringSubmatch(base); m != nil {
		name = m[1] + "." + m[2]
	}
	code, err := table.ParseCode(name)
	if err == nil && (j.instruments.has(withoutUS(code)) || (byTicker && isTickerLike(name))) {
		return code, nil
	}
	if named, found := j.instruments.named(name); found {
		return named, nil
	}
	return market.ISIN{}, fmt.Errorf("%w, and the file's name does not tell it: give it, or the ticker, with --isin", errNoISIN)
}

// isTickerLike takes AAPL and aapl.us, but neither Apple nor prices.
func isTickerLike(name string) bool {
	root, _, _ := strings.Cut(name, ".")
	isShort := name == strings.ToLower(name) && len(root) <= 5
	return !slices.Contains(commonNames, strings.ToLower(name)) && !strings.Contains(name, " ") && (name == strings.ToUpper(name) || isShort)
}

// withoutUS turns Stooq's AAPL.US into AAPL.
func withoutUS(code market.ISIN) market.ISIN {
	if plain, err := market.ParseCode(strings.TrimSuffix(code.String(), ".US")); err == nil {
		return plain
	}
	return code
}

// exchange is what the ending of a symbol of Yahoo's or Stooq's tells.
type exchange struct {
	currency market.Currency
	mic      string
}

var exchanges = map[string]exchange{
	"US": {"USD", ""}, "PA": {"EUR", "XPAR"}, "AS": {"EUR", "XAMS"}, "BR": {"EUR", "XBRU"}, "LS": {"EUR", "XLIS"}, "IR": {"EUR", "XMSM"},
	"MI": {"EUR", "MTAA"}, "DE": {"EUR", "XETR"}, "F": {"EUR", "XFRA"}, "MC": {"EUR", "XMAD"}, "HE": {"EUR", "XHEL"}, "VI": {"EUR", "XWBO"},
	"L": {"GBX", "XLON"}, "UK": {"GBX", "XLON"}, "SW": {"CHF", "XSWX"}, "ST": {"SEK", "XSTO"}, "OL": {"NOK", "XOSL"}, "CO": {"DKK", "XCSE"},
	"WA": {"PLN", "XWAR"}, "TO": {"CAD", "XTSE"}, "T": {"JPY", "XTKS"}, "JP": {"JPY", "XTKS"}, "HK": {"HKD", "XHKG"}, "AX": {"AUD", "XASX"},
	"NS": {"INR", "XNSE"}, "BO": {"INR", "XBOM"}, "SA": {"BRL", "BVMF"}, "KS": {"KRW", "XKRX"}, "TW": {"TWD", "XTAI"},
	"SS": {"CNY", "XSHG"}, "SZ": {"CNY", "XSHE"},
}

// exchangeOf reads a symbol's ending. Yahoo's symbols of the United States have none.
func exchangeOf(symbol market.ISIN) (at exchange, hasEnding bool) {
	text := symbol.String()
	if dot := strings.LastIndex(text, "."); dot >= 0 {
		at, hasEnding = exchanges[text[dot+1:]]
		return at, hasEnding
	}
	if symbol.IsTicker() {
		return exchanges["US"], false
	}
	return exchange{}, false
}

// currencyOf settles the currency of a series, and lists its stock if that is new. It is empty if nothing tells.
func (j *job) currencyOf(s *series) (market.Currency, error) {
	var implied exchange
	stated := cmp.Or(s.currency, j.currency)
	if s.vendor {
		var hasEnding bool
		if implied, hasEnding = exchangeOf(s.symbol); hasEnding {
			stated = cmp.Or(stated, implied.currency)
		}
	}
	row, _ := j.instruments.find(s.stock)
	if stated != "" && !row.isQuotedIn(stated) {
		return "", fmt.Errorf("the prices of %s are in %s, and instruments.csv has it in %s: correct that, or give the prices' currency with --currency", s.stock, stated, row[currencyCell])
	}
	if row[currencyCell] != "" {
		return market.ParseCurrency(row[currencyCell])
	}
	currency := cmp.Or(stated, implied.currency)
	if currency == "" {
		j.instruments.priced(s.stock)
		return "", nil
	}
	row = j.instruments.edit(s.stock)
	row[nameCell] = cmp.Or(row[nameCell], s.stock.String())
	row[currencyCell] = string(currency)
	row[marketCell] = cmp.Or(row[marketCell], implied.mic)
	if s.currency == "" && j.currency == "" {
		j.remark(s.stock, "are added to instruments.csv in %s, going by their symbols; --currency says otherwise", currency)
	}
	return currency, nil
}

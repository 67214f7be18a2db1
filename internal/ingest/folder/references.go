package folder

import (
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/pipelines"
)

// indexCodes resolves the index codes in a folder. All its keys are in capitals.
type indexCodes struct {
	ours    map[string]*rules.Index
	builtIn map[string]string // the pipeline that has the code
	skipped []string
}

// index reads a code and spells it as its family does. It is not ours if a built-in pipeline that was
// not asked for has it: one folder may serve several pipelines in turn.
func (r *reader) index(c *table.Column) (code string, ours bool) {
	code = c.Name()
	if len(r.Families) == 0 || code == "" {
		return code, true
	}
	if index := r.findIndex(code); index != nil {
		return index.Code, true
	}
	if r.codes.builtIn == nil {
		r.codes.builtIn = builtInCodes()
	}
	code = strings.ToUpper(code)
	if r.codes.builtIn[code] == "" {
		c.Failf("is no index of the pipeline, which has %.300s", strings.Join(r.indexCodes(), ", "))
	} else if !slices.Contains(r.codes.skipped, code) {
		r.codes.skipped = append(r.codes.skipped, code)
	}
	return code, false
}

func (r *reader) findIndex(code string) *rules.Index {
	if r.codes.ours == nil {
		r.codes.ours = map[string]*rules.Index{}
		for _, family := range r.Families {
			for i := range family.Indices {
				r.codes.ours[strings.ToUpper(family.Indices[i].Code)] = &family.Indices[i]
			}
		}
	}
	return r.codes.ours[strings.ToUpper(code)]
}

// priceIndex is index, for a column that only a price index may stand in.
func (r *reader) priceIndex(c *table.Column) (code string, ours bool) {
	code, ours = r.index(c)
	if index := r.findIndex(code); index != nil && index.Kind != rules.Price {
		c.Failf("is a %s index, which follows %s: only a price index can stand here", index.Kind, index.Underlying)
	}
	return code, ours
}

// priceIndexOrAll is priceIndex, for a column in which an empty cell stands for all indices.
func (r *reader) priceIndexOrAll(c *table.Column) (code string, ours bool) {
	if c.Empty() {
		return "", true
	}
	return r.priceIndex(c)
}

func (r *reader) indexCodes() (codes []string) {
	for _, family := range r.Families {
		for _, index := range family.Indices[:min(len(family.Indices), 100)] {
			codes = append(codes, index.Code)
		}
	}
	return codes
}

// BuiltInFamilies loads the built-in pipelines, in the order of their names.
func BuiltInFamilies() (families []*rules.Family) {
	for _, name := range pipelines.Names() {
		if family, err := pipelines.Load(name); err == nil { // Their own package tests that they all load.
			families = append(families, family)
		}
	}
	return families
}

func builtInCodes() map[string]string {
	codes := map[string]string{}
	for _, family := range slices.Backward(BuiltInFamilies()) {
		for _, index := range family.Indices {
			codes[strings.ToUpper(index.Code)] = family.Name
		}
	}
	return codes
}

func (r *reader) noteOtherFamilies() {
	slices.Sort(r.codes.skipped)
	for _, code := range r.codes.skipped {
		r.warnings.Addf("the rows of %s are left out: it is an index of the pipeline %s, which was not asked for", code, r.codes.builtIn[code])
	}
}

// stock reads a code and returns its position in stocks. One that is known needs no second check.
func (r *reader) stock(t *table.Table, c *table.Column) int {
	if code, fits := market.CodeOf(c.Bytes()); fits {
		if at, known := r.positions[code]; known {
			return at
		}
	}
	isin := r.code(t, c)
	if !t.Sound() {
		return -1
	}
	at, known := r.positions[isin]
	if !known {
		at = len(r.stocks)
		r.positions[isin], r.stocks, r.currencies = at, append(r.stocks, isin), append(r.currencies, "")
	}
	return at
}

// instrument reads a code that instruments.csv must have, and returns its currency if that is known.
func (r *reader) instrument(t *table.Table, c *table.Column) (market.ISIN, market.Currency) {
	at := r.stock(t, c)
	if at < 0 {
		return market.ISIN{}, ""
	}
	if r.knowsStocks && r.currencies[at] == "" {
		t.Fail(fmt.Errorf("%s is not in %s", r.stocks[at], r.names["instruments"]))
	}
	return r.stocks[at], r.currencies[at]
}

func (r *reader) currencyOf(isin market.ISIN) market.Currency {
	if at, known := r.positions[isin]; known {
		return r.currencies[at]
	}
	return ""
}

// country reads a code of ISO 3166, which may be empty.
func country(c *table.Column) string {
	code := strings.ToUpper(c.Text())
	if code != "" && (len(code) != 2 || strings.Trim(code, capitals) != "") {
		c.Failf("is not a country's code of two letters, like FR")
	}
	return code
}

const capitals = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

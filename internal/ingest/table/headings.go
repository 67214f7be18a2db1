package table

import (
	"maps"
	"slices"
	"strings"
)

// commonHeadings are what exchanges and vendors call our columns, the likeliest first. They count only in a file
// that lacks a needed column under our own names, so that a further column in a file of ours is never taken for one.
var commonHeadings = map[string][]string{
	"date":     {"trade_date", "trading_date", "timestamp", "datetime", "TradDt", "date1", "datum", "fecha", "data"},
	"time":     {"timestamp", "datetime"},
	"ex_date":  {"ex_div_date", "ex/eff_date"},
	"isin":     {"isin_code", "code_isin", "TckrSymb", "ticker_symbol", "stock", "code"},
	"close":    {"close_price", "closing_price", "ClsPric", "close/last", "last", "last_price", "px_last", "price", "clôture", "dernier", "schlusskurs", "zuletzt", "último", "zamkniecie"},
	"open":     {"open_price", "OpnPric", "px_open", "ouverture", "ouv.", "eröffn.", "apertura", "otwarcie"},
	"volume":   {"vol.", "TotTrdQty", "ttl_trd_qnty", "TtlTradgVol", "px_volume", "wolumen"},
	"turnover": {"TotTrdVal", "TtlTrfVal"},
	"amount":   {"dividend", "dividends"},
	"currency": {"ccy", "devise"},
}

// Headings say which heading a column has in a user's files. A key is a column's name, like close, or is confined
// to one table, like prices.close.
type Headings map[string]string

// For returns the headings that hold for a table, by the columns' folded names.
func (h Headings) For(stem string) Headings {
	own := Headings{}
	for key, heading := range h {
		table, name, confined := strings.Cut(key, ".")
		if _, taken := own[Fold(key)]; !confined && !taken {
			own[Fold(key)] = heading
		} else if confined && Fold(table) == stem {
			own[Fold(name)] = heading
		}
	}
	return own
}

// find returns a column's position, or -1. The user's heading for it leads, then its own name, then its other ones.
func (h *header) find(c *Column) int {
	if c.given != "" {
		if at := slices.Index(h.folded, Fold(c.given)); at >= 0 {
			return at
		}
	}
	for _, name := range c.foldedNames(h.ours) {
		if at := slices.Index(h.folded, name); at >= 0 && !c.table.isGiven(name) {
			return at
		}
	}
	return -1
}

func (c *Column) foldedNames(onlyOurs bool) []string {
	if c.names == nil {
		c.own = 1 + len(c.others)
		for _, name := range slices.Concat([]string{c.name}, c.others, commonHeadings[c.name]) {
			c.names = append(c.names, Fold(name))
		}
	}
	if onlyOurs {
		return c.names[:c.own]
	}
	return c.names
}

// isGiven reports whether the user has said which column a folded heading is.
func (t *Table) isGiven(folded string) bool {
	return slices.ContainsFunc(t.columns, func(c *Column) bool { return c.given != "" && Fold(c.given) == folded })
}

// Found reports whether the file has a header with the needed columns. It can be asked after Rest or Each.
func (t *Table) Found() bool { return t.head != nil }

// Has reports whether the header has a heading, declared or not. It can be asked after Rest or Each.
func (t *Table) Has(heading string) bool {
	return t.head != nil && slices.Contains(t.head.folded, Fold(heading))
}

// Shape says how the file is laid out. It can be asked after Rest or Each.
func (t *Table) Shape() Shape {
	if t.head == nil || t.head.stacking == nil {
		return Long
	}
	return t.head.stacking.shape
}

// Unused tells which of the user's headings no file had, so that a slip in one does not pass unseen.
type Unused struct{ taken map[string]bool }

// Note takes note of the headings that a table, which has been read, was given and had.
func (u *Unused) Note(t *Table) {
	if u.taken == nil {
		u.taken = map[string]bool{}
	}
	for _, c := range t.columns {
		if c.given != "" && t.Has(c.given) {
			u.taken[Fold(c.name)+"="+Fold(c.given)] = true
		}
	}
}

// Report adds a fault for each heading that no table had.
func (u *Unused) Report(given Headings, faults *Notes) {
	for _, key := range slices.Sorted(maps.Keys(given)) {
		name := key[strings.Index(key, ".")+1:]
		if !u.taken[Fold(name)+"="+Fold(given[key])] {
			faults.Addf("--column %s=%s fits no file: none that has a column %s has that heading", key, given[key], name)
		}
	}
}

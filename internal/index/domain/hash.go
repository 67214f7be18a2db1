package domain

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"reflect"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Hash returns 63 bits that tell lists of values apart. Equal numbers hash alike, whatever their scale.
// Hashes are stored, so neither this function nor the lists that it is given may ever change.
func Hash(values ...any) int64 {
	var text []byte
	for _, value := range values {
		text = appendHashed(text, value)
		text = append(text, 0)
	}
	sum := sha256.Sum256(text)
	return int64(binary.BigEndian.Uint64(sum[:]) >> 1)
}

// appendHashed spells out the text that stands for each type, so that a change to how a value prints changes no hash.
// It panics on any other type.
func appendHashed(text []byte, value any) []byte {
	switch v := value.(type) {
	case bool:
		return strconv.AppendBool(text, v)
	case decimal.Decimal:
		return exact.AppendText(text, v)
	case decimal.NullDecimal:
		if !v.Valid {
			return text
		}
		return exact.AppendText(text, v.Decimal)
	case exact.Fixed:
		return exact.AppendText(text, v.Decimal())
	case calendar.Date:
		return v.UTC().AppendFormat(text, time.DateOnly)
	case calendar.Instant:
		return v.Time().AppendFormat(text, time.RFC3339Nano)
	case market.ISIN:
		return v.Append(text)
	case QuoteKind:
		return append(text, quoteKindNames[v]...)
	}
	named := reflect.ValueOf(value)
	if named.Kind() != reflect.String {
		panic(fmt.Sprintf("a %T has no stored form to hash", value))
	}
	return append(text, named.String()...)
}

// Terms returns a hash of all that the event says, wherever it came from.
func (e *Event) Terms() int64 {
	if e.Withdrawn {
		return Hash("withdrawn")
	}
	values := []any{e.Date, e.ISIN, e.Action, e.New, e.Old, e.Price, e.Amount, e.Currency, e.Fraction, e.Other, e.Ineligible, e.TermsDate, e.Index}
	if e.NewShares != "" {
		values = append(values, e.NewShares)
	}
	return Hash(values...)
}

// Terms returns a hash of all that the composition says, wherever it came from.
func (c *Composition) Terms() int64 {
	values := append(make([]any, 0, 1+4*len(c.Members)), c.AsOf)
	for _, m := range c.Members {
		values = append(values, m.ISIN, m.Shares, m.FreeFloat, m.Capping)
		if !m.Weight.IsZero() {
			values = append(values, m.Weight)
		}
	}
	return Hash(values...)
}

// Terms returns a hash of all that the command says.
func (c *Command) Terms() int64 {
	if c.IsAboutRetirement() {
		return Hash(c.Order, c.Time, c.LastDay, c.By, c.Reason)
	}
	if c.Order == ConfirmRate {
		return Hash(c.Order, c.Time, c.Currency, c.By, c.Reason)
	}
	return Hash(c.Order, c.Time, c.Index, c.ISIN, c.Price, c.Until, c.By, c.Reason)
}

package wire

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/exact"
)

// Hash returns 64 bits that tell lists of values apart. Equal numbers hash alike, whatever their scale.
// Hashes are stored, so neither this function nor the lists that it is given may ever change.
func Hash(values ...any) int64 {
	var text []byte
	for _, value := range values {
		if number, nullable := value.(decimal.NullDecimal); nullable {
			if value = ""; number.Valid {
				value = number.Decimal
			}
		}
		if number, is := value.(decimal.Decimal); is {
			text = append(exact.AppendText(text, number), 0)
		} else {
			text = append(fmt.Append(text, value), 0)
		}
	}
	sum := sha256.Sum256(text)
	return int64(binary.BigEndian.Uint64(sum[:]) >> 1)
}

// Terms returns a hash of all that the event says, wherever it came from.
func (e *Event) Terms() int64 {
	if e.Withdrawn {
		return Hash("withdrawn")
	}
	return Hash(e.Date, e.ISIN, e.Action, e.New, e.Old, e.Price, e.Amount, e.Currency, e.Fraction, e.Other, e.Ineligible, e.TermsDate, e.Index)
}

// Terms returns a hash of all that the composition says, wherever it came from.
func (c *Composition) Terms() int64 {
	values := append(make([]any, 0, 1+4*len(c.Members)), c.AsOf)
	for _, m := range c.Members {
		values = append(values, m.ISIN, m.Shares, m.FreeFloat, m.Capping)
	}
	return Hash(values...)
}

// Terms returns a hash of all that the command says.
func (c *Command) Terms() int64 {
	return Hash(c.Order, c.Time, c.Index, c.ISIN, c.Price, c.Until, c.By, c.Reason)
}

// Terms returns a hash of the frame's quotes and rates.
func (f *Frame) Terms() int64 {
	values := []any{f.Due}
	for _, q := range f.Quotes {
		values = append(values, q.ISIN, q.Kind, q.Time, q.Price)
	}
	for _, r := range f.Rates {
		values = append(values, r.Currency, r.Kind, r.Time, r.Rate)
	}
	return Hash(values...)
}

package table

import "time"

// Options settle what a file leaves open. They never overrule what a column's own values show.
type Options struct {
	DateOrder   string         // "dmy", "mdy" or empty
	DecimalMark string         // "comma", "point" or empty
	Zone        *time.Location // of times without an offset; if nil, they are refused
}

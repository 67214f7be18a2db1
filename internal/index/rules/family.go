// Package rules holds the settings of an index family: a pipeline file goes in, a checked Family comes out.
// No index code and no threshold of any rule book appears in Go.
package rules

import (
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Family is a parsed pipeline file. It is never changed once parsed.
type Family struct {
	Name        string
	Source      string        // what the journal records, and Parse takes: the file as UTF-8, packed if it is long
	Digest      string        // equal for files that differ only in comments, layout and operators
	Effective   calendar.Date // the first trading day under this file; 0 for a family's first file
	Currency    market.Currency
	Decimals    int32 // of published levels, 0 to 6
	Zone        *time.Location
	Calendar    calendar.Calendar
	Exchange    *Exchange // that the calendar builds on, or nil
	Session     Session
	Opening     Opening
	Jumps       Jumps
	Quality     Quality
	Actions     Actions
	Withholding bool          // whether net indices deduct withholding tax
	Instruments []market.ISIN // the only stocks whose prices the family gets; empty for all
	Partitions  []int32       // that the family is spread over, in order; empty if it is not spread
	Indices     []Index       // in the file's order, an underlying before what derives from it
	Needs       Needs         // of those indices
	Review      *Review       // nil for a family without reviews

	Operators domain.Operators // who may change the family; they hold at once, whatever Effective says

	positions map[string]int // of the Indices as parsed, by code
	needs     version.Number // the lowest version that knows all that the file says
	needsAt   string         // what needs it
	shared    *Family        // the one that this is a copy of, which it keeps in packedFiles; or nil
}

// Text returns the file as it was written, though Source may be compressed.
func (f *Family) Text() string { return string(new(reader).unpack([]byte(f.Source))) }

// CheckVersion refuses a file that uses a setting which a deployment at that version does not know.
func (f *Family) CheckVersion(number version.Number) error { return number.Require(f.needs, f.needsAt) }

// Session holds times of day in the family's zone, in whole seconds since midnight.
// Levels fall at First + n × Interval, for n from 1, up to the day's End.
type Session struct {
	Interval time.Duration
	Lateness time.Duration // how long an interval waits for trades that are stamped within it
	First    time.Duration // Open, or the start of the pre-opening forerunner, a whole number of intervals earlier
	Open     time.Duration
	Full     Hours
	Half     Hours
}

// Hours is the end of a full or a half day.
type Hours struct {
	End     time.Duration // of continuous trading
	Closing time.Duration // the stamp of the closing level, after End and before midnight
}

// OpeningRule says which level is the official opening.
type OpeningRule string

// The opening rules.
const (
	OpenAtThreshold     OpeningRule = "threshold"  // all have traded, or Weight has after Wait
	OpenAtFirstLevel    OpeningRule = "first"      // the day's first level
	OpenAfterForerunner OpeningRule = "forerunner" // all have traded or are halted, and Weight has traded
)

// Opening sets the status of levels. Weights are fractions of the index at the previous adjusted closes.
type Opening struct {
	Rule        OpeningRule
	Wait        time.Duration
	Weight      decimal.Decimal
	FallBack    decimal.Decimal // halted weight from which the forerunner replaces the index
	ResumeAfter time.Duration   // how long Weight must trade again before the index resumes
	Preliminary bool            // publish a reference opening level once every constituent has traded
	Confirmed   bool            // publish a reference opening level with the close
}

// Jumps sets what happens when a price moves by more than Band from one interval to the next.
type Jumps struct {
	Band          decimal.NullDecimal // a fraction; null turns the check off
	Confirmations int32               // later intervals that must trade within the band of the new price
	Indicative    bool                // mark levels indicative until then, and not only warn
}

// Actions holds the thresholds of corporate actions. A null one turns its treatment off.
type Actions struct {
	RightsNewSharesBelow decimal.NullDecimal // new/old under which a rights issue adds its shares
	TenderPremiumAbove   decimal.NullDecimal // premium, as a fraction of the close, above which a tender adjusts
	BidSharePartFrom     decimal.NullDecimal // part of a bid paid in shares from which the bidder replaces the target
	SharesChangeAbove    decimal.NullDecimal // relative change above which shares are updated between reviews
	FreeFloatChangeFrom  decimal.NullDecimal // absolute change from which the free float is updated between reviews
	FreeFloatStep        decimal.Decimal     // the multiple that such a free float is rounded up to
	CappingChanges       bool                // whether a capping factor may change between reviews
	SuspendedExit        ExitPrice           // at which a suspended stock leaves, if its removal gives no price
	Sections             map[string]string   // rule book section by cause of adjustment
}

// Kind names an entry of the table in package kinds.
type Kind = kinds.Name

// Price is the kind of an index that is made of stocks. All other kinds derive from an underlying.
const Price = kinds.Price

// Index is one published series.
type Index struct {
	Code       string
	Name       string
	ISIN       string // may be empty
	Bloomberg  string
	Reuters    string
	BaseDate   calendar.Date
	BaseValue  decimal.Decimal
	Kind       Kind
	Weighting  IndexWeighting // empty for a derived index
	Underlying string         // the code of the index that it derives from; empty for a price index
	// Currency is the family's, or that of the nearest currency version in its chain.
	Currency market.Currency
	// ConvertedFrom is the underlying's currency if the index has one of its own, and otherwise empty.
	ConvertedFrom market.Currency

	settings []domain.Setting // those of its kind that are single values
	days     []daySetting     // and those that name days
}

// Index finds an index by its code, or returns nil.
func (f *Family) Index(code string) *Index {
	if at := f.positions[code]; at < len(f.Indices) && f.Indices[at].Code == code {
		return &f.Indices[at]
	}
	for i := range f.Indices { // A copy may have other Indices.
		if f.Indices[i].Code == code {
			return &f.Indices[i]
		}
	}
	return nil
}

// WithoutIndices returns a copy for a reader that needs only the timetable and the checks, which are a small part of a file.
func (f *Family) WithoutIndices() *Family {
	short := *f
	short.Source = ""
	short.Indices = nil
	short.positions = nil
	return &short
}

// IsPrice reports whether the family has a price index of that code.
func (f *Family) IsPrice(code string) bool {
	index := f.Index(code)
	return index != nil && index.Kind == Price
}

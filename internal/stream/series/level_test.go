package series

import (
	"math/rand/v2"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// sinkFunc is a sink that hands every record to a function.
type sinkFunc func(record any)

func (f sinkFunc) Emit(_ core.Topic, _ string, record any) { f(record) }
func (f sinkFunc) Report(reject schemas.Reject)            { f(reject) }

// someLevel is below 10^digits, and often ends in a 5 that a rounding must take up.
func someLevel(r *rand.Rand, digits, places int32) decimal.Decimal {
	level := decimal.New(1+r.Int64N(1e18-1), r.Int32N(digits+1)-18).Add(decimal.New(r.Int64N(1e12), -places)).Truncate(r.Int32N(places))
	return level.Add(decimal.New(5, -1-r.Int32N(places)))
}

func TestPublishedFiguresEqualTheDecimalLibrarys(t *testing.T) {
	r := rand.New(rand.NewPCG(19, 4))
	var publisher Publisher
	for range 5_000 {
		now := someLevel(r, 19, 18)
		previous := someLevel(r, 14, 18+12*r.Int32N(2)) // A start level may have 30 decimals.
		decimals := r.Int32N(7)
		var level message.IndexLevel
		level.SetLevel(now)
		level.SetPrevious(previous)
		var got schemas.Level
		publisher.Publish(sinkFunc(func(record any) { got = *record.(*schemas.Level) }), &message.Batch{}, &message.Listing{Decimals: decimals}, &level, new(int64))
		change := now.Sub(previous)
		if !got.Level.Equal(now.Round(decimals)) || !got.Change.Equal(change.Round(decimals)) || !got.ChangePercent.Equal(change.Shift(2).DivRound(previous, 4)) {
			t.Fatalf("%s after %s, to %d decimals: got %s, %s and %s%%", now, previous, decimals, got.Level, got.Change, got.ChangePercent)
		}
	}
}

// Between two levels, any one input of the formula may change, as after a correction.
func TestDerivedLevelsFollowTheirFormulasWhateverChangesWithinADay(t *testing.T) {
	r := rand.New(rand.NewPCG(19, 5))
	today := calendar.Date(20_000)
	machine := Derivator(kinds.ReturnDerivator, core.Prices, core.Returns).New("f")
	var passedOn message.IndexLevel
	apply := func(batch message.Batch) {
		batch.Version = version.Newest
		err := machine.Apply(&batch, sinkFunc(func(record any) {
			if next, is := record.(*message.Batch); is && len(next.Levels) == 2 {
				passedOn = next.Levels[1]
			}
		}))
		if err != nil {
			t.Fatal(err)
		}
	}
	send := func(date calendar.Date, phase string, level, previous, points decimal.Decimal) decimal.Decimal {
		underlying := message.IndexLevel{Index: "P", Phase: phase, Dividends: &domain.Dividends{Gross: decimal.NewNullDecimal(points)}}
		underlying.SetLevel(level)
		underlying.SetPrevious(previous)
		apply(message.Batch{Date: date, PreviousDate: date - 1, Levels: []message.IndexLevel{underlying}})
		return passedOn.Level.Decimal()
	}
	hundred := decimal.NewFromInt(100)
	apply(message.Batch{Roster: []message.Listing{{Code: "G", Kind: string(kinds.Gross), Underlying: "P", StartDate: today - 2, StartLevel: hundred}}})
	closed := send(today-1, schemas.StatusClosing, hundred, hundred, decimal.Zero)
	previous := hundred
	points := decimal.Zero
	for range 2_000 {
		switch r.IntN(8) {
		case 0:
			closed = send(today-1, schemas.StatusClosing, someLevel(r, 4, 18), hundred, decimal.Zero)
		case 1:
			previous = someLevel(r, 4, 18).Add(hundred)
		case 2:
			points = someLevel(r, 1, 18)
		}
		level := someLevel(r, 4, 18).Add(hundred)
		got := send(today, schemas.StatusRealTime, level, previous, points)
		if want := closed.Mul(level.Add(points)).DivRound(previous, 18); !got.Equal(want) || !passedOn.Previous.Decimal().Equal(closed) {
			t.Fatalf("%s × (%s + %s) / %s is %s, and not %s after %s", closed, level, points, previous, want, got, passedOn.Previous)
		}
	}
}

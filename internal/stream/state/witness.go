package state

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Witness is a sink of price-calculator that is shown what each batch of levels was calculated from. No stage's sink is one.
type Witness interface {
	// Witness must change nothing, and copy what it keeps. It is also called at a close that has no levels.
	Witness(Valuation)
}

// Valuation is price-calculator at the moment when it has calculated a batch of levels. It is never stored.
type Valuation struct {
	Family *PriceState   // its tape is the batch's own, unless the batch is restated
	Rules  *rules.Family // of the batch's date
	Book   *book.Book    // opened for the batch's date, or closed on it
	Rates  book.Rates    // those that the levels took
	Batch  *message.Batch
}

package pricecalculator

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// applyQuotes updates the stocks' prices and statuses from the frames that are due, and reports the quotes that it
// cannot use. Stamps decide between quotes, never the order of partitions.
func (c *calculator) applyQuotes(due []message.Frame, stamp calendar.Instant) {
	var ofClosedDay, afterHours, beforeSession, tooMany, retired unusedQuotes
	var references, cancellations []*domain.Quote
	today := c.today()
	c.narrowGap(stamp)
	hasRenames := c.Book.HasRenames()
	var takenBack []cancelled
	for i := range due {
		takenBack = c.applyCancellations(&due[i], takenBack)
		for j := range due[i].Quotes {
			quote := &due[i].Quotes[j]
			if quote.Kind >= domain.Withheld {
				c.applyWithholding(quote)
				continue
			}
			if hasRenames {
				quote = c.followRename(quote, &retired)
			}
			stock := c.findOrAddStock(quote.ISIN)
			sinceLastClose := quote.Time >= today.previousClosing
			switch {
			case stock == nil:
				tooMany.add(quote)
			case quote.Kind == domain.Cancelled:
				if sinceLastClose {
					cancellations = append(cancellations, quote)
				}
			case !quote.Kind.HasPrice():
				c.applyStatus(stock, quote)
			case quote.Kind == domain.Reference && sinceLastClose:
				references = append(references, quote)
			case quote.Time >= today.Midnight && c.isBeforeSession(quote):
				if quote.Kind != domain.FirstTraded {
					beforeSession.add(quote)
				}
			case quote.Time >= today.Midnight:
				c.notePartition(stock, quote, due[i].Source)
				c.applyPrice(stock, quote)
			case couldHaveChangedClose(stock, quote):
				if sinceLastClose {
					afterHours.add(quote)
				} else {
					ofClosedDay.add(quote)
				}
			}
		}
	}
	// Reference prices go last: they depend on the status, which may be stamped alike and come later.
	for _, quote := range references {
		c.applyReferencePrice(c.findOrAddStock(quote.ISIN), quote)
	}
	c.publishCancellations(cancellations, stamp)
	c.publishCancelled(takenBack, stamp)
	c.reportUnused(ofClosedDay, schemas.SeverityRejected, "that day had closed; if its close is wrong, a correction is needed")
	c.reportUnused(afterHours, schemas.SeverityWarning, "that is after a close and before the next trading day")
	c.reportUnused(beforeSession, schemas.SeverityWarning, "a trade before the session opens sets no price")
	c.reportUnused(retired, schemas.SeverityWarning, "a rename has given the stock another code, and only that prices it")
	c.reportUnused(tooMany, schemas.SeverityWarning, "the family follows as many stocks as it may, and this one is not among its instruments")
}

// couldHaveChangedClose reports whether a price of an earlier day is later than all that the stock's last close knew.
func couldHaveChangedClose(stock *state.Tape, quote *domain.Quote) bool {
	known := max(stock.TradeTime, stock.Close.Time)
	switch quote.Kind {
	case domain.Traded, domain.Opened, domain.Closed:
		return quote.Time > known
	case domain.OfficialClose:
		return quote.Time >= known && quote.Price != stock.Close.Price
	}
	return false
}

// publishCancellations records, for each index that holds the stock, a cancellation from before version.Cancellations,
// which changes no price.
func (c *calculator) publishCancellations(cancellations []*domain.Quote, stamp calendar.Instant) {
	slices.SortStableFunc(cancellations, func(a, b *domain.Quote) int { return a.ISIN.Compare(b.ISIN) })
	for _, quote := range cancellations {
		adjustment := schemas.Adjustment{
			Status: schemas.AdjustmentIgnored,
			Cause:  "cancel",
			Stock:  quote.ISIN.String(),
			Reason: "a trade at " + quote.Price.String() + " was cancelled; no level is calculated again without a correction",
		}
		for i := range c.Book.Baskets {
			if basket := &c.Book.Baskets[i]; basket.Member(quote.ISIN) != nil {
				c.publishIntradayAdjustment(basket, adjustment, stamp)
			}
		}
	}
}

// unusedQuotes sums up the quotes that one level leaves out for one reason, so that a faulty feed makes one report.
type unusedQuotes struct {
	count int
	// first is the earliest by stamp and then by ISIN, whatever the order in which they came.
	first domain.Quote
}

func (u *unusedQuotes) add(quote *domain.Quote) {
	order := cmp.Or(cmp.Compare(quote.Time, u.first.Time), quote.ISIN.Compare(u.first.ISIN))
	if u.count == 0 || order < 0 {
		u.first = *quote
	}
	u.count++
}

// reportUnused reports the quotes left out, if there are any and the family has an index today.
func (c *calculator) reportUnused(unused unusedQuotes, severity, reason string) {
	if unused.count == 0 || c.hasNoIndexToday() {
		return
	}
	first := unused.first
	c.report(severity, "%d quote(s) not used, the first a %s of %s at %s stamped %s: %s",
		unused.count, first.Kind, first.ISIN, first.Price, first.Time, reason)
}

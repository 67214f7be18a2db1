package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/internal/stream/state"
)

func standingOf(index *state.PriceIndex, listing *message.Listing) series.Standing {
	return series.Standing{IndexStanding: &index.Standing, Listing: listing, Levels: index.Levels}
}

// updateOrders makes an index's Orders agree with its mark and suspension. One that is new gets the reason and the stamp.
func (c *calculator) updateOrders(index *state.PriceIndex, reason string, stamp calendar.Instant) {
	if !c.Version.Has(version.Doubts) {
		return
	}
	update := func(kind doubt.Kind, inForce bool) {
		order := doubt.Doubt{Kind: kind, Date: c.today().Date, Since: stamp, Detail: reason}
		if inForce {
			index.Orders = doubt.Add(index.Orders, order)
		} else {
			index.Orders = slices.DeleteFunc(slices.Clone(index.Orders), order.Same)
		}
	}
	update(doubt.Suspended, index.Suspended)
	update(doubt.OperatorMark, index.Indicative)
}

// ordersOf returns the operators' orders that mark an index. One that was given under version 1 has no reason.
func (c *calculator) ordersOf(index *state.PriceIndex, stamp calendar.Instant) []doubt.Doubt {
	if len(index.Orders) == 0 && (index.Suspended || index.Indicative) {
		c.updateOrders(index, "", stamp)
	}
	return index.Orders
}

// publishAbsences gives their standings to the price indices that had no level at a stamp, and tells the later stages:
// of each change, and of all at a close.
func (c *calculator) publishAbsences(stamp calendar.Instant) {
	if !c.Version.Has(version.Doubts) {
		return
	}
	batch := message.Batch{Version: c.Version, Family: c.Family, Date: c.Book.Opened, Time: stamp}
	atClose := !c.dayIsOpen()
	if atClose {
		batch.Settled = c.lastSettledDay()
		c.noteWithdrawn(&batch)
	}
	for i := range c.Book.Baskets {
		basket := &c.Book.Baskets[i]
		switch {
		case basket.Fault != "" && !basket.Running():
			c.noteAbsent(&batch, basket.Index, stoppedFor(basket.Index+": "+basket.Fault, &batch))
		case basket.Running() && !atClose && c.isSuspended(basket.Index, i):
			orders := c.ordersOf(c.indexState(basket.Index), stamp)
			c.noteAbsent(&batch, basket.Index, orders[slices.IndexFunc(orders, doubt.Doubt{Kind: doubt.Suspended}.Same)])
		}
	}
	c.forward(&batch)
}

func (c *calculator) isSuspended(code string, guess int) bool {
	at := c.placeIndex(code, guess)
	return c.Indices[at].Suspended
}

// noteAbsent sets a price index's standing, and adds it to the batch if the later stages need it.
func (c *calculator) noteAbsent(batch *message.Batch, code string, why doubt.Doubt) {
	if !c.owns(code) {
		return
	}
	changed := standingOf(c.indexState(code), c.listing(code)).NoteAbsence(c.out, batch, why)
	if changed || batch.Settled != 0 {
		batch.Absent = append(batch.Absent, message.Absence{Index: code, Why: why})
	}
}

// noteWithdrawn adds to a batch the indices that the pipeline file has dropped, whichever stage they were of.
func (c *calculator) noteWithdrawn(batch *message.Batch) {
	for i := range c.Roster {
		listing := &c.Roster[i]
		if listing.Kind != "" {
			continue
		}
		why := stoppedFor(listing.Code+" is withdrawn from the pipeline file", batch)
		wasPublishedHere := slices.ContainsFunc(c.Indices, func(index state.PriceIndex) bool {
			return index.Code == listing.Code && index.Standing.State != "" && listing.Underlying == ""
		})
		if wasPublishedHere {
			c.noteAbsent(batch, listing.Code, why)
		} else {
			batch.Absent = append(batch.Absent, message.Absence{Index: listing.Code, Why: why})
		}
	}
}

func stoppedFor(cause string, batch *message.Batch) doubt.Doubt {
	return doubt.Doubt{Kind: doubt.Stopped, Date: batch.Date, Since: batch.Time, Detail: cause}.Clipped()
}

package pricecalculator

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// update is one load of reference data, or one correction, as it is written into the state row by row.
type update struct {
	*calculator
	// settled is the last day that no row may change.
	settled calendar.Date
	// isCorrection allows what a load may not do, such as a new start for a running index.
	isCorrection bool
	// firstChanged is the earliest day that the rows so far change, or math.MaxInt32 if they change none.
	firstChanged calendar.Date
	// needsPastCloses is set by a bid whose terms date has already closed, or by weights whose as_of has.
	needsPastCloses bool
	// passedOver is set by a row that is too old to be remembered.
	passedOver bool
	// errs has an error for each row that was refused.
	errs []error
}

func (c *calculator) newUpdate(settled calendar.Date) *update {
	return &update{calculator: c, settled: settled, firstChanged: math.MaxInt32}
}

// loadReference takes each row that is valid and changes no day that has opened, and reports the others.
func (c *calculator) loadReference(rows *domain.ReferenceData) {
	var lastOpened calendar.Date
	if c.Book != nil {
		lastOpened = c.Book.Opened
	}
	update := c.newUpdate(lastOpened)
	update.addRows(rows)
	for _, err := range update.errs {
		c.reportIfRefused(err)
	}
	for _, date := range rows.CloseOnly {
		at, found := slices.BinarySearch(c.CloseOnly, date)
		if !found && date > lastOpened {
			c.CloseOnly = slices.Insert(c.CloseOnly, at, date)
		}
	}
	if update.needsPastCloses {
		c.recoverPastCloses()
	}
	isOvernight := c.Book != nil && !c.dayIsOpen()
	if isOvernight && update.firstChanged <= c.nextTradingDay(c.Book.Date) {
		c.republishClose("")
	}
}

// addRows puts each row in the ledger, or collects why it cannot.
func (u *update) addRows(rows *domain.ReferenceData) {
	u.addInstruments(rows.Instruments)
	for _, row := range rows.Taxes {
		err := u.addTax(row)
		u.collect(err, "withholding rate of %.40q from %s", row.Country, row.From)
	}
	// The latest come first, so that a rate which only fills in the past is seen to change nothing.
	for _, row := range slices.Backward(rows.Interest) {
		err := u.addInterest(row)
		u.collect(err, "interest rate of %.40q on %s", row.Name, row.Date)
	}
	for _, row := range rows.Events {
		if u.onlyMovesDate(&row, rows.Events) {
			continue
		}
		err := u.addEvent(row)
		u.collect(err, "%v", &row)
	}
	for _, row := range rows.Compositions {
		err := u.addComposition(row)
		u.collect(err, "%v", &row)
	}
	for _, row := range rows.Starts {
		err := u.addStart(row)
		u.collect(err, "start of %.40s from %s", row.Index, row.Date)
	}
}

// collect keeps an error, if there is one, behind a description of its row.
func (u *update) collect(err error, format string, args ...any) {
	if err != nil {
		u.errs = append(u.errs, fmt.Errorf("%s: %w", fmt.Sprintf(format, args...), err))
	}
}

// markChanged counts a day as changed, or returns an error if it is settled.
func (u *update) markChanged(date calendar.Date) error {
	if date > u.settled {
		u.firstChanged = min(u.firstChanged, date)
		return nil
	}
	if u.isCorrection {
		return fmt.Errorf("it changes %s, and a correction reaches back only to %s", date, u.nextTradingDay(u.settled))
	}
	return fmt.Errorf("it changes %s, and the day %s has opened, so a correction is needed: see `divisor correct`", date, u.settled)
}

// addInstrument adds or replaces an instrument. Only a correction changes the currency of one that has had a price.
func (u *update) addInstrument(row domain.Instrument) error {
	if err := row.Check(); err != nil {
		return err
	}
	known := u.Ledger.Instrument(row.ISIN)
	if known == nil && len(u.Ledger.Instruments) >= limits.InstrumentsPerFamily {
		return fmt.Errorf("a family has at most %d instruments", limits.InstrumentsPerFamily)
	}
	changesCurrency := known != nil && known.Currency != row.Currency
	if changesCurrency && !u.isCorrection && u.hasEverHadPrice(row.ISIN) {
		return fmt.Errorf("its prices so far were taken as %s, so a correction is needed to make them %s", known.Currency, row.Currency)
	}
	if known != nil && u.Version.Has(version.JudgedEligibility) && !sameListing(known, &row) {
		u.changeListing(*known)
	}
	u.Ledger.PutInstrument(row)
	return nil
}

// sameListing reports whether two descriptions agree in all that a review's universe tests.
func sameListing(a, b *domain.Instrument) bool {
	return a.Market == b.Market && a.Country == b.Country && a.Currency == b.Currency && slices.Equal(a.Flags, b.Flags)
}

// changeListing keeps a stock's description for the settled days, so that a correction judges its eligibility as then,
// and counts the next day as changed if the stock could join an index then.
func (u *update) changeListing(known domain.Instrument) {
	if u.Book == nil {
		return
	}
	u.Ledger.KeepInstrument(known, u.settled)
	for _, event := range u.Ledger.EventsIn(u.Book.Opened, u.nextTradingDay(u.Book.Opened)) {
		if event.Other == known.ISIN {
			u.firstChanged = min(u.firstChanged, event.Date)
		}
	}
}

func (c *calculator) hasEverHadPrice(isin market.ISIN) bool {
	if c.Book == nil {
		return false
	}
	place, found := c.Book.Find(isin)
	return found && c.Book.Stocks[place].Priced
}

// addTax adds or replaces a withholding rate. A rate for days that had none changes no published level,
// and a correction applies it as far back as it reaches.
func (u *update) addTax(row domain.Tax) error {
	if err := row.Check(); err != nil {
		return err
	}
	rate, found := u.Ledger.Tax(row.Country, row.From)
	changesRate := found && !rate.Equal(row.Rate)
	if changesRate && !u.isCorrection {
		if err := u.markChanged(row.From); err != nil {
			return err
		}
	}
	u.Ledger.PutTax(row)
	return nil
}

// addComposition adds or replaces an index's composition of one date. A repeat changes nothing.
func (u *update) addComposition(row domain.Composition) error {
	if err := cmp.Or(row.Check(), row.CheckVersion(u.Version)); err != nil {
		return err
	}
	record := state.Taken{
		Identity: domain.Hash("composition", row.Index, row.Date),
		Terms:    row.Terms(),
		Date:     row.Date,
	}
	earlier, seen := u.findSeen(record.Identity)
	if seen && earlier.Terms == record.Terms {
		return nil
	}
	isNewIndex := u.isPriceIndex(row.Index) && u.Book != nil && u.Book.Basket(row.Index) == nil
	if !seen && !isNewIndex && u.isForgotten(row.Date) {
		return nil
	}
	if !u.isPriceIndex(row.Index) {
		return fmt.Errorf("%.40q is no price index of this family", row.Index)
	}
	isRecentPast := row.Date <= u.settled && u.settled-row.Date < limits.AsOfDays
	if isRecentPast && !u.isCorrection && u.Book.Basket(row.Index) == nil {
		// A new index has no past to change: it takes the composition from the next day, with the events since.
		row.AsOf = cmp.Or(row.AsOf, row.Date-1)
		row.Date = u.settled + 1
	}
	u.postponeToListing(&row)
	if err := u.requireWeighingCloses(&row); err != nil {
		return err
	}
	if err := u.markChanged(row.Date); err != nil {
		return err
	}
	u.Ledger.PutComposition(row)
	u.markSeen(record)
	return nil
}

// addStart sets the close from which an index starts. It replaces the index's starts that have not been used yet,
// or that the correction reaches. A repeat changes nothing.
func (u *update) addStart(row domain.Start) error {
	if err := row.CheckFor(kinds.MayBeZero(u.indexKind(row.Index))); err != nil {
		return err
	}
	earlier := u.Ledger.StartsOf(row.Index)
	isRepeat := slices.ContainsFunc(earlier, func(start domain.Start) bool { return start.Date == row.Date && start.Level.Equal(row.Level) })
	switch {
	case isRepeat:
		return nil
	case u.indexKind(row.Index) == "":
		return errors.New("the family has no such index")
	case !u.isTradingDay(row.Date):
		return errors.New("that is no trading day")
	case !u.isCorrection && u.isRunning(row.Index):
		return errors.New("the index is running, and a new start would make its level jump: see `divisor correct`")
	}
	if err := u.checkListed(&row); err != nil {
		return err
	}
	if err := u.markChanged(u.nextTradingDay(row.Date)); err != nil {
		return err
	}
	isReplaced := func(start domain.Start) bool {
		return start.Index == row.Index && u.nextTradingDay(start.Date) > u.settled
	}
	if first := slices.IndexFunc(earlier, isReplaced); first >= 0 {
		u.firstChanged = min(u.firstChanged, u.nextTradingDay(earlier[first].Date))
		u.Ledger.Starts = slices.DeleteFunc(u.Ledger.Starts, isReplaced)
	}
	u.Ledger.PutStart(row)
	return nil
}

func (c *calculator) isRunning(code string) bool {
	if c.Book == nil {
		return false
	}
	basket := c.Book.Basket(code)
	return basket != nil && basket.Running()
}

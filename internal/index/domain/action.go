package domain

import (
	"errors"
	"slices"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Action is a kind of event. The names are stored and published, so they never change.
type Action string

// The actions. Each has an entry in the table below.
const (
	Dividend        Action = "dividend"
	Split           Action = "split"
	Bonus           Action = "bonus"
	SpecialDividend Action = "special_dividend"
	Rights          Action = "rights"
	Detach          Action = "detach"
	Tender          Action = "tender"
	Spinoff         Action = "spinoff"
	SpinoffExit     Action = "spinoff_exit" // the shares from a spin-off that does not qualify leave
	Remove          Action = "remove"
	Bid             Action = "bid"
	Shares          Action = "shares"
	FreeFloat       Action = "free_float"
	Capping         Action = "capping"
	Rename          Action = "rename"
)

// actions is the one table of corporate actions. Its order is that of AdjustmentStep, and of lists in messages.
var actions = []ActionSpec{
	{
		Action: Dividend, Source: FromDividends, needs: termAmount | termCurrency,
		Step: DividendStep, Treat: Treatments.Dividend, Change: KeepsShares,
	},
	{
		Action: Split, Source: FromActions, needs: termNew | termOld,
		Step: SplitStep, Treat: Treatments.Split, Change: ScalesShares,
	},
	{
		Action: Bonus, Source: FromActions, needs: termNew | termOld,
		Step: SplitStep, Treat: Treatments.Bonus, Change: ScalesShares,
	},
	{
		Action: SpecialDividend, Source: FromDividends, needs: termAmount | termCurrency,
		Step: AdjustmentStep, Treat: Treatments.SpecialDividend, Change: KeepsShares,
	},
	{
		Action: Rights, Source: FromActions, needs: termNew | termOld | termPrice, may: termAmount | termNewShares,
		Step: AdjustmentStep, Treat: Treatments.Rights, Change: ScalesShares,
	},
	{
		Action: Detach, Source: FromActions, needs: termAmount,
		Step: AdjustmentStep, Treat: Treatments.Detach, Change: KeepsShares,
	},
	{
		Action: Tender, Source: FromActions, needs: termPrice | termFraction, check: checkTender,
		Step: AdjustmentStep, Treat: Treatments.Tender, Change: ScalesShares,
	},
	{
		Action: Spinoff, Source: FromActions, needs: termNew | termOld | termOther, may: termPrice,
		Step: AdjustmentStep, Treat: Treatments.Spinoff, Change: AddsOther,
	},
	{
		Action: SpinoffExit, Source: FromBook,
		Step: ExitStep, Treat: Treatments.SpinoffExit, Change: RemovesTemporaryShares,
	},
	{
		Action: Remove, Source: FromActions, may: termPrice,
		Step: ExitStep, Treat: Treatments.Remove, Change: RemovesStock,
	},
	{
		Action: Bid, Source: FromActions, may: termNew | termOld | termOther | termAmount | termFraction | termTermsDate, check: checkBid,
		Step: ExitStep, Treat: Treatments.Bid, Change: ReplacesStock,
	},
	{
		Action: Shares, Source: FromActions, needs: termNew, may: termAmount,
		Step: AdjustmentStep, Treat: Treatments.Shares, Change: SetsShares,
	},
	{
		Action: FreeFloat, Source: FromActions, needs: termFraction,
		Step: AdjustmentStep, Treat: Treatments.FreeFloat, Change: SetsFreeFloat,
	},
	{
		Action: Capping, Source: FromActions, needs: termFraction,
		Step: AdjustmentStep, Treat: Treatments.Capping, Change: SetsCapping,
	},
	{
		Action: Rename, Source: FromActions, needs: termOther, check: checkRename, Since: version.Renames,
		Step: RenameStep, Treat: Treatments.Rename, Change: RenamesStock,
	},
}

// Treatments works out what the rules make of one event, with a method for each action. Package book implements it,
// and so does not compile while an action of the table lacks its treatment.
type Treatments interface {
	Dividend() error
	Split() error
	Bonus() error
	SpecialDividend() error
	Rights() error
	Detach() error
	Tender() error
	Spinoff() error
	SpinoffExit() error
	Remove() error
	Bid() error
	Shares() error
	FreeFloat() error
	Capping() error
	Rename() error
}

// ActionSpec is an entry of the table of actions. Every exported field but Since is set.
type ActionSpec struct {
	Action Action
	Source Source
	Step   Step
	Treat  func(Treatments) error // calls the action's own method
	Change Change
	Since  *version.Change // what a deployment must have to take the action; nil if all do

	needs terms              // the terms that an event must give
	may   terms              // those that it may give besides; any other is refused
	check func(*Event) error // what must hold of the values, beyond what holds for all actions; may be nil
}

// Source is where the events of an action come from.
type Source int

// The sources.
const (
	FromDividends Source = iota + 1 // the file of dividends
	FromActions                     // the file of corporate actions
	FromBook                        // the overnight steps make them, and no input may give one
)

// Step is the overnight step in which an action is applied.
type Step int

// The steps, in their order. New compositions come into force after ExitStep.
const (
	ExitStep       Step = iota + 1 // stocks leave, all valued at their exit prices at once
	SplitStep                      // a share is redefined, so the steps that follow count in new shares
	DividendStep                   // ordinary dividends are paid, which moves no price and no divisor
	AdjustmentStep                 // prices, shares and factors are adjusted, one action after another
	RenameStep                     // stocks take their new codes
)

// Change is what an action does to a basket that holds its stock.
type Change int

// The changes.
const (
	KeepsShares            Change = iota + 1 // at most the price moves
	ScalesShares                             // the shares are multiplied by a ratio
	SetsShares                               // the number of shares is replaced
	SetsFreeFloat                            // the free float factor is replaced
	SetsCapping                              // the capping factor is replaced
	AddsOther                                // each share brings shares of another stock
	ReplacesStock                            // each share becomes shares of another stock
	RemovesStock                             // the stock leaves
	RemovesTemporaryShares                   // the shares from a spin-off that does not qualify leave
	RenamesStock                             // the stock goes on under another code
)

// Actions returns the table of actions, in its order.
func Actions() []ActionSpec { return slices.Clone(actions) }

// ActionNames returns the names of the actions that match, in the table's order.
func ActionNames(match func(ActionSpec) bool) []string {
	var names []string
	for _, spec := range actions {
		if match(spec) {
			names = append(names, string(spec.Action))
		}
	}
	return names
}

// Spec returns the action's entry in the table. That of an unknown action is zero, and so has no step and no change.
func (a Action) Spec() ActionSpec {
	for i := range actions {
		if actions[i].Action == a {
			return actions[i]
		}
	}
	return ActionSpec{}
}

// Known reports whether the action is in the table.
func (a Action) Known() bool { return a.Spec().Action != "" }

func checkTender(event *Event) error {
	if event.Fraction.Decimal.Equal(exact.One) {
		return errors.New("a tender for all shares is a bid")
	}
	return nil
}

func checkRename(event *Event) error {
	if event.Index != "" {
		return errors.New("a rename holds for all indices: leave index empty")
	}
	return nil
}

func checkBid(event *Event) error {
	if event.New.Valid != event.Old.Valid || (event.New.Valid && event.Other.IsZero()) {
		return errors.New("a bid in shares needs new, old and other together")
	}
	return nil
}

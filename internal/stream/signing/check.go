package signing

import (
	"errors"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// Admission is an entry's leave to be applied. The zero value is that of an entry which needs no signature.
type Admission struct {
	// Author is the name under which the entry's command or correction is published; empty if it is not signed.
	Author string

	seal      *message.Seal
	operators *domain.Operators // that the entry puts in force; nil if it leaves them alone
}

// Check returns why a family refuses an entry for its signatures, or for lacking them. It changes nothing: if the entry
// is then applied, the caller must Record the admission. Latest is the stamp of the family's latest level.
func Check(s *state.Signing, entry *message.Entry, latest calendar.Instant) (admission Admission, err error) {
	switch {
	case entry.Seal == nil && s.Operators.Listed() && entry.IsFromPerson():
		return admission, errors.New("the entry is refused: it is not signed, and the family takes only changes that its operators have signed")
	case entry.Seal == nil:
		return admission, nil
	case len(entry.Seal.Signatures) == 0:
		admission, err = checkLater(s, entry)
	default:
		admission, err = checkFirst(s, entry, latest)
	}
	if err != nil {
		return Admission{}, fmt.Errorf("change %.16s is refused: %w", entry.Seal.Change, err)
	}
	return admission, nil
}

// checkLater checks an entry that is not the first of its change.
func checkLater(s *state.Signing, entry *message.Entry) (Admission, error) {
	at := slices.IndexFunc(s.UnderWay, func(change state.PartialChange) bool { return change.ID == entry.Seal.Change })
	switch {
	case at < 0:
		return Admission{}, errors.New("its first entry was refused, or this entry is a copy")
	case s.UnderWay[at].Rest != Hash(EntryText(entry)):
		return Admission{}, errors.New("this is not the entry that comes next in it: it has been altered or copied, or an earlier one was refused")
	case entry.Definition != nil:
		return Admission{}, errors.New("a pipeline file must be the first entry of its change")
	case !s.UnderWay[at].TakesEffect && !isBare(entry):
		return Admission{}, errNoEffect
	}
	return Admission{Author: s.UnderWay[at].Author, seal: entry.Seal}, nil
}

func checkFirst(s *state.Signing, entry *message.Entry, latest calendar.Instant) (Admission, error) {
	seal := entry.Seal
	operators, err := newOperators(s, entry)
	if err != nil {
		return Admission{}, err
	}
	inForce := authority{family: entry.Family, deployment: s.Deployment, operators: &s.Operators}
	if !s.Operators.Listed() {
		if operators == nil {
			return Admission{}, errors.New("it is signed, and the family has no operators: load a pipeline file that lists them")
		}
		inForce = founding(entry.Family, seal, *operators)
	}
	if err := inForce.check(seal); err != nil {
		return Admission{}, err
	}
	if err := checkContent(entry); err != nil {
		return Admission{}, err
	}
	if operators != nil && !Opening(seal).ChangesOperators {
		return Admission{}, errors.New("its pipeline file has other operators than those in force: if that is meant, load it with --change-operators")
	}
	if err := checkFresh(s, seal, latest); err != nil {
		return Admission{}, err
	}
	return Admission{Author: Author(seal), seal: seal, operators: operators}, checkProposals(s, Deciding(seal))
}

// newOperators returns the operators of an entry's pipeline file, or nil if it has no file or leaves them as they are.
func newOperators(s *state.Signing, entry *message.Entry) (*domain.Operators, error) {
	if entry.Definition == nil {
		return nil, nil
	}
	file, err := rules.Parse(entry.Family, []byte(entry.Definition.Pipeline))
	if err != nil || file.Operators.Equal(&s.Operators) {
		return nil, err
	}
	return &file.Operators, nil
}

// checkContent holds a first entry against its statement.
func checkContent(entry *message.Entry) error {
	statement := Deciding(entry.Seal)
	if statement.Content != Hash(EntryText(entry)) {
		return errors.New("it has been altered: its content is not what was signed")
	}
	switch {
	case !statement.Act.TakesEffect() && !isBare(entry):
		return errNoEffect
	case entry.Definition != nil && Opening(entry.Seal).Pipeline != Hash([]byte(entry.Definition.Pipeline)):
		return errors.New("its pipeline file is not the one that its statement names")
	}
	return nil
}

var errNoEffect = errors.New("a proposal or a withdrawal may hold nothing that takes effect")

// isBare reports whether an entry holds nothing but its seal.
func isBare(entry *message.Entry) bool {
	return *entry == message.Entry{Family: entry.Family, Version: entry.Version, Seal: entry.Seal}
}

// checkFresh refuses a change that has been taken, or is too old to tell.
func checkFresh(s *state.Signing, seal *message.Seal, latest calendar.Instant) error {
	signed := Deciding(seal).Time
	switch {
	case indexOf(s.Recent, seal.Change) >= 0:
		return errors.New("it is a copy of a change that has been taken")
	case signed <= s.Forgotten:
		return fmt.Errorf("it was signed at %s, before the last %d changes: it is a copy, or the signer's clock is wrong", signed, limits.ChangesRemembered)
	case signed.Add(limits.SignatureAge) < latest:
		return fmt.Errorf("it was signed at %s, and the levels have reached %s: it is a copy, or the signer's clock is wrong", signed, latest)
	}
	return domain.CheckTime(signed)
}

func checkProposals(s *state.Signing, statement *message.Statement) error {
	switch statement.Act {
	case message.Propose:
		if len(Waiting(s, statement.Time)) >= limits.Proposals {
			return fmt.Errorf("%d proposals wait already: approve or withdraw some", limits.Proposals)
		}
	case message.Approve, message.Withdraw:
		if indexOf(s.Proposals, statement.Proposal) < 0 {
			return fmt.Errorf("no proposal %.16s waits: it has been approved or withdrawn, has expired, or the operators have changed", statement.Proposal)
		}
	}
	return nil
}

// Waiting returns the proposals that can be approved at a time.
func Waiting(s *state.Signing, now calendar.Instant) []state.SignedChange {
	hasExpired := func(proposal state.SignedChange) bool { return proposal.Time.Add(s.Operators.ProposalLife()) < now }
	return slices.DeleteFunc(slices.Clone(s.Proposals), hasExpired)
}

func indexOf(changes []state.SignedChange, id string) int {
	return slices.IndexFunc(changes, func(change state.SignedChange) bool { return change.ID == id })
}

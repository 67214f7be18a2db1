// Package signing makes and checks the seals of people's changes to a family.
//
// A change is all that one command sends to one family. Its maker signs one statement, which holds the hash of the first
// entry; each entry holds the hash of the next. Check admits entries for price-calculator, and Guards admit announcements
// for fx-normaliser. Both are pure, and depend on no offset, partition or topic.
package signing

import (
	"errors"
	"fmt"
	"strings"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/sshsig"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Link gives each entry a seal with the hash of the next, and returns the hash of the first. There must be one.
func Link(entries []*message.Entry) (content string) {
	for i := len(entries) - 1; i >= 0; i-- {
		entry := entries[i]
		if entry.Seal == nil {
			entry.Seal = new(message.Seal)
		}
		entry.Seal.Rest = content
		content = Hash(EntryText(entry))
	}
	return content
}

// Attach completes the seals of linked entries.
func Attach(entries []*message.Entry, signatures ...message.Signature) {
	entries[0].Seal.Signatures = signatures
	id := ID(Deciding(entries[0].Seal))
	for _, entry := range entries {
		entry.Seal.Change = id
	}
}

// Opening returns the statement of whoever began a change: for an approval, the proposer's. The seal must have signatures.
func Opening(seal *message.Seal) *message.Statement { return &seal.Signatures[0].Statement }

// Deciding returns the statement that says what a change does. The seal must have signatures.
func Deciding(seal *message.Seal) *message.Statement {
	return &seal.Signatures[len(seal.Signatures)-1].Statement
}

// Author returns the name under which a change is published.
func Author(seal *message.Seal) string {
	if len(seal.Signatures) > 1 {
		return Opening(seal).By + ", approved by " + Deciding(seal).By
	}
	return Opening(seal).By
}

// authority is whose signatures count, and for what.
type authority struct {
	family     string
	deployment string
	operators  *domain.Operators
}

// check returns why a first entry's signatures do not allow its act, or nil.
func (a authority) check(seal *message.Seal) error {
	if len(seal.Signatures) == 0 || len(seal.Signatures) > 2 {
		return fmt.Errorf("it has %d signatures", len(seal.Signatures))
	}
	for i := range seal.Signatures {
		if err := a.checkSignature(&seal.Signatures[i]); err != nil {
			return err
		}
	}
	statement := Deciding(seal)
	switch {
	case seal.Change != ID(statement):
		return errors.New("it has been altered: its identity is not that of its statement")
	case (statement.Act == message.Approve) != (len(seal.Signatures) == 2):
		return errors.New("an approval has two signatures, and any other act has one")
	}
	switch statement.Act {
	case message.Make:
		if a.operators.Approval {
			return errors.New("the family asks for a second person's approval, and it has none")
		}
	case message.Propose, message.Withdraw:
		if !a.operators.Approval {
			return errors.New("the family takes no proposals, since it asks for no approval")
		}
	case message.Approve:
		return a.checkApproval(Opening(seal), statement)
	default:
		return fmt.Errorf("its act %.40q is unknown", statement.Act)
	}
	return nil
}

func (a authority) checkSignature(signature *message.Signature) error {
	statement := &signature.Statement
	key, err := sshsig.Verify(signature.Armour, StatementText(statement))
	if err != nil {
		return fmt.Errorf("it has been altered: %w", err)
	}
	owner := a.operators.Owner(key)
	switch {
	case statement.Family != a.family:
		return fmt.Errorf("it was signed for another family, %.64q", statement.Family)
	case statement.Deployment != a.deployment:
		return fmt.Errorf("it was signed for another deployment, %.64q, and this is %q", statement.Deployment, a.deployment)
	case owner == "":
		return fmt.Errorf("the key %s is not that of any of the family's operators", sshsig.Fingerprint(key))
	case owner != statement.By:
		return fmt.Errorf("it names %.100q, and the key is that of %s", statement.By, owner)
	}
	return CheckReason(statement.Reason)
}

// CheckReason returns an error unless a statement may have that reason.
func CheckReason(reason string) error {
	if strings.TrimSpace(reason) == "" || len(reason) > limits.TextBytes {
		return fmt.Errorf("a signed change needs a reason, of at most %d bytes", limits.TextBytes)
	}
	return nil
}

func (a authority) checkApproval(proposal, approval *message.Statement) error {
	expiry := proposal.Time.Add(a.operators.ProposalLife())
	switch {
	case proposal.Act != message.Propose || approval.Proposal != ID(proposal) || approval.Content != proposal.Proposed:
		return errors.New("it approves something else than was proposed")
	case approval.By == proposal.By:
		return fmt.Errorf("%s has proposed it, so another person must approve it", proposal.By)
	case approval.Time > expiry:
		return fmt.Errorf("the proposal %s expired at %s", approval.Proposal, expiry)
	}
	return nil
}

// founding returns the authority of a change that turns signing on. One of the people that it lists must sign it, which
// shows that the keys work. It needs no approval, since no change before it needed any.
func founding(family string, seal *message.Seal, listed domain.Operators) authority {
	listed.Approval = false
	return authority{family: family, deployment: Deciding(seal).Deployment, operators: &listed}
}

package message

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
)

// Seal ties an entry to a signed change, which is all that one command sends to one family.
// The first entry has the signatures, and each vouches for the next by its hash.
type Seal struct {
	// The change's identity, which is that of its last statement.
	Change string
	// In the first entry, one signed statement, or for an approval the proposer's and then the approver's. Otherwise empty.
	Signatures []Signature
	// The hash of the change's later entries; empty in the last.
	Rest string
	// In a proposal, an entry that waits for approval, in Avro's single-object encoding. No stage reads it.
	Proposed []byte
}

// Signature is a statement, as its maker signed it.
type Signature struct {
	// What is signed, in its canonical text.
	Statement Statement
	// The signature, as ssh-keygen -Y sign writes it.
	Armour string
}

// Act is what a statement does.
type Act string

// The acts.
const (
	Make     Act = "make"     // the entries take effect
	Propose  Act = "propose"  // the entries wait for a second person
	Approve  Act = "approve"  // a proposal's entries take effect
	Withdraw Act = "withdraw" // a proposal can no longer be approved
)

// TakesEffect reports whether the entries of such a change are applied.
func (a Act) TakesEffect() bool { return a == Make || a == Approve }

// Statement is what a person puts their name to.
type Statement struct {
	// One of make, propose, approve, withdraw.
	Act Act
	// The family's name.
	Family string
	// The identity that the deployment was given when the family's signing began.
	Deployment string
	// The name of the key's owner.
	By string
	// When it was signed, by the signer's clock.
	Time calendar.Instant
	// Why; never empty.
	Reason string
	// The hash of the change's entries.
	Content string
	// In a proposal, the hash of the entries that wait; otherwise empty.
	Proposed string
	// In an approval or a withdrawal, the proposal's identity; otherwise empty.
	Proposal string
	// The SHA-256 of the pipeline file that the change brings, for its announcement; empty if it brings none.
	Pipeline string
	// The closing time of the start date that the change brings, for its announcement; 0 if it brings none.
	Since calendar.Instant
	// True if that file's operators are meant to replace those in force.
	ChangesOperators bool
	// The family's last day, if the change retires it, for its announcement; otherwise 0.
	LastDay calendar.Date
}

// IsFromPerson reports whether an entry holds anything but what the stages write: market data and deadlines.
// A promotion counts with those, since it only marks levels, and a disaster must not wait for a key.
// A field that is not named here counts as a person's.
func (e *Entry) IsFromPerson() bool {
	fromStage := Entry{Family: e.Family, Version: e.Version, Frame: e.Frame, Deadline: e.Deadline, Promotion: e.Promotion}
	isSeed := e.Frame != nil && e.Frame.Source == Seed
	return *e != fromStage || isSeed || e.IsRaise()
}

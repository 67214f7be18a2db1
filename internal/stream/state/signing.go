package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Signing is what price-calculator keeps to check signed changes. Every list in it is bounded.
type Signing struct {
	// The people whose keys are in force; none while signing is off.
	Operators domain.Operators
	// The deployment that statements must name; empty while signing is off.
	Deployment string
	// The changes that were signed last, in order of time.
	Recent []SignedChange
	// When the latest change that has left that list was signed. Nothing signed up to then is taken.
	Forgotten calendar.Instant
	// The changes of which entries are still to come, oldest first.
	UnderWay []PartialChange
	// The proposals that have been neither approved nor withdrawn, oldest first. Some may have expired.
	Proposals []SignedChange
}

// SignedChange remembers a change.
type SignedChange struct {
	// The change's identity.
	ID string
	// When it was signed.
	Time calendar.Instant
}

// PartialChange is a change of which only some entries have come.
type PartialChange struct {
	// The change's identity.
	ID string
	// The hash of the entries that are still to come.
	Rest string
	// The name under which its commands and corrections are published.
	Author string
	// False for a proposal, whose entries only wait.
	TakesEffect bool
}

// Guard is what fx-normaliser keeps to check the announcements of a family that signs, or has signed.
type Guard struct {
	// The family's name.
	Family string
	// The people whose keys are in force; none while signing is off.
	Operators domain.Operators
	// The deployment that statements must name; empty while signing is off.
	Deployment string
	// The identities of the changes that have set the operators, in order.
	Changes []string
	// When the last of those was signed.
	Changed calendar.Instant
	// The digests of the pipeline files that were taken.
	Files []string
	// The latest start that was taken; 0 if none was.
	Since calendar.Instant
	// The last day that was taken for the family; 0 if none was, or it was called off.
	LastDay calendar.Date
}

// Inspector is a sink of price-calculator that is shown each entry whose signatures are in order or not needed, before
// it is applied. It may change the entry, to try what would follow. No stage's sink is one.
type Inspector interface {
	Admitted(*message.Entry)
}

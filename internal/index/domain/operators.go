package domain

import (
	"slices"
	"time"
)

// Operators are the people who may change a family. With none, nothing is signed.
type Operators struct {
	// The people, in order of name.
	People []Operator
	// True if a change needs the approval of a second person.
	Approval bool
	// How long a proposal waits for that, in seconds; 0 without approval.
	ProposalSeconds int64
}

// Operator is one person.
type Operator struct {
	// The name, which is published with the person's commands and corrections.
	Name string
	// The person's SSH public keys, in order, each as its type and its base64 text. No key is another person's too.
	Keys []string
}

// Listed reports whether there are any operators.
func (o *Operators) Listed() bool { return len(o.People) > 0 }

// Owner returns the name of a key's owner, or "" if the key is not listed.
func (o *Operators) Owner(key string) string {
	for _, person := range o.People {
		if slices.Contains(person.Keys, key) {
			return person.Name
		}
	}
	return ""
}

// ProposalLife returns how long a proposal waits for approval.
func (o *Operators) ProposalLife() time.Duration {
	return time.Duration(o.ProposalSeconds) * time.Second
}

// Equal reports whether both have the same people, keys and settings.
func (o *Operators) Equal(other *Operators) bool {
	samePerson := func(a, b Operator) bool { return a.Name == b.Name && slices.Equal(a.Keys, b.Keys) }
	sameSettings := o.Approval == other.Approval && o.ProposalSeconds == other.ProposalSeconds
	return sameSettings && slices.EqualFunc(o.People, other.People, samePerson)
}

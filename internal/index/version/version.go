// Package version says what differs between the versions of a deployment.
//
// A deployment has a version, which its records carry. A binary reads every earlier version, and writes and calculates
// as the deployment's version says. So replicas of two releases can mix, and a day audits under the rules that it had.
//
// A stored field that a version adds has the tag avro:"since=N". Everything else that differs is a Change.
package version

import (
	"fmt"
	"strconv"
)

// Number is a deployment's version. The records of version 1 have no field for it, so 0 means 1 too.
type Number int32

// The versions that this release reads and writes.
const (
	First  Number = 1
	Newest Number = 2
)

// OrFirst returns the number, or First for 0.
func (n Number) OrFirst() Number { return max(n, First) }

func (n Number) String() string { return strconv.Itoa(int(n.OrFirst())) }

// Has reports whether a change is in force at this version.
func (n Number) Has(change *Change) bool { return n >= change.Since }

// Require returns an error if something that is described as what needs a later version than this one.
func (n Number) Require(needed Number, what string) error {
	if n.OrFirst() >= needed {
		return nil
	}
	return fmt.Errorf("%s needs version %s, and the deployment is at version %s: raise it with `divisor upgrade`", what, needed, n)
}

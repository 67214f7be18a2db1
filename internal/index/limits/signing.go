package limits

import "time"

// What a pipeline file may say of its operators.
const (
	Operators       = 200
	KeysPerOperator = 10
	ProposalLife    = 7 * 24 * time.Hour // the longest that a proposal may wait
)

// What price-calculator keeps of signed changes.
const (
	ChangesRemembered = 256            // the latest, by identity; anything signed before them is refused
	ChangesUnderWay   = 100            // changes of which some entries are still to come
	Proposals         = 100            // that wait for approval
	SignatureAge      = 24 * time.Hour // how long before the family's latest level a change may have been signed
)

package limits

// What a factsheet shows. It says how much it leaves out.
const (
	FactsheetIndices  = 20  // price indices, each with a section
	FactsheetVersions = 12  // in one section, the price index among them
	FactsheetMembers  = 600 // in one table of weights
	FactsheetMoves    = 25  // entries, and exits, of one index at one review
	FactsheetDoubts   = 200
)

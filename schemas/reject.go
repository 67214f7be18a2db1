package schemas

// The severities of a Reject.
const (
	SeverityWarning  = "warning"
	SeverityRejected = "rejected"
	SeverityStopped  = "stopped"
)

// Reject reports what a stage could not use, on the topic rejects, keyed by family.
type Reject struct {
	// The stage that reports.
	Stage string
	// The family concerned; empty if it is no single one.
	Family string
	// The index concerned; empty if it is no single one.
	Index string
	// One of warning (levels go on), rejected (the input was not used), or stopped (an index or family is no longer published).
	Severity string
	// What is wrong, and what to do.
	Reason string
	// The topic of the record that the stage was reading.
	Topic string
	// That record's partition.
	Partition int32
	// That record's offset.
	Offset int64
	// That record's key, cut at 1,000 bytes.
	Key []byte
	// That record's value, cut at 500,000 bytes, where the whole record was refused.
	Value []byte
}

package schemas

// The severities of a Reject.
const (
	SeverityWarning  = "warning"
	SeverityRejected = "rejected"
	SeverityStopped  = "stopped"
)

// Reject reports what a stage could not use, on the topic rejects, keyed by family.
type Reject struct {
	// The name of the stage that reports, such as price-calculator.
	Stage string
	// The name of the family of indices concerned; empty if it is no single one.
	Family string
	// The code of the index concerned; empty if it is no single one.
	Index string
	// One of warning (levels go on), rejected (the input was not used), or stopped (an index or family is no longer published).
	Severity string
	// What is wrong and what to do, in words for an operator.
	Reason string
	// The topic of the record that the stage was reading.
	Topic string
	// The Kafka partition of that record.
	Partition int32
	// The Kafka offset of that record.
	Offset int64
	// That record's key, cut at 1,000 bytes.
	Key []byte
	// That record's value, cut at 500,000 bytes, if the whole record was refused; otherwise empty.
	Value []byte
}

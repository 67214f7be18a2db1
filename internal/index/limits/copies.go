package limits

// The limits of a continuous export, and of a standby.
const (
	// SegmentBytes of entries end a segment of an export.
	SegmentBytes = 8 << 20
	// SegmentFileBytes is the size of the largest segment that is read.
	SegmentFileBytes = 128 << 20
	// HeldRecords is how many records of one partition a standby holds back behind a transaction that is not whole.
	HeldRecords = 100_000
	// ChangeBytes bounds the words in which a standby remembers a person's entry.
	ChangeBytes = 300
)

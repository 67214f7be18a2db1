package limits

// A close gets a checkpoint if the last one is CheckpointDays old. A small family with intraday levels gets one at each close.
const (
	CheckpointDays        = 7       // calendar days
	DailyCheckpointLevels = 1_000   // of price indices, since the last checkpoint
	DailyCheckpointBytes  = 4 << 20 // the most that a small family's state has
	CheckpointChunkBytes  = 900_000 // of one record of a state
)

// RememberedDays is how many calendar days an event, a composition or a command is remembered for, at the least,
// after the last day on which a correction could reach it. A new index takes a composition of up to that age.
const RememberedDays = AsOfDays

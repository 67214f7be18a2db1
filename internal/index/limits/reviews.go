package limits

// Reviews.
const (
	ScoreRows      = 2_000_000 // of scores.csv, which is held in memory
	ScreensPerList = 50
)

package rules

// Review holds the settings of a family's periodic reviews.
type Review struct{}

package rules

func readReview(v value, _ *Family) *Review {
	v.section()
	return nil
}

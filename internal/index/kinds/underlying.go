package kinds

import "fmt"

// requirePrice returns the check of a kind that takes its underlying's dividends, which only a price index has.
func requirePrice(name Name) func(code string, kind *Kind) error {
	return func(code string, kind *Kind) error {
		if kind.Name != Price {
			return fmt.Errorf("%s is a %s index, and a %s index derives from a price index", code, kind.Name, name)
		}
		return nil
	}
}

// requirePositive is the check of a kind that divides by its underlying.
func requirePositive(code string, kind *Kind) error {
	if kind.MayBeZero {
		return fmt.Errorf("%s is a %s index, whose level can be 0, so no index can follow its moves", code, kind.Name)
	}
	return nil
}

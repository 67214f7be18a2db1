package market

import "slices"

// RatesFor returns the currencies whose rates against the euro it takes to convert one currency into another.
// There are none if from is empty.
func RatesFor(from, to Currency) []Currency {
	from, _ = from.Major()
	to, _ = to.Major()
	if from == "" || from == to {
		return nil
	}
	return slices.DeleteFunc([]Currency{from, to}, func(currency Currency) bool { return currency == EUR })
}

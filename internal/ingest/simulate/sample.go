package simulate

import (
	"errors"
	"os"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// Sample writes the bundled sample to a temporary folder, which the caller removes: six days with dividends, actions
// and a new composition, of which the last has trades.
func Sample(families []*rules.Family) (dir string, err error) {
	dir, err = os.MkdirTemp("", "divisor-sample-")
	if err != nil {
		return "", err
	}
	options := Options{Seed: 1, FirstDay: calendar.NewDate(2026, 3, 18), Days: 6, ClosesOnlyDays: 5, TradesPerDay: 20_000, Actions: true, ReviewEvery: 3}
	if err := Write(dir, families, options); err != nil {
		return "", errors.Join(err, os.RemoveAll(dir))
	}
	return dir, nil
}

// Command price-calculator calculates the price indices from the journal.
package main

import (
	"errors"
	"time"

	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/service"
	"github.com/divisor-index/divisor/stages/pricecalculator"
)

func main() {
	var flags struct {
		LevelDeadline time.Duration `env:"DIVISOR_LEVEL_DEADLINE" default:"30s" help:"How long a level waits for a stalled partition of market data before it goes out as indicative; 0 for ever."`
		CloseDeadline time.Duration `env:"DIVISOR_CLOSE_DEADLINE" default:"15m" help:"The same for the close."`
	}
	service.Stage{
		Core:  pricecalculator.Stage,
		Flags: &flags,
		Configure: func(options *runtime.Options) error {
			if min(flags.LevelDeadline, flags.CloseDeadline) < 0 {
				return errors.New("--level-deadline and --close-deadline must not be negative")
			}
			options.LevelDeadline = flags.LevelDeadline
			options.CloseDeadline = flags.CloseDeadline
			return nil
		},
	}.Main()
}

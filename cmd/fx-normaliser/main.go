// Command fx-normaliser cuts trades and exchange rates into frames for the journal.
package main

import (
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/service"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

func main() {
	var flags struct {
		SkipLostInput bool `env:"DIVISOR_SKIP_LOST_INPUT" help:"Go on, with a report, where market data were deleted before they were read. Without it the partition halts."`
	}
	service.Stage{
		Core:  fxnormaliser.Stage,
		Flags: &flags,
		Configure: func(options *runtime.Options) error {
			options.SkipLostInput = flags.SkipLostInput
			return nil
		},
	}.Main()
}

package fxnormaliser

import (
	"github.com/divisor-index/divisor/internal/stream/core"
)

// Stage is the core as the runtime takes it.
var Stage = core.PerSource{
	Name: "fx-normaliser",
	New:  func(source, sources int32) core.Normaliser { return New(source, sources) },
	Restore: func(source, sources int32, decode func(state any) error) (core.Normaliser, error) {
		return Restore(source, sources, decode)
	},
}

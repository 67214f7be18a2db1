package chain

import (
	"errors"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/schemas"
)

// obedient is a core that publishes one level for each entry, and then does what the entry's family field says.
type obedient struct {
	state schemas.Level // Sequence counts the levels that it owes
}

func (o *obedient) Apply(in *message.Entry, out core.Sink) error {
	out.Emit(core.Levels, "I", &schemas.Level{Index: "I"})
	if strings.Contains(in.Family, "overflow") {
		out.Emit(core.Levels, "I", &schemas.Level{Index: strings.Repeat("x", limits.RecordBytes)})
	}
	switch {
	case strings.Contains(in.Family, "refuse"):
		return errors.New("as told")
	case in.Family == "panic":
		panic("as told")
	case in.Family == "pause":
		o.state.Sequence = 2
	}
	return nil
}

func (o *obedient) Paused() bool { return o.state.Sequence > 0 }

func (o *obedient) Resume(out core.Sink) {
	o.state.Sequence--
	out.Emit(core.Levels, "I", &schemas.Level{Index: "I"})
}

func (o *obedient) State() any { return &o.state }

func obedientFamily() *Family {
	toy := core.Stage[message.Entry]{
		Name: "toy",
		New:  func(string) core.Machine[message.Entry] { return new(obedient) },
		Restore: func(decode func(any) error) (core.Machine[message.Entry], error) {
			machine := new(obedient)
			return machine, decode(&machine.state)
		},
	}
	return &Family{stages: []stage{{core: toy, family: supervise.New(toy, "a", slog.New(slog.DiscardHandler))}}}
}

func TestARefusalCostsOneEntryAndAFailureStopsTheFamily(t *testing.T) {
	const level, refused, stopped = "level", schemas.SeverityRejected, schemas.SeverityStopped
	for order, want := range map[string][]string{
		"nothing":          {level, level, level},
		"pause":            {level, level, level, level, level},
		"refuse":           {level, refused, level},
		"overflow, refuse": {level, refused, level},
		"overflow":         {level, stopped},
		"panic":            {level, stopped},
	} {
		t.Run(order, func(t *testing.T) {
			var got []string
			out := Output{
				Record: func(Record) { got = append(got, level) },
				Reject: func(reject schemas.Reject) { got = append(got, reject.Severity) },
			}
			family := obedientFamily()
			for _, word := range []string{"nothing", order, "nothing"} {
				err := family.Apply(&message.Entry{Family: word}, out)
				if err != nil {
					t.Fatal(err)
				}
				family, err = family.Clone() // a stop must outlast this
				if err != nil {
					t.Fatal(err)
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
			if err := family.Stopped(); (err != nil) != slices.Contains(want, stopped) {
				t.Errorf("Stopped returns %v", err)
			}
		})
	}
}

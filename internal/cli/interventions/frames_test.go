package interventions

import (
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
)

func TestFramesOutOfTurnAreListed(t *testing.T) {
	type frame struct {
		source, sources int32
		kind            serial.Kind // 0 for no serial
		writer, count   int64
	}
	const stage = serial.Stage
	for name, c := range map[string]struct {
		frames []frame
		want   []string // the outcome of each, or ""
	}{
		"in turn, after version 1 and a copy":   {[]frame{{0, 2, 0, 0, 0}, {0, 2, serial.Copy, 9, 1}, {0, 2, stage, 7, 1}, {1, 2, stage, 8, 1}, {0, 2, stage, 7, 2}}, []string{"", "", "", "", ""}},
		"growth gives the rates another number": {[]frame{{1, 2, stage, 8, 1}, {2, 3, stage, 8, 2}, {1, 3, stage, 6, 1}}, []string{"", "taken", ""}},
		"a source that is raised later":         {[]frame{{0, 2, stage, 7, 1}, {1, 2, 0, 0, 0}, {1, 2, stage, 8, 1}}, []string{"", "", ""}},
		"no serial":                             {[]frame{{0, 2, stage, 7, 1}, {0, 2, 0, 0, 0}, {0, 2, stage, 7, 2}}, []string{"", "suspect", ""}},
		"a person's serial":                     {[]frame{{0, 2, stage, 7, 1}, {1, 2, serial.Person, 5, 1}}, []string{"", "suspect"}},
		"another writer":                        {[]frame{{0, 2, stage, 7, 1}, {0, 2, stage, 5, 2}}, []string{"", "suspect"}},
		"the next number":                       {[]frame{{0, 2, stage, 7, 1}, {0, 2, stage, 7, 2}, {0, 2, stage, 7, 2}}, []string{"", "", "suspect"}},
	} {
		var watch frameWatch
		var got []string
		for _, f := range c.frames {
			record := new(kgo.Record)
			entry := &message.Entry{Family: "f", Version: version.First, Frame: &message.Frame{Source: f.source, Sources: f.sources}}
			if f.kind != 0 {
				entry.Version = version.Newest
				record.Headers = []kgo.RecordHeader{serial.Serial{Kind: f.kind, Writer: f.writer, Count: f.count}.Header()}
			}
			outcome := ""
			if found := watch.take(entry, record); found != nil {
				outcome = found.Outcome()
			}
			got = append(got, outcome)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

package tail

import (
	"reflect"
	"testing"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

func TestEachTopicHasAView(t *testing.T) {
	for _, name := range Topics() {
		topic := topology.TopicNamed(core.Topic(name))
		v := views[reflect.TypeOf(topic.Record)]
		if v == nil {
			t.Fatalf("topic %s holds %T, which has no view in views.go", name, topic.Record)
		}
		if cells := v.cells(topic.NewRecord()); len(cells) != len(v.header) || len(v.widths) != len(v.header) {
			t.Errorf("the view of %s has %d cells and %d widths under %q", name, len(cells), len(v.widths), v.header)
		}
	}
}

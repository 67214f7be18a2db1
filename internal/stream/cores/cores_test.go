package cores_test

import (
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

func TestEveryStageOfTheTopologyHasOneCore(t *testing.T) {
	var got, want []string
	for _, stage := range cores.All {
		got = append(got, stage.StageName())
	}
	for _, row := range topology.Stages {
		want = append(want, row.Name)
	}
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("cores.All has %v, and the topology has %v", got, want)
	}
}

func TestEachCoreTakesAndSavesWhatTheTopologySays(t *testing.T) {
	for _, row := range topology.Stages {
		var state any
		switch stage := cores.Of(row.Name).(type) {
		case core.PerSource:
			state = stage.New(0, 2).State()
		case core.PerFamily:
			state = stage.NewMachine("a").State()
			in := stage.NewInput()
			if held := topology.TopicNamed(row.Inputs[0]).NewRecord(); reflect.TypeOf(in) != reflect.TypeOf(held) {
				t.Errorf("%s takes a %T, and its input holds a %T", row.Name, in, held)
			}
			if supervise.CheckPlace(in, []byte("a"), 0, 1) == nil {
				t.Errorf("%s would take a record under another family's key", row.Name)
			}
		}
		if reflect.TypeOf(state) != reflect.PointerTo(reflect.TypeOf(row.StateRecord)) {
			t.Errorf("%s saves a %T, and the topology says %T", row.Name, state, row.StateRecord)
		}
	}
}

func TestAStageBinaryLinksItsOwnCoreOnly(t *testing.T) {
	const module = "github.com/divisor-index/divisor/"
	for _, row := range topology.Stages {
		listed, err := exec.Command("go", "list", "-deps", module+"cmd/"+row.Name).CombinedOutput()
		if err != nil {
			t.Fatalf("listing what %s links: %v\n%s", row.Name, err, listed)
		}
		var linked []string
		for path := range strings.FieldsSeq(string(listed)) {
			if name, isCore := strings.CutPrefix(path, module+"stages/"); isCore {
				linked = append(linked, name)
			}
			if strings.HasSuffix(path, "/kfake") {
				t.Errorf("%s links the embedded broker", row.Name)
			}
		}
		if own := strings.ReplaceAll(row.Name, "-", ""); !slices.Equal(linked, []string{own}) {
			t.Errorf("%s links the cores %v, want %s alone", row.Name, linked, own)
		}
	}
}

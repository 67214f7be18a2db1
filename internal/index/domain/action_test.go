package domain

import (
	"os"
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

func TestEveryEntryOfTheTableOfActionsIsWhole(t *testing.T) {
	seen := map[Action]bool{}
	for _, spec := range actions {
		if spec.Action == "" || spec.Source == 0 || spec.Step == 0 || spec.Change == 0 || spec.Treat == nil {
			t.Fatalf("an entry lacks a field: %+v", spec)
		}
		if seen[spec.Action] {
			t.Errorf("%s has two entries", spec.Action)
		}
		seen[spec.Action] = true
		if spec.needs&spec.may != 0 {
			t.Errorf("%s has a term that is both needed and optional", spec.Action)
		}
		// An entry that was copied from another must not keep that one's treatment.
		method := runtime.FuncForPC(reflect.ValueOf(spec.Treat).Pointer()).Name()
		if !strings.HasSuffix(strings.ToLower(method), ".treatments."+strings.ReplaceAll(string(spec.Action), "_", "")) {
			t.Errorf("%s is treated by %s", spec.Action, method)
		}
	}
	methods := reflect.TypeFor[Treatments]().NumMethod()
	if methods != len(actions) {
		t.Errorf("there are %d treatments for %d entries", methods, len(actions))
	}
}

func TestAnActionThatOnlyTheBookMakesIsNoInput(t *testing.T) {
	for _, action := range []Action{SpinoffExit, "merger", ""} {
		err := (&Event{Action: action}).Check()
		if err == nil || !strings.HasPrefix(err.Error(), "unknown action") {
			t.Errorf("%q: %v", action, err)
		}
	}
}

func TestEveryActionIsDocumented(t *testing.T) {
	for _, place := range []struct {
		path  string
		form  string // a pattern, in which NAME stands for the action
		match func(ActionSpec) bool
	}{
		{"docs/files.md", "(?m)^\\|[^|]*`NAME`", func(spec ActionSpec) bool { return spec.Source == FromActions }},
		{"docs/methodology.md", "(?m)^\\|[^|]*`NAME`", func(spec ActionSpec) bool { return spec.Source == FromActions }},
		{"docs/pipelines.md", "`NAME`", func(spec ActionSpec) bool { return spec.Step != DividendStep }},
		{"pipelines/pipeline.schema.json", `"NAME":`, func(spec ActionSpec) bool { return spec.Step != DividendStep }},
		{"schemas/internal/entry.avsc", `One of [a-z_, ]*\bNAME\b`, func(spec ActionSpec) bool { return spec.Source != FromBook }},
	} {
		text, err := os.ReadFile("../../../" + place.path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range ActionNames(place.match) {
			if !regexp.MustCompile(strings.ReplaceAll(place.form, "NAME", name)).Match(text) {
				t.Errorf("%s does not list %s", place.path, name)
			}
		}
	}
}

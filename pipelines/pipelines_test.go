package pipelines

import "testing"

func TestBuiltInPipelinesHaveEveryIndex(t *testing.T) {
	want := map[string]int{"cac": 25, "cac-pme": 4, "cac40-2009": 3}
	if len(Names()) != len(want) {
		t.Fatalf("built in: %v", Names())
	}
	for _, name := range Names() {
		family, err := Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if family.Name != name || len(family.Indices) != want[name] {
			t.Errorf("%s is called %s and has %d indices", name, family.Name, len(family.Indices))
		}
	}
}

package history

import (
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
)

func TestEachKindOfFaultIsNamed(t *testing.T) {
	expected := Expected{}
	for _, record := range strings.Fields("a1 a2 a3 b1") {
		expected.Add("levels", record[:1], []byte(record))
	}
	for seen, want := range map[string]string{
		"a1 a2 a3 b1":    "",
		"a1 b1 a2 a3":    "", // keys have no order among themselves
		"a1 a2 a2 a3 b1": "doubled: this is record 2 again",
		"a1 a2 a3 b1 b1": "doubled: this is record 1 again",
		"a1 a3 b1":       "lost or reordered: this is record 3",
		"a2 a1 a3 b1":    "lost or reordered: this is record 2",
		"a1 aX a3 b1":    "different",
		"a1 a2 a3 b1 c1": "different",
		"a1 a2 b1":       `lost: topic levels has 2 of 3 records for key "a"`,
	} {
		checker := expected.Checker()
		var err error
		for _, record := range strings.Fields(seen) {
			if err == nil {
				err = checker.See(&kgo.Record{Topic: "levels", Key: []byte(record[:1]), Value: []byte(record)})
			}
		}
		if err == nil {
			err = checker.Missing()
		}
		if (err == nil) != (want == "") || (err != nil && !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %v, want %q", seen, err, want)
		}
	}
}

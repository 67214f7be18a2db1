package folder

import (
	"iter"
	"testing"

	"github.com/divisor-index/divisor/internal/rules"
	"github.com/divisor-index/divisor/pipelines"
)

func builtIn(t testing.TB, name string) *rules.Family {
	t.Helper()
	family, err := pipelines.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return family
}

func all[T any](t testing.TB, rows iter.Seq2[T, error]) (list []T) {
	t.Helper()
	for row, err := range rows {
		if err != nil {
			t.Fatal(err)
		}
		list = append(list, row)
	}
	return list
}

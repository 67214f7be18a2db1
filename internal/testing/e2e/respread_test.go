package e2e_test

import (
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// publishedBytes returns the values of each published topic and key, in order.
func publishedBytes(t *testing.T, d *e2e.Deployment) map[string][]string {
	values := map[string][]string{}
	for _, topic := range topology.Published() {
		succeed(t, topics.Read(t.Context(), d.Cluster, func(record *kgo.Record) error {
			series := string(topic) + "/" + string(record.Key)
			values[series] = append(values[series], string(record.Value))
			return nil
		}, topic))
	}
	return values
}

func TestAnImportSpreadsARunningFamily(t *testing.T) {
	size := wideFamily{priceIndices: 3} // and no parts
	m := size.makeUp(t)
	first := e2e.Deploy(t, topology.Layout{TradesPartitions: 1, FamilyPartitions: 1})
	defer first.Start(runtime.Options{})()
	m.load(t, first)
	export := filepath.Join(t.TempDir(), "export")
	e2e.MustDivisor(t, onDeployment(first, "export", "--out", export)...)

	second := e2e.Deploy(t, topology.Layout{TradesPartitions: 1, FamilyPartitions: 3})
	checkRefusal(t, e2e.Divisor(t, onDeployment(second, "import", "--data", export, "--spread", "wide=0,3")...), "nothing was imported")
	e2e.MustDivisor(t, onDeployment(second, "import", "--data", export, "--spread", "wide=0,1,2")...)
	defer second.Start(runtime.Options{})()
	second.Drain()
	checkOneKeyEach(t, second, 3)

	// The operator's file, with the list added, is the one in force. A correction reaches back before the move.
	e2e.MustDivisor(t, onDeployment(second, "load", "--pipeline", size.pipeline(t, 3))...)
	holdings := e2e.Read[schemas.Holding](first, core.Portfolios)
	if slices.ContainsFunc(holdings, func(h schemas.Holding) bool { return h.Stock == largest }) {
		t.Fatalf("%s must be in no index", largest)
	}
	for _, d := range []*e2e.Deployment{first, second} {
		cancel := func(stock string) string {
			arguments := []string{"correct", "--cancel-trades", lastDay + "/" + stock, "--by", "Desk", "--reason", "Cancelled", "--yes"}
			return e2e.MustDivisor(t, onDeployment(d, arguments...)...).Stdout
		}
		// The journal tells of withheld trades. A stock that no index holds can change no open, high or low.
		expectText(t, cancel(largest), "No published close changes", true)
		cancel(holdings[len(holdings)-1].Stock)
		d.Drain()
	}
	want := publishedBytes(t, first)
	got := publishedBytes(t, second)
	if len(want[string(core.Closes)+"/"+holdings[len(holdings)-1].Index]) != 3 || !maps.EqualFunc(got, want, slices.Equal) {
		for series := range want {
			t.Logf("%s has %d records and had %d; equal: %t", series, len(got[series]), len(want[series]), slices.Equal(got[series], want[series]))
		}
		t.Error("the parts have not published what the one partition did")
	}
	e2e.MustDivisor(t, onDeployment(second, "audit")...)
}

package e2e_test

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// The case's days are loaded in four parts: on 2 partitions, on 3 by the command, on 5 by another tool, and on 1 after an import.
func TestTradesGainPartitionsOnARunningDeployment(t *testing.T) {
	c := e2e.LoadCase(t, "dividends")
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 2})
	d.Start(runtime.Options{Group: true, Poll: 20 * time.Millisecond})
	load := func(d *e2e.Deployment, last string) {
		days := editedCopy(t, c.Data(), map[string]func(string) string{"prices.csv": rowsThrough(last), "fx.csv": rowsThrough(last)})
		e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", days, "--market")...)
	}
	load(d, "2021-12-22")
	d.Drain()
	e2e.MustDivisor(t, onDeployment(d, "topics", "grow", "--trades-partitions", "3", "--in-session")...)
	load(d, "2021-12-27")
	d.Drain()

	client, err := d.Client()
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	if _, err := kadm.NewClient(client).UpdatePartitions(t.Context(), 5, d.Topic(core.Trades)); err != nil {
		t.Fatal(err)
	}
	load(d, "2021-12-30")
	const remedy = "divisor topics grow --trades-partitions 5"
	if check := e2e.Divisor(t, onDeployment(d, "topics", "check")...); check.Exit != 1 || !strings.Contains(check.Stderr, remedy) {
		t.Errorf("topics check: exit %d\n%s", check.Exit, check.Stderr)
	}
	if closes := e2e.Read[schemas.Close](d, core.Closes); closes[len(closes)-1].Date.String() != "2021-12-27" {
		t.Errorf("a day closed without the new partitions: %v", closes[len(closes)-1])
	}
	e2e.MustDivisor(t, onDeployment(d, strings.Fields(remedy)[1:]...)...)
	d.Drain()
	e2e.MustDivisor(t, onDeployment(d, "topics", "check")...)
	e2e.MustDivisor(t, onDeployment(d, "audit")...)

	export := filepath.Join(t.TempDir(), "export")
	e2e.MustDivisor(t, onDeployment(d, "export", "--out", export)...)
	fewer := e2e.Deploy(t, topology.Layout{TradesPartitions: 1})
	e2e.MustDivisor(t, onDeployment(fewer, "import", "--data", export)...)
	fewer.Start(runtime.Options{})
	load(fewer, "2022-01-05")
	fewer.Drain()
	c.CheckCloses(t, e2e.Read[schemas.Close](fewer, core.Closes))
	e2e.MustDivisor(t, onDeployment(fewer, "audit")...)
}

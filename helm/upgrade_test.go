package helm

import (
	"crypto/rand"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

func TestSetupJobRaisesTheVersionLastUnlessToldNotTo(t *testing.T) {
	for setting, want := range map[string][]string{
		"setup.raiseWait=1h30m":    {"topics create", "load --pipeline=cac", "upgrade --wait=1h30m"},
		"setup.raiseVersion=false": {"topics create", "load --pipeline=cac"},
		// As --reuse-values leaves the values of a chart that had neither.
		"setup.raiseVersion=null,setup.raiseWait=null": {"topics create", "load --pipeline=cac", "upgrade --wait=30m"},
	} {
		var got []string
		for _, c := range render(t, minimal("pipelines.builtIn={cac}", setting)...).get(t, "Job", "setup").Spec.Template.containers() {
			got = append(got, strings.Join(c.Args, " "))
		}
		if !slices.Equal(got, want) {
			t.Errorf("with %s the job runs %q, want %q", setting, got, want)
		}
	}
}

func TestInstalledChartKeepsVersion1UntilItMayRaiseIt(t *testing.T) {
	settings := connect.Settings{Brokers: e2e.Brokers(t), TopicPrefix: "chart-" + rand.Text()[:8] + "."}
	cluster, err := settings.Open(t.Context())
	must(t, err)
	must(t, topology.Create(t.Context(), cluster, topology.Layout{TradesPartitions: 4, FamilyPartitions: 4}))
	_, err = feed.AtomicallyAsGiven(t.Context(), cluster, func(to feed.Destination) error {
		return to.Announce(feed.VersionKey, &message.Announcement{Version: version.First})
	})
	must(t, err)
	check := func(want version.Number) {
		t.Helper()
		got, _, err := feed.DeploymentVersion(t.Context(), cluster)
		if err != nil || got != want {
			t.Fatalf("the deployment is at version %s, want %s: %v", got, want, err)
		}
	}

	values := []string{"--set", "kafka.brokers={" + strings.Join(settings.Brokers, ",") + "},kafka.topicPrefix=" + settings.TopicPrefix}
	k := kubelet{t: t, release: render(t, append(values, "--set", "setup.raiseVersion=false")...)}
	k.startDeployments()
	k.runJob()
	check(version.First)

	k.release = render(t, values...)
	k.runJob()
	check(version.Newest)
	checkCloses(t, settings, "dividends")
}

package helm

import (
	"crypto/rand"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

func TestInstalledStandbyFollowsTheInstalledExport(t *testing.T) {
	brokers := e2e.Brokers(t)
	volume := t.TempDir()
	install := func(copier, values string) connect.Settings {
		settings := connect.Settings{Brokers: brokers, TopicPrefix: "chart-" + rand.Text()[:8] + "."}
		values += ",kafka.brokers={" + strings.Join(brokers, ",") + "},kafka.topicPrefix=" + settings.TopicPrefix
		k := kubelet{t: t, claims: volume, release: render(t, "--set", values)}
		k.runJob()
		metrics, err := k.startDeployments()[copier].get("/metrics", "", "")
		must(t, err)
		if !strings.Contains(metrics, copyLag+`{copy="`+copier+`"`) {
			t.Errorf("%s does not serve %s", copier, copyLag)
		}
		return settings
	}
	first := install("export", "export.to=journal,export.existingClaim=copy")
	second := install("standby", "standby.from=journal,standby.existingClaim=copy")
	checkCloses(t, first, "dividends")
	awaitCloses(t, second, e2e.LoadCase(t, "dividends"))
}

func TestCopiesReachTheirPlaces(t *testing.T) {
	r := render(t, "-f", "examples/strimzi.yaml", "--set", "standby.fromTopic=first.journal",
		"--set", "export.to=s3://a?endpoint=http://minio:9000,export.credentialsSecret=bucket")
	acls := r.get(t, "KafkaUser", topology.Standby).acls()
	if last := acls[len(acls)-1]; last.Name != "first.journal" || !slices.Contains(last.Operations, "Read") {
		t.Errorf("the standby may not read the mirror's topic: %v", acls)
	}
	if got := r.get(t, "Deployment", "standby").Spec.Template.Spec.Containers[0].Args; !slices.Equal(got, []string{"standby", "--from-topic=first.journal"}) {
		t.Errorf("the standby runs divisor %v", got)
	}
	exporter := r.get(t, "Deployment", "export").Spec.Template.Spec.Containers[0]
	if exporter.variable("AWS_SHARED_CREDENTIALS_FILE") == "" || exporter.variable("DIVISOR_SASL_USER") != "divisor-exporter" {
		t.Errorf("the exporter has %v", exporter.Env)
	}
	ports := r.get(t, "NetworkPolicy", "").Spec.Egress[1].Ports
	if !slices.Contains(ports, struct{ Port int }{9000}) {
		t.Errorf("the bucket's port is not among %v", ports)
	}
}

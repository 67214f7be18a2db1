package helm

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

const boardIndices = "/api/v1/indices"

func TestMain(m *testing.M) {
	m.Run()
	if err := e2e.RemoveBinaries(); err != nil {
		panic(err)
	}
}

func TestInstalledChartGivesTheRightClosesAndServesEveryMetricInUse(t *testing.T) {
	settings := connect.Settings{Brokers: e2e.Brokers(t), TopicPrefix: "chart-" + rand.Text()[:8] + "."}
	k := kubelet{t: t, release: render(t, "--set", "kafka.brokers={"+strings.Join(settings.Brokers, ",")+"}",
		"--set", "kafka.topicPrefix="+settings.TopicPrefix, "--set", "pipelines.builtIn={cac-pme}",
		"--set-file", "pipelines.files.own=../pipelines/cac.yaml,writerSchemas.a=../schemas/trade.avsc,writerSchemas.b=../schemas/rate.avsc")}
	k.runJob()
	running := k.startDeployments()
	checkCloses(t, settings, "dividends")
	k.runJob() // as at the next upgrade

	var scraped strings.Builder
	for _, stage := range topology.Stages {
		metrics, err := running[stage.Name].get("/metrics", "", "")
		must(t, err)
		scraped.WriteString(metrics)
	}
	checkMetricsExist(t, scraped.String())
}

func TestInstalledChartNeedsOnlyItsStrimziUsersPrivileges(t *testing.T) {
	values := []string{"-f", "examples/strimzi.yaml", "--set", "otlp.endpoint=,clock=events,topics.tradesPartitions=2,topics.replicationFactor=1"}
	k := kubelet{t: t, claims: t.TempDir(), secrets: map[string]map[string]string{"board-token": {"token": rand.Text()}}}
	superuser := startStrimzi(t, render(t, values...), k.secrets)
	k.release = render(t, append(values, "--set", "kafka.brokers={"+superuser.Brokers[0]+"}")...)
	k.runJob()
	running := k.startDeployments()
	checkCloses(t, superuser, "session")

	eventually(t, func() error {
		if manifests, _ := fs.Glob(os.DirFS(k.claims), "cac/*/*/manifest*"); len(manifests) == 0 {
			return errors.New("the volume holds no daily files")
		}
		return nil
	})
	const host = "indices.example.com"
	eventually(t, func() error {
		body, err := running["board"].get(boardIndices, host, k.secrets["board-token"]["token"])
		if err == nil && !strings.Contains(body, "CACMD") {
			return fmt.Errorf("the board lists %s", body)
		}
		return err
	})
	if _, err := running["board"].get(boardIndices, host, ""); err == nil {
		t.Error("the board answers without its token")
	}
}

// A binary ignores a variable that it does not know, so a wrong name would otherwise pass unseen.
func TestEveryVariableIsOneThatItsBinaryReads(t *testing.T) {
	check := func(t *testing.T, r release) {
		for _, workload := range r.all("Deployment", "Job", "CronJob") {
			for _, c := range workload.Spec.Template.containers() {
				checkVariables(t, c)
			}
		}
	}
	eachExample(t, check)
	check(t, render(t, minimal("kafka.sasl.mechanism=oauthbearer,kafka.account.secret=a,kafka.tls.serverName=a",
		"registry.url=https://a,registry.caSecret=a,registry.certSecret=a",
		"registry.tokenSecret=a,registry.context=a,registry.headers={a=b},kafka.passOver={journal/0/1/0123abcd}")...))
	check(t, render(t, "-f", "examples/managed.yaml", "--set", "kafka.sasl.oauth.caSecret=a,writerSchemas.a=a"))
}

func checkVariables(t *testing.T, c container) {
	t.Helper()
	help, err := exec.Command(e2e.Binary(t, filepath.Base(c.Command[0])), slices.Concat(c.Command[1:], c.Args, []string{"--help"})...).Output()
	must(t, err)
	for _, variable := range c.Env {
		if strings.HasPrefix(variable.Name, "DIVISOR_") && !strings.Contains(string(help), "($"+variable.Name+")") {
			t.Errorf("%s does not read %s", c.Name, variable.Name)
		}
	}
}

// startStrimzi does the operators' work: it starts a broker with the release's users and topics, and adds their Secrets.
func startStrimzi(t *testing.T, r release, secrets map[string]map[string]string) (superuser connect.Settings) {
	server := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
	server.Close()
	ca := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	secrets["market-cluster-ca-cert"] = map[string]string{"ca.crt": string(ca)}

	dir, password := t.TempDir(), rand.Text()
	options := []kfake.Opt{kfake.NumBrokers(1), kfake.TLS(&tls.Config{Certificates: server.TLS.Certificates}),
		kfake.EnableSASL(), kfake.EnableACLs(), kfake.Superuser("SCRAM-SHA-512", "root", password)}
	for _, user := range r.all("KafkaUser") {
		name := user.Metadata.Name
		secrets[name] = map[string]string{"password": rand.Text()}
		options = append(options, kfake.User("SCRAM-SHA-512", name, secrets[name]["password"], brokerACLs(t, user.acls())...))
	}
	broker, err := kfake.NewCluster(options...)
	must(t, err)
	t.Cleanup(broker.Close)

	superuser = connect.Settings{Brokers: broker.ListenAddrs(), TopicPrefix: "prod.", TLSCAFile: filepath.Join(dir, "ca"),
		SASLMechanism: "scram-sha-512", SASLUser: "root", SASLPasswordFile: filepath.Join(dir, "password")}
	must(t, errors.Join(os.WriteFile(superuser.TLSCAFile, ca, 0o600), os.WriteFile(superuser.SASLPasswordFile, []byte(password), 0o600)))
	for _, topic := range r.all("KafkaTopic") {
		must(t, broker.CreateTopic(string(topic.Spec.TopicName), topic.Spec.Partitions, topic.Spec.Config))
	}
	return superuser
}

func brokerACLs(t *testing.T, acls []topology.ACL) (entries []kfake.ACL) {
	for _, acl := range acls {
		for _, operation := range acl.Operations {
			entry := kfake.ACL{Name: acl.Name, Pattern: kmsg.ACLResourcePatternTypeLiteral, Allow: true}
			if acl.Prefixed {
				entry.Pattern = kmsg.ACLResourcePatternTypePrefixed
			}
			must(t, errors.Join(entry.Resource.UnmarshalText([]byte(acl.Resource)), entry.Operation.UnmarshalText([]byte(operation))))
			entries = append(entries, entry)
		}
	}
	return entries
}

// checkCloses sends a case's data as an operator would, and compares the closes that come out.
func checkCloses(t *testing.T, s connect.Settings, name string) {
	c := e2e.LoadCase(t, name)
	loadCase(t, s, c)
	awaitCloses(t, s, c)
}

func loadCase(t *testing.T, s connect.Settings, c e2e.Case) {
	e2e.MustDivisor(t, "load", "--pipeline", c.Pipeline, "--data", c.Data(), "--market",
		"--brokers", strings.Join(s.Brokers, ","), "--topic-prefix", s.TopicPrefix, "--tls-ca-file", s.TLSCAFile,
		"--sasl-mechanism", s.SASLMechanism, "--sasl-user", s.SASLUser, "--sasl-password-file", s.SASLPasswordFile)
}

func awaitCloses(t *testing.T, s connect.Settings, c e2e.Case) {
	ctx, cancel := context.WithTimeout(t.Context(), e2e.Patience)
	defer cancel()
	cluster, err := s.Open(ctx)
	must(t, err)
	var closes []schemas.Close
	want, enough := len(c.Expected(t, "closes.csv")), errors.New("enough")
	err = topics.Follow(ctx, cluster, kgo.NewOffset().AtStart(), func(r *kgo.Record) error {
		closes = append(closes, schemas.Close{})
		if err := cluster.Codec.Decode(ctx, r.Value, &closes[len(closes)-1]); err != nil || len(closes) < want {
			return err
		}
		return enough
	}, core.Closes)
	if !errors.Is(err, enough) {
		t.Fatalf("after %d of %d closes: %v", len(closes), want, err)
	}
	c.CheckCloses(t, closes)
}

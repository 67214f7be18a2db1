package e2e_test

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/connect/certtest"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

// lockedKafka is an Apache Kafka of the test's own that wants mutual TLS and SASL, and denies what no ACL allows.
type lockedKafka struct {
	*testing.T
	address        string
	broker, client certtest.Identity
}

const (
	lockedPrefix = "prod."
	signedPrefix = "signed."
)

func passwordOf(role string) string { return "secret-of-" + role }

func (k *lockedKafka) must(err error) {
	k.Helper()
	if err != nil {
		k.Fatal(err)
	}
}

func startLockedKafka(t *testing.T) *lockedKafka {
	k := &lockedKafka{T: t, broker: certtest.New(t, "broker"), client: certtest.New(t, "client")}
	dir := t.TempDir()
	arguments := []string{"--dir", dir, "--port", "0", "--secure", "SASL_SSL", "--acls"}
	for _, role := range topology.Roles() {
		arguments = append(arguments, "--scram", role+"="+passwordOf(role))
	}
	for _, property := range []string{
		"ssl.keystore.type=PEM", "ssl.keystore.location=" + k.broker.BothFile, "ssl.client.auth=required",
		"ssl.truststore.type=PEM", "ssl.truststore.location=" + k.client.CertFile,
		"sasl.enabled.mechanisms=SCRAM-SHA-256,SCRAM-SHA-512,PLAIN,OAUTHBEARER",
		`plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_vendor="` + passwordOf(topology.Vendor) + `";`,
		`oauthbearer.sasl.jaas.config=org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";`,
	} {
		arguments = append(arguments, "--property", "listener.name.secure."+property)
	}
	t.Cleanup(func() { k.must(exec.Command("../../../deploy/kafka/stop", "--dir", dir, "--delete").Run()) })
	start := exec.Command("../../../deploy/kafka/start", arguments...)
	start.Stderr = os.Stderr
	out, err := start.Output()
	k.must(err)
	addresses := strings.Fields(string(out))
	k.address = addresses[1]
	k.grant(addresses[0], lockedPrefix)
	k.grant(addresses[0], signedPrefix)
	return k
}

// grant gives each role what "divisor topics acls" prints.
func (k *lockedKafka) grant(superUser, prefix string) {
	request := kmsg.NewPtrCreateACLsRequest()
	for line := range strings.Lines(e2e.MustDivisor(k, "topics", "acls", "--topic-prefix", prefix).Stdout) {
		row := strings.Fields(line)
		for operation := range strings.SplitSeq(row[4], ",") {
			acl := kmsg.CreateACLsRequestCreation{Principal: "User:" + row[0], ResourceName: row[3], Host: "*", PermissionType: kmsg.ACLPermissionTypeAllow}
			if row[0] != "ROLE" {
				k.must(errors.Join(acl.ResourceType.UnmarshalText([]byte(row[1])), acl.ResourcePatternType.UnmarshalText([]byte(row[2])), acl.Operation.UnmarshalText([]byte(operation))))
				request.Creations = append(request.Creations, acl)
			}
		}
	}
	client, err := kgo.NewClient(kgo.SeedBrokers(superUser))
	k.must(err)
	defer client.Close()
	response, err := request.RequestWith(k.Context(), client)
	k.must(err)
	for _, result := range response.Results {
		k.must(kerr.ErrorForCode(result.ErrorCode))
	}
}

func (k *lockedKafka) settings(role string) connect.Settings {
	return connect.Settings{
		Brokers: []string{k.address}, TopicPrefix: lockedPrefix, ConnectTimeout: e2e.Patience,
		TLSCAFile: k.broker.CertFile, TLSCertFile: k.client.CertFile, TLSKeyFile: k.client.KeyFile,
		SASLMechanism: "scram-sha-512", SASLUser: role, SASLPasswordFile: certtest.File(k, passwordOf(role)+"\n"),
	}
}

func (k *lockedKafka) flags(role string, arguments ...string) []string {
	s := k.settings(role)
	return append(arguments, "--brokers", k.address, "--topic-prefix", s.TopicPrefix, "--connect-timeout", s.ConnectTimeout.String(),
		"--tls-ca-file", s.TLSCAFile, "--tls-cert-file", s.TLSCertFile, "--tls-key-file", s.TLSKeyFile,
		"--sasl-mechanism", s.SASLMechanism, "--sasl-user", role, "--sasl-password-file", s.SASLPasswordFile)
}

func (k *lockedKafka) open(role string) *connect.Cluster {
	cluster, err := k.settings(role).Open(k.Context())
	k.must(err)
	return cluster
}

func TestSecurityOnApacheKafka(t *testing.T) {
	if os.Getenv("DIVISOR_TEST_SECURITY") == "" {
		t.Skip("set DIVISOR_TEST_SECURITY=1: this starts an Apache Kafka of its own")
	}
	k := startLockedKafka(t)
	eventually(t, "the broker knows the ACLs", func() bool {
		_, err := topics.Count(t.Context(), k.open(topology.Vendor), core.Adjustments)
		return errors.Is(err, topics.ErrMissing)
	})
	e2e.MustDivisor(t, k.flags(topology.Admin, "topics", "create", "--trades-partitions=2", "--family-partitions=2")...)
	for name, check := range map[string]func(*lockedKafka){
		"each stage runs with its own least privileges": leastPrivilegesSuffice,
		"no role goes beyond its own":                   rolesAreConfined,
		"signed changes":                                changesAreSigned,
		"each way of logging in":                        waysOfLoggingIn,
	} {
		t.Run(name, func(t *testing.T) { check(&lockedKafka{t, k.address, k.broker, k.client}) })
	}
}

func leastPrivilegesSuffice(k *lockedKafka) {
	c, files := e2e.LoadCase(k, "actions"), k.TempDir()
	var stages []process
	for _, stage := range topology.Stages {
		arguments := k.flags(stage.Name, "--clock=events")
		if stage.Name == topology.ClosingPublisher {
			arguments = append(arguments, "--files", files)
		}
		stages = append(stages, startProcess(k.T, e2e.Binary(k, stage.Name), nil, arguments...))
	}
	e2e.MustDivisor(k, k.flags(topology.Operator, "load", "--pipeline", "cac", "--data", c.Data())...)

	family, err := pipelines.Load("cac")
	k.must(err)
	plan := &feed.Plan{Families: []*rules.Family{family}, WithMarket: true}
	plan.Data, err = folder.Read(os.DirFS(c.Data()), folder.Options{Families: plan.Families})
	k.must(err)
	defer plan.Data.Close()
	_, err = feed.Atomically(k.Context(), k.open(topology.Operator), plan.Reference) // says which days have only a close
	k.must(err)
	sender, err := feed.NewSender(k.Context(), k.open(topology.Feed))
	k.must(err)
	defer sender.Close()
	_, err = plan.Market(sender, func(feed.Pause) error { return nil })
	k.must(errors.Join(err, sender.Flush()))

	vendor := k.open(topology.Vendor)
	client, err := vendor.Client(kgo.ConsumerGroup(lockedPrefix+"vendor.one"), kgo.ConsumeTopics(vendor.Topic(core.Closes)))
	k.must(err)
	defer client.Close()
	ctx, cancel := context.WithTimeout(k.Context(), e2e.Patience)
	defer cancel()
	var closes []schemas.Close
	for want := len(c.Expected(k, "closes.csv")); len(closes) < want; {
		fetches := client.PollFetches(ctx)
		k.must(fetches.Err())
		for record := range fetches.RecordsAll() {
			closes = append(closes, schemas.Close{})
			k.must(vendor.Codec.Decode(ctx, record.Value, &closes[len(closes)-1]))
		}
	}
	c.CheckCloses(k, closes)
	last := closes[len(closes)-1].Date.String()
	for _, arguments := range [][]string{
		{"command", "mark_firm", "--family=cac", "--by=Desk", "--reason=A test"},
		{"correct", "--cancel-trades", last + "/" + plan.Data.Compositions[0].Members[0].ISIN.String(), "--by=Desk", "--reason=A test", "--yes"},
		{"audit"}, {"export", "--out", filepath.Join(k.TempDir(), "export")},
	} {
		e2e.MustDivisor(k, k.flags(topology.Operator, arguments...)...)
	}
	eventually(k.T, "daily files are written", func() bool { entries, _ := os.ReadDir(files); return len(entries) > 0 })
	for _, p := range stages {
		k.must(p.stop())
		if log := p.log(); strings.Contains(log, "AUTHORIZATION") || strings.Contains(log, "secret-of") {
			k.Errorf("a stage lacks a privilege, or shows its password:\n%s", log)
		}
	}
}

func changesAreSigned(k *lockedKafka) {
	checkSignedChanges(k.T, accounts{
		settings: func(role string) connect.Settings {
			settings := k.settings(role)
			settings.TopicPrefix = signedPrefix
			return settings
		},
		flags: func(role string, arguments ...string) []string {
			return append(k.flags(role, arguments...), "--topic-prefix", signedPrefix)
		},
	})
}

func rolesAreConfined(k *lockedKafka) {
	for _, c := range []struct {
		role          string
		reads, writes []core.Topic
	}{
		{topology.Vendor, []core.Topic{core.Journal, core.Trades, core.Rejects}, []core.Topic{core.Journal, core.Levels, core.Closes}},
		{topology.Feed, []core.Topic{core.Journal}, []core.Topic{core.Journal, core.Levels}},
		{topology.Board, []core.Topic{core.Journal}, []core.Topic{core.Journal}},
		{topology.Operator, nil, []core.Topic{core.Levels, core.Closes}},
		{topology.FXNormaliser, []core.Topic{core.Journal}, []core.Topic{core.Levels}},
		{topology.ReturnDerivator, []core.Topic{core.Journal}, []core.Topic{core.Journal, core.Closes, topology.Stages[1].State()}},
	} {
		cluster := k.open(c.role)
		client, err := cluster.Client()
		k.must(err)
		for _, topic := range c.reads {
			partition := topics.Partition{Client: client, Topic: cluster.Topic(topic)}
			if _, err := partition.Fetch(k.Context(), 0, 0); !errors.Is(err, kerr.TopicAuthorizationFailed) {
				k.Errorf("%s reading %s: %v", c.role, topic, err)
			}
		}
		for _, topic := range c.writes {
			err := client.ProduceSync(k.Context(), &kgo.Record{Topic: cluster.Topic(topic)}).FirstErr()
			if !errors.Is(err, kerr.TopicAuthorizationFailed) && !errors.Is(err, kerr.ClusterAuthorizationFailed) {
				k.Errorf("%s writing %s: %v", c.role, topic, err)
			}
		}
		client.Close()
	}
	out, err := exec.Command(e2e.Binary(k, topology.PriceCalculator), k.flags(topology.Vendor, "--log-level=warn")...).CombinedOutput()
	if err == nil || strings.Count(string(out), "\n") != 1 || !strings.Contains(string(out), "divisor topics acls") {
		k.Errorf("a stage under a vendor's account: %v\n%s", err, out)
	}
}

func waysOfLoggingIn(k *lockedKafka) {
	token := func(expires time.Duration) func(*connect.Settings) {
		encode := func(text string) string { return base64.RawURLEncoding.EncodeToString([]byte(text)) }
		claims := fmt.Sprintf(`{"sub":"vendor","exp":%d}`, time.Now().Add(expires).Unix())
		return func(s *connect.Settings) {
			s.SASLMechanism, s.SASLUser, s.SASLPasswordFile = "oauthbearer", "", ""
			s.OAuthTokenFile = certtest.File(k, encode(`{"alg":"none"}`)+"."+encode(claims)+".")
		}
	}
	for i, c := range []struct {
		change func(*connect.Settings)
		want   string
	}{
		{func(s *connect.Settings) { s.SASLMechanism = "scram-sha-256" }, ""},
		{func(s *connect.Settings) { s.SASLMechanism = "plain" }, ""},
		{token(time.Hour), ""},
		{token(-time.Hour), "the token was refused"},
		{func(s *connect.Settings) { s.SASLPasswordFile = certtest.File(k, "secret-of-nobody") }, `the password of user "vendor" was refused`},
		{func(s *connect.Settings) { s.SASLMechanism, s.SASLUser, s.SASLPasswordFile = "", "", "" }, "--sasl-mechanism"},
		{func(s *connect.Settings) { s.TLSCertFile, s.TLSKeyFile = "", "" }, "cert"},
		{func(s *connect.Settings) { s.TLSCAFile = k.client.CertFile }, "check --tls-ca-file"},
		{func(s *connect.Settings) { s.TLSCAFile, s.TLSCertFile, s.TLSKeyFile = "", "", "" }, "--tls"},
	} {
		settings := k.settings(topology.Vendor)
		c.change(&settings)
		cluster, err := settings.Open(k.Context())
		if err == nil && c.want == "" {
			_, err = topics.Count(k.Context(), cluster, core.Levels)
		}
		if text := fmt.Sprint(err); (err == nil) != (c.want == "") || !strings.Contains(text, c.want) || strings.ContainsAny(text, "\n") || strings.Contains(text, "secret-of") {
			k.Errorf("case %d: got %v, want %q", i, err, c.want)
		}
	}
}

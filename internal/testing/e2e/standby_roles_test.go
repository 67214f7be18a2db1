package e2e_test

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

// accountOf returns a user with just a role's privileges.
func accountOf(t *testing.T, role, prefix string) kfake.Opt {
	var acls []kfake.ACL
	for _, granted := range topology.ACLs(role, prefix) {
		for _, operation := range granted.Operations {
			acl := kfake.ACL{Name: granted.Name, Pattern: kmsg.ACLResourcePatternTypeLiteral, Allow: true}
			if granted.Prefixed {
				acl.Pattern = kmsg.ACLResourcePatternTypePrefixed
			}
			succeed(t, errors.Join(acl.Resource.UnmarshalText([]byte(granted.Resource)), acl.Operation.UnmarshalText([]byte(operation))))
			acls = append(acls, acl)
		}
	}
	return kfake.User("PLAIN", role, "word", acls...)
}

func TestTheExporterAndTheStandbyRunUnderTheirRoles(t *testing.T) {
	t.Parallel()
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.EnableSASL(), kfake.EnableACLs(), kfake.Superuser("PLAIN", "root", "word"),
		accountOf(t, topology.Exporter, "first."), accountOf(t, topology.Standby, "second."))
	succeed(t, err)
	t.Cleanup(broker.Close)
	password := filepath.Join(t.TempDir(), "word")
	succeed(t, os.WriteFile(password, []byte("word"), 0o600))
	for _, prefix := range []string{"second.", "first."} {
		cluster, err := connect.Settings{Brokers: broker.ListenAddrs(), TopicPrefix: prefix, SASLMechanism: "plain", SASLUser: "root", SASLPasswordFile: password}.Open(t.Context())
		succeed(t, err)
		succeed(t, topology.Create(t.Context(), cluster, topology.Layout{TradesPartitions: 1, FamilyPartitions: 1}))
		if prefix == "first." {
			_, err = feed.Atomically(t.Context(), cluster, exchange.New(exchange.Options{Open: sessionOpen, Length: time.Second}).Load)
			succeed(t, err)
		}
	}
	as := func(role, prefix string, arguments ...string) []string {
		return slices.Concat(arguments, []string{
			"--brokers", broker.ListenAddrs()[0], "--topic-prefix", prefix, "--sasl-mechanism=plain", "--sasl-user", role, "--sasl-password-file", password,
		})
	}
	dir, divisor := t.TempDir(), e2e.Binary(t, "divisor")
	standby := startProcess(t, divisor, nil, as(topology.Standby, "second.", "standby", "--from", dir, "--listen=127.0.0.1:0")...)
	eventually(t, "the standby says what it lacks", func() bool { return strings.Contains(standby.log(), "head.json is missing") })
	if standby.get("/readyz") != "" || standby.get("/healthz") != "ok\n" {
		t.Error("a standby without its copy must be alive, and not ready")
	}
	exporter := startProcess(t, divisor, nil, as(topology.Exporter, "first.", "export", "--follow", "--out", dir, "--listen=127.0.0.1:0")...)
	for name, p := range map[string]process{"export": exporter, "standby": standby} {
		eventually(t, name+" is ready, and shows its lag", func() bool {
			return p.get("/readyz") == "ok\n" && strings.Contains(p.get("/metrics"), `divisor_copy_lag_seconds{copy="`+name+`"`)
		})
	}
	if said := e2e.MustDivisor(t, "export", "--verify", "--out", dir).Stdout; !strings.Contains(said, "is unbroken: 1 entries in 1 segments") {
		t.Errorf("--verify says %s", said)
	}
	said := e2e.MustDivisor(t, as(topology.Standby, "second.", "promote", "--from", dir, "--by=ops", "--reason=a test")...).Stdout
	if !regexp.MustCompile(`(?s)begun by ops.*live-0 +2026-03-22T10:00:05Z .*a pipeline file`).MatchString(said) {
		t.Errorf("promote says %s", said)
	}
	succeed(t, errors.Join(exporter.stop(), standby.stop()))
}

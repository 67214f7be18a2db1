package e2e_test

import (
	"context"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/cli/upgrade"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/publish/board"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// startKafkaOfVersion1 returns the settings of an account that may use the topics of version 1 alone, and of a superuser.
func startKafkaOfVersion1(t *testing.T) (limited, superuser connect.Settings) {
	allow := func(resource kmsg.ACLResourceType, name string) kfake.ACL {
		return kfake.ACL{Resource: resource, Name: name, Pattern: kmsg.ACLResourcePatternTypeLiteral, Operation: kmsg.ACLOperationAll, Allow: true}
	}
	acls := []kfake.ACL{allow(kmsg.ACLResourceTypeGroup, "*"), allow(kmsg.ACLResourceTypeTransactionalId, "*")}
	for _, topic := range topology.NamesAt(version.First) {
		acls = append(acls, allow(kmsg.ACLResourceTypeTopic, string(topic)))
	}
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.EnableSASL(), kfake.EnableACLs(),
		kfake.Superuser("PLAIN", "root", "word"), kfake.User("PLAIN", "limited", "word", acls...))
	succeed(t, err)
	t.Cleanup(broker.Close)
	limited = connect.Settings{Brokers: broker.ListenAddrs(), SASLMechanism: "plain", SASLUser: "limited", SASLPasswordFile: filepath.Join(t.TempDir(), "word")}
	succeed(t, os.WriteFile(limited.SASLPasswordFile, []byte("word"), 0o600))
	superuser = limited
	superuser.SASLUser = "root"
	return limited, superuser
}

func TestVersion1NeedsNoPrivilegeOnLaterTopicsAndARaiseWaitsForIt(t *testing.T) {
	t.Parallel()
	limited, superuser := startKafkaOfVersion1(t)
	flags := []string{"--brokers", limited.Brokers[0], "--sasl-mechanism=plain", "--sasl-user=limited", "--sasl-password-file", limited.SASLPasswordFile}
	divisor := func(args ...string) { e2e.MustDivisor(t, slices.Concat(args, flags)...) }
	divisor("topics", "create", "--trades-partitions=1", "--family-partitions=1")
	divisor("topics", "check")

	ctx, cancel := context.WithTimeout(t.Context(), e2e.Patience)
	var stages sync.WaitGroup
	defer stages.Wait()
	defer cancel()
	cluster, err := limited.Open(ctx)
	succeed(t, err)
	var progress runtime.Progress
	health := map[string]*runtime.Health{}
	for _, stage := range topology.Stages {
		options := runtime.Options{Group: true, Progress: &progress, Health: new(runtime.Health)}
		health[stage.Name] = options.Health
		stages.Go(func() {
			if err := runtime.Run(ctx, cores.Of(stage.Name), cluster, options); err != nil {
				t.Error(err)
				cancel()
			}
		})
	}
	c := e2e.LoadCase(t, "dividends")
	divisor("load", "--pipeline", c.Pipeline, "--data", c.Data(), "--market")
	succeed(t, progress.Drain(ctx, cluster))
	divisor("audit")
	expected := c.Expected(t, "closes.csv")
	divisor("explain", expected[0][1], expected[0][0])
	page := serveBoard(ctx, t, cluster, &stages)
	awaitPage(ctx, t, page+"/readyz")
	checkRefusal(t, e2e.Divisor(t, append([]string{"upgrade"}, flags...)...), "standings does not exist, or this account may not use it")

	// As if only the stages' privileges had been forgotten. The days without data that follow give doubts.
	families, err := upgrade.Families(ctx, cluster)
	succeed(t, err)
	_, err = upgrade.Raise(ctx, cluster, families, nil)
	succeed(t, err)
	lastDay, err := calendar.ParseDate(expected[len(expected)-1][0])
	succeed(t, err)
	sender, err := feed.NewSender(ctx, cluster)
	succeed(t, err)
	defer sender.Close()
	succeed(t, errors.Join(feed.Heartbeat(sender, (lastDay+4).At(0, time.UTC)), sender.Flush()))
	for !anySays(health, "may not use topic") {
		succeed(t, topics.Sleep(ctx, 20*time.Millisecond))
	}

	grantAllTopics(t, superuser)
	succeed(t, progress.Drain(ctx, cluster))
	divisor("audit")
	awaitPage(ctx, t, page+"/readyz")
	succeed(t, topics.Read(ctx, cluster, func(record *kgo.Record) error {
		var reject schemas.Reject
		err := cluster.Decode(ctx, record, &reject)
		if reject.Severity != schemas.SeverityWarning {
			t.Errorf("%s: %s", reject.Severity, reject.Reason)
		}
		return err
	}, core.Rejects))
}

// serveBoard serves the board until the context ends, and returns its address.
func serveBoard(ctx context.Context, t *testing.T, cluster *connect.Cluster, running *sync.WaitGroup) string {
	b, err := board.Listen(board.Settings{Listen: "127.0.0.1:0"})
	succeed(t, err)
	running.Go(func() {
		if err := b.Serve(ctx, cluster, board.Clock{}, nil); err != nil {
			t.Error(err)
		}
	})
	return b.URL()
}

// awaitPage waits until a page answers 200.
func awaitPage(ctx context.Context, t *testing.T, url string) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	succeed(t, err)
	for {
		response, err := http.DefaultClient.Do(request)
		succeed(t, err)
		succeed(t, response.Body.Close())
		if response.StatusCode == http.StatusOK {
			return
		}
		succeed(t, topics.Sleep(ctx, 20*time.Millisecond))
	}
}

// anySays reports whether a stage is not ready, for a reason with that text.
func anySays(health map[string]*runtime.Health, text string) bool {
	for _, stage := range health {
		if err := stage.Ready(); err != nil && strings.Contains(err.Error(), text) {
			return true
		}
	}
	return false
}

// grantAllTopics creates the topics that are missing, and lets the limited account use them.
func grantAllTopics(t *testing.T, superuser connect.Settings) {
	cluster, err := superuser.Open(t.Context())
	succeed(t, err)
	succeed(t, topology.Create(t.Context(), cluster, topology.Layout{}))
	client, err := cluster.Client()
	succeed(t, err)
	defer client.Close()
	all := kadm.NewACLs().Topics("*").ResourcePatternType(kadm.ACLPatternLiteral).Allow("User:limited").Operations(kadm.OpAll)
	_, err = kadm.NewClient(client).CreateACLs(t.Context(), all)
	succeed(t, err)
}

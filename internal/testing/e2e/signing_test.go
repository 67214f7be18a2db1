package e2e_test

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
)

// accounts are those of a Kafka that allows each role only what `divisor topics acls` prints.
type accounts struct {
	settings func(role string) connect.Settings
	flags    func(role string, arguments ...string) []string
}

func startKafkaWithRoles(t *testing.T) accounts {
	options := []kfake.Opt{kfake.NumBrokers(1), kfake.EnableSASL(), kfake.EnableACLs()}
	for _, role := range topology.Roles() {
		var acls []kfake.ACL
		for _, row := range topology.ACLs(role, "") {
			for _, operation := range row.Operations {
				acl := kfake.ACL{Name: row.Name, Pattern: kmsg.ACLResourcePatternTypeLiteral, Allow: true}
				if row.Prefixed {
					acl.Pattern = kmsg.ACLResourcePatternTypePrefixed
				}
				succeed(t, errors.Join(acl.Resource.UnmarshalText([]byte(row.Resource)), acl.Operation.UnmarshalText([]byte(operation))))
				acls = append(acls, acl)
			}
		}
		options = append(options, kfake.User("PLAIN", role, "word", acls...))
	}
	broker, err := kfake.NewCluster(options...)
	succeed(t, err)
	t.Cleanup(broker.Close)
	password := filepath.Join(t.TempDir(), "word")
	succeed(t, os.WriteFile(password, []byte("word"), 0o600))
	return accounts{
		settings: func(role string) connect.Settings {
			return connect.Settings{Brokers: broker.ListenAddrs(), SASLMechanism: "plain", SASLUser: role, SASLPasswordFile: password}
		},
		flags: func(role string, arguments ...string) []string {
			return append(arguments, "--brokers", broker.ListenAddrs()[0], "--sasl-mechanism=plain", "--sasl-user", role, "--sasl-password-file", password)
		},
	}
}

// desk is a deployment of the family that `divisor init` writes, with its operators' keys.
type desk struct {
	*testing.T
	accounts
	dir      string
	rules    string // the pipeline file, without operators
	progress runtime.Progress
}

func TestSignedChangesUnderACLs(t *testing.T) {
	t.Parallel()
	checkSignedChanges(t, startKafkaWithRoles(t))
}

func checkSignedChanges(t *testing.T, kafka accounts) {
	if _, err := exec.LookPath("ssh-keygen"); err != nil {
		t.Skip("this needs OpenSSH's ssh-keygen")
	}
	d := &desk{T: t, accounts: kafka, dir: t.TempDir()}
	d.prepare()
	d.signWithoutApproval()
	d.refuseWhatIsNotSigned()
	d.signWithApproval()
	d.removeAKeyAndEndSigning()
	d.auditAndList()
}

func (d *desk) path(name string) string { return filepath.Join(d.dir, name) }

func (d *desk) read(name string) string {
	text, err := os.ReadFile(d.path(name))
	succeed(d.T, err)
	return string(text)
}

func (d *desk) write(name, text string) {
	succeed(d.T, errors.Join(os.MkdirAll(filepath.Dir(d.path(name)), 0o700), os.WriteFile(d.path(name), []byte(text), 0o600)))
}

func (d *desk) open(role string) *connect.Cluster {
	cluster, err := d.settings(role).Open(d.Context())
	succeed(d.T, err)
	return cluster
}

// list writes the pipeline file with some operators, each given as a name and the files of its keys.
func (d *desk) list(approval bool, people ...string) {
	text := d.rules
	if len(people) > 0 {
		text += fmt.Sprintf("operators:\n  approval: %t\n  people:\n", approval)
	}
	for _, person := range people {
		words := strings.Fields(person)
		text += "    - name: " + words[0] + "\n      keys:\n"
		for _, key := range words[1:] {
			text += "        - " + d.read(key+".pub")
		}
	}
	d.write("pipeline.yaml", text)
}

// as runs a command under the operators' account, with a key unless that is "".
func (d *desk) as(key string, arguments ...string) e2e.Result {
	if key != "" {
		arguments = append(arguments, "--key", d.path(key))
	}
	return e2e.Divisor(d, d.flags(topology.Operator, arguments...)...)
}

func (d *desk) succeeds(result e2e.Result, want ...string) e2e.Result {
	d.Helper()
	for _, text := range append(want, "") {
		if result.Exit != 0 || !strings.Contains(result.Stdout, text) {
			d.Fatalf("expected %q, and got exit %d:\n%s%s", text, result.Exit, result.Stdout, result.Stderr)
		}
	}
	return result
}

func (d *desk) audits(arguments ...string) e2e.Result {
	d.Helper()
	return e2e.MustDivisor(d, d.flags(topology.Auditor, arguments...)...)
}

func (d *desk) load(key string, more ...string) e2e.Result {
	return d.as(key, append([]string{"load", "--pipeline", d.path("pipeline.yaml"), "--reason=A load"}, more...)...)
}

func (d *desk) command(key, order, reason string) e2e.Result {
	return d.as(key, "command", order, "--family=mine", "--by=Typed", "--reason", reason, "--at=2026-03-06T10:00:00Z")
}

func (d *desk) approve(key, proposal string) e2e.Result {
	return d.as(key, "approve", proposal, "--reason=Checked", "--yes")
}

// proposed returns the identity of the proposal that a command has made.
func (d *desk) proposed(result e2e.Result) string {
	d.Helper()
	d.succeeds(result, "Nothing changes in mine")
	return regexp.MustCompile(`divisor approve (\w+)`).FindStringSubmatch(result.Stdout)[1]
}

func (d *desk) drain() {
	ctx, cancel := context.WithTimeout(d.Context(), e2e.Patience)
	defer cancel()
	succeed(d.T, d.progress.Drain(ctx, d.open(topology.Operator)))
}

func (d *desk) prepare() {
	e2e.MustDivisor(d, "init", d.dir)
	d.rules = strings.Replace(d.read("pipeline.yaml"), "interval: 15s", "interval: 30m", 1)
	for _, key := range []string{"first", "first-spare", "second", "third", "stranger"} {
		succeed(d.T, exec.Command("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", key, "-f", d.path(key)).Run())
	}
	e2e.MustDivisor(d, d.flags(topology.Admin, "topics", "create", "--trades-partitions=1", "--family-partitions=1")...)
	ctx, cancel := context.WithCancel(context.Background())
	var stages sync.WaitGroup
	d.Cleanup(func() { cancel(); stages.Wait() })
	for _, stage := range topology.Stages {
		cluster := d.open(stage.Name)
		options := runtime.Options{Group: true, Progress: &d.progress}
		stages.Go(func() {
			if err := runtime.Run(ctx, cores.Of(stage.Name), cluster, options); err != nil {
				d.Error(err)
			}
		})
	}
	d.drain()
}

func (d *desk) signWithoutApproval() {
	d.list(false, "First first first-spare", "Second second")
	checkRefusal(d.T, d.load("", "--data", d.path("data")), "give your SSH key with --key")
	d.succeeds(d.load("first", "--data", d.path("data")), "taken by price-calculator")
	checkRefusal(d.T, d.command("stranger", "mark_firm", "A stranger's"), "is not that of any operator")
	d.succeeds(d.command("second", "mark_firm", "=1+1"), "taken by price-calculator")

	family, err := pipelines.Load(d.path("pipeline.yaml"))
	succeed(d.T, err)
	plan := &feed.Plan{Families: []*rules.Family{family}, WithMarket: true}
	plan.Data, err = folder.Read(os.DirFS(d.path("data")), folder.Options{Families: plan.Families})
	succeed(d.T, err)
	defer plan.Data.Close()
	sender, err := feed.NewSender(d.Context(), d.open(topology.Feed))
	succeed(d.T, err)
	defer sender.Close()
	_, err = plan.Market(sender, func(feed.Pause) error { return nil })
	succeed(d.T, errors.Join(err, sender.Flush()))
	d.drain()
	d.succeeds(d.audits("explain", "MINE", "2026-03-06"), "Second: =1+1")

	d.write("fix/prices.csv", "date,isin,close\n2026-03-06,FR9900000012,43.5\n")
	d.succeeds(d.as("first", "correct", "--data", d.path("fix"), "--reason=A wrong close", "--yes"), "is in force")
	d.succeeds(d.audits("explain", "MINE", "2026-03-06"), "revision 1 (First: A wrong close)")
}

// refuseWhatIsNotSigned writes to the topics as the operators' account may, past the command's own checks.
func (d *desk) refuseWhatIsNotSigned() {
	cluster := d.open(topology.Operator)
	var signed message.Entry
	succeed(d.T, topics.Read(d.Context(), cluster, func(record *kgo.Record) error {
		var entry message.Entry
		err := cluster.Decode(d.Context(), record, &entry)
		if entry.Command != nil {
			signed = entry
		}
		return err
	}, core.Journal))
	altered := signed
	altered.Command = new(*signed.Command)
	altered.Command.Order = domain.Suspend
	unsigned := altered
	unsigned.Seal = nil
	outcome, err := feed.Submit(d.Context(), cluster, e2e.Patience, func(to feed.Destination) error {
		file := &message.Announcement{Family: "mine", Pipeline: strings.Replace(d.rules, "interval: 30m", "interval: 15m", 1)}
		return errors.Join(to.Entry(&signed), to.Entry(&altered), to.Entry(&unsigned), to.Announce("mine/other", file))
	})
	succeed(d.T, err)
	for i, want := range []string{"is a copy of a change", "has been altered", "is not signed"} {
		if len(outcome.Rejects) != 3 || !strings.Contains(outcome.Rejects[i].Reason, want) {
			d.Fatalf("expected %q among %+v", want, outcome.Rejects)
		}
	}
	deployed, err := feed.Deployed(d.Context(), cluster)
	if err != nil || deployed["mine"].Session.Interval != 30*time.Minute {
		d.Errorf("the unsigned announcement counts: %v", err)
	}
	eventually(d.T, "fx-normaliser refuses the announcement", func() bool {
		found := false
		succeed(d.T, topics.Read(d.Context(), cluster, func(record *kgo.Record) error {
			found = found || strings.Contains(string(record.Value), "the announcement of mine is refused: it is not signed")
			return nil
		}, core.Rejects))
		return found
	})
}

func (d *desk) signWithApproval() {
	d.list(true, "First first first-spare", "Second second", "Third third")
	checkRefusal(d.T, d.load("first"), "give --change-operators")
	d.succeeds(d.load("first", "--change-operators"), "taken by price-calculator")

	d.write("fix/prices.csv", "date,isin,close\n2026-03-06,FR9900000012,44\n")
	proposal := d.proposed(d.as("first", "correct", "--data", d.path("fix"), "--reason=Wrong again", "--yes"))
	d.succeeds(d.audits("proposals"), proposal, "Wrong again")
	checkRefusal(d.T, d.approve("first-spare", proposal), "First has proposed it, so another person must approve it")
	d.succeeds(d.audits("explain", "MINE", "2026-03-06"), "revision 1 ")
	d.succeeds(d.approve("second", proposal), `date=2026-03-06 isin="FR9900000012" close=44`, "CORRECTED", "taken by price-calculator")
	checkRefusal(d.T, d.approve("second", proposal), "no proposal")
	d.drain()
	d.succeeds(d.audits("explain", "MINE", "2026-03-06"), "revision 2 (First, approved by Second: Wrong again)")
	d.checkBoardShows("First, approved by Second: Wrong again")

	retiring := d.as("third", "retire", "--family=mine", "--after=2026-06-30", "--reason=By mistake")
	proposal = d.proposed(d.succeeds(retiring, "Proposed.")) // which says that price-calculator has taken it
	d.succeeds(d.as("third", "withdraw", proposal, "--reason=Not meant"))
	d.succeeds(d.audits("proposals"), "No proposal waits")
}

func (d *desk) checkBoardShows(want string) {
	ctx, cancel := context.WithTimeout(d.Context(), e2e.Patience)
	var serving sync.WaitGroup
	defer serving.Wait()
	defer cancel()
	page := serveBoard(ctx, d.T, d.open(topology.Board), &serving)
	eventually(d.T, "the board shows who", func() bool {
		return strings.Contains(fetch(page+"/api/v1/indices/mine/MINE/adjustments"), want)
	})
}

func (d *desk) removeAKeyAndEndSigning() {
	waiting := d.proposed(d.command("third", "suspend", "On the last day"))
	d.list(true, "First first first-spare", "Second second")
	d.succeeds(d.approve("second", d.proposed(d.load("first", "--change-operators"))), "It removes a key of Third: SHA256:")
	checkRefusal(d.T, d.command("third", "suspend", "After it"), "is not that of any operator")
	checkRefusal(d.T, d.approve("second", waiting), "no proposal")

	d.list(false)
	checkRefusal(d.T, d.load("", "--change-operators"), "give your SSH key with --key")
	d.succeeds(d.approve("first", d.proposed(d.load("second", "--change-operators"))), "It turns signing off")
	d.succeeds(d.command("", "resume", "Unsigned again"), "taken by price-calculator")
}

func (d *desk) auditAndList() {
	d.drain()
	d.audits("audit")
	rows, err := csv.NewReader(strings.NewReader(d.audits("interventions", "--format=csv", "--signatures", d.path("signed")).Stdout)).ReadAll()
	succeed(d.T, err)
	var got []string
	for _, row := range rows[1:] {
		got = append(got, strings.Join(row[2:8], "|"))
	}
	want := []string{
		"First|A load|||verified|taken",
		"Second|'=1+1|||verified|taken",
		"First|A wrong close|||verified|taken",
		"Second|'=1+1|||unverified|refused",
		"Second|'=1+1|||unverified|refused",
		"Second|'=1+1|||unverified|refused",
		"First|A load|||verified|taken",
		"First|Wrong again|||verified|proposed",
		"First|Wrong again|Second|Checked|verified|taken",
		"Third|By mistake|||verified|proposed",
		"Third|Not meant|||verified|taken",
		"Third|On the last day|||verified|proposed",
		"First|A load|||verified|proposed",
		"First|A load|Second|Checked|verified|taken",
		"Second|A load|||verified|proposed",
		"Second|A load|First|Checked|verified|taken",
		"Typed|Unsigned again|||unverified|taken",
	}
	if !slices.Equal(got, want) {
		d.Fatalf("the interventions are\n%s\nand not\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	d.succeeds(d.audits("interventions", "--to=2020-01-01"), "Nobody intervened")

	approval := "signed/" + rows[9][10]
	d.write("allowed", "Second "+d.read("second.pub"))
	verify := exec.Command("ssh-keygen", "-Y", "verify", "-n", "divisor", "-f", d.path("allowed"), "-I", "Second", "-s", d.path(approval+".sig"))
	verify.Stdin = strings.NewReader(d.read(approval + ".statement"))
	if said, err := verify.CombinedOutput(); err != nil {
		d.Errorf("ssh-keygen: %v: %s", err, said)
	}

	auditor := d.open(topology.Auditor)
	client, err := auditor.Client(kgo.DisableIdempotentWrite())
	succeed(d.T, err)
	defer client.Close()
	for _, topic := range []core.Topic{core.Journal, core.Families} {
		err := client.ProduceSync(d.Context(), &kgo.Record{Topic: auditor.Topic(topic)}).FirstErr()
		if !errors.Is(err, kerr.TopicAuthorizationFailed) {
			d.Errorf("the auditor writing %s: %v", topic, err)
		}
	}
}

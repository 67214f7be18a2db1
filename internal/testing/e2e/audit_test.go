package e2e_test

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/cli/audit"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

// forgery copies a deployment's journal, families and published topics. forge returns what stands in for a record.
func forgery(t *testing.T, from *e2e.Deployment, forge func(record any) []any) *e2e.Deployment {
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 2, FamilyPartitions: 2})
	client, err := d.Client()
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	var copies []*kgo.Record
	for _, topic := range append([]core.Topic{core.Journal, core.Families}, chain.Published...) {
		err = errors.Join(err, topics.Read(t.Context(), from.Cluster, func(r *kgo.Record) error {
			if topic == core.Journal || topic == core.Families {
				copies = append(copies, &kgo.Record{Topic: d.Topic(topic), Key: r.Key, Value: r.Value})
				return nil
			}
			record, err := journal.DecodePublished(t.Context(), from.Codec, topic, r)
			value, valueErr := record.Value()
			for _, forged := range forge(value) {
				encoded, encodeErr := d.Codec.Append(t.Context(), nil, d.Topic(topic), forged)
				copies, err = append(copies, &kgo.Record{Topic: d.Topic(topic), Key: r.Key, Value: encoded}), errors.Join(err, encodeErr)
			}
			return errors.Join(err, valueErr)
		}, topic))
	}
	if err := errors.Join(err, client.ProduceSync(t.Context(), copies...).FirstErr()); err != nil {
		t.Fatal(err)
	}
	return d
}

// forging changes the records of one type that are picked.
func forging[T any](picked func(*T) bool, forge func(*T) []any) func(any) []any {
	return func(record any) []any {
		if typed, ok := record.(*T); ok && picked(typed) {
			return forge(typed)
		}
		return []any{record}
	}
}

func TestAuditFindsTheFirstDifference(t *testing.T) {
	honest, cent := makeUp(t).deploy(t), decimal.New(1, -2)
	// 8 days of 25 indices.
	if got := e2e.MustDivisor(t, onDeployment(honest, "audit")...).Stdout; !strings.Contains(got, "2026-03-23 to 2026-04-01") || !strings.Contains(got, " 200 closes") {
		t.Errorf("got %s", got)
	}
	noon := time.Date(2026, 3, 31, 10, 0, 0, 0, time.UTC)
	atNoon := func(l *schemas.Level) bool { return l.Index == "CAMID" && l.Time.Equal(noon) }
	fromNoon := func(l *schemas.Level) bool { return atNoon(l) || l.Time.After(noon) }
	last := func(c *schemas.Close) bool { return c.Index == "PX4" && c.Date.String() == lastDay }
	const where = `levels of CAMID \(family cac\) on 2026-03-31, stamped 10:00:00Z, sequence \d+\n  `
	for name, c := range map[string]struct {
		forge func(any) []any
		says  string
	}{
		"altered level":  {forging(atNoon, func(l *schemas.Level) []any { l.Level = l.Level.Add(cent); return []any{l} }), where + `is different at topic \S+levels partition \d offset \d+\n  Level: published [0-9.]+, recomputed [0-9.]+\n$`},
		"altered levels": {forging(fromNoon, func(l *schemas.Level) []any { l.Status = "closing"; return []any{l} }), `(?s)in 25 series.*` + where + `is different.*Status: published "closing", recomputed "real_time"`},
		"lost level":     {forging(atNoon, func(*schemas.Level) []any { return nil }), where + "is missing"},
		"doubled level":  {forging(atNoon, func(l *schemas.Level) []any { return []any{l, l} }), where + "is doubled"},
		"misfiled level": {forging(atNoon, func(l *schemas.Level) []any { l.Index = "PX1"; return []any{l} }), `a record of "PX1" has the key "CAMID"`},
		"lost first levels": {
			forging(func(l *schemas.Level) bool { return l.Index == "PX1" && l.Time.Before(noon) }, func(*schemas.Level) []any { return nil }),
			"levels of PX1 .*sequence 1\n  is missing",
		},
		"lost last close":    {forging(last, func(*schemas.Close) []any { return nil }), "closes of PX4 .* on 2026-04-01.*\n  is missing"},
		"doubled last close": {forging(last, func(c *schemas.Close) []any { return []any{c, c} }), "closes of PX4 .*\n  is doubled"},
		"invented revision": {
			forging(last, func(c *schemas.Close) []any { more := *c; more.Sequence++; more.Revision++; return []any{c, &more} }),
			"closes of PX4 .*\n  was published at .*the journal does not give it",
		},
		"altered adjustment": {
			forging(func(a *schemas.Adjustment) bool { return a.Cause == "rights" }, func(a *schemas.Adjustment) []any { a.DivisorAfter = cent; return []any{a} }),
			"DivisorAfter: published 0.01,",
		},
	} {
		t.Run(name, func(t *testing.T) {
			d := forgery(t, honest, c.forge)
			if got := e2e.Divisor(t, onDeployment(d, "audit", "--wait", "0s")...); got.Exit != 1 || !regexp.MustCompile(c.says).MatchString(got.Stderr) {
				t.Errorf("exit %d\n%s%s", got.Exit, got.Stdout, got.Stderr)
			}
			if name != "altered level" {
				return
			}
			for flags, exit := range map[string]int{
				"--to 2026-03-30": 0, "--from 2026-04-01": 0, "--from 2026-03-31 --to 2026-03-31": 1,
				"--from 2027-01-01": 1, "--family other": 1, "--from 2026-04-01 --to 2026-03-01": 2,
			} {
				if got := e2e.Divisor(t, onDeployment(d, strings.Fields("audit "+flags)...)...); got.Exit != exit {
					t.Errorf("%s: exit %d\n%s%s", flags, got.Exit, got.Stdout, got.Stderr)
				}
			}
		})
	}
}

func TestAuditTellsExpiredLevelsFromLostOnesAndNeedsTheWholeJournal(t *testing.T) {
	d := makeUp(t).deploy(t)
	client, err := d.Client()
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	expire := func(topic core.Topic, partition int32, before int64) {
		var offsets kadm.Offsets
		offsets.AddOffset(d.Topic(topic), partition, before, -1)
		if answers, err := kadm.NewClient(client).DeleteRecords(t.Context(), offsets); errors.Join(err, answers.Error()) != nil {
			t.Fatal(err, answers.Error())
		}
	}
	all := int64(len(e2e.Read[schemas.Level](d, core.Levels)))
	expire(core.Levels, 0, 100)
	left := int64(len(e2e.Read[schemas.Level](d, core.Levels)))
	result, err := audit.Run(t.Context(), d.Cluster, audit.Options{})
	if err != nil || left == all || result.Equal[core.Levels] != left || result.Expired[core.Levels] != all-left {
		t.Errorf("with %d of %d levels left: %+v, %v", left, all, result, err)
	}
	expire(core.Journal, topics.PartitionOf([]byte("cac"), 2), 1)
	if _, err := audit.Run(t.Context(), d.Cluster, audit.Options{}); err == nil || !strings.Contains(err.Error(), "only from a whole journal") {
		t.Errorf("got %v", err)
	}
}

func TestAClusterRebuiltFromAnExportPublishesTheSameAndGoesOn(t *testing.T) {
	m, dir := makeUp(t), filepath.Join(t.TempDir(), "export")
	old := m.withoutLastDay(t).deploy(t)
	e2e.MustDivisor(t, onDeployment(old, "correct", "--cancel-trades", "2026-03-24/"+largest, "--by", "Desk", "--reason", "A notice", "--yes")...)
	e2e.MustDivisor(t, onDeployment(old, "export", "--out", dir)...)

	rebuilt := e2e.Deploy(t, topology.Layout{TradesPartitions: 2, FamilyPartitions: 3})
	damaged := func(name string, edit func(string) string) string {
		return editedCopy(t, dir, map[string]func(string) string{name: edit})
	}
	journal := map[int32]string{0: "journal-0.avro", 1: "journal-1.avro"}[topics.PartitionOf([]byte("cac"), 2)]
	toHeader := func(text string) string { return text[:strings.Index(text, text[len(text)-16:])+16] } // up to the first marker
	for _, c := range []struct {
		into      *e2e.Deployment
		dir, says string
	}{
		{old, dir, "needs a deployment without records"},
		{rebuilt, t.TempDir(), "manifest.json is missing"},
		{rebuilt, damaged(journal, toHeader), "is damaged or was changed: it has 0 of"},
		{rebuilt, damaged(journal, func(text string) string { return text[:len(text)-100] }), "cut short"},
		{rebuilt, damaged("families.avro", toHeader), "families.avro is damaged"},
		{rebuilt, damaged("manifest.json", replacing(`(.*")(families.avro)`, "$1../$2")), "not in its folder"},
	} {
		if got := e2e.Divisor(t, onDeployment(c.into, "import", "--data", c.dir)...); got.Exit != 1 || !strings.Contains(got.Stderr, c.says) {
			t.Errorf("want %q, got exit %d: %s", c.says, got.Exit, got.Stderr)
		}
	}
	if _, err := archive.Export(t.Context(), old.Cluster, dir); err == nil {
		t.Error("an export went over another")
	}
	if got := e2e.MustDivisor(t, onDeployment(rebuilt, "import", "--data", dir)...).Stdout; !strings.Contains(got, "from 2026-03-31T15:") {
		t.Errorf("got %s", got)
	}

	// The audit begins while the stages owe everything.
	audited := make(chan error)
	go func() {
		_, err := audit.Run(t.Context(), rebuilt.Cluster, audit.Options{From: calendar.NewDate(2026, 3, 24), Wait: e2e.Patience})
		audited <- err
	}()
	rebuilt.Start(runtime.Options{})
	if err := <-audited; err != nil {
		t.Error(err)
	}

	// Only the last day's market data follow: the imported announcements alone make fx-normaliser take them.
	for _, d := range []*e2e.Deployment{old, rebuilt} {
		sendLastDay(t, d, m)
	}
	if got := len(standing(e2e.Read[schemas.Close](rebuilt, core.Closes))); got != 200 {
		t.Errorf("%d closes stand, want those of 8 days and 25 indices", got)
	}
	sameRecords(t, "closes", byIndex[schemas.Close](rebuilt, core.Closes, nil), byIndex[schemas.Close](old, core.Closes, nil))
	sameRecords(t, "levels", byIndex[schemas.Level](rebuilt, core.Levels, nil), byIndex[schemas.Level](old, core.Levels, nil))
	sameRecords(t, "adjustments", byIndex[schemas.Adjustment](rebuilt, core.Adjustments, nil), byIndex[schemas.Adjustment](old, core.Adjustments, nil))
	sameRecords(t, "holdings", byIndex[schemas.Holding](rebuilt, core.Portfolios, nil), byIndex[schemas.Holding](old, core.Portfolios, nil))
}

func sendLastDay(t *testing.T, d *e2e.Deployment, m madeUp) {
	only := func(name string) string { return m.rows(t, name, lastDay) }
	dir := folderOf(t, map[string]string{"prices.csv": only("prices.csv"), "trades.csv": only("trades.csv"), "fx.csv": only("fx.csv")})
	family, err := pipelines.Load(m.pipeline)
	if err != nil {
		t.Fatal(err)
	}
	plan := &feed.Plan{Families: []*rules.Family{family}, WithMarket: true}
	if plan.Data, err = folder.Read(os.DirFS(dir), folder.Options{Families: plan.Families, Partial: true}); err != nil {
		t.Fatal(err)
	}
	defer plan.Data.Close()
	sender, err := feed.NewSender(t.Context(), d.Cluster)
	if err != nil {
		t.Fatal(err)
	}
	defer sender.Close()
	if _, err := plan.Market(sender, func(feed.Pause) error { return sender.Flush() }); err != nil {
		t.Fatal(err)
	}
	d.Drain()
}

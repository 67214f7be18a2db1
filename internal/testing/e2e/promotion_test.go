package e2e_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/crypto/ssh"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/cli/interventions"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// oneFamily is a destination that takes only one family, and adds settings to its pipeline file.
type oneFamily struct {
	feed.Destination
	name, settings string
}

func (o oneFamily) Entry(entry *message.Entry) error {
	if entry.Family != o.name {
		return nil
	}
	entry.Definition.Pipeline += o.settings
	return o.Destination.Entry(entry)
}

func (o oneFamily) Announce(key string, announcement *message.Announcement) error {
	if announcement.Family != o.name {
		return nil
	}
	announcement.Pipeline += o.settings
	return o.Destination.Announce(key, announcement)
}

func (s *sites) sendSigned(d *e2e.Deployment, signer ssh.Signer, send func(feed.Destination) error) {
	author, err := feed.NewAuthor(s.t.Context(), d.Cluster)
	s.must(err)
	author.Key = func() (ssh.Signer, error) { return signer, nil }
	author.Reason = "a test"
	change, err := author.Sign(send)
	s.must(err)
	_, err = feed.Atomically(s.t.Context(), d.Cluster, change.Send)
	s.must(err)
}

func TestASignedAndSpreadFamilyGoesOnAtAStandbyWithMorePartitions(t *testing.T) {
	s := newUnloadedSites(t, version.Newest)
	_, key, err := ed25519.GenerateKey(rand.Reader)
	s.must(err)
	signer, err := ssh.NewSignerFromKey(key)
	s.must(err)
	settings := "partitions: [0, 1]\noperators:\n  people:\n    - name: ops\n      keys:\n        - " + string(ssh.MarshalAuthorizedKey(signer.PublicKey()))
	s.sendSigned(s.first, signer, func(to feed.Destination) error { return s.market.Load(oneFamily{to, "live-0", settings}) })
	s.trade(s.first, 0, 10)

	deliver, origin := s.newMirror()
	deliver(s.journal(s.first, false)...)
	second := e2e.Deploy(t, topology.Layout{TradesPartitions: exchange.Partitions + 1, FamilyPartitions: 2})
	second.Start(runtime.Options{})
	s.promote(second, origin)
	s.sendSigned(second, signer, func(to feed.Destination) error {
		command := &domain.Command{Order: domain.MarkFirm, Time: calendar.InstantOf(sessionOpen), By: "ops", Reason: "after the promotion"}
		return to.Entry(&message.Entry{Family: "live-0", Command: command})
	})
	// This family starts only at the second site, and takes its epoch.
	_, err = feed.Atomically(t.Context(), second.Cluster, func(to feed.Destination) error { return s.market.Load(oneFamily{to, "live-1", ""}) })
	s.must(err)
	s.trade(second, 0, 20)
	s.market.Families = s.market.Families[:2]
	last, err := second.Codec.Append(t.Context(), nil, second.Topic(core.Trades), &schemas.Trade{Time: sessionOpen.Add(19 * time.Second), Kind: "heartbeat"})
	s.must(err)
	s.produce(second, []*kgo.Record{{Topic: second.Topic(core.Trades), Partition: exchange.Partitions, Value: last}})
	second.Drain()
	s.judge(second, 19)

	s.must(topics.Read(t.Context(), second.Cluster, func(record *kgo.Record) error {
		var level schemas.Level
		s.must(second.Codec.Decode(t.Context(), record.Value, &level))
		isNew := level.Family == "live-1" || level.Time.After(sessionOpen.Add(9*time.Second))
		if hasEpoch := len(record.Headers) > 0; hasEpoch != isNew || level.Status == schemas.StatusIndicative {
			t.Errorf("%s at %s is %s, with the headers %s", level.Index, level.Time, level.Status, record.Headers)
		}
		return nil
	}, core.Levels))
	for _, reject := range e2e.Read[schemas.Reject](second, core.Rejects) {
		if reject.Severity != schemas.SeverityWarning {
			t.Errorf("%s: %s", reject.Stage, reject.Reason)
		}
	}
	listed, _, err := interventions.List(t.Context(), second.Cluster, interventions.Options{Families: []string{"live-0"}})
	s.must(err)
	if !slices.ContainsFunc(listed, func(i *interventions.Intervention) bool {
		return i.By == "ops" && i.Reason == "the site is lost" && strings.Contains(i.What(), "promotion")
	}) {
		t.Errorf("the promotion is not among %d interventions", len(listed))
	}
}

func TestAStandbyAnnouncesOnlyWhatPriceCalculatorTakes(t *testing.T) {
	s := newSites(t, version.Newest)
	s.trade(s.first, 0, 10)
	second := s.deploy(2)
	place := t.TempDir()
	_, err := s.catchUp(second, s.export(s.first, place))
	s.must(err)

	today := calendar.InstantOf(sessionOpen).Date(time.UTC)
	retire := func(family string, day calendar.Date) *message.Entry {
		return &message.Entry{Family: family, Command: &domain.Command{Order: domain.Retire, LastDay: day, Time: calendar.InstantOf(sessionOpen), By: "ops", Reason: "why"}}
	}
	deployed, err := feed.Deployed(t.Context(), s.first.Cluster)
	s.must(err)
	file := func(family string, effective calendar.Date) *message.Entry {
		text := deployed[family].Source + "\neffective: " + effective.String() + "\n"
		return &message.Entry{Family: family, Definition: &message.Definition{Pipeline: text}}
	}
	_, err = feed.Atomically(t.Context(), s.first.Cluster, func(to feed.Destination) error {
		// The day has opened, so the second of each pair is refused.
		return errors.Join(to.Entry(file("live-0", today+1)), to.Entry(file("live-1", today)), to.Entry(retire("live-0", today+2)), to.Entry(retire("live-1", today-3)))
	})
	s.must(err)
	s.promote(second, s.export(s.first, place))

	files, err := feed.Announced(t.Context(), second.Cluster)
	s.must(err)
	if len(files["live-0"]) != 2 || len(files["live-1"]) != 1 {
		t.Errorf("%d and %d files are announced, want 2 and 1", len(files["live-0"]), len(files["live-1"]))
	}
	lastDays, err := feed.LastDays(t.Context(), second.Cluster)
	s.must(err)
	if lastDays["live-0"] != today+2 || lastDays["live-1"] != 0 {
		t.Errorf("the last days are %v", lastDays)
	}
}

func TestAFrameThatFXNormaliserDidNotWriteIsListed(t *testing.T) {
	s := newSites(t, version.Newest)
	suspects := func() int {
		listed, _, err := interventions.List(t.Context(), s.first.Cluster, interventions.Options{})
		s.must(err)
		return len(slices.DeleteFunc(listed, func(i *interventions.Intervention) bool { return i.Outcome() != "suspect" }))
	}
	s.trade(s.first, 0, 10)
	if count := suspects(); count != 0 {
		t.Errorf("%d of fx-normaliser's own frames are suspect", count)
	}
	records := s.journal(s.first, false)[0]
	last := records[len(records)-1]
	s.produce(s.first, []*kgo.Record{{Topic: last.Topic, Key: last.Key, Value: last.Value, Headers: last.Headers}})
	s.trade(s.first, 10, 12)
	if count := suspects(); count != 1 {
		t.Errorf("%d frames are suspect, want 1", count)
	}
}

func TestAnImportKeepsWhenPeopleActed(t *testing.T) {
	s := newSites(t, version.Newest)
	s.must(s.mark(s.first, 0, "a reason"))
	want, _, err := interventions.List(t.Context(), s.first.Cluster, interventions.Options{})
	s.must(err)
	from := s.first
	for range 2 {
		dir := t.TempDir()
		_, err := archive.Export(t.Context(), from.Cluster, dir)
		s.must(err)
		from = s.deploy(3)
		_, _, err = archive.Import(t.Context(), from.Cluster, dir, message.Promotion{By: "ops", Reason: "a move"})
		s.must(err)
	}
	got, _, err := interventions.List(t.Context(), from.Cluster, interventions.Options{})
	s.must(err)
	isAlike := func(a, b *interventions.Intervention) bool { return a.Time.Equal(b.Time) && a.What() == b.What() }
	if len(want) != 6 || len(got) != 12 || !slices.EqualFunc(want, got[:6], isAlike) {
		t.Errorf("%d interventions have become %d, or have other times", len(want), len(got))
	}
}

func TestMarketDataAreSentAgainBehindAHeartbeat(t *testing.T) {
	s := newSites(t, version.Newest)
	s.trade(s.first, 0, 10)
	origin := s.export(s.first, t.TempDir())
	files := folderOf(t, map[string]string{"trades.csv": "time,isin,price\n" +
		"2026-03-23T10:00:04Z," + s.market.Families[0].Holdings[0].ISIN + ",50\n" +
		"2026-03-23T10:00:12Z," + s.market.Families[0].Holdings[0].ISIN + ",51\n"})
	// Without a time, a folder that covers the gap is sent from where the journal ends.
	for given, want := range map[calendar.Instant]time.Time{0: sessionOpen.Add(9 * time.Second), calendar.InstantOf(sessionOpen.Add(5 * time.Second)): sessionOpen.Add(5 * time.Second)} {
		second := s.deploy(1)
		s.promote(second, origin)
		deployed, err := feed.Deployed(t.Context(), second.Cluster)
		s.must(err)
		plan := &feed.Plan{Families: []*rules.Family{deployed["live-0"]}, WithMarket: true, From: given}
		plan.Data, err = folder.Read(os.DirFS(files), folder.Options{Families: plan.Families, Partial: true})
		s.must(err)
		_, err = feed.SendMarket(t.Context(), second.Cluster, plan, 0)
		plan.Data.Close()
		s.must(err)
		sent := e2e.Read[schemas.Trade](second, core.Trades)
		if sent[0].Kind != "heartbeat" || !sent[0].Time.Equal(want) {
			t.Errorf("the first record is %v, want a heartbeat of %s", sent[0], want)
		}
		trades := slices.DeleteFunc(sent, func(trade schemas.Trade) bool { return trade.Kind == "heartbeat" })
		if len(trades) != 1 || trades[0].Price.String() != "51" {
			t.Errorf("the trades are %v", trades)
		}
	}
}

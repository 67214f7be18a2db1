package signing_test

import (
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/sshsig"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

func must[T, E any](value T, outcome E) T {
	if err, failed := any(outcome).(error); failed {
		panic(err)
	}
	return value
}

func keyOf(name string) ssh.Signer {
	seed := sha256.Sum256([]byte(name))
	return must(ssh.NewSignerFromKey(ed25519.NewKeyFromSeed(seed[:])))
}

// pipeline returns a file in which each person has the key of their name, and that of their name with a 2.
func pipeline(name, settings string, people ...string) string {
	text := "family: " + name + "\ncurrency: EUR\ntime_zone: UTC\nsession: {open: \"09:00\", end: \"17:00\"}\nindices: [{code: A}]\n"
	if len(people) > 0 {
		text += "operators:\n  " + settings + "\n  people:\n"
	}
	for _, person := range people {
		text += fmt.Sprintf("    - {name: %s, keys: [%s, %s]}\n", person, sshsig.KeyText(keyOf(person).PublicKey()), sshsig.KeyText(keyOf(person+"2").PublicKey()))
	}
	return text
}

// sent is what a command would write. It is a feed.Destination.
type sent struct {
	feed.Destination
	entries       []*message.Entry
	announcements []*message.Announcement
}

func (s *sent) Entry(entry *message.Entry) error {
	s.entries = append(s.entries, entry)
	return nil
}

func (s *sent) Announce(_ string, announcement *message.Announcement) error {
	s.announcements = append(s.announcements, announcement)
	return nil
}

func sentBy(change *feed.Change) *sent {
	s := new(sent)
	must(0, change.Send(s))
	return s
}

// family is one family of one deployment, whose cores are saved and restored after every entry.
type family struct {
	*testing.T
	name, deployment string
	cores            *chain.Family
	guards           signing.Guards
	now              time.Time
}

func newFamily(t *testing.T, name, deployment, settings string) *family {
	f := &family{T: t, name: name, deployment: deployment, cores: chain.NewFamily(name), guards: signing.Guards{}}
	f.now = time.Date(2026, 3, 6, 9, 0, 0, 0, time.UTC)
	f.takes(f.load("one", pipeline(name, settings, "one", "two", "three")))
	return f
}

func (f *family) author(key string) *feed.Author {
	f.now = f.now.Add(time.Second)
	return &feed.Author{
		Key:              func() (ssh.Signer, error) { return keyOf(key), nil },
		Reason:           "why",
		ChangesOperators: true,
		Guards:           f.guards,
		Version:          version.Newest,
		NewDeployment:    func() (string, error) { return f.deployment, nil },
		Now:              func() time.Time { return f.now },
	}
}

// load signs a file, two entries of rows, and the announcements of the file and the start.
func (f *family) load(key, file string) *sent {
	return sentBy(must(f.author(key).Sign(func(to feed.Destination) error {
		rows := func(day calendar.Date) *message.Entry {
			return &message.Entry{Family: f.name, Reference: &domain.ReferenceData{CloseOnly: []calendar.Date{day}}}
		}
		return errors.Join(to.Entry(&message.Entry{Family: f.name, Definition: &message.Definition{Pipeline: file}}),
			to.Entry(rows(20_600)), to.Entry(rows(20_601)),
			to.Announce("", &message.Announcement{Family: f.name, Pipeline: file}), to.Announce("", &message.Announcement{Family: f.name, Since: 5}))
	})))
}

func (f *family) command() *message.Entry {
	return &message.Entry{Family: f.name, Command: &domain.Command{Order: domain.Suspend, Time: calendar.InstantOf(f.now), By: "typed", Reason: "why"}}
}

func (f *family) suspend(key string) *sent {
	return sentBy(must(f.author(key).Sign(func(to feed.Destination) error { return to.Entry(f.command()) })))
}

func proposalIn(s *sent) *feed.Proposal {
	first := s.entries[0].Seal
	proposal := &feed.Proposal{ID: first.Change, Signature: first.Signatures[0]}
	for _, entry := range s.entries {
		proposal.Wrapped = append(proposal.Wrapped, entry.Seal.Proposed)
	}
	return proposal
}

func (f *family) approve(key string, proposed *sent) *sent {
	return sentBy(must(f.author(key).Approve(proposalIn(proposed))))
}

// signAgain edits a change's last statement and signs it with a key, as a program without the command's checks could.
func signAgain(s *sent, key string, edit func(*message.Statement)) *sent {
	signatures := s.entries[0].Seal.Signatures
	last := &signatures[len(signatures)-1]
	edit(&last.Statement)
	last.Armour = must(sshsig.Sign(keyOf(key), nil, signing.StatementText(&last.Statement)))
	signing.Attach(s.entries, signatures...)
	return s
}

// apply returns the reasons of an entry's rejects.
func (f *family) apply(entry *message.Entry) (reasons string) {
	decoded := new(message.Entry)
	must(0, avro.Unmarshal(must(avro.Marshal(entry.AtVersion(version.Newest))), decoded))
	must(0, f.cores.Apply(decoded, chain.Output{Reject: func(reject schemas.Reject) { reasons += reject.Reason }}))
	f.cores = must(f.cores.Clone())
	return reasons
}

func (f *family) announce(announcement *message.Announcement) error {
	var file *rules.Family
	if announcement.Pipeline != "" {
		file = must(rules.Parse(f.name, []byte(announcement.Pipeline)))
	}
	err := f.guards.Admit(announcement, file)
	f.guards = signing.RestoreGuards(f.guards.Saved())
	return err
}

func (f *family) takes(s *sent) *sent {
	f.Helper()
	for _, entry := range s.entries {
		if reasons := f.apply(entry); reasons != "" {
			f.Fatal(reasons)
		}
	}
	for _, announcement := range s.announcements {
		if err := f.announce(announcement); err != nil {
			f.Fatal(err)
		}
	}
	return s
}

// refuses checks the first entry's reject, and that no entry changes the state.
func (f *family) refuses(want string, entries ...*message.Entry) {
	f.Helper()
	before := must(avro.Marshal(f.state()))
	for i, entry := range entries {
		if reasons := f.apply(entry); reasons == "" || i == 0 && !strings.Contains(reasons, want) {
			f.Errorf("entry %d: expected %q, and got %q", i, want, reasons)
		}
	}
	if string(before) != string(must(avro.Marshal(f.state()))) {
		f.Errorf("%s: the state has changed", want)
	}
}

func (f *family) state() *state.PriceState {
	saved := new(state.PriceState)
	must(0, f.cores.State(topology.PriceCalculator, saved))
	return saved
}

package signing_test

import (
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
)

const withApproval = "approval: true\n  proposals_expire: 1h"

func TestOnlyTheStagesOwnEntriesNeedNoSignature(t *testing.T) {
	f := newFamily(t, "f", "here", "")
	due := calendar.InstantOf(f.now)
	for _, entry := range []message.Entry{
		*f.command(),
		{Definition: &message.Definition{Pipeline: pipeline("f", "")}},
		{Reference: &domain.ReferenceData{CloseOnly: []calendar.Date{20_700}}},
		{Correction: &domain.Correction{ID: "a", By: "one", Reason: "why"}},
		{Frame: &message.Frame{Source: message.Seed, Due: due}},
		{Frame: &message.Frame{Sources: 2, Due: due}, Command: f.command().Command},
		{}, // a raise
	} {
		entry.Family = "f"
		f.refuses("it is not signed", &entry)
	}
	f.takes(&sent{entries: []*message.Entry{{Family: "f", Frame: &message.Frame{Sources: 2, Due: due}}, {Family: "f", Deadline: due}}})
}

func TestACommandIsPublishedUnderTheKeysOwner(t *testing.T) {
	f := newFamily(t, "f", "here", "")
	f.takes(f.suspend("two2"))
	if by := f.state().Commands[0].By; by != "two" {
		t.Errorf("it is by %q", by)
	}
	f.refuses(`it names "one", and the key is that of two`, signAgain(f.suspend("one"), "two", func(*message.Statement) {}).entries...)
	f.refuses("is not that of any of the family's operators", signAgain(f.suspend("one"), "stranger", func(*message.Statement) {}).entries...)
	f.refuses("needs a reason", signAgain(f.suspend("one"), "one", func(s *message.Statement) { s.Reason = " " }).entries...)
}

func TestCopiesAreRefused(t *testing.T) {
	f := newFamily(t, "f", "here", "")
	load := f.takes(f.load("two", pipeline("f", "", "one", "two", "three")))
	f.refuses("it is a copy", load.entries...)
	f.refuses("this entry is a copy", load.entries[2])
	f.refuses("for another deployment", newFamily(t, "f", "there", "").suspend("one").entries...)

	other := newFamily(t, "g", "here", "").suspend("one").entries[0]
	other.Family = "f"
	f.refuses("for another family", other)
}

func TestAlteredEntriesAreRefused(t *testing.T) {
	f := newFamily(t, "f", "here", "")
	for _, alter := range []func(*message.Entry){
		func(e *message.Entry) { e.Command.Index = "A" },
		func(e *message.Entry) { e.Deadline = 1 },
		func(e *message.Entry) { e.Seal.Rest = "more" },
		func(e *message.Entry) { e.Seal.Change = "another" },
		func(e *message.Entry) { e.Seal.Signatures[0].Statement.Time++ },
		func(e *message.Entry) { e.Seal.Signatures[0].Armour = "" },
	} {
		entry := f.suspend("one").entries[0]
		alter(entry)
		f.refuses("it has been altered", entry)
	}

	// Another change may come between the entries of a load, but they keep their order and their content.
	load := f.load("one", pipeline("f", "", "one", "two", "three")).entries
	f.takes(&sent{entries: load[:1]})
	f.refuses("not the entry that comes next", load[2])
	load[1].Reference.CloseOnly[0]++
	f.refuses("not the entry that comes next", load[1])
	load[1].Reference.CloseOnly[0]--
	f.takes(f.suspend("two"))
	f.takes(&sent{entries: load[1:]})
}

func TestReplayProtectionIsBounded(t *testing.T) {
	f := newFamily(t, "f", "here", "")
	s := &f.state().Signing
	take := func(entry *message.Entry, latest calendar.Instant) error {
		admission, err := signing.Check(s, entry, latest)
		admission.Record(s)
		return err
	}
	var all []*message.Entry
	for range limits.ChangesRemembered + 10 {
		all = append(all, f.suspend("one").entries[0])
		must(0, take(all[len(all)-1], 0))
	}
	if len(s.Recent) != limits.ChangesRemembered {
		t.Errorf("%d changes are remembered", len(s.Recent))
	}
	for _, at := range []int{0, 9, 10, len(all) - 1} {
		if err := take(all[at], 0); err == nil || !strings.Contains(err.Error(), "it is a copy") {
			t.Errorf("change %d again: %v", at, err)
		}
	}
	f.now = f.now.Add(-time.Minute) // a slow clock does no harm
	heldBack := f.suspend("two").entries[0]
	dayLater := calendar.InstantOf(f.now.Add(24 * time.Hour))
	if take(heldBack, dayLater+1) == nil || take(heldBack, dayLater) != nil {
		t.Error("a signature does not last exactly a day")
	}
}

func TestApprovalNeedsASecondPerson(t *testing.T) {
	f := newFamily(t, "f", "here", withApproval)
	proposed := f.takes(f.suspend("one"))
	for _, key := range []string{"one", "one2"} {
		own := signAgain(f.approve("two", proposed), key, func(s *message.Statement) { s.By = "one" })
		f.refuses("another person must approve it", own.entries...)
	}
	alone := f.approve("two", proposed)
	alone.entries[0].Seal.Signatures = alone.entries[0].Seal.Signatures[1:]
	f.refuses("an approval has two signatures", alone.entries...)
	f.refuses("asks for a second person's approval", signAgain(alone, "two", func(s *message.Statement) { s.Act = message.Make }).entries...)
	f.refuses("nothing that takes effect", signAgain(alone, "two", func(s *message.Statement) { s.Act = message.Propose }).entries...)

	other := f.approve("two", proposed)
	other.entries[0].Command.Order = domain.MarkIndicative
	content := signing.Link(other.entries)
	f.refuses("something else than was proposed", signAgain(other, "two", func(s *message.Statement) { s.Content = content }).entries...)
	if len(f.state().Commands) > 0 {
		t.Fatal("the command has taken effect without approval")
	}

	approved := f.takes(f.approve("two", proposed))
	if commands := f.state().Commands; len(commands) != 1 || commands[0].By != "one, approved by two" {
		t.Errorf("the commands are %+v", commands)
	}
	f.refuses("it is a copy", approved.entries...)
	f.refuses("it is a copy", proposed.entries...)
	f.refuses("no proposal", f.approve("two", proposed).entries...)
	f.refuses("no proposal", f.approve("three", proposed).entries...)
}

func TestAProposalExpiresOrIsWithdrawn(t *testing.T) {
	f := newFamily(t, "f", "here", withApproval)
	withdrawn := f.takes(f.suspend("one"))
	f.takes(sentBy(must(f.author("three").Withdraw(proposalIn(withdrawn)))))
	f.refuses("no proposal", f.approve("two", withdrawn).entries...)

	expiring := f.takes(f.suspend("one"))
	inTime := f.takes(f.suspend("one"))
	f.now = f.now.Add(time.Hour - time.Second)
	f.takes(f.approve("two", inTime))
	f.refuses("expired at", f.approve("two", expiring).entries...)
	f.takes(f.suspend("one"))
	if waiting := f.state().Signing.Proposals; len(waiting) != 1 {
		t.Errorf("%d proposals are kept", len(waiting))
	}
}

func TestAProposalMustHoldWhatItsStatementSays(t *testing.T) {
	f := newFamily(t, "f", "here", withApproval)
	proposal := proposalIn(f.suspend("one"))
	proposal.Wrapped = proposalIn(f.suspend("one")).Wrapped
	if _, err := f.author("two").Approve(proposal); err == nil {
		t.Error("it can be approved")
	}
}

func TestOperatorsChangeOnlyUnderTheKeysInForce(t *testing.T) {
	f := newFamily(t, "f", "here", "")
	withStranger := f.load("one", pipeline("f", "", "stranger"))
	f.refuses("is not that of any", signAgain(withStranger, "stranger", func(s *message.Statement) { s.By = "stranger" }).entries...)
	stale := f.load("one", pipeline("f", ""))
	f.refuses("--change-operators", signAgain(stale, "one", func(s *message.Statement) { s.ChangesOperators = false }).entries...)

	signedBefore := f.suspend("three")
	begun := f.load("three", pipeline("f", "", "one", "two", "three")).entries
	f.takes(&sent{entries: begun[:1]})
	f.takes(f.load("one", pipeline("f", "", "one", "two")))
	f.refuses("is not that of any", signedBefore.entries...)
	f.refuses("its first entry was refused", begun[1:]...)

	signedBefore = f.suspend("two")
	f.takes(f.load("two", pipeline("f", "")))
	f.refuses("the family has no operators", signedBefore.entries...)
	f.takes(&sent{entries: []*message.Entry{f.command()}})
}

func TestAWaitingFileCannotBringARemovedKeyBack(t *testing.T) {
	f := newFamily(t, "f", "here", withApproval)
	waiting := f.takes(f.load("one", pipeline("f", withApproval, "one", "two", "three")))
	f.takes(f.approve("two", f.takes(f.load("one", pipeline("f", withApproval, "one", "two")))))
	f.refuses("no proposal", f.approve("two", waiting).entries...)
}

func TestAnnouncementsNeedTheirChangesSignatures(t *testing.T) {
	f := newFamily(t, "f", "here", withApproval)
	file := pipeline("f", withApproval, "one", "two", "three")
	other := file + "decimals: 4\n"
	proposed := f.takes(f.load("one", other))
	approved := f.approve("two", proposed)
	for want, announcement := range map[string]message.Announcement{
		"it is not signed":      {Pipeline: other},
		"is not signed":         {Since: 6},
		"has not been approved": {Pipeline: other, Seal: proposed.entries[0].Seal},
		"it has been altered":   {Pipeline: file + "decimals: 5\n", Seal: approved.entries[0].Seal},
		"has been altered":      {Since: 6, Seal: approved.entries[0].Seal},
	} {
		announcement.Family = "f"
		if err := f.announce(&announcement); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("expected %q, and got %v", want, err)
		}
	}
	f.takes(approved)

	// Neither an unsigned file with the same rules, nor an earlier signed one, changes the operators.
	f.takes(f.approve("two", f.takes(f.load("one", pipeline("f", withApproval, "one", "two")))))
	f.takes(&sent{announcements: append(approved.announcements, &message.Announcement{Family: "f", Pipeline: pipeline("f", "")})})
	if people := f.guards.Of("f").Operators.People; len(people) != 2 {
		t.Errorf("the operators are %v", people)
	}
}

func TestFaultyOperatorsAreRefused(t *testing.T) {
	file := pipeline("f", "", "one", "two")
	for want, text := range map[string]string{
		":10: operators.people.keys: this key is already that of one": strings.Replace(pipeline("f", "", "one", "one2"), "name: one2", "name: two", 1),
		`"ONE" is listed twice`:           strings.Replace(file, "name: two", "name: ONE", 1),
		"this is not an SSH public key":   strings.Replace(file, "AAAAC3", "AAAC3", 1),
		"needs at least two people":       pipeline("f", withApproval, "one"),
		"has no meaning without approval": pipeline("f", "proposals_expire: 1h", "one"),
		"1 to 100 letters":                pipeline("f", "", `"one, approved by two"`),
	} {
		if _, err := rules.Parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("expected %q, and got %v", want, err)
		}
	}
	if must(rules.Parse("f", []byte(file))).CheckVersion(1) == nil {
		t.Error("version 1 takes operators")
	}
}

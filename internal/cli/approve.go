package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/cli/correct"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/sshsig"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
)

type approveCommand struct {
	answerFlags `embed:""`
	Yes         bool `xor:"send" help:"Approve it without asking."`
	DryRun      bool `xor:"send" help:"Only show it. That needs no key."`
}

func (approveCommand) Help() string {
	return `It shows all that the proposal holds, and asks before it signs. Example:

    divisor approve 3f9c1a07d2e45b68 --brokers localhost:9092 --key ~/.ssh/id_ed25519 --reason "Checked against the notice"`
}

func (c *approveCommand) Run(ctx context.Context) error {
	cluster, author, proposal, err := c.find(ctx)
	if err != nil {
		return err
	}
	if err := showProposal(ctx, cluster, author, proposal); err != nil || c.DryRun {
		return err
	}
	if !c.Yes {
		if err := askToSend(ctx, "Approve this?"); err != nil {
			return err
		}
	}
	if err := tryProposedFile(ctx, cluster, author, proposal); err != nil {
		return err
	}
	change, err := author.Approve(proposal)
	if err != nil {
		return err
	}
	outcome, err := feed.Submit(ctx, cluster, c.Wait, change.Entries)
	if err != nil {
		return err
	}
	if outcome.Refusal() == nil {
		if _, err := feed.Atomically(ctx, cluster, change.Announcements); err != nil {
			return fmt.Errorf("the change is in the journal, but not announced to fx-normaliser, so propose and approve it again: %w", err)
		}
	}
	if err := showOutcome(outcome); err != nil {
		return err
	}
	entries, err := proposal.Entries()
	if err != nil || entries[0].Command == nil || !entries[0].Command.IsAboutRetirement() {
		return err
	}
	return announceRetirement(ctx, cluster, entries[0].Family, entries[0].Command.LastDay)
}

// tryProposedFile returns an error if price-calculator would refuse a proposal's pipeline file, as it does once the file's
// first day has opened. It would still take the proposal's other rows.
func tryProposedFile(ctx context.Context, cluster *connect.Cluster, author *feed.Author, proposal *feed.Proposal) error {
	entries, err := proposal.Entries()
	if err != nil || entries[0].Definition == nil || entries[0].IsRaise() {
		return err
	}
	file, err := rules.Parse("the proposed pipeline file", []byte(entries[0].Definition.Pipeline))
	if err != nil {
		return err
	}
	deployed, err := feed.Deployed(ctx, cluster)
	if err != nil || deployed[entries[0].Family].Digest == file.Digest {
		return err
	}
	return tryFile(ctx, cluster, file, author.Version)
}

// showProposal prints the entries that an approval signs, and no other copy of them.
func showProposal(ctx context.Context, cluster *connect.Cluster, author *feed.Author, proposal *feed.Proposal) error {
	entries, err := proposal.Entries()
	if err != nil {
		return err
	}
	statement := &proposal.Signature.Statement
	deployed, err := feed.Deployed(ctx, cluster)
	if err != nil {
		return err
	}
	fmt.Printf("%s proposed this for %s at %s: %s\n\n", statement.By, statement.Family, statement.Time, terminal.Text(statement.Reason))
	for _, entry := range entries {
		shown := *entry
		shown.Seal = nil
		if entry.Definition != nil {
			if err := showFile(entry.Definition.Pipeline, deployed[statement.Family], &author.Guards.Of(statement.Family).Operators); err != nil {
				return err
			}
			shown.Definition = new(*entry.Definition)
			shown.Definition.Pipeline = ""
		}
		printLines("", string(signing.EntryText(&shown)))
	}
	return showEffect(ctx, cluster, deployed[statement.Family], proposal.ID, entries)
}

// showEffect prints what a proposal's correction would do now, if it has one.
func showEffect(ctx context.Context, cluster *connect.Cluster, file *rules.Family, proposal string, entries []*message.Entry) error {
	correction, err := correctionAmong(entries)
	if err != nil || correction == nil {
		return err
	}
	effect, err := correct.Review(ctx, cluster, file, proposal, correction)
	if err != nil {
		return err
	}
	fmt.Println()
	return effect.Print(os.Stdout)
}

// correctionAmong returns the entries' correction with the ranges that go ahead of it, or nil if they have none.
func correctionAmong(entries []*message.Entry) (correction *domain.Correction, err error) {
	var ahead []domain.DayRange
	for _, entry := range entries {
		if entry.Ranges != nil {
			ahead = append(ahead, entry.Ranges.Ranges...)
		}
		if entry.Correction == nil {
			continue
		}
		if correction != nil {
			return nil, errors.New("the proposal has several corrections, whose effect cannot be shown: withdraw it")
		}
		correction = new(*entry.Correction)
		correction.Ranges = slices.Concat(ahead, correction.Ranges)
		correction.RangesAhead = 0
	}
	return correction, nil
}

// showFile prints a pipeline file, unless its rules are the latest file's, and each key that it adds or removes.
func showFile(text string, latest *rules.Family, inForce *domain.Operators) error {
	file, err := rules.Parse("the proposed pipeline file", []byte(text))
	if err != nil {
		return err
	}
	if file.Digest == latest.Digest {
		fmt.Println("The pipeline file has the rules of the family's latest.")
	} else {
		fmt.Println("The pipeline file has other rules than the family's latest:")
		printLines("    ", file.Text())
	}
	proposed := &file.Operators
	if proposed.Equal(inForce) {
		fmt.Println("It leaves the operators as they are.")
		return nil
	}
	showKeysOnlyIn(proposed, inForce, "adds")
	showKeysOnlyIn(inForce, proposed, "removes")
	switch {
	case !proposed.Listed():
		fmt.Println("It turns signing off.")
	case !proposed.Approval:
		fmt.Println("It turns approval off.")
	case proposed.ProposalLife() != inForce.ProposalLife():
		fmt.Printf("It makes proposals expire after %s.\n", proposed.ProposalLife())
	}
	return nil
}

func showKeysOnlyIn(these, others *domain.Operators, verb string) {
	for _, person := range these.People {
		isKept := func(key string) bool { return others.Owner(key) == person.Name }
		for _, key := range slices.DeleteFunc(slices.Clone(person.Keys), isKept) {
			fmt.Printf("It %s a key of %s: %s\n", verb, person.Name, sshsig.Fingerprint(key))
		}
	}
}

func printLines(indent, text string) {
	for line := range strings.Lines(text) {
		fmt.Println(indent + terminal.Text(strings.TrimSuffix(line, "\n")))
	}
}

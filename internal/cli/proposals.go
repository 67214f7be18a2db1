package cli

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/divisor-index/divisor/internal/cli/interventions"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/journal"
)

type proposalsCommand struct {
	Connection connect.Settings `embed:""`
}

func (proposalsCommand) Help() string {
	return `It only reads. To see one in full, give its identity to divisor approve --dry-run. Example:

    divisor proposals --brokers localhost:9092`
}

func (c *proposalsCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	author, err := feed.NewAuthor(ctx, cluster)
	if err != nil {
		return err
	}
	proposals, err := waitingProposals(ctx, cluster, author)
	if err != nil {
		return err
	}
	if len(proposals) == 0 {
		fmt.Println("No proposal waits.")
		return nil
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "PROPOSAL\tFAMILY\tBY\tEXPIRES\tWHAT\tREASON")
	for _, proposal := range proposals {
		statement := &proposal.Signature.Statement
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\n", proposal.ID, statement.Family, statement.By, proposal.Expires.Time().UTC().Format(time.RFC3339),
			terminal.Text(summary(proposal)), terminal.Text(statement.Reason))
	}
	return w.Flush()
}

func summary(proposal *feed.Proposal) string {
	entries, err := proposal.Entries()
	if err != nil {
		return err.Error()
	}
	var contents interventions.Contents
	for _, entry := range entries {
		contents.Add(entry)
	}
	return contents.String()
}

// waitingProposals returns those of all families.
func waitingProposals(ctx context.Context, cluster *connect.Cluster, author *feed.Author) (all []*feed.Proposal, err error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	reader, err := journal.Open(ctx, cluster, client)
	if err != nil {
		return nil, err
	}
	for _, family := range slices.Sorted(maps.Keys(author.Guards)) {
		proposals, err := author.Proposals(ctx, reader, family)
		if err != nil {
			return nil, err
		}
		all = append(all, proposals...)
	}
	return all, nil
}

// answerFlags belong to the commands that answer a proposal.
type answerFlags struct {
	Proposal   string           `arg:"" help:"The proposal's identity, as divisor proposals lists it."`
	Reason     string           `placeholder:"TEXT" help:"Why. The journal keeps it."`
	Wait       time.Duration    `default:"30s" env:"DIVISOR_WAIT" help:"How long to wait for price-calculator's answer, if it is running."`
	Signing    signingFlags     `embed:""`
	Connection connect.Settings `embed:""`
}

// find connects, and returns the proposal with the person who answers it.
func (f *answerFlags) find(ctx context.Context) (*connect.Cluster, *feed.Author, *feed.Proposal, error) {
	cluster, err := f.Connection.Open(ctx)
	if err != nil {
		return nil, nil, nil, err
	}
	author, err := f.Signing.author(ctx, cluster, f.Reason)
	if err != nil {
		return nil, nil, nil, err
	}
	proposals, err := waitingProposals(ctx, cluster, author)
	if err != nil {
		return nil, nil, nil, err
	}
	at := slices.IndexFunc(proposals, func(proposal *feed.Proposal) bool { return proposal.ID == f.Proposal })
	if at < 0 {
		return nil, nil, nil, fmt.Errorf("no proposal %.40q waits: it has been approved or withdrawn, has expired, or the operators have changed", f.Proposal)
	}
	return cluster, author, proposals[at], nil
}

type withdrawCommand struct {
	answerFlags `embed:""`
}

func (withdrawCommand) Help() string {
	return `Any of the family's operators may withdraw a proposal. Example:

    divisor withdraw 3f9c1a07d2e45b68 --brokers localhost:9092 --key ~/.ssh/id_ed25519 --reason "Wrong stock"`
}

func (c *withdrawCommand) Run(ctx context.Context) error {
	cluster, author, proposal, err := c.find(ctx)
	if err != nil {
		return err
	}
	change, err := author.Withdraw(proposal)
	if err != nil {
		return err
	}
	outcome, err := feed.Submit(ctx, cluster, c.Wait, change.Send)
	if err != nil {
		return err
	}
	return showOutcome(outcome)
}

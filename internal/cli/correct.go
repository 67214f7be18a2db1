package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/divisor-index/divisor/internal/cli/correct"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

type correctCommand struct {
	Data         string             `placeholder:"DIR" help:"The right rows: any of prices.csv, trades.csv, dividends.csv, actions.csv, compositions.csv, fx.csv, withholding.csv, interest.csv, start.csv and instruments.csv."`
	CancelTrades []correct.StockDay `placeholder:"DATE/ISIN" help:"All of that day's trades in the stock were cancelled; may be repeated."`
	ConfirmClose []calendar.Date    `placeholder:"YYYY-MM-DD" help:"Make that day's indicative closes firm; may be repeated."`
	LateCloses   bool               `help:"Correct the closes that went without closing prices or rates which came late. It takes no other rows."`
	By           string             `placeholder:"NAME" help:"Who corrects. It is published. If the family lists its operators, the key's owner is."`
	Reason       string             `required:"" placeholder:"TEXT" help:"Why. It is published."`
	Family       []string           `placeholder:"NAME" help:"Only this family; may be repeated. By default all of the deployment's."`
	ID           string             `placeholder:"TEXT" help:"The correction's identity, under which it applies once. By default made from its content."`
	Yes          bool               `xor:"send" help:"Send it without asking."`
	DryRun       bool               `xor:"send" help:"Only show what would change."`
	Wait         time.Duration      `default:"30s" env:"DIVISOR_WAIT" help:"How long to wait for the restated closes."`
	Signing      signingFlags       `embed:""`
	Forms        folder.Flags       `embed:""`
	Connection   connect.Settings   `embed:""`
}

func (correctCommand) Help() string {
	return `It shows what would change, and asks before it sends. It reaches back 30 trading days. Example:

    divisor correct --brokers localhost:9092 --data fixes --by "Index desk" --reason "Exchange notice 2026-118"`
}

func (c *correctCommand) Validate() error {
	hasRows := c.Data != "" || len(c.CancelTrades)+len(c.ConfirmClose) > 0
	switch {
	case hasRows && c.LateCloses:
		return errors.New("--late-closes makes a correction of its own: give --data, --cancel-trades and --confirm-close in another")
	case !hasRows && !c.LateCloses:
		return errors.New("give --data, --cancel-trades or --confirm-close, or else --late-closes")
	}
	return nil
}

// AfterApply runs once kong has checked the required flags, so that a missing name counts as wrong usage.
func (c *correctCommand) AfterApply() error { return c.Signing.checkBy(c.By) }

func (c *correctCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	request := correct.Request{ID: c.ID, Reason: c.Reason, Cancelled: c.CancelTrades, Confirm: c.ConfirmClose}
	if request.Families, err = correct.Families(ctx, cluster, c.Family); err != nil {
		return err
	}
	if err := c.nameAuthor(ctx, cluster, &request); err != nil {
		return err
	}
	if c.LateCloses {
		return c.correctLate(ctx, cluster, request)
	}
	if c.Data != "" {
		options := c.Forms.Options(request.Families)
		options.Correction = true
		if request.Data, err = readFolder(c.Data, options); err != nil {
			return err
		}
		defer request.Data.Close()
	}
	return c.correct(ctx, cluster, request)
}

// nameAuthor says in a request who corrects. A dry run signs nothing, so it needs no key.
func (c *correctCommand) nameAuthor(ctx context.Context, cluster *connect.Cluster, request *correct.Request) (err error) {
	request.By = c.By
	if c.DryRun && c.Signing.Key == "" {
		return nil
	}
	if request.Author, err = c.Signing.author(ctx, cluster, c.Reason); err != nil {
		return err
	}
	var families []string
	for _, family := range request.Families {
		families = append(families, family.Name)
	}
	request.By, err = nameFor(request.Author, c.By, families...)
	return err
}

// correctLate makes one correction for each family with late prices or rates, since what is late for one family's close
// may be no part of another's.
func (c *correctCommand) correctLate(ctx context.Context, cluster *connect.Cluster, request correct.Request) error {
	for _, family := range request.Families {
		late, err := correct.FindLate(ctx, cluster, family.Name)
		if err != nil {
			return fmt.Errorf("family %s: %w", family.Name, err)
		}
		if late.Count() == 0 {
			fmt.Printf("No late closing price or rate of %s waits for a correction.\n", family.Name)
			continue
		}
		late.Print(os.Stdout, family.Name)
		own := request
		own.Families = []*rules.Family{family}
		own.Late = late
		if err := c.correct(ctx, cluster, own); err != nil {
			return err
		}
	}
	return nil
}

func (c *correctCommand) correct(ctx context.Context, cluster *connect.Cluster, request correct.Request) error {
	proposal, err := correct.Propose(ctx, cluster, request)
	if err != nil {
		return err
	}
	defer proposal.Close()
	if len(proposal.Applied) > 0 {
		fmt.Printf("Correction %q has been applied before to %s. To apply its rows again, give it another --id.\n", proposal.ID, strings.Join(proposal.Applied, ", "))
	}
	if !proposal.Pending() {
		return nil
	}
	if err := proposal.Effect.Print(os.Stdout); err != nil || c.DryRun {
		return err
	}
	return c.send(ctx, proposal)
}

func (c *correctCommand) send(ctx context.Context, proposal *correct.Proposal) error {
	if !c.Yes {
		if err := askToSend(ctx, "Publish this correction?"); err != nil {
			return err
		}
	}
	effect, err := proposal.Send(ctx, c.Wait)
	if err != nil {
		return err
	}
	if len(proposal.Waiting) > 0 {
		fmt.Printf("\nCorrection %q is proposed; %d close(s) of families that need no approval were published again.\n", proposal.ID, len(effect.Closes))
		showProposals(proposal.Waiting)
		return nil
	}
	if !effect.SameCloses(proposal.Effect) {
		fmt.Println("\nThe journal moved on as the correction was sent. This is what it did:")
		err = effect.Print(os.Stdout)
	}
	fmt.Printf("\nCorrection %q is in force: %d close(s) were published again.\n", proposal.ID, len(effect.Closes))
	return err
}

func askToSend(ctx context.Context, question string) error {
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return errors.New("nothing was sent: there is no terminal to ask on, so give --yes or --dry-run")
	}
	fmt.Fprintf(os.Stderr, "\n%s Type yes: ", question)
	answers := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		answers <- strings.TrimSpace(line)
	}()
	select {
	case answer := <-answers:
		if strings.EqualFold(answer, "yes") {
			return nil
		}
	case <-ctx.Done():
	}
	return errors.New("nothing was sent")
}

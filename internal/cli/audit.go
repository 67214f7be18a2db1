package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/divisor-index/divisor/internal/cli/audit"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/chain"
)

type auditCommand struct {
	From       calendar.Date    `placeholder:"YYYY-MM-DD" help:"The first trading day to compare. By default the journal's first."`
	To         calendar.Date    `placeholder:"YYYY-MM-DD" help:"The last one. By default the journal's last."`
	Family     []string         `placeholder:"NAME" help:"Only this family; may be repeated."`
	Full       bool             `help:"With --from too, read the journal and the topics from their start, and verify every checkpoint."`
	Wait       time.Duration    `default:"30s" env:"DIVISOR_WAIT" help:"How long the stages may publish nothing before what they owe counts as missing."`
	Connection connect.Settings `embed:""`
}

func (auditCommand) Help() string {
	return `It only reads, and the deployment may be running. It exits with status 1 and the first difference, if there is one. Example:

    divisor audit --brokers localhost:9092 --from 2026-03-23 --to 2026-03-27`
}

func (c *auditCommand) Validate() error {
	if c.To != 0 && c.To < c.From {
		return errors.New("--to is before --from")
	}
	return nil
}

func (c *auditCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	result, err := audit.Run(ctx, cluster, audit.Options{From: c.From, To: c.To, Families: c.Family, Wait: c.Wait, Full: c.Full})
	if err != nil {
		return err
	}
	fmt.Printf("From %s to %s, what was published equals what the journal gives:\n", result.First, result.Last)
	for _, topic := range chain.Published {
		fmt.Printf("%12d %s\n", result.Equal[topic], topic)
		if expired := result.Expired[topic]; expired > 0 {
			fmt.Printf("%12d %s more could not be compared: Kafka has deleted them\n", expired, topic)
		}
	}
	if result.Unusable > 0 {
		fmt.Fprintf(os.Stderr, "note: %d record(s) in the journal are no usable entry, and were passed over as the stages do\n", result.Unusable)
	}
	return c.showCheckpoints(&result)
}

// showCheckpoints fails for one that is damaged or false, unless only some days were asked about.
func (c *auditCommand) showCheckpoints(result *audit.Result) error {
	if result.Resumed {
		fmt.Println("It began at checkpoints, and read only where those days lie. --full reads everything.")
	}
	if result.Verified > 0 {
		fmt.Printf("%d checkpoint(s) equal what the journal gives.\n", result.Verified)
	}
	for _, note := range result.Notes {
		fmt.Fprintln(os.Stderr, "note:", terminal.Text(note))
	}
	if result.Unsound != nil && c.From != 0 && !c.Full {
		fmt.Fprintln(os.Stderr, "warning:", result.Unsound)
		return nil
	}
	return result.Unsound
}

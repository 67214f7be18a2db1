package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/service"
)

type exportCommand struct {
	Out        string           `required:"" placeholder:"PLACE" help:"The folder to write, which must be empty or new. With --follow or --verify, a folder or s3://bucket/prefix?region=REGION."`
	Follow     bool             `xor:"mode" help:"Keep adding what is new, as segments that are chained by their hashes. It goes on where it was."`
	Verify     bool             `xor:"mode" help:"Only check the chain that --follow has written. It needs no brokers."`
	Every      time.Duration    `default:"2s" help:"With --follow: how often to add a segment, which bounds what a lost cluster takes with it."`
	Listen     string           `env:"DIVISOR_LISTEN" placeholder:"ADDRESS" help:"With --follow: serve /healthz, /readyz and /metrics here, such as :8080."`
	Connection connect.Settings `embed:""`
}

func (exportCommand) Help() string {
	return `The deployment may be running. Examples:

    divisor export --brokers localhost:9092 --out journal-2026-03-27
    divisor export --brokers localhost:9092 --out "s3://indices/journal?region=eu-west-3" --follow`
}

func (c *exportCommand) Validate() error {
	if strings.Contains(c.Out, "://") && !c.Follow && !c.Verify {
		return errors.New("a bucket needs --follow")
	}
	return checkEvery(c.Every)
}

func (c *exportCommand) Run(ctx context.Context) error {
	if c.Verify {
		return c.verify(ctx)
	}
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	if c.Follow {
		return c.follow(ctx, cluster)
	}
	manifest, err := archive.Export(ctx, cluster, c.Out)
	if err != nil {
		return err
	}
	fmt.Printf("%s holds %d entries.\n", c.Out, manifest.Entries())
	if manifest.LeftOut > 0 {
		fmt.Fprintf(os.Stderr, "note: %d record(s) that the stages reject unread were left out: see the topic rejects\n", manifest.LeftOut)
	}
	return nil
}

func (c *exportCommand) follow(ctx context.Context, cluster *connect.Cluster) error {
	chain, err := archive.OpenChain(ctx, c.Out)
	if err != nil {
		return err
	}
	job := service.Job{Name: "export", Listen: c.Listen, Every: c.Every, Open: func(ctx context.Context) (service.Follower, error) {
		return archive.OpenExporter(ctx, cluster, chain)
	}}
	return job.Run(ctx)
}

func (c *exportCommand) verify(ctx context.Context) error {
	chain, err := archive.OpenChain(ctx, c.Out)
	if err != nil {
		return err
	}
	head, entries, err := chain.Verify(ctx)
	if err != nil {
		return err
	}
	fmt.Printf("%s is unbroken: %d entries in %d segments, the last with the SHA-256 %s.\n", chain, entries, head.Last.Segment, head.Last.SHA256)
	if head.WholeAt.IsZero() {
		fmt.Println("It has not caught up with its journal yet.")
	} else {
		fmt.Printf("It held the whole journal at %s.\n", head.WholeAt.Format(time.RFC3339))
	}
	return nil
}

type probeCommand struct {
	Connection connect.Settings `embed:""`
}

func (probeCommand) Help() string {
	return `Run it on the first site, after each change to the mirror. It writes a record to each partition of the journal and aborts it. A standby whose mirror copies aborted records then stops, and says so. Example:

    divisor probe-mirror --brokers first:9092`
}

func (c *probeCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	if err := feed.Probe(ctx, cluster); err != nil {
		return err
	}
	fmt.Println("The probe is written and aborted. The standby must stay ready.")
	return nil
}

package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

type topicsGrow struct {
	TradesPartitions int32            `required:"" placeholder:"N" help:"How many partitions trades is to have."`
	InSession        bool             `help:"Go on although a family is in session by the wall clock. Some levels may then be late or indicative."`
	Wait             time.Duration    `default:"1m" env:"DIVISOR_WAIT" help:"How long to wait for fx-normaliser to take the new partitions, if it is running."`
	Connection       connect.Settings `embed:""`
}

func (topicsGrow) Help() string {
	return `The stages go on, and need no restart. It is safe to run again, and it mends a deployment whose trades another tool has grown. Example:

    divisor topics grow --brokers localhost:9092 --trades-partitions 8`
}

func (c *topicsGrow) Validate() error {
	return topology.Layout{TradesPartitions: c.TradesPartitions, FamilyPartitions: 1}.Check()
}

func (c *topicsGrow) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	counts, err := topics.Count(ctx, cluster, core.Trades)
	if err != nil {
		return err
	}
	if err := checkMayGrow(ctx, cluster); err != nil {
		return err
	}
	if c.TradesPartitions > counts[core.Trades] && !c.InSession {
		if err := checkNoSession(ctx, cluster, calendar.InstantOf(time.Now())); err != nil {
			return err
		}
	}
	if err := topology.GrowTrades(ctx, cluster, c.TradesPartitions); err != nil {
		return err
	}
	fmt.Printf("Topic %s has %d partitions.\n", cluster.Topic(core.Trades), c.TradesPartitions)
	waiting, cancel := context.WithTimeout(ctx, c.Wait)
	defer cancel()
	replicas, err := awaitSharing(waiting, cluster, int(c.TradesPartitions)+1)
	switch {
	case err != nil:
		return fmt.Errorf("fx-normaliser was not seen to take them, so look at its log: %w", err)
	case replicas == 0:
		fmt.Println("fx-normaliser is not running, and takes them when it starts.")
	default:
		fmt.Printf("%d replica(s) of fx-normaliser share them.\n", replicas)
	}
	fmt.Println("A feed that sends heartbeats must send them to the new partitions too, from the next session on.")
	return nil
}

// checkMayGrow returns an error if the deployment's version has a fixed number of partitions. One without a family has no version yet.
func checkMayGrow(ctx context.Context, cluster *connect.Cluster) error {
	deployed, err := feed.Deployed(ctx, cluster)
	if err != nil {
		return err
	}
	if len(deployed) == 0 {
		return errors.New("nothing is loaded yet: load a pipeline file first, or create the topics again with the count that you want")
	}
	number, _, err := feed.DeploymentVersion(ctx, cluster)
	if err != nil {
		return err
	}
	return number.Require(version.Growth.Since, "another number of partitions")
}

// checkNoSession returns an error if some family is between its first and its closing level.
func checkNoSession(ctx context.Context, cluster *connect.Cluster, now calendar.Instant) error {
	deployed, err := feed.Deployed(ctx, cluster)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(deployed)) {
		family := deployed[name]
		day := family.Day(family.LevelAfter(now).Date(family.Zone))
		if day.First <= now {
			return fmt.Errorf("the family %s is in session until %s: run this after its close, or give --in-session", name, day.Closing)
		}
	}
	return nil
}

// awaitSharing returns the number of fx-normaliser's replicas, once they have some number of sources among them or there is none.
func awaitSharing(ctx context.Context, cluster *connect.Cluster, sources int) (int, error) {
	client, err := cluster.Client()
	if err != nil {
		return 0, err
	}
	defer client.Close()
	for {
		members, err := topology.StageNamed(topology.FXNormaliser).Members(ctx, client, cluster.Prefix)
		shared := 0
		for _, member := range members {
			shared += member.Partitions
		}
		if err == nil && (len(members) == 0 || shared == sources) {
			return len(members), nil
		}
		if err == nil {
			err = fmt.Errorf("its replicas have %d of %d sources", shared, sources)
		}
		if topics.Sleep(ctx, 100*time.Millisecond) != nil {
			return 0, err
		}
	}
}

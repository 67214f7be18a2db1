package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

type topicsCommand struct {
	Create topicsCreate `cmd:"" help:"Create the topics that are missing, and check them all."`
	Check  topicsCheck  `cmd:"" help:"Check that the topics' counts, settings and replicas are safe."`
	Grow   topicsGrow   `cmd:"" help:"Raise the partitions of trades on a running deployment."`
	Delete topicsDelete `cmd:"" help:"Delete the topics and all that they hold, the journal included."`
	List   topicsList   `cmd:"" help:"Print the topics and their settings, without connecting."`
	ACLs   topicsACLs   `cmd:"" name:"acls" help:"Print each role's least privileges, without connecting."`
}

func (topicsCommand) Help() string {
	return `Example:

    divisor topics create --brokers localhost:9092 --topic-prefix prod. --trades-partitions 8`
}

type topicsCreate struct {
	Connection connect.Settings `embed:""`
	Layout     topology.Layout  `embed:""`
}

func (topicsCreate) Help() string {
	return "Only the partitions of trades can be raised later, with `divisor topics grow`. It is safe to run again.\n\n" + topicsCommand{}.Help()
}

func (c *topicsCreate) Validate() error { return c.Layout.Check() }

func (c *topicsCreate) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	warnings, err := topology.CreateWithWarnings(ctx, cluster, c.Layout)
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	if err != nil {
		return err
	}
	usable, err := usableTopics(ctx, cluster)
	if err != nil {
		return err
	}
	fmt.Printf("%d topics are ready.\n", len(usable))
	return nil
}

// usableTopics lists all topics, apart from those of a later version that are lacking, of which it warns.
// The account that creates and checks topics may have no right to read any, and so cannot tell the deployment's version.
func usableTopics(ctx context.Context, cluster *connect.Cluster) ([]core.Topic, error) {
	lacking, err := topology.Lacking(ctx, cluster)
	for _, topic := range lacking {
		fmt.Fprintf(os.Stderr, "warning: topic %s does not exist, or this account may not use it: a deployment needs it from version %s on\n",
			cluster.Topic(topic), topology.TopicNamed(topic).Since)
	}
	return slices.DeleteFunc(topology.NamesAt(version.Newest), func(topic core.Topic) bool { return slices.Contains(lacking, topic) }), err
}

type topicsCheck struct {
	Connection connect.Settings `embed:""`
}

func (topicsCheck) Help() string {
	return "Example:\n\n    divisor topics check --brokers localhost:9092"
}

func (c *topicsCheck) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	usable, err := usableTopics(ctx, cluster)
	if err != nil {
		return err
	}
	counts, err := topology.Check(ctx, cluster, usable...)
	if err == nil {
		err = topology.LacksRoom(cluster, counts[core.Trades], counts[topology.StageNamed(topology.FXNormaliser).State()])
	}
	if err == nil {
		err = topology.CheckReplicas(ctx, cluster, usable...)
	}
	if err != nil {
		return err
	}
	fmt.Printf("%d topics are ready.\n", len(counts))
	return nil
}

type topicsDelete struct {
	Connection connect.Settings `embed:""`
	Confirm    bool             `required:"" help:"Yes, delete the journal too."`
}

func (topicsDelete) Help() string {
	return "Stop the stages first. Example:\n\n    divisor topics delete --brokers localhost:9092 --topic-prefix trial. --confirm"
}

func (c *topicsDelete) Run(ctx context.Context) error {
	if !c.Confirm {
		return errors.New("nothing is deleted without --confirm")
	}
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	return topology.Delete(ctx, cluster)
}

type topicsList struct {
	TopicPrefix string          `env:"DIVISOR_TOPIC_PREFIX" placeholder:"TEXT" help:"Leads every topic."`
	Layout      topology.Layout `embed:""`
}

func (topicsList) Help() string { return "Example:\n\n    divisor topics list --family-partitions 8" }

func (c *topicsList) Validate() error { return c.Layout.Check() }

func (c *topicsList) Run(context.Context) error {
	c.Layout.ReplicationFactor = cmp.Or(c.Layout.ReplicationFactor, 3)
	return topology.PrintSpecs(os.Stdout, c.TopicPrefix, c.Layout)
}

type topicsACLs struct {
	TopicPrefix string   `env:"DIVISOR_TOPIC_PREFIX" placeholder:"TEXT" help:"Leads every topic, group and transactional id."`
	Roles       []string `arg:"" optional:"" name:"role" help:"A stage's name, admin, operator, auditor, feed, board, vendor, exporter or standby. All by default."`
}

func (topicsACLs) Help() string {
	return "Example:\n\n    divisor topics acls vendor --topic-prefix prod."
}

func (c *topicsACLs) Run(context.Context) error {
	return topology.PrintACLs(os.Stdout, c.TopicPrefix, c.Roles...)
}

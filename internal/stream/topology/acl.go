package topology

import (
	"slices"

	"github.com/divisor-index/divisor/internal/stream/core"
)

// ACL allows operations on one resource, in the words of Kafka's and Strimzi's manuals. Read and Write imply Describe.
type ACL struct {
	Resource   string // topic, group or transactionalId
	Name       string
	Prefixed   bool
	Operations []string
}

// The roles beside the stages.
const (
	Admin    = "admin"    // creates and checks the topics
	Operator = "operator" // loads reference data, gives commands, audits and corrects
	Feed     = "feed"     // sends market data
	Board    = "board"    // serves the web page
	Vendor   = "vendor"   // reads what is published
)

// Roles lists the accounts that a deployment needs.
func Roles() []string {
	var roles []string
	for _, stage := range Stages {
		roles = append(roles, stage.Name)
	}
	return append(roles, Admin, Operator, Feed, Board, Vendor)
}

var published = []core.Topic{core.Levels, core.Closes, core.Portfolios, core.Adjustments}

// ACLs returns the least privileges of a role; none for an unknown one.
func ACLs(role, prefix string) []ACL {
	g := grants{prefix: prefix}
	transactions := ACL{"transactionalId", prefix + role + ".", true, []string{"Write"}}
	switch role {
	case Admin:
		g.allow(all(), "Create", "Describe", "DescribeConfigs")
	case Operator:
		g.allow(all(), "Describe", "DescribeConfigs")
		g.allow(published, "Read")
		g.allow([]core.Topic{core.Reports, core.Rejects}, "Read")
		g.allow([]core.Topic{core.Journal, core.Families}, "Read", "Write")
		g.acls = append(g.acls, transactions, ACL{"group", prefix + PriceCalculator, false, []string{"Describe"}}) // to await its answer
	case Feed:
		g.allow([]core.Topic{core.Trades, core.Rates}, "Write")
		g.acls = append(g.acls, transactions)
	case Board:
		g.allow(published, "Read")
		g.allow([]core.Topic{core.Families, core.Rejects}, "Read")
		for _, stage := range Stages { // it shows how far each is behind
			g.allow(stage.Inputs, "Describe")
			g.acls = append(g.acls, ACL{"group", stage.Group(prefix), false, []string{"Describe"}})
		}
	case Vendor:
		g.allow(published, "Read")
		g.acls = append(g.acls, ACL{"group", prefix + role + ".", true, []string{"Read"}})
	}
	for _, stage := range Stages {
		if stage.Name == role {
			state := []core.Topic{stage.State()}
			g.allow(slices.Concat(stage.Inputs, stage.Follows, state), "Read", "DescribeConfigs")
			g.allow(slices.Concat(stage.Outputs, state), "Write", "DescribeConfigs")
			g.acls = append(g.acls, ACL{"group", stage.Group(prefix), false, []string{"Read"}}, transactions)
		}
	}
	if role == ClosingPublisher { // it can write the daily files
		g.allow([]core.Topic{core.Reports}, "Read")
		g.acls = append(g.acls, ACL{"group", prefix + "daily-files", false, []string{"Read"}})
	}
	return g.acls
}

type grants struct {
	prefix string
	acls   []ACL
}

func (g *grants) allow(topics []core.Topic, operations ...string) {
	for _, topic := range topics {
		name := g.prefix + string(topic)
		i := slices.IndexFunc(g.acls, func(acl ACL) bool { return acl.Resource == "topic" && acl.Name == name })
		if i < 0 {
			i, g.acls = len(g.acls), append(g.acls, ACL{Resource: "topic", Name: name})
		}
		merged := slices.Concat(g.acls[i].Operations, operations)
		slices.Sort(merged)
		g.acls[i].Operations = slices.Compact(merged)
	}
}

func all() []core.Topic {
	var topics []core.Topic
	for _, spec := range Specs(Layout{}) {
		topics = append(topics, spec.Topic)
	}
	return topics
}

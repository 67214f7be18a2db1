package topology

import (
	"cmp"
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
	Admin    = "admin"    // creates, checks and grows the topics
	Operator = "operator" // loads reference data, gives commands, audits and corrects
	Auditor  = "auditor"  // reads all that an operator can, and writes nothing
	Feed     = "feed"     // sends market data
	Board    = "board"    // serves the web page
	Vendor   = "vendor"   // reads what is published
	Exporter = "exporter" // copies the journal for a second site
	Standby  = "standby"  // writes that copy into the second site, and promotes it
)

// Roles lists the accounts that a deployment needs.
func Roles() []string {
	var roles []string
	for _, stage := range Stages {
		roles = append(roles, stage.Name)
	}
	return append(roles, Admin, Operator, Auditor, Feed, Board, Vendor, Exporter, Standby)
}

// ACLs returns the least privileges of a role; none for an unknown one.
func ACLs(role, prefix string) []ACL {
	g := grants{role: role, prefix: prefix}
	switch role {
	case Admin:
		g.topics(allNames(), "Create", "Describe", "DescribeConfigs")
		// To grow trades, it must know the version and the sessions, and it waits for fx-normaliser.
		g.topics(Growing(), "Alter")
		g.topics([]core.Topic{core.Families}, "Read")
		g.group(StageNamed(FXNormaliser).Group(prefix), "Describe")
	case Operator:
		g.topics(allNames(), "Describe", "DescribeConfigs")
		g.topicsOfRole()
		g.ownTransactions()
		for _, stage := range Stages { // to await price-calculator's answer, and to see which replicas are new
			g.group(stage.Group(prefix), "Describe")
		}
	case Auditor:
		g.topics(allNames(), "Describe", "DescribeConfigs")
		g.topics(ReadBy(Operator), "Read")
		for _, stage := range Stages {
			g.group(stage.Group(prefix), "Describe")
		}
	case Exporter:
		g.topicsOfRole()
		g.topics([]core.Topic{core.Journal}, "DescribeConfigs") // a mirror copies the retention
	case Feed, Standby:
		g.topicsOfRole()
		g.ownTransactions()
	case Board:
		g.topicsOfRole()
		for _, stage := range Stages { // it shows how far each is behind
			g.topics(stage.Inputs, "Describe")
			g.group(stage.Group(prefix), "Describe")
		}
	case Vendor:
		g.topicsOfRole()
		g.ownGroups()
	}
	for _, stage := range Stages {
		if stage.Name == role {
			g.stage(stage)
		}
	}
	if role == ClosingPublisher { // it can write the daily files
		g.topics([]core.Topic{core.Reports}, "Read")
		g.group(prefix+"daily-files", "Read")
	}
	return g.acls
}

// listedFirst orders what ReadBy returns, and grants nothing. The order shows in the chart's KafkaUser resources.
var listedFirst = []core.Topic{core.Levels, core.Closes, core.Portfolios, core.Adjustments}

// ReadBy lists the topics that the table lets a role read, the published ones first.
func ReadBy(role string) []core.Topic {
	rank := func(name core.Topic) int {
		if i := slices.Index(listedFirst, name); i >= 0 {
			return i
		}
		return len(listedFirst)
	}
	names := namesWhere(func(topic Topic) bool { return slices.Contains(topic.Readers, role) })
	slices.SortStableFunc(names, func(a, b core.Topic) int { return cmp.Compare(rank(a), rank(b)) })
	return names
}

// grants gathers the ACLs of one role, with one for each resource.
type grants struct {
	role   string
	prefix string
	acls   []ACL
}

func (g *grants) stage(stage Stage) {
	state := []core.Topic{stage.State()}
	g.topics(slices.Concat(stage.Inputs, stage.Follows, state), "Read", "DescribeConfigs")
	g.topics(slices.Concat(stage.Outputs, state), "Write", "DescribeConfigs")
	g.group(stage.Group(g.prefix), "Read")
	g.ownTransactions()
}

// topicsOfRole allows the topics that name the role as a reader or a writer.
func (g *grants) topicsOfRole() {
	g.topics(ReadBy(g.role), "Read")
	g.topics(namesWhere(func(topic Topic) bool { return slices.Contains(topic.Writers, g.role) }), "Write")
}

// topics adds the operations to each topic's ACL.
func (g *grants) topics(topics []core.Topic, operations ...string) {
	for _, topic := range topics {
		name := g.prefix + string(topic)
		i := slices.IndexFunc(g.acls, func(acl ACL) bool { return acl.Resource == "topic" && acl.Name == name })
		if i < 0 {
			i = len(g.acls)
			g.acls = append(g.acls, ACL{Resource: "topic", Name: name})
		}
		merged := slices.Concat(g.acls[i].Operations, operations)
		slices.Sort(merged)
		g.acls[i].Operations = slices.Compact(merged)
	}
}

func (g *grants) group(name, operation string) {
	g.acls = append(g.acls, ACL{Resource: "group", Name: name, Operations: []string{operation}})
}

// ownGroups allows the consumer groups whose names begin with the role's.
func (g *grants) ownGroups() {
	g.acls = append(g.acls, ACL{Resource: "group", Name: g.prefix + g.role + ".", Prefixed: true, Operations: []string{"Read"}})
}

// ownTransactions allows the transactional ids that begin with the role's name.
func (g *grants) ownTransactions() {
	g.acls = append(g.acls, ACL{Resource: "transactionalId", Name: g.prefix + g.role + ".", Prefixed: true, Operations: []string{"Write"}})
}

package topology

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
)

// PrintSpecs writes a table of the topics, for those who create them by other means.
func PrintSpecs(w io.Writer, prefix string, layout Layout) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "TOPIC\tPARTITIONS\tSETTINGS")
	for _, spec := range Specs(layout) {
		var settings []string
		for _, key := range slices.Sorted(maps.Keys(spec.Configs)) {
			settings = append(settings, key+"="+spec.Configs[key])
		}
		fmt.Fprintf(table, "%s%s\t%d\t%s\n", prefix, spec.Topic, spec.Partitions, strings.Join(settings, ","))
	}
	return table.Flush()
}

// PrintACLs writes a table of the privileges of some roles, or else of all.
func PrintACLs(w io.Writer, prefix string, roles ...string) error {
	if len(roles) == 0 {
		roles = Roles()
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ROLE\tRESOURCE\tPATTERN\tNAME\tOPERATIONS")
	for _, role := range roles {
		if !slices.Contains(Roles(), role) {
			return fmt.Errorf("there is no role %q: use %s", role, strings.Join(Roles(), ", "))
		}
		for _, acl := range ACLs(role, prefix) {
			pattern := "literal"
			if acl.Prefixed {
				pattern = "prefixed"
			}
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", role, acl.Resource, pattern, acl.Name, strings.Join(acl.Operations, ","))
		}
	}
	return table.Flush()
}

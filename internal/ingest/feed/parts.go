package feed

import (
	"context"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// checkPartitions refuses a new family that names a partition which the deployment lacks, since two of its parts could
// then share one. A family that is there already, as after an import, cannot change them, and is let through.
func checkPartitions(ctx context.Context, cluster *connect.Cluster, families []*rules.Family, deployed map[string]*rules.Family) error {
	counts, err := topics.Count(ctx, cluster, core.Journal)
	if err != nil {
		return err
	}
	for _, family := range families {
		for _, partition := range family.Partitions {
			if partition >= counts[core.Journal] && deployed[family.Name] == nil {
				return fmt.Errorf("the family %s names the partition %d, and the journal has only 0 to %d", family.Name, partition, counts[core.Journal]-1)
			}
		}
	}
	return nil
}

package rules

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
)

// readPartitions returns the partitions in order of number, since the order in the file has no meaning.
func readPartitions(v value) []int32 {
	var partitions []int32
	for _, number := range readEach(v.notEmpty().since(version.Parts), limits.Parts, whole(0, limits.Partitions-1)) {
		partitions = append(partitions, int32(number))
	}
	slices.Sort(partitions)
	return partitions
}

// mostIndices returns how many indices the family may have.
func (f *Family) mostIndices() int { return max(1, len(f.Partitions)) * limits.IndicesPerPart }

package pricecalculator

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// placeIndices gives each new index of a pipeline file a part. An error means that nothing changed.
func (c *calculator) placeIndices(file *rules.Family) error {
	if err := c.checkPartitions(file); err != nil || len(file.Partitions) == 0 {
		return err
	}
	placed := newPlacement(file.Partitions, c.Parts)
	if err := placed.addFile(file); err != nil {
		return err
	}
	c.Parts = placed.parts
	c.cachedOwn = nil
	return nil
}

// checkPartitions refuses a file that would move indices, whose state the later stages keep on their partitions.
func (c *calculator) checkPartitions(file *rules.Family) error {
	if len(c.files) > 0 && !slices.Equal(file.Partitions, c.files[0].Partitions) {
		return fmt.Errorf("a family keeps the `partitions` of its first pipeline file, which are %v: see \"Spreading a family\" in docs/operations.md",
			c.files[0].Partitions)
	}
	_, partition, isPart := core.SplitKey(c.PartKey)
	if isPart && !slices.Contains(file.Partitions, partition) {
		return fmt.Errorf("the family has no part %s", c.PartKey)
	}
	return nil
}

// placement shares indices out among parts, which it knows by their positions. An index never leaves its part.
type placement struct {
	parts  []state.Part
	partOf map[string]int // by code
	loads  []int          // how many of the file's indices each part has so far
}

// newPlacement goes on from a copy of the parts so far, of which there are none before the first file.
func newPlacement(partitions []int32, earlier []state.Part) *placement {
	p := &placement{partOf: map[string]int{}, loads: make([]int, len(partitions))}
	for _, partition := range partitions {
		p.parts = append(p.parts, state.Part{Partition: partition})
	}
	for at, part := range earlier {
		p.parts[at].Indices = slices.Clone(part.Indices)
		for _, code := range part.Indices {
			p.partOf[code] = at
		}
	}
	return p
}

// addFile keeps each price index together with all that derives from it. New ones go to the emptiest part, the largest first.
func (p *placement) addFile(file *rules.Family) error {
	var fresh [][]string
	for _, group := range groupByPriceIndex(file) {
		at := slices.IndexFunc(group, p.has)
		if at < 0 {
			fresh = append(fresh, group)
			continue
		}
		if err := p.addGroup(group, p.partOf[group[at]]); err != nil {
			return err
		}
	}
	slices.SortStableFunc(fresh, func(a, b []string) int { return cmp.Compare(len(b), len(a)) })
	for _, group := range fresh {
		if err := p.addGroup(group, slices.Index(p.loads, slices.Min(p.loads))); err != nil {
			return err
		}
	}
	return nil
}

func (p *placement) has(code string) bool {
	_, found := p.partOf[code]
	return found
}

func (p *placement) addGroup(group []string, at int) error {
	part := &p.parts[at]
	p.loads[at] += len(group)
	if p.loads[at] > limits.IndicesPerPart {
		return fmt.Errorf("with %s and what derives from it, partition %d would have %d indices, and the limit is %d",
			group[0], part.Partition, p.loads[at], limits.IndicesPerPart)
	}
	for _, code := range group {
		earlier, found := p.partOf[code]
		if found && earlier != at {
			return fmt.Errorf("%s is on partition %d, and cannot follow %s to partition %d: give it a new code",
				code, p.parts[earlier].Partition, group[0], part.Partition)
		}
		if !found {
			part.Indices = append(part.Indices, code)
		}
	}
	return nil
}

// groupByPriceIndex returns, in the file's order, each price index's code followed by those of all that derive from it.
func groupByPriceIndex(file *rules.Family) [][]string {
	var groups [][]string
	groupOf := make(map[string]int, len(file.Indices))
	for i := range file.Indices {
		index := &file.Indices[i]
		at, isDerived := groupOf[index.Underlying]
		if !isDerived {
			at = len(groups)
			groups = append(groups, nil)
		}
		groupOf[index.Code] = at
		groups[at] = append(groups[at], index.Code)
	}
	return groups
}

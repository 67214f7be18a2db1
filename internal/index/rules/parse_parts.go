package rules

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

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

// partitionsSetting matches that key of a file, with the lines that its list goes on over.
var partitionsSetting = regexp.MustCompile(`(?m)^partitions:.*(\n[ \t-].*)*`)

// WithPartitions returns the file with that list in place of its own, or added at its end.
func (f *Family) WithPartitions(partitions []int32) (*Family, error) {
	var numbers []string
	for _, partition := range partitions {
		numbers = append(numbers, strconv.Itoa(int(partition)))
	}
	setting := fmt.Sprintf("partitions: [%s]", strings.Join(numbers, ", "))
	text := string(new(reader).unpack([]byte(f.Source)))
	if partitionsSetting.MatchString(text) {
		text = partitionsSetting.ReplaceAllLiteralString(text, setting)
	} else {
		text = strings.TrimSuffix(text, "\n") + "\n" + setting + "\n"
	}
	return Parse(f.Name, []byte(text))
}

package core

import (
	"strconv"
	"strings"
)

// partMark stands between a family's name and a partition in the key of a part. No name or index code can hold it.
const partMark = "@"

// PartKey returns the key of the part that a spread family has on a partition, such as cac@3.
func PartKey(family string, partition int32) string {
	return family + partMark + strconv.Itoa(int(partition))
}

// SplitKey returns the family of a key, and the partition if the key is a part's. Any other key is its own family.
func SplitKey(key string) (family string, partition int32, isPart bool) {
	family, digits, marked := strings.Cut(key, partMark)
	if !marked {
		return key, 0, false
	}
	number, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || PartKey(family, int32(number)) != key {
		return key, 0, false
	}
	return family, int32(number), true
}

// Spreader is a sink whose owner runs the parts of spread families: what is emitted under a part's key reaches a
// machine of that name. With any other sink a family's own machine calculates all its indices, and gives the same records.
type Spreader interface {
	// RunsParts only marks the type.
	RunsParts()
}

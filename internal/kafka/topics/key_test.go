package topics

import (
	"math/rand/v2"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
)

func TestPartitionOfEqualsTheClientsPartitioner(t *testing.T) {
	r, plain := rand.New(rand.NewPCG(1, 1)), kgo.StickyKeyPartitioner(nil).ForTopic("")
	for range 20_000 {
		key, partitions := make([]byte, r.IntN(40)), 1+r.Int32N(256)
		for i := range key {
			key[i] = byte(r.Uint32())
		}
		if got, want := PartitionOf(key, partitions), plain.Partition(&kgo.Record{Key: key}, int(partitions)); int(got) != want {
			t.Fatalf("%x goes to partition %d of %d, want %d", key, got, partitions, want)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

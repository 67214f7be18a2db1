package topics

import (
	"context"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// ConfirmCommit returns nil once the log itself shows that a record's transaction committed. It looks for the
// transaction's marker, so another producer's open transaction does not hold it up.
func ConfirmCommit(ctx context.Context, client *kgo.Client, written *kgo.Record) error {
	p := &Partition{Client: client, Topic: written.Topic, Number: written.Partition, uncommitted: true}
	for next := written.Offset + 1; ; {
		page, err := p.Fetch(ctx, next, 100*time.Millisecond)
		if err != nil {
			return err
		}
		for _, record := range page.Records {
			if !record.Attrs.IsControl() || record.ProducerID != written.ProducerID {
				continue
			}
			var marker kmsg.ControlRecordKey
			if marker.ReadFrom(record.Key) != nil || marker.Type != kmsg.ControlRecordKeyTypeCommit {
				return fmt.Errorf("offset %d of %s shows that the transaction was aborted", record.Offset, p)
			}
			return nil
		}
		next = page.Next
	}
}

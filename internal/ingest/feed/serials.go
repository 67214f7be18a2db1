package feed

import (
	"context"
	"errors"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/serial"
)

// numbering gives the entries of a person's transaction their serials. The last states their total, so each is held
// until the next comes.
type numbering struct {
	counter serial.Counter
	held    *kgo.Record
	serial  serial.Serial // held's
}

// hold takes a record, and returns the one before it or nil.
func (n *numbering) hold(record *kgo.Record) (previous *kgo.Record) {
	previous = n.release()
	n.held = record
	n.serial = n.counter.Next(serial.Person, record.Partition)
	return previous
}

// end returns the transaction's last record or nil, and is then ready for another.
func (n *numbering) end() *kgo.Record {
	n.serial.Total = n.counter.Total()
	last := n.release()
	*n = numbering{}
	return last
}

func (n *numbering) release() *kgo.Record {
	if n.held != nil {
		n.held.Headers = append(n.held.Headers, n.serial.Header())
	}
	return n.held
}

var errProbed = errors.New("a probe is never committed")

// Probe writes a record to each partition of the journal, and aborts it. No reader of committed records sees it, and a
// standby stops at it if a mirror has copied it.
func Probe(ctx context.Context, cluster *connect.Cluster) error {
	s, err := newTransactionalSender(ctx, cluster)
	if err != nil {
		return err
	}
	defer s.Close()
	_, err = s.transact(func() error {
		header := serial.Serial{Kind: serial.Probe, Count: 1}.Header()
		for partition := range s.counts[core.Journal] {
			s.produce(&kgo.Record{Topic: cluster.Topic(core.Journal), Partition: partition, Value: []byte("probe"), Headers: []kgo.RecordHeader{header}})
		}
		if err := s.Flush(); err != nil {
			return err
		}
		return errProbed
	})
	if err == errProbed { //nolint:errorlint // a wrapped one comes with the abort's failure
		return nil
	}
	return err
}

package feed

import (
	"context"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Copier writes another site's entries into a standby, as they are given. A deployment has one at a time: a new one
// fences the last. After an error it must be closed.
type Copier struct {
	sender    *Sender
	rebuilder rebuilder
}

// NewCopier returns once no earlier copier can write.
func NewCopier(ctx context.Context, cluster *connect.Cluster) (*Copier, error) {
	s, err := newSender(ctx, cluster, []core.Topic{core.Journal, core.Families, core.StandbyState},
		kgo.TransactionalID(cluster.Prefix+topology.Standby+".copy"), kgo.TransactionTimeout(transactionTimeout),
		kgo.RecordDeliveryTimeout(0)) // it would count from a record's timestamp, which is the original's
	if err != nil {
		return nil, err
	}
	if _, _, err := s.client.ProducerID(ctx); err != nil {
		s.Close()
		return nil, fmt.Errorf("taking the standby's transactional id: %w", err)
	}
	files, err := Deployed(ctx, cluster)
	if err != nil {
		s.Close()
		return nil, err
	}
	return &Copier{sender: s, rebuilder: rebuilder{files: files}}, nil
}

// Close ends the connection.
func (c *Copier) Close() { c.sender.Close() }

// NeedsVerdict reports whether what an entry announces depends on price-calculator's answer to it.
func (c *Copier) NeedsVerdict(entry *message.Entry) bool { return c.rebuilder.needsVerdict(entry) }

// Copy writes records and the announcements that follow from them, in one transaction with the standby's state.
// Each record has a verdict, which may be zero unless the entry needs one.
func (c *Copier) Copy(ctx context.Context, records []message.Copied, verdicts []Verdict, saved *state.StandbyState) error {
	return c.commit(ctx, saved, func() error {
		for i := range records {
			if err := c.copy(&records[i], verdicts[i], saved); err != nil {
				return fmt.Errorf("offset %d of the copy's partition %d: %w", records[i].Offset, records[i].Partition, err)
			}
		}
		return nil
	})
}

func (c *Copier) copy(copied *message.Copied, verdict Verdict, saved *state.StandbyState) error {
	entry := copied.Entry
	record, err := c.sender.encode(core.Journal, entry.Family, entry)
	if err != nil {
		return err
	}
	record.Timestamp = copied.Written.Time()
	record.Headers = []kgo.RecordHeader{saved.Serials.Next(serial.Copy, record.Partition).Header()}
	c.sender.produce(record)
	announcer := standbyAnnouncer{c.sender}
	if entry.Version.OrFirst() > saved.Highest {
		saved.Highest = entry.Version.OrFirst()
		if err := announcer.Announce(VersionKey, &message.Announcement{Version: saved.Highest}); err != nil {
			return err
		}
	}
	return c.rebuilder.announce(entry, verdict, announcer)
}

// Commit writes what send gives, as a person's, in one transaction with the standby's state.
func (c *Copier) Commit(ctx context.Context, saved *state.StandbyState, send func(Destination) error) error {
	return c.commit(ctx, saved, func() error { return send(c.sender) })
}

func (c *Copier) commit(ctx context.Context, saved *state.StandbyState, send func() error) error {
	ctx, cancel := context.WithTimeout(ctx, 3*transactionTimeout)
	defer cancel()
	c.sender.ctx = ctx
	_, err := c.sender.transact(func() error {
		if err := send(); err != nil {
			return err
		}
		return c.sender.keyed(core.StandbyState, topology.Standby, saved)
	})
	return err
}

// standbyAnnouncer marks its announcements as copies. While one of those is the last, a deployment is a standby:
// fx-normaliser waits, and commands write nothing.
type standbyAnnouncer struct{ *Sender }

func (s standbyAnnouncer) Announce(key string, announcement *message.Announcement) error {
	record, err := s.encode(core.Families, key, announcement)
	if err != nil {
		return err
	}
	record.Headers = []kgo.RecordHeader{serial.Serial{Kind: serial.Copy, Count: 1}.Header()}
	s.produce(record)
	return nil
}

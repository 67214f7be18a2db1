package feed

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

const transactionTimeout = time.Minute

// Atomically runs send in one transaction, so that all of its entries and announcements arrive or none does.
// They are written at the deployment's version. It returns where the entries stand, once the log shows their commit.
func Atomically(ctx context.Context, cluster *connect.Cluster, send func(Destination) error) ([]Place, error) {
	writer, err := NewWriter(ctx, cluster)
	if err != nil {
		return nil, err
	}
	return writer.Atomically(ctx, send)
}

// Writer reads what a deployment has announced once, and remembers the stocks that it announces itself. It suits a series
// of transactions only where nobody else writes, and must not be used after an error.
type Writer struct {
	cluster  *connect.Cluster
	deployed *deployment
	holdings message.Holdings
}

// NewWriter refuses a standby.
func NewWriter(ctx context.Context, cluster *connect.Cluster) (*Writer, error) {
	deployed, err := readDeployment(ctx, cluster)
	if err != nil {
		return nil, err
	}
	if deployed.isStandby {
		return nil, errStandby
	}
	return &Writer{cluster: cluster, deployed: deployed}, nil
}

// Atomically is as the function of that name.
func (w *Writer) Atomically(ctx context.Context, send func(Destination) error) ([]Place, error) {
	deployed := w.deployed
	number := deployed.version
	return AtomicallyAsGiven(ctx, w.cluster, func(to Destination) error {
		to = AtVersion(number, to)
		if deployed.isNew {
			deployed.isNew = false
			if err := to.Announce(VersionKey, &message.Announcement{}); err != nil {
				return err
			}
		}
		if number.Has(version.WithheldTrades) {
			to = &announcing{Destination: to, holdings: &w.holdings, known: deployed.known}
		}
		return send(inEpoch{to, deployed})
	})
}

// AtomicallyAsGiven is Atomically for records that state their own versions, as an export's do.
func AtomicallyAsGiven(ctx context.Context, cluster *connect.Cluster, send func(Destination) error) ([]Place, error) {
	s, err := newTransactionalSender(ctx, cluster)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return s.transact(func() error { return send(s) })
}

// Exported is an entry of an export.
type Exported struct {
	Entry   *message.Entry
	Written time.Time // when it was first written; zero if the export does not say
}

// Restore writes an export's entries in one transaction.
func Restore(ctx context.Context, cluster *connect.Cluster, entries []Exported) error {
	s, err := newTransactionalSender(ctx, cluster)
	if err != nil {
		return err
	}
	defer s.Close()
	_, err = s.transact(func() error {
		for _, exported := range entries {
			var headers []kgo.RecordHeader
			if !exported.Written.IsZero() {
				headers = append(headers, journal.WrittenHeader(exported.Written))
			}
			if err := s.entry(exported.Entry, headers); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

func newTransactionalSender(ctx context.Context, cluster *connect.Cluster) (*Sender, error) {
	return newSender(ctx, cluster, []core.Topic{core.Journal, core.Families},
		kgo.TransactionalID(cluster.Prefix+topology.Operator+"."+rand.Text()), kgo.TransactionTimeout(transactionTimeout))
}

// transact commits what send gives the sender, or aborts it. After an error the sender must be closed.
func (s *Sender) transact(send func() error) ([]Place, error) {
	ctx := s.ctx
	s.inTransaction = true
	s.written = nil
	s.last = nil
	if err := s.client.BeginTransaction(); err != nil {
		return nil, fmt.Errorf("beginning a transaction: %w", err)
	}
	err := send()
	if err == nil {
		s.produce(s.serials.end())
		err = s.Flush()
	}
	// An open transaction would hold up the family until its timeout, so end it even when interrupted.
	if err != nil {
		aborting, cancel := context.WithTimeout(context.WithoutCancel(ctx), 15*time.Second)
		defer cancel()
		if abortErr := errors.Join(s.client.AbortBufferedRecords(aborting), s.client.EndTransaction(aborting, kgo.TryAbort)); abortErr != nil {
			return nil, errors.Join(err, abortErr)
		}
		return nil, err
	}
	// It outwaits a change of coordinator, since Kafka can tear a transaction whose commit is given up.
	committing, cancel := context.WithTimeout(context.WithoutCancel(ctx), transactionTimeout)
	defer cancel()
	if err := s.client.EndTransaction(committing, kgo.TryCommit); err != nil {
		return nil, fmt.Errorf("committing (sending again is safe): %w", err)
	}
	if s.last == nil {
		return nil, nil
	}
	// A marker can come 30 s late, and that of a transaction left open comes only after its timeout.
	confirming, cancel := context.WithTimeout(ctx, 2*transactionTimeout)
	defer cancel()
	if err := topics.ConfirmCommit(confirming, s.client, s.last); err != nil {
		return nil, fmt.Errorf("confirming the commit (sending again is safe): %w", err)
	}
	return s.written, nil
}

package runtime

import (
	"context"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/topics"
)

// Kafka can tear a transaction that is aborted after its commit was asked for. A coordinator that dies with the request
// in its own log alone, and restarts before it has been replaced, commits on the partitions that it can reach. Its
// successor knows of no request, and lets the others be aborted. So a new owner does not abort such a transaction.

// prepare says in the state topic that the brokers have every record of the open transaction, so that anyone may commit it.
// It writes nothing on a single broker, whose coordinator has no successor, nor where transactions share an epoch,
// since a late commit could then end the next transaction.
func (s *session) prepare(ctx context.Context) error {
	if !s.producer.moves || len(s.client.DiscoveredBrokers()) == 1 {
		return nil
	}
	return s.send(ctx, []kgo.Record{s.stateRecord(preparedKey, []byte("{}"))})
}

// finishPrepared commits the last owner's transaction if that was prepared. It must come before the fence, which would abort it.
func (s *session) finishPrepared(ctx context.Context) error {
	state := s.statePartition()
	state.Uncommitted = true
	end, err := state.End(ctx)
	if err != nil {
		return err
	}
	// Even a commit marker after that record may be that coordinator's.
	last, err := state.Newest(ctx, end, func(record *kgo.Record) bool { return !record.Attrs.IsControl() })
	if err != nil || last == nil || string(last.Key) != preparedKey {
		return err
	}
	// The reading above has no time limit, since it may have to pass a snapshot under a quota.
	ctx, cancel := context.WithTimeout(ctx, s.instance.options.TransactionTimeout)
	defer cancel()
	defer s.unanswered.seen.Store(false) // however late these requests arrive, they can end no other transaction
	return topics.FinishCommit(ctx, s.client, s.transactionalID(), last)
}

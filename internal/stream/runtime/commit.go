package runtime

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/schemas"
)

// producer is the identity under which the brokers know a session.
type producer struct {
	id    int64
	epoch int16
	known bool // false before the first commit
	moves bool // each transaction has an epoch of its own, as from Kafka 4.0
}

// unanswered notes an EndTxn request that got no answer. The client sends it again, but the first may still be on its
// way, and before Kafka 4.0 it would end whichever transaction is open when it arrives. A new epoch makes it harmless.
type unanswered struct{ seen atomic.Bool }

func (u *unanswered) OnBrokerE2E(_ kgo.BrokerMetadata, key int16, result kgo.BrokerE2E) {
	if key == kmsg.EndTxn.Int16() && result.Err() != nil {
		u.seen.Store(true)
	}
}

func (s *session) transactionalID() string {
	return fmt.Sprintf("%s%s.%d", s.instance.cluster.Prefix, s.instance.stage.Name, s.number())
}

// connect makes the session's own client.
func (s *session) connect() (err error) {
	id := s.transactionalID()
	options := []kgo.Opt{
		kgo.WithContext(s.ctx), kgo.ClientID(id), kgo.WithHooks(&s.unanswered),
		// Partitions go by the counts that were checked at the start, whatever is done to the topics later.
		kgo.RecordPartitioner(kgo.ManualPartitioner()),
		kgo.ManualFlushing(), kgo.MaxBufferedRecords(math.MaxInt32), kgo.StopProducerOnDataLossDetected(),
	}
	if !s.instance.options.withoutTransactions {
		options = append(options, kgo.TransactionalID(id), kgo.TransactionTimeout(s.instance.options.TransactionTimeout))
	}
	s.client, err = s.instance.cluster.Client(options...)
	return err
}

// commitWithSnapshot commits the outputs, the cursor and the snapshot that take returns.
func (s *session) commitWithSnapshot(take func() ([]byte, error)) error {
	var snapshot []byte
	err := s.worker.compute(func() (err error) {
		snapshot, err = take()
		return err
	})
	if err != nil {
		return err
	}
	info := snapshotInfo{Input: s.position, At: s.stateEnd}
	chunks := s.chunk(&info, snapshot)
	return s.commitSnapshot(info, chunks)
}

// commitSnapshot commits a snapshot's last chunks with a cursor that names it, and deletes what is left of the one before.
func (s *session) commitSnapshot(info snapshotInfo, chunks []kgo.Record) error {
	overwritten := 0
	if info.Keys == s.cursor.Snapshot.Keys {
		overwritten = info.Chunks
	}
	if err := s.commit(info, append(chunks, s.tombstones(s.cursor.Snapshot, overwritten)...)); err != nil {
		return err
	}
	s.savedAt = s.committedAt
	return nil
}

// commitWithoutSnapshot commits the outputs and the cursor, which goes on naming the last snapshot.
func (s *session) commitWithoutSnapshot() error { return s.commit(s.cursor.Snapshot, nil) }

// commit writes the outputs, the state records, and a cursor at the session's position, in one transaction.
func (s *session) commit(snapshot snapshotInfo, state []kgo.Record) error {
	next := s.cursor
	next.Input = s.position
	next.Snapshot = snapshot
	next.Format = snapshot.format()
	if s.out.err != nil {
		return halt("%w", s.out.err)
	}
	text, err := json.Marshal(next)
	if err != nil {
		return err
	}
	state = append(state, s.stateRecord(cursorKey, text))
	began := time.Now()
	err = s.transact(s.ctx, s.out.records, state)
	s.out.tracer.committed(began, err)
	if err != nil {
		s.instance.metrics.transactions.Add(s.ctx, 1, s.instance.metrics.aborted)
		return fmt.Errorf("committing up to offset %d: %w", s.position, err)
	}
	s.cursor = next
	s.stateEnd = state[len(state)-1].Offset + 1
	s.committedAt = time.Now()
	s.account(began)
	s.out.reset()
	return nil
}

// transact commits the records, or fails with the outcome unknown. The next session settles it.
func (s *session) transact(ctx context.Context, outputs, state []kgo.Record) error {
	ctx, cancel := context.WithTimeout(ctx, s.instance.options.TransactionTimeout)
	defer cancel()
	if s.instance.options.withoutTransactions {
		return s.send(ctx, outputs, state)
	}
	// The client mends a failed producer id by taking a new epoch. Memory from before that may be stale.
	id, epoch, err := s.client.ProducerID(ctx)
	if err != nil {
		return err
	}
	if s.producer.known && (s.producer.id != id || s.producer.epoch != epoch) {
		return errors.New("the producer's epoch has changed between transactions")
	}
	if err := s.client.BeginTransaction(); err != nil {
		return err
	}
	awaitCount := s.startCount(ctx, len(outputs))
	if err := cmp.Or(s.send(ctx, outputs, state), awaitCount()); err != nil {
		return err
	}
	if len(outputs) > 0 {
		if err := s.prepare(ctx); err != nil {
			return err
		}
	}
	if err := s.client.EndTransaction(ctx, kgo.TryCommit); err != nil {
		return err
	}
	if s.unanswered.seen.Load() {
		return errors.New("the request to commit was sent more than once")
	}
	nextID, nextEpoch, err := s.client.ProducerID(ctx)
	s.producer = producer{id: nextID, epoch: nextEpoch, known: true, moves: nextID != id || nextEpoch != epoch}
	return err
}

// send writes the records and waits until the brokers have them all. It sets each record's offset.
func (s *session) send(ctx context.Context, groups ...[]kgo.Record) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	promise := func(record *kgo.Record, err error) {
		if err != nil {
			fail(fmt.Errorf("writing topic %s partition %d: %w", record.Topic, record.Partition, err))
		}
	}
	now := time.Now()
	for _, records := range groups {
		for i := range records {
			records[i].Timestamp = now
			s.client.Produce(s.ctx, &records[i], promise)
		}
	}
	err := s.client.Flush(ctx)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// account counts and logs what has just been committed.
func (s *session) account(began time.Time) {
	const loggedRejects = 10 // of one transaction; the topic has them all
	m := s.instance.metrics
	now := time.Now()
	m.transactions.Add(s.ctx, 1, m.committed)
	m.commitTime.Record(s.ctx, now.Sub(began).Seconds(), m.labels)
	m.produced.Add(s.ctx, int64(len(s.out.records)), m.labels)
	for _, written := range s.out.inputs {
		m.processingDelay.Record(s.ctx, max(0, now.Sub(written).Seconds()), m.labels)
	}
	if s.instance.options.Clock != nil {
		wall := s.instance.options.Clock()
		for _, stamp := range s.out.stamps {
			m.publicationDelay.Record(s.ctx, max(0, wall.Sub(stamp).Seconds()), m.labels)
		}
	}
	for i, reject := range s.out.rejects {
		m.rejects.Add(s.ctx, 1, m.with("severity", reject.Severity))
		if kind, isDoubt := doubt.Reported(reject.Reason); isDoubt {
			m.doubts.Add(s.ctx, 1, m.with("kind", string(kind)))
		}
		level := slog.LevelWarn
		if reject.Severity == schemas.SeverityStopped {
			level = slog.LevelError
		} else if i >= loggedRejects {
			continue
		}
		s.log.Log(reject.ctx, level, "reject", "severity", reject.Severity, "family", reject.Family, "index", reject.Index, "offset", reject.Offset, "reason", reject.Reason)
	}
}

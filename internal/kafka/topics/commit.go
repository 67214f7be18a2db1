package topics

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// ConfirmCommit returns nil once the log itself shows that a record's transaction committed. It looks for the
// transaction's marker, so another producer's open transaction does not hold it up.
func ConfirmCommit(ctx context.Context, client *kgo.Client, written *kgo.Record) error {
	p := &Partition{Client: client, Topic: written.Topic, Number: written.Partition, Uncommitted: true}
	next := written.Offset + 1
	for {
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

// endedAlready are the coordinator's answers for a transaction that is not open any more.
var endedAlready = []*kerr.Error{kerr.ProducerFenced, kerr.InvalidProducerEpoch, kerr.InvalidTxnState, kerr.InvalidProducerIDMapping}

// FinishCommit commits the transaction in which another client wrote a record, unless that has ended already.
// The record's epoch must belong to that transaction alone. It tries until the coordinator has decided.
func FinishCommit(ctx context.Context, client *kgo.Client, transactionalID string, written *kgo.Record) error {
	request := kmsg.NewPtrEndTxnRequest()
	request.TransactionalID = transactionalID
	request.ProducerID = written.ProducerID
	request.ProducerEpoch = written.ProducerEpoch
	request.Commit = true
	for delay := 5 * time.Millisecond; ; delay = min(2*delay, 500*time.Millisecond) {
		err := askCoordinator(ctx, client, request)
		refusal, refused := errors.AsType[*kerr.Error](err)
		switch {
		case err == nil, slices.Contains(endedAlready, refusal):
			return nil
		case refused && !refusal.Retriable && refusal != kerr.ConcurrentTransactions:
			return err
		}
		ended := Sleep(ctx, delay)
		if ended != nil {
			return errors.Join(ended, err)
		}
	}
}

// askCoordinator sends the request to the transaction's coordinator. It looks that up each time, since
// behind a proxy, the client would keep to a dead one.
func askCoordinator(ctx context.Context, client *kgo.Client, request *kmsg.EndTxnRequest) error {
	found, answered := kadm.NewClient(client).FindTxnCoordinators(ctx, request.TransactionalID)[request.TransactionalID]
	if !answered || found.Err != nil {
		return errors.Join(errors.New("no coordinator was found"), found.Err)
	}
	response, err := request.RequestWith(ctx, client.Broker(int(found.NodeID)))
	if err != nil {
		return err
	}
	return kerr.ErrorForCode(response.ErrorCode)
}

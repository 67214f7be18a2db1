package runtime

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/supervise"
)

const (
	// While a record cannot be read, it is tried again and the reason is logged again at these intervals.
	rereadInterval = 250 * time.Millisecond
	relogInterval  = time.Minute
)

// decode reads a record of one of the engine's own topics, with the errors of connect.Cluster.Decode.
func (s *session) decode(record *kgo.Record, into any) (err error) {
	panicked := supervise.Guard(s.log, func() { err = s.instance.cluster.Decode(s.ctx, record, into) })
	if panicked != nil {
		return connect.Unreadable(record, panicked)
	}
	return err
}

// waitOut follows an error of take about a record that cannot be read. It calls take until that has another result,
// and shows the partition as failed meanwhile. Without a group nobody would mend the cause, so it halts instead.
func (s *session) waitOut(stop context.Context, err error, take func() error) error {
	if !s.instance.options.Group {
		if errors.Is(err, avro.ErrUnavailable) {
			return err
		}
		return halt("%w", err)
	}
	before := s.worker.look().phase
	var loggedAt time.Time
	for connect.IsUnreadable(err) && stop.Err() == nil {
		s.worker.showFailed(err)
		if time.Since(loggedAt) >= relogInterval {
			s.log.Error("partition halted", "error", err)
			loggedAt = time.Now()
		}
		select {
		case <-stop.Done():
		case <-time.After(rereadInterval):
			err = take()
		}
	}
	if connect.IsUnreadable(err) {
		return fmt.Errorf("%w: %w", stop.Err(), err)
	}
	s.worker.show(func(status *status) { status.phase = before })
	s.log.Info("partition goes on")
	return err
}

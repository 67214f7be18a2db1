package main

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// outcome is one run.
type outcome struct {
	took   time.Duration
	used   usages
	broker time.Duration // its CPU time
}

// meter measures from when it is made.
type meter struct {
	engine    engine
	brokerPID int
	began     time.Time
	before    outcome
}

func (r *rig) newMeter(e engine) (m *meter, err error) {
	m = &meter{engine: e, brokerPID: r.brokerPID, began: time.Now()}
	m.before, err = m.read()
	return m, err
}

func (m *meter) read() (outcome, error) {
	took := time.Since(m.began)
	used, err := m.engine.usages()
	broker, brokerErr := usageOf(m.brokerPID)
	return outcome{took, used.since(m.before.used), broker.cpu - m.before.broker}, errors.Join(err, brokerErr)
}

// answers sums up what a run published, in any order: each level as rounded, and each close to all 18 decimals.
// Times count from the first opening, so that live runs can be compared.
type answers struct {
	levels, closes int
	digest         uint64
}

var digestSeed = maphash.MakeSeed()

// addLevel leaves out the reference opening levels, which the peer does not calculate.
func (a *answers) addLevel(l *schemas.Level, open time.Time) bool {
	if l.Phase == schemas.StatusPreliminaryOpen || l.Phase == schemas.StatusReferenceOpen {
		return false
	}
	a.levels++
	a.digest += maphash.Comparable(digestSeed, struct {
		index string
		after time.Duration
		level int64
	}{l.Index, l.Time.Sub(open), l.Level.CoefficientInt64()})
	return true
}

func (a *answers) addClose(c *schemas.Close, open time.Time) {
	a.closes++
	a.digest += maphash.String(digestSeed, fmt.Sprint(c.Index, c.Time.Sub(open), c.Close, c.Unrounded))
}

// agreed is the answers of the first run of some work, which every later one must repeat.
type agreed struct {
	first string
	answers
}

func (a *agreed) check(who fmt.Stringer, got answers) error {
	if a.first == "" {
		a.first, a.answers = who.String(), got
	}
	if got != a.answers {
		return fmt.Errorf("the runs disagree: %s published %+v, and %s %+v", a.first, a.answers, who, got)
	}
	return nil
}

func (a *agreed) String() string {
	return fmt.Sprintf("All runs agree on %d levels and %d closes.", a.levels, a.closes)
}

var errEnough = errors.New("all that is due has come")

// followValues reads a topic as a vendor would, until take returns errEnough.
func followValues(ctx context.Context, d *deployment, topic core.Topic, take func(value []byte) error) error {
	ctx, cancel := context.WithTimeout(ctx, 15*time.Minute)
	defer cancel()
	err := topics.Follow(ctx, d.Cluster, kgo.NewOffset().AtStart(), func(r *kgo.Record) error { return take(r.Value) }, topic)
	if errors.Is(err, errEnough) {
		return nil
	}
	return fmt.Errorf("waiting for %s: %w", topic, err)
}

func (a *answers) awaitCloses(ctx context.Context, d *deployment, open time.Time, due int) error {
	var c schemas.Close
	return followValues(ctx, d, core.Closes, func(value []byte) error {
		if err := d.Codec.Decode(ctx, value, &c); err != nil {
			return err
		}
		a.addClose(&c, open)
		if a.closes == due {
			return errEnough
		}
		return nil
	})
}

package e2e_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

func TestLiveABatchThatInflatesPastTheLimitIsRejectedAndHoldsNothingUp(t *testing.T) {
	m := newLiveMarket(t)
	m.Start(m.options())
	careless := m.producer(kgo.ProducerBatchCompression(kgo.ZstdCompression()), kgo.ProducerBatchMaxBytes(64<<20))
	for _, topic := range []core.Topic{core.Trades, core.Journal} {
		m.must(careless.ProduceSync(t.Context(), &kgo.Record{Topic: m.Topic(topic), Value: make([]byte, 20<<20)}).FirstErr())
	}
	m.trade(stockA, "09:00:01", 11)
	m.setClock("09:00:17")
	m.expect("09:00:15 1050")
	for _, reject := range e2e.Await(m.Deployment, core.Rejects, func(all []schemas.Reject) bool { return len(all) == 2 }) {
		if !strings.Contains(reject.Reason, "inflates to more than 16777216 bytes") || len(reject.Value) == 0 {
			t.Errorf("%s rejects %d bytes: %s", reject.Stage, len(reject.Value), reject.Reason)
		}
	}
	e2e.MustDivisor(t, onDeployment(m.Deployment, "audit")...)
}

func TestLiveAStampIsHeldAgainstTheBrokersTimeOfArrival(t *testing.T) {
	if os.Getenv("DIVISOR_TEST_BROKERS") == "" {
		t.Skip("the embedded broker does not stamp records")
	}
	m := newLiveMarket(t)
	m.must(m.feed.ProduceSync(t.Context(), m.record(stockA, time.Now().Add(3*time.Hour), 12)).FirstErr())
	m.clock.Store(time.Now().Add(4 * time.Hour).UnixMicro())
	m.Start(m.options())
	m.Drain()
	if rejects := e2e.Read[schemas.Reject](m.Deployment, core.Rejects); len(rejects) != 1 || !strings.Contains(rejects[0].Reason, "ahead of the clock") {
		t.Errorf("rejects: %+v", rejects)
	}
}

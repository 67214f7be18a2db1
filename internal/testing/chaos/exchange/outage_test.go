package exchange_test

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
	"github.com/divisor-index/divisor/internal/testing/chaos/judge"
	"github.com/divisor-index/divisor/schemas"
)

// outage is a time without brokers, from 10 s after the open, and a feed that comes back after them.
type outage struct {
	version         version.Number
	heartbeats      bool
	length, feedLag time.Duration
}

// vendor shows what is published to a judge, and keeps its first verdict on levels and on closes.
type vendor struct {
	judge          *judge.Judge
	levels, closes error
}

func (v *vendor) Emit(_ core.Topic, _ string, record any) {
	switch record := record.(type) {
	case *schemas.Level:
		v.levels = cmp.Or(v.levels, v.judge.Level(record))
	case *schemas.Close:
		v.closes = cmp.Or(v.closes, v.judge.Close(record))
	}
}

func (v *vendor) Report(schemas.Reject) {}

// run takes the cores through an outage under a clock of its own, and 10 s beyond.
func (o outage) run(t *testing.T) *vendor {
	open := time.Date(2026, 3, 23, 9, 0, 0, 0, time.UTC)
	down := open.Add(10 * time.Second)
	up := down.Add(o.length)
	fed := up.Add(o.feedLag)
	market := exchange.New(exchange.Options{Seed: 1, Open: open, Length: 3 * time.Minute, Heartbeats: o.heartbeats})
	v := &vendor{judge: judge.New(market.Tape, market.Families)}
	cores := chain.New(exchange.Partitions, v)
	cores.Version = o.version
	check(t, market.Load(cores))
	var buffered []exchange.Record
	for now := open; now.Before(fed.Add(10 * time.Second)); now = now.Add(100 * time.Millisecond) {
		cores.Now = calendar.InstantOf(now)
		buffered = append(buffered, market.Step(now)...)
		if now.Equal(up) {
			cores.Reconnect()
		}
		if now.Before(down) || !now.Before(fed) {
			send(t, cores, buffered)
			buffered = nil
		}
		if now.Before(down) || !now.Before(up) {
			check(t, cores.Idle())
		}
	}
	if v.levels == nil {
		check(t, v.judge.Missing(fed))
		check(t, v.judge.FirmSince(fed))
	}
	return v
}

func send(t *testing.T, cores *chain.Chain, records []exchange.Record) {
	codec, err := avro.New(avro.Options{})
	check(t, err)
	for _, record := range records {
		value, err := avro.Marshal(record.Value)
		check(t, err)
		if record.Source == exchange.Partitions {
			var rate domain.FXRate
			check(t, codec.DecodeRate(t.Context(), value, &rate))
			check(t, cores.Rate(&rate))
		} else {
			var quote domain.Quote
			check(t, codec.DecodeQuote(t.Context(), value, &quote))
			check(t, cores.QuoteOn(record.Source, &quote))
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheJudgeFailsVersion1ForAnOutageOverAClose(t *testing.T) {
	v := outage{version: version.First, length: 40 * time.Second, feedLag: 3 * time.Second}.run(t)
	for topic, verdict := range map[string]error{"levels": v.levels, "closes": v.closes} {
		if verdict == nil || !strings.HasPrefix(verdict.Error(), "firm and wrong") {
			t.Errorf("the verdict on %s is %v", topic, verdict)
		}
	}
}

func TestNothingFirmIsWrongAfterAnOutageOverAClose(t *testing.T) {
	for _, heartbeats := range []bool{false, true} {
		for _, feedLag := range []time.Duration{3 * time.Second, 40 * time.Second} {
			v := outage{version: version.Newest, heartbeats: heartbeats, length: 40 * time.Second, feedLag: feedLag}.run(t)
			tally := v.judge.Tally()
			// A feed that is back within the grace costs no mark. A later one does, and the marks are needed.
			isLate := feedLag > 30*time.Second
			if v.levels != nil || v.closes != nil || (tally.Off > 0) != isLate || (tally.IndicativeLevels > 0) != isLate {
				t.Errorf("heartbeats %t, the feed %s late: %v, %v, %+v", heartbeats, feedLag, v.levels, v.closes, tally)
			}
		}
	}
}

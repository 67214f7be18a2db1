package stages_test

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/pricecalculator"
)

// transcript is the bytes of all that a core gives.
type transcript struct{ bytes.Buffer }

func (t *transcript) Emit(topic core.Topic, key string, record any) {
	t.WriteString(string(topic) + key)
	t.Write(must(avro.Marshal(record)))
}

func (t *transcript) Report(reject schemas.Reject) { t.Emit(core.Rejects, "", &reject) }

// take applies an entry, and returns its outputs and the state after it.
func (t *transcript) take(machine core.Machine[message.Entry], encoded []byte) []byte {
	t.Reset()
	entry := new(message.Entry)
	check(avro.Unmarshal(encoded, entry))
	if err := machine.Apply(entry, t); err != nil {
		t.WriteString(err.Error())
	}
	t.Emit("state", "", machine.State())
	return t.Bytes()
}

// wantSamePrepared runs a journal on a calculator that is never idle, and on one that is before every entry.
func wantSamePrepared(t *testing.T, family string, journal entries) {
	plain := pricecalculator.Stage.New(family)
	prepared := pricecalculator.Stage.New(family)
	var want, got transcript
	for i, entry := range journal {
		prepared.(core.Preparer).Prepare()
		if !bytes.Equal(want.take(plain, entry), got.take(prepared, entry)) {
			t.Fatalf("the outputs or the state differ after entry %d of %d", i+1, len(journal))
		}
	}
}

func wantStorySamePrepared(t *testing.T, lines []string) {
	told := journalOfStory(lines)
	var journal entries
	for _, entry := range told {
		journal.Emit(core.Journal, "", entry)
	}
	wantSamePrepared(t, told[0].Family, journal)
}

func TestPreparingChangesNoStory(t *testing.T) {
	stories := readStories(t, "testdata/*.txt")
	maps.Copy(stories, readStories(t, "testdata/live/*.txt"))
	trySome(t, slices.Sorted(maps.Keys(stories)), 20, func(t *testing.T, name string, _ *rand.Rand) {
		wantStorySamePrepared(t, stories[name])
	})
}

// Each of these changes the book between two days by market data alone, after the next day has been prepared.
func TestPreparingLosesNoMarketDataOfTheNight(t *testing.T) {
	t.Run("a reference rate", func(t *testing.T) {
		wantStorySamePrepared(t, readStories(t, "testdata/levels.txt")["half-day-has-no-fix-and-a-later-ecb-rate"])
	})
	for name, known := range map[string]string{"a new stock": "A", "a stock without a price": "B"} {
		t.Run("the first close of "+name, func(t *testing.T) {
			wantStorySamePrepared(t, []string{
				"story night",
				"hold P mon A=100",
				"start fri0 P",
				"close fri0 A=10",
				"event mon " + known + " dividend amount=1 currency=EUR", // which puts the stock in the book
				"hold P tue A=100 B=100",
				"close mon A=11",
				"quote mon 17:35:00 official_close B=20",
				"close tue A=12",
			})
		})
	}
}

func TestPreparingChangesNoBusyJournal(t *testing.T) {
	for seed := range uint64(6) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			family, journal := busyJournal(rand.New(rand.NewPCG(*partsSeed, seed)))
			wantSamePrepared(t, family, journal)
		})
	}
}

package avro

import (
	"encoding/binary"
	"errors"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// The fingerprints are those that the binaries of version 1 know.
func TestRecordsOfVersionOneKeepTheirFingerprints(t *testing.T) {
	for fingerprint, record := range map[uint64]any{
		0x211a535618bf2911: &message.Announcement{},
		0x89e1a079f184b3f9: &message.Entry{Version: 1},
		0xaa776fd1e12cb684: &message.Batch{},
		0xf69722ebfc211229: &message.Report{},
		0x842a390d21c6bde1: &state.NormaliserState{},
		0x9f72e9c0c95b6054: &state.PriceState{},
		0x235d40d8eb686c85: &state.DerivedState{},
		0x4d86f88b22439852: &state.ClosingState{},
	} {
		if got := binary.LittleEndian.Uint64(must(Marshal(record))[2:]); got != fingerprint {
			t.Errorf("%T is written as %016x", record, got)
		}
	}
}

func TestAValueThatItsVersionCannotHoldIsRefused(t *testing.T) {
	saved := &state.PriceState{Ledger: book.NewLedger()}
	if _, err := Marshal(saved); err == nil || !strings.Contains(err.Error(), "ledger.raises: a value in it needs version 2") {
		t.Errorf("at version 1: %v", err)
	}
	saved.Version = 2
	var read state.PriceState
	if err := Unmarshal(must(Marshal(saved)), &read); err != nil || read.Version != 2 || len(read.Ledger.Raises) != 1 {
		t.Errorf("at version 2: %+v, %v", read, err)
	}
}

func TestARecordOfALaterVersionIsNotTakenForOneOfOurs(t *testing.T) {
	later := must(Marshal(&message.Entry{Version: version.Newest + 1}))
	if err := Unmarshal(later, new(message.Entry)); !errors.Is(err, ErrLaterVersion) {
		t.Errorf("got %v", err)
	}
}

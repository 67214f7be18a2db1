package runtime

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"go.opentelemetry.io/otel/trace"

	"github.com/divisor-index/divisor/internal/avro/envelope"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/schemas"
)

const (
	// A snapshot is due once the input since the last one is Options.ReplayFactor times its size, and at least replayBytes.
	replayBytes = 1 << 20
	// The gauges are read from the machines again after summaryFactor times as long as that took, within these bounds.
	summaryFactor          = 500
	summaryInterval        = 100 * time.Millisecond
	longestSummaryInterval = 2 * time.Second
)

// families runs one machine for each family on a partition, and keeps each one's failures from the others.
// The machines depend on their input alone, so a restore applies the input since the last snapshot again.
type families struct {
	session *session
	core    core.PerFamily
	byName  map[string]*family  // those that have applied a record or have stopped
	paused  *family             // the one whose last record has more to give, or nil; no input is applied meanwhile
	passing *message.Checkpoint // that the last record carried, until this stage has added to it

	unsavedBytes int  // of the input that a restore would apply again
	mustSave     bool // something happened that applying the input again might not repeat
	summaryDue   time.Time

	version    version.Number // the highest of any input so far
	staging    *staging       // nil unless a staged snapshot is under way
	state      []byte         // the memory in which each family's state is encoded
	compressed []byte         // and compressed
	piece      []byte         // and in which a staged snapshot's pieces are joined
	spare      any            // the last input, if the next may take its memory
}

// family is a supervised machine, and what the runtime keeps beside it in memory only.
type family struct {
	*supervise.Family
	savedAt int64 // the staged snapshot that it came from holds its records before this offset
	stall   stall
	spacing supervise.Spacing
	links   []trace.Link // to its records since the last that gave output
}

func newFamilies(s *session, stage core.PerFamily) *families {
	return &families{session: s, core: stage, byName: map[string]*family{}}
}

func (f *families) newFamily(name string) *family {
	return &family{Family: supervise.New(f.core, name, f.session.log)}
}

// run restores, works until it is told to stop, and leaves a snapshot for the next owner.
func (f *families) run(stop context.Context) error {
	if err := f.session.restore(stop, fromZero, f.load); err != nil {
		return err
	}
	if err := f.replay(stop); err != nil {
		return err
	}
	f.session.noteRestored(f.unsavedBytes)
	if err := f.finishRecord(stop); err != nil {
		return err
	}
	f.showProgress()
	for stop.Err() == nil {
		if err := f.step(stop); err != nil {
			return err
		}
	}
	if isLost(stop) || f.session.allSaved() {
		return nil
	}
	f.mustSave = true
	return f.commit()
}

// step reads one page, applies it, and commits if that is due.
func (f *families) step(stop context.Context) error {
	page, err := f.read(stop)
	if err != nil {
		return err
	}
	isQuiet := page.Next <= f.session.position
	if !isQuiet {
		f.session.worker.quietSince.Store(0)
	}
	whole, err := f.session.applyPage(stop, page, f)
	if !whole {
		return err
	}
	if f.session.commitDue(page, f.snapshotDue()) {
		return f.commit()
	}
	f.showProgress()
	if isQuiet {
		err = f.session.worker.compute(f.workAhead)
		f.session.worker.noteQuiet()
	}
	return err
}

// workAhead follows a poll that brought nothing.
func (f *families) workAhead() error {
	for _, member := range f.byName {
		member.Prepare()
	}
	return nil
}

// read returns the next page, or an empty one if the worker is told to stop.
func (f *families) read(stop context.Context) (page, error) {
	next, err := f.session.input.read(stop, 0)
	switch {
	case errors.Is(err, kerr.OffsetOutOfRange):
		return page{}, f.inputLost(stop, err)
	case causedByStop(stop, err):
		return page{}, nil
	}
	return next, err
}

// inputLost returns the error for a fetch that was out of range. No record of a family may be skipped.
func (f *families) inputLost(ctx context.Context, cause error) error {
	s := f.session
	oldest, err := s.oldestAfterLoss(ctx, cause)
	if err != nil {
		return err
	}
	return halt("%s now starts at offset %d, and offset %d is still needed: rebuild on new topics from an export of the journal", s.input.partition, oldest, s.position)
}

// apply implements pageHandler. It takes one record, and all of that record's outputs.
func (f *families) apply(stop context.Context) (taken int, err error) {
	record, err := f.session.input.unpacker.Take()
	if err != nil {
		return 0, err
	}
	if err := f.consume(stop, record); err != nil {
		return 0, err
	}
	if err := f.finishRecord(stop); err != nil {
		return 0, err
	}
	return 1, f.checkpointAfter(record)
}

// consume applies a record and moves the position past it. The record's family may be left paused.
// At a record that cannot be read, it commits all that came before, and waits.
func (f *families) consume(stop context.Context, record *kgo.Record) error {
	take := func() error { return f.session.worker.compute(func() error { return f.applyRecord(record) }) }
	err := take()
	if connect.IsUnreadable(err) {
		if !f.session.out.replaying {
			if err := f.commit(); err != nil {
				return err
			}
		}
		err = f.session.waitOut(stop, err, take)
	}
	if err != nil {
		return err
	}
	f.unsavedBytes += len(record.Value)
	f.session.position = record.Offset + 1
	return nil
}

// applyRecord gives a record to its family. A refusal or a stop is a reject; after an error the record is not taken.
func (f *families) applyRecord(record *kgo.Record) error {
	out := f.session.out
	name := string(record.Key)
	member := f.byName[name]
	if member == nil {
		member = f.newFamily(name)
	}
	if member.Stopped() {
		return nil
	}
	out.begin(record)
	before := out.mark()
	out.tracer.begin(record)
	defer func() { member.links = out.tracer.end(member.links, out.mark() != before) }()

	in, err := f.decode(record)
	if connect.IsUnreadable(err) {
		return err
	}
	if err != nil {
		f.mustSave = true // a restore may have another --pass-over
		out.refuse(name, err)
		return nil
	}
	if checkpoint := checkpointIn(in); checkpoint != nil {
		if !out.replaying {
			f.passing = checkpoint
		}
		return nil
	}
	f.version = max(f.version, versionOf(in))
	outcome, why := member.Apply(in, out)
	return f.settle(member, before, outcome, why)
}

// settle keeps the outputs that a step gave since the mark, or puts a reject in their place.
func (f *families) settle(member *family, before mark, outcome supervise.Outcome, why error) error {
	out := f.session.out
	switch outcome {
	case supervise.Interrupted:
		return why
	case supervise.Refused:
		out.takeBack(before)
		out.refuse(member.Name(), why)
	case supervise.Stopped:
		out.takeBack(before)
		f.noteStopped(member, why)
	case supervise.Applied:
		f.byName[member.Name()] = member
	}
	if member.Paused() {
		f.paused = member
	} else if f.paused == member {
		f.paused = nil
	}
	return nil
}

// decode returns a record's value, if that is readable and the record has its family's key and partition.
func (f *families) decode(record *kgo.Record) (any, error) {
	s := f.session
	in := f.spare
	if in == nil {
		in = f.core.NewInput()
	}
	if _, reusable := in.(envelope.Reusable); reusable {
		f.spare = in
	}
	if err := s.decode(record, in); err != nil {
		return nil, err
	}
	return in, supervise.CheckPlace(in, record.Key, s.source.partition, s.instance.counts[s.source.topic])
}

// finishRecord lets a paused machine give the rest, a transaction at a time. The cursor cannot point inside a record,
// so each part commits with a snapshot. The order to stop leaves the rest to the next owner.
func (f *families) finishRecord(stop context.Context) error {
	for f.paused != nil && stop.Err() == nil {
		if !f.session.out.empty() {
			f.mustSave = true
			if err := f.commit(); err != nil {
				return err
			}
		}
		f.mustSave = true // the last part too, or a restore would give it again
		if err := f.session.worker.compute(f.resume); err != nil {
			return err
		}
	}
	return nil
}

// resume lets the paused machine give its next part.
func (f *families) resume() error {
	member := f.paused
	if member == nil { // saving its state has just stopped it
		return nil
	}
	out := f.session.out
	out.begin(nil)
	before := out.mark()
	outcome, why := member.Resume(out)
	return f.settle(member, before, outcome, why)
}

// stop stops a family for a failure outside its steps.
func (f *families) stop(member *family, why error) {
	member.Stop(why)
	f.noteStopped(member, why)
}

// noteStopped reports that a family has stopped, and makes the next commit save that.
func (f *families) noteStopped(member *family, why error) {
	f.byName[member.Name()] = member
	f.mustSave = true
	if f.paused == member {
		f.paused = nil
	}
	reason := fmt.Sprintf("%s has stopped this family, and ignores its records from here on: %v", f.core.StageName(), why)
	f.session.out.reportWhole(member.Name(), schemas.SeverityStopped, reason)
}

// commit implements pageHandler. It includes a snapshot, or a piece of one, if that is due.
func (f *families) commit() error {
	if err := f.commitUnshown(); err != nil {
		return err
	}
	f.showProgress()
	return nil
}

// commitUnshown is commit for when more outputs of the last record will follow.
func (f *families) commitUnshown() error {
	switch {
	case !f.snapshotDue():
		return f.session.commitWithoutSnapshot()
	case f.version.Has(version.StagedSnapshots):
		return f.commitStaged()
	}
	if err := f.session.commitWithSnapshot(f.snapshot); err != nil {
		return err
	}
	f.unsavedBytes = 0
	f.mustSave = false
	return nil
}

func (f *families) snapshotDue() bool {
	longReplay := f.unsavedBytes > max(replayBytes, f.session.instance.options.ReplayFactor*f.session.cursor.Snapshot.size())
	return f.mustSave || f.staging != nil || longReplay || f.session.snapshotIsOld()
}

func (f *families) showProgress() {
	if began := time.Now(); began.After(f.summaryDue) {
		sum := f.summary()
		f.summaryDue = time.Now().Add(min(max(summaryInterval, summaryFactor*time.Since(began)), longestSummaryInterval))
		f.session.worker.show(func(status *status) { status.families = sum })
	}
	f.session.showProgress(f.session.out.empty() && f.paused == nil)
}

func (f *families) summary() (sum summary) {
	for _, member := range f.byName {
		sum.families++
		if member.Stopped() {
			sum.stoppedFamilies++
		}
		sum.add(member.Gauges())
	}
	return sum
}

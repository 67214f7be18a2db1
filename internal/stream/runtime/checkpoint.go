package runtime

import (
	"hash/crc32"
	"slices"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// A checkpoint begins in price-calculator, after an entry that has closed a day, and follows that entry's batches down
// the stages. Each saves its state as the checkpoint passes, so all are of the same point of the journal. The last stage
// writes it to the topic checkpoints, which therefore holds only whole ones. No core sees any of this.

// checkpointAfter follows each record. It adds to the checkpoint that the record carried, or begins one that is due.
// A crash before the next commit loses the checkpoint, and nothing else.
func (f *families) checkpointAfter(record *kgo.Record) error {
	carried := f.passing
	f.passing = nil
	member := f.byName[string(record.Key)]
	switch {
	case member == nil || f.session.instance.options.WithoutCheckpoints:
		return nil
	case carried != nil:
		return f.addToCheckpoint(member, carried)
	}
	machine := member.Checkpointed()
	if machine == nil || !machine.WantsCheckpoints() || !member.spacing.IsDue(machine) {
		return nil
	}
	id := f.session.input.partition.ID()
	checkpoint := &message.Checkpoint{
		Family:    member.Name(),
		JournalID: id[:],
		Offset:    record.Offset,
		Checksum:  int64(crc32.ChecksumIEEE(record.Value)),
		Progress:  machine.Progress(),
	}
	err := f.addToCheckpoint(member, checkpoint)
	if len(checkpoint.States) > 0 {
		member.spacing.Note(checkpoint)
	}
	return err
}

// checkpointIn returns the checkpoint that an input carries, or nil.
func checkpointIn(in any) *message.Checkpoint {
	if batch, isBatch := in.(*message.Batch); isBatch {
		return batch.Checkpoint
	}
	return nil
}

// addToCheckpoint saves the family's state, and hands the checkpoint on. One that cannot be made is left out,
// since no level depends on it.
func (f *families) addToCheckpoint(member *family, checkpoint *message.Checkpoint) error {
	// The outputs so far must have their offsets.
	if err := f.commitUnshown(); err != nil || member.Stopped() {
		return err
	}
	out := f.session.out
	out.begin(nil)
	before := out.mark()
	err := f.emitCheckpoint(member, checkpoint)
	if err != nil {
		out.takeBack(before)
		f.session.log.Warn("a checkpoint is left out", "family", member.Name(), "error", err)
	}
	return nil
}

func (f *families) emitCheckpoint(member *family, checkpoint *message.Checkpoint) error {
	s := f.session
	stage := s.instance.stage
	from, err := s.notePositions(checkpoint)
	if err != nil {
		return err
	}
	return s.worker.compute(func() error {
		state, err := member.AppendState(f.state[:0])
		if err != nil {
			return err
		}
		f.state = state
		for _, chunk := range supervise.AddState(checkpoint, stage.Name, state, from) {
			s.out.Emit(core.CheckpointStates, checkpoint.Family, &chunk)
		}
		if slices.Contains(stage.Outputs, core.Checkpoints) {
			s.out.Emit(core.Checkpoints, checkpoint.Key(), checkpoint)
		} else {
			batch := &message.Batch{Version: version.Checkpoints.Since, Family: checkpoint.Family, Checkpoint: checkpoint}
			s.out.Emit(stage.Outputs[0], member.Name(), batch)
		}
		return s.out.Err()
	})
}

// notePositions adds the ends of the stage's published topics to a checkpoint. It returns the end of the family's
// partition of checkpoint-states.
func (s *session) notePositions(checkpoint *message.Checkpoint) (statesEnd int64, err error) {
	cluster := s.instance.cluster
	stage := s.instance.stage
	published := slices.DeleteFunc(topology.Positioned(), func(topic core.Topic) bool { return !slices.Contains(stage.Outputs, topic) })
	ends, err := kadm.NewClient(s.client).ListEndOffsets(s.ctx, topics.Names(cluster, append(published, core.CheckpointStates))...)
	if err == nil {
		err = ends.Error()
	}
	if err != nil {
		return 0, err
	}
	for _, topic := range published {
		partitions := ends[cluster.Topic(topic)]
		for number := range int32(len(partitions)) {
			end := partitions[number].Offset
			checkpoint.Positions = append(checkpoint.Positions, message.Position{Stage: stage.Name, Topic: string(topic), Partition: number, After: end, Before: end})
		}
	}
	count, err := s.out.partitions(core.CheckpointStates)
	if err != nil {
		return 0, err
	}
	return ends[cluster.Topic(core.CheckpointStates)][topics.PartitionOf([]byte(checkpoint.Family), count)].Offset, nil
}

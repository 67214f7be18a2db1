// Package standby keeps a second site ready, and promotes it.
//
// In goes a copy of another site's journal: a continuous export, or a topic that MirrorMaker 2 writes. Out come the same
// entries in this site's journal, where the stages calculate them as they arrive. Each family's entries here are always
// the beginning of the original's, and no person's transaction is here in part. So both sites publish the same bytes
// until a promotion, which begins an epoch.
package standby

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// leftAloneFor is how long after a promotion's last write a standby takes it to have been given up.
const leftAloneFor = 2 * time.Minute

// ErrPromoted is the error of opening a site that has been promoted.
var ErrPromoted = errors.New("this site has been promoted, and takes no more of the copy")

// Standby writes a copy into a deployment. After an error it must be opened again.
type Standby struct {
	cluster     *connect.Cluster
	client      *kgo.Client
	source      source // nil in a promotion that reads no more
	copier      *feed.Copier
	journal     []*topics.Partition
	isPromoting bool

	saved state.StandbyState // as committed
	// seen and link are what saved will hold once held is taken.
	seen   []state.CopiedPartition
	link   archive.Link
	held   [][]arrival // by partition of the copy
	failed error       // of a commit
}

// Open returns a standby that goes on where the last one was, and fences that. The caller closes it.
func Open(ctx context.Context, cluster *connect.Cluster, origin Origin) (*Standby, error) {
	return open(ctx, cluster, origin, false)
}

func open(ctx context.Context, cluster *connect.Cluster, origin Origin, isPromoting bool) (*Standby, error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	s := &Standby{cluster: cluster, client: client, isPromoting: isPromoting}
	if err := s.takeOver(ctx, origin); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close ends the connections.
func (s *Standby) Close() {
	if s.copier != nil {
		s.copier.Close()
	}
	s.client.Close()
}

// takeOver checks all that it can before it fences, so that a wrong flag disturbs no standby that runs.
func (s *Standby) takeOver(ctx context.Context, origin Origin) error {
	counts, err := topics.Count(ctx, s.cluster, core.Journal, core.Families, core.StandbyState)
	if err != nil {
		return err
	}
	for number := range counts[core.Journal] {
		s.journal = append(s.journal, &topics.Partition{Client: s.client, Topic: s.cluster.Topic(core.Journal), Number: number})
	}
	if err := s.load(ctx, false); err != nil {
		return err
	}
	s.source, err = origin.open(ctx, s.cluster, s.client)
	if err == nil {
		err = s.checkSource()
	}
	if err == nil {
		s.copier, err = feed.NewCopier(ctx, s.cluster)
	}
	if err == nil {
		err = s.load(ctx, true)
	}
	if err != nil {
		return err
	}
	return errors.Join(s.begin(), s.checkJournal(ctx))
}

// load reads the state. Before the last copier is fenced, it does not wait for that one's transaction.
func (s *Standby) load(ctx context.Context, isFenced bool) error {
	saved, err := readState(ctx, s.cluster, s.client, isFenced)
	s.saved = saved
	switch {
	case err != nil:
		return err
	case saved.Promoted != nil:
		return ErrPromoted
	case !s.isPromoting && time.Since(saved.Promoting.Time()) < leftAloneFor:
		return errors.New("a promotion is under way")
	}
	return nil
}

func readState(ctx context.Context, cluster *connect.Cluster, client *kgo.Client, awaitOpen bool) (saved state.StandbyState, err error) {
	partition := &topics.Partition{Client: client, Topic: cluster.Topic(core.StandbyState)}
	end, err := partition.End(ctx)
	if err == nil && !awaitOpen {
		var page topics.Page
		page, err = partition.Fetch(ctx, end, 0)
		end = page.Stable
	}
	if err != nil {
		return saved, err
	}
	record, err := partition.Newest(ctx, end, func(*kgo.Record) bool { return true })
	if err != nil || record == nil {
		return saved, err
	}
	if err := cluster.Codec.Decode(ctx, record.Value, &saved); err != nil {
		return saved, fmt.Errorf("%s: %w", journal.Place(record), err)
	}
	return saved, nil
}

func (s *Standby) checkSource() error {
	switch {
	case s.source == nil && s.saved.Source == "":
		return errors.New("this deployment is no standby: name the copy with --from or --from-topic")
	case s.source == nil || s.saved.Source == "":
		return nil
	case s.source.identity() != s.saved.Source:
		return fmt.Errorf("this standby follows the %s, and this is the %s: another copy needs new topics", s.saved.Source, s.source.identity())
	case int(s.source.partitions()) != len(s.saved.Partitions):
		return fmt.Errorf("the copy had %d partitions and has %d: mirror to a topic with as many as the journal, and start on new topics", len(s.saved.Partitions), s.source.partitions())
	}
	return nil
}

// begin sets the reading side to what is saved.
func (s *Standby) begin() error {
	if err := s.checkSource(); err != nil {
		return err
	}
	if s.saved.Source == "" {
		s.saved.Source = s.source.identity()
		s.saved.Partitions = make([]state.CopiedPartition, s.source.partitions())
		s.saved.Checked = make([]int64, len(s.journal))
	}
	if len(s.saved.Checked) != len(s.journal) {
		return fmt.Errorf("topic %s had %d partitions and has %d: start on new topics", s.cluster.Topic(core.Journal), len(s.saved.Checked), len(s.journal))
	}
	s.link = archive.Link{Segment: s.saved.Segment, SHA256: s.saved.SegmentHash}
	s.held = make([][]arrival, len(s.saved.Partitions))
	s.seen = slices.Clone(s.saved.Partitions)
	for i := range s.seen {
		s.seen[i].Writers = slices.Clone(s.seen[i].Writers)
	}
	return nil
}

// checkJournal returns an error if the journal has gained an entry that is no copy, since it then differs from the original.
func (s *Standby) checkJournal(ctx context.Context) error {
	for number := range min(len(s.journal), len(s.saved.Checked)) {
		for isAtEnd := false; !isAtEnd; {
			page, err := s.journal[number].Fetch(ctx, s.saved.Checked[number], 0)
			if err != nil {
				return err
			}
			for _, record := range page.Records {
				if _, _, isPart := core.SplitKey(string(record.Key)); !isPart && !serial.IsCopy(record) {
					return fmt.Errorf("a standby's journal holds only what it has copied, and %s is something else: start on new topics", journal.Place(record))
				}
			}
			s.saved.Checked[number] = page.Next
			isAtEnd = page.Next >= page.Stable
		}
	}
	return nil
}

// CatchUp takes all that the copy has, and returns a time at which the original, or its mirror, had no more.
// That is zero if none is known, as while a transaction is not whole.
func (s *Standby) CatchUp(ctx context.Context) (time.Time, error) {
	wholeAt, err := s.source.drain(ctx, s)
	if err != nil || s.heldRecords() > 0 {
		return time.Time{}, err
	}
	return wholeAt, nil
}

func (s *Standby) heldRecords() (count int) {
	for _, held := range s.held {
		count += len(held)
	}
	return count
}

// receive holds records until commitWhole, up to the first that is at fault.
func (s *Standby) receive(records []message.Copied) error {
	for _, copied := range records {
		seen := &s.seen[copied.Partition]
		if copied.Offset < seen.Next {
			continue // a segment of which a part was taken
		}
		record := arrival{Copied: copied}
		var err error
		if len(copied.Serial) > 0 {
			record.serial, err = serial.Parse(copied.Serial)
		}
		if err == nil && s.source.mayRepeat() {
			record.isRepeat, err = sift(seen, &record)
		}
		if err != nil {
			return fmt.Errorf("the copy's partition %d offset %d: %w", copied.Partition, copied.Offset, err)
		}
		seen.Next = copied.Offset + 1
		s.held[copied.Partition] = append(s.held[copied.Partition], record)
	}
	return nil
}

// commitWhole writes the held records that leave no transaction in part. After a failure it does nothing, since the
// state in memory is then ahead of what is committed.
func (s *Standby) commitWhole(ctx context.Context) error {
	if s.failed != nil {
		return nil //nolint:nilerr // the caller has had it
	}
	var entries []message.Copied
	count := 0
	for number, length := range wholeLengths(s.held) {
		entries = append(entries, s.take(number, length)...)
		count += length
	}
	if count == 0 {
		return nil
	}
	if s.heldRecords() == 0 {
		s.saved.Segment = s.link.Segment
		s.saved.SegmentHash = s.link.SHA256
	}
	s.failed = s.commit(ctx, entries)
	return s.failed
}

// take moves a partition's first held records into the state, and returns those to write.
func (s *Standby) take(number, length int) (entries []message.Copied) {
	partition := &s.saved.Partitions[number]
	for _, record := range s.held[number][:length] {
		partition.Next = record.Offset + 1
		if record.isRepeat {
			continue
		}
		if s.source.mayRepeat() {
			_, _ = sift(partition, &record) // it has passed, in the same order
		}
		if record.Entry != nil {
			(*archive.Families)(&s.saved.Families).Note(record.Entry, record.Written)
			entries = append(entries, record.Copied)
		}
	}
	s.held[number] = slices.Delete(s.held[number], 0, length)
	return entries
}

func (s *Standby) commit(ctx context.Context, entries []message.Copied) error {
	if err := s.checkJournal(ctx); err != nil {
		return err
	}
	verdicts, err := s.judge(ctx, entries)
	if err != nil {
		return err
	}
	for i, verdict := range verdicts {
		if verdict.Retirement != nil { // the summary goes by the command, which may have been refused
			(*archive.Families)(&s.saved.Families).Named(entries[i].Entry.Family).LastDay = verdict.Retirement.LastDay
		}
	}
	s.saved.Promoting = 0
	if s.isPromoting {
		s.saved.Promoting = calendar.InstantOf(time.Now())
	}
	return s.copier.Copy(ctx, entries, verdicts, &s.saved)
}

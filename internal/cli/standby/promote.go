package standby

import (
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// listedDrops bounds the dropped entries that a promotion names.
const listedDrops = 20

// Promote takes the rest of a copy, if one is named, and lets the site go on by itself. Its last step is one transaction,
// so it may be run again after any failure. On a site that is promoted it changes nothing, and isRepeat is true.
func Promote(ctx context.Context, cluster *connect.Cluster, origin Origin, by, reason string) (report *archive.Report, isRepeat bool, err error) {
	s, err := open(ctx, cluster, origin, true)
	if errors.Is(err, ErrPromoted) {
		report, err = storedReport(ctx, cluster)
		return report, true, err
	}
	if err != nil {
		return nil, false, err
	}
	defer s.Close()
	if err := s.takeRest(ctx); err != nil {
		return nil, false, err
	}
	if err := s.promote(ctx, message.Promotion{By: by, Reason: reason}); err != nil {
		return nil, false, err
	}
	return reportOf(&s.saved), false, nil
}

func (s *Standby) takeRest(ctx context.Context) error {
	if s.source == nil {
		return nil
	}
	if len(s.saved.Families) > 0 { // the running standby, which is fenced, must see why
		if err := s.commit(ctx, nil); err != nil {
			return err
		}
	}
	if _, err := s.source.drain(ctx, s); err != nil {
		return fmt.Errorf("%w\nTo promote what the standby has taken so far, leave out --from and --from-topic", err)
	}
	return nil
}

func (s *Standby) promote(ctx context.Context, promotion message.Promotion) error {
	var roster archive.Roster
	err := topics.Read(ctx, s.cluster, func(record *kgo.Record) error {
		var announcement message.Announcement
		err := s.cluster.Decode(ctx, record, &announcement)
		roster.Note(&announcement)
		return err
	}, core.Families)
	if err != nil {
		return err
	}
	summary := (*archive.Families)(&s.saved.Families)
	families := roster.Resumptions(summary)
	if len(families) == 0 {
		return errors.New("the copy has no pipeline file yet, so there is nothing to promote")
	}
	promotion.Epoch = summary.NextEpoch()
	promoted := &state.Promoted{Epoch: promotion.Epoch, By: promotion.By, Dropped: s.dropped()}
	for _, family := range families {
		promoted.Families = append(promoted.Families, state.PromotedFamily{Name: family.Family, Through: family.Through})
	}
	s.saved.Promoted = promoted
	return s.copier.Commit(ctx, &s.saved, func(to feed.Destination) error {
		return feed.Promote(to, s.saved.Highest, promotion, families)
	})
}

// dropped puts people's entries in words that are held back, each kind of one transaction and family once.
func (s *Standby) dropped() (all []string) {
	for _, held := range s.held {
		for _, record := range held {
			if record.isRepeat || record.Entry == nil {
				continue
			}
			change := archive.Describe(record.Entry, record.Written)
			line := record.Entry.Family + ": " + change
			if change != "" && (len(all) == 0 || all[len(all)-1] != line) {
				all = append(all, line)
			}
		}
	}
	if len(all) > listedDrops {
		all = append(all[:listedDrops], fmt.Sprintf("and %d more", len(all)-listedDrops))
	}
	return all
}

func storedReport(ctx context.Context, cluster *connect.Cluster) (*archive.Report, error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	saved, err := readState(ctx, cluster, client, true)
	if err != nil {
		return nil, err
	}
	return reportOf(&saved), nil
}

func reportOf(saved *state.StandbyState) *archive.Report {
	promoted := saved.Promoted
	var resumptions []feed.Resumption
	for _, family := range promoted.Families {
		resumptions = append(resumptions, feed.Resumption{Family: family.Name, Through: family.Through})
	}
	report := archive.NewReport(saved.Highest, message.Promotion{Epoch: promoted.Epoch, By: promoted.By}, saved.Families, resumptions)
	report.Dropped = promoted.Dropped
	return report
}

package board

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

type pipelineView struct {
	Fault   string       `json:"fault"`
	Stages  []stageView  `json:"stages"`
	Rejects []rejectView `json:"rejects"`
}

type stageView struct {
	Stage    string   `json:"stage"`
	Inputs   []string `json:"inputs"`
	Replicas int      `json:"replicas"`
	Lag      int64    `json:"lag_records"`
	Waiting  int64    `json:"waiting_ms"`
	Rate     int64    `json:"records_per_second"`
	Delay    *int64   `json:"delay_ms"`
}

func (s *store) pipeline() pipelineView {
	view := pipelineView{Fault: s.lagFault, Stages: append([]stageView{}, s.stages...), Rejects: newestFirst(s.rejects)}
	for i, stage := range view.Stages {
		if delay, known := s.delays[stage.Stage]; known {
			view.Stages[i].Delay = new(delay.Milliseconds())
		}
	}
	return view
}

const samplePeriod = 2 * time.Second

// sighting is a partition's end at some time.
type sighting struct {
	end int64
	at  time.Time
}

// backlog dates the records that wait in a partition by when its end was seen to pass them, so that the board needs
// no right to read the stages' inputs.
type backlog []sighting

// wait notes the present end, and returns how long the oldest record not yet committed has been known.
func (b *backlog) wait(committed, end int64, now time.Time) time.Duration {
	const most = 256
	if n := len(*b); n == 0 || (*b)[n-1].end < end {
		*b = append(*b, sighting{end, now})
	}
	*b = slices.DeleteFunc(*b, func(s sighting) bool { return s.end <= committed })
	if len(*b) > most {
		for i := range most / 2 {
			(*b)[i] = (*b)[2*i]
		}
		*b = (*b)[:most/2]
	}
	if len(*b) == 0 {
		return 0
	}
	return now.Sub((*b)[0].at)
}

type stageWatch struct {
	cluster  *connect.Cluster
	admin    *kadm.Client
	backlogs map[partition]*backlog
	progress map[string]sighting // by stage, the sum of its offsets
}

// watchStages samples the stages' consumer groups until the context ends.
func watchStages(ctx context.Context, cluster *connect.Cluster, client *kgo.Client, store *store) error {
	w := &stageWatch{cluster, kadm.NewClient(client), map[partition]*backlog{}, map[string]sighting{}}
	for {
		limited, cancel := context.WithTimeout(ctx, leastGrace)
		stages, err := w.sample(limited)
		connected := err == nil || client.Ping(limited) == nil
		cancel()
		store.write(func() {
			store.stages, store.connected, store.lagFault = stages, connected, ""
			if err != nil {
				store.lagFault = "asking for the stages' lag: " + err.Error()
			}
		})
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(samplePeriod):
		}
	}
}

func (w *stageWatch) sample(ctx context.Context) ([]stageView, error) {
	var views []stageView
	for _, stage := range topology.Stages {
		view := stageView{Stage: stage.Name}
		for _, input := range stage.Inputs {
			view.Inputs = append(view.Inputs, w.cluster.Topic(input))
		}
		if err := w.measure(ctx, &view); err != nil {
			return nil, err
		}
		views = append(views, view)
	}
	return views, nil
}

func (w *stageWatch) measure(ctx context.Context, view *stageView) error {
	group := topology.Stage{Name: view.Stage}.Group(w.cluster.Prefix)
	described, describeErr := w.admin.DescribeGroups(ctx, group)
	commits, commitsErr := w.admin.FetchOffsets(ctx, group)
	starts, startsErr := w.admin.ListStartOffsets(ctx, view.Inputs...)
	ends, endsErr := w.admin.ListCommittedOffsets(ctx, view.Inputs...)
	if err := errors.Join(describeErr, unlessNewGroup(commitsErr), startsErr, endsErr, ends.Error()); err != nil {
		return err
	}
	view.Replicas = len(described[group].Members)
	now := sighting{at: time.Now()}
	ends.Each(func(end kadm.ListedOffset) {
		commit, _ := commits.Lookup(end.Topic, end.Partition)
		reached, at := max(commit.At, starts[end.Topic][end.Partition].Offset), partition{end.Topic, end.Partition}
		if w.backlogs[at] == nil {
			w.backlogs[at] = new(backlog)
		}
		view.Lag += max(end.Offset-reached, 0)
		view.Waiting = max(view.Waiting, w.backlogs[at].wait(reached, end.Offset, now.at).Milliseconds())
		now.end += reached
	})
	if before, known := w.progress[view.Stage]; known {
		view.Rate = max(now.end-before.end, 0) * 1000 / max(now.at.Sub(before.at).Milliseconds(), 1)
	}
	w.progress[view.Stage] = now
	return nil
}

// unlessNewGroup drops the error for a stage that has never run, which has all of its input before it.
func unlessNewGroup(err error) error {
	if errors.Is(err, kerr.GroupIDNotFound) {
		return nil
	}
	return err
}

package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Loaded is the result of a load.
type Loaded struct {
	Outcome
	Unsent int // trades and statuses after the last closing level
}

// Load sends a plan to a standing deployment. If catchUp is not 0, time then moves on to it.
//
// The announcements go last. Until then fx-normaliser leaves a first load's market data alone,
// so its wall clock cannot run ahead of history that is still being sent.
func Load(ctx context.Context, cluster *connect.Cluster, plan *Plan, catchUp calendar.Instant, wait time.Duration) (loaded Loaded, err error) {
	if err := checkAgainstDeployment(ctx, cluster, plan.Families); err != nil {
		return loaded, err
	}
	loaded.Outcome, err = Submit(ctx, cluster, wait, func(to Destination) error {
		if err := plan.Reference(to); err != nil {
			return err
		}
		return plan.Seeds(to)
	})
	if err != nil {
		return loaded, err
	}
	for _, reject := range loaded.Rejects {
		// Only a record that is refused whole comes back with its bytes.
		if len(reject.Value) > 0 {
			return loaded, fmt.Errorf("%s refuses: %s; no market data were sent", reject.Family, reject.Reason)
		}
	}
	if plan.WithMarket || catchUp != 0 {
		if loaded.Unsent, err = sendMarket(ctx, cluster, plan, catchUp); err != nil {
			return loaded, err
		}
	}
	_, err = Atomically(ctx, cluster, plan.Announce)
	return loaded, err
}

func sendMarket(ctx context.Context, cluster *connect.Cluster, plan *Plan, catchUp calendar.Instant) (unsent int, err error) {
	sender, err := NewSender(ctx, cluster)
	if err != nil {
		return 0, err
	}
	defer sender.Close()
	if plan.WithMarket {
		unsent, err = plan.Market(sender, func(Pause) error { return errors.Join(ctx.Err(), sender.failure()) })
	}
	if err == nil && catchUp != 0 {
		err = Heartbeat(sender, catchUp)
	}
	if err != nil {
		return 0, err
	}
	return unsent, sender.Flush()
}

// Announced returns the pipeline files announced for each family of a deployment, the one that comes into force last at the end.
func Announced(ctx context.Context, cluster *connect.Cluster) (map[string][]*rules.Family, error) {
	files := map[string][]*rules.Family{}
	err := topics.Read(ctx, cluster, func(r *kgo.Record) error {
		var a message.Announcement
		err := cluster.Decode(ctx, r, &a)
		if connect.IsUnreadable(err) {
			return err
		}
		if err != nil || a.Pipeline == "" {
			return nil // fx-normaliser puts garbage on rejects
		}
		file, err := rules.Parse(a.Family, []byte(a.Pipeline))
		files[a.Family] = append(files[a.Family], file)
		if err != nil {
			return fmt.Errorf("topic %s offset %d: %w", r.Topic, r.Offset, err)
		}
		return nil
	}, core.Families)
	if err != nil {
		return nil, err
	}
	for _, announced := range files {
		slices.SortStableFunc(announced, func(a, b *rules.Family) int { return cmp.Compare(a.Effective, b.Effective) })
	}
	return files, nil
}

// Deployed returns the latest pipeline file announced for each family of a deployment.
func Deployed(ctx context.Context, cluster *connect.Cluster) (map[string]*rules.Family, error) {
	announced, err := Announced(ctx, cluster)
	families := map[string]*rules.Family{}
	for name, files := range announced {
		families[name] = files[len(files)-1]
	}
	return families, err
}

// checkAgainstDeployment refuses an index code that another family of the deployment publishes under, and a
// partition that it lacks.
func checkAgainstDeployment(ctx context.Context, cluster *connect.Cluster, families []*rules.Family) error {
	if err := CheckCodes(families); err != nil {
		return err
	}
	deployed, err := Deployed(ctx, cluster)
	if err == nil {
		err = checkPartitions(ctx, cluster, families, deployed)
	}
	for _, family := range families {
		for _, other := range deployed {
			if err == nil && other.Name != family.Name {
				err = CheckCodes([]*rules.Family{other, family})
			}
		}
	}
	return err
}

package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
)

// Loaded is the result of a load.
type Loaded struct {
	Outcome
	Proposals map[string]string // as in Change
	Unsent    int               // trades and statuses after the last closing level
}

// Load sends a plan to a standing deployment. If catchUp is not 0, time then moves on to it.
//
// The announcements go last. Until then fx-normaliser leaves a first load's market data alone,
// so its wall clock cannot run ahead of history that is still being sent.
func Load(ctx context.Context, cluster *connect.Cluster, plan *Plan, catchUp calendar.Instant, wait time.Duration) (loaded Loaded, err error) {
	if err := checkAgainstDeployment(ctx, cluster, plan.Families); err != nil {
		return loaded, err
	}
	change, err := plan.Author.Sign(plan.allButMarket)
	if err != nil {
		return loaded, err
	}
	if len(change.Proposals) > 0 && (plan.WithMarket || catchUp != 0) {
		return loaded, errors.New("nothing was sent: time would move on before the load is approved, so send the market data after that, with --market-only")
	}
	loaded.Proposals = change.Proposals
	if loaded.Outcome, err = Submit(ctx, cluster, wait, change.Entries); err != nil {
		return loaded, err
	}
	if err := loaded.Refusal(); err != nil {
		return loaded, fmt.Errorf("%w; no market data were sent", err)
	}
	if plan.WithMarket || plan.From != 0 || catchUp != 0 {
		if loaded.Unsent, err = SendMarket(ctx, cluster, plan, catchUp); err != nil {
			return loaded, err
		}
	}
	_, err = Atomically(ctx, cluster, change.Announcements)
	return loaded, err
}

// allButMarket sends what a person answers for.
func (p *Plan) allButMarket(to Destination) error {
	if err := p.Reference(to); err != nil {
		return err
	}
	if err := p.Seeds(to); err != nil {
		return err
	}
	return p.Announce(to)
}

// SendMarket sends a plan's market data, if it is to, and then moves time on to catchUp unless that is 0.
// It returns the number of trades and statuses after the last closing level, which it leaves out.
func SendMarket(ctx context.Context, cluster *connect.Cluster, plan *Plan, catchUp calendar.Instant) (unsent int, err error) {
	sender, err := NewSender(ctx, cluster)
	if err != nil {
		return 0, err
	}
	defer sender.Close()
	to, err := plan.resend(ctx, sender)
	if err == nil && plan.WithMarket {
		unsent, err = plan.Market(to, func(Pause) error { return errors.Join(ctx.Err(), sender.failure()) })
	}
	if err == nil && catchUp != 0 {
		err = Heartbeat(sender, catchUp)
	}
	if err == nil {
		err = sender.Flush()
	}
	if errors.Is(err, kerr.TopicAuthorizationFailed) {
		err = fmt.Errorf("market data need the ACLs of the role feed too, so run this again with an account that has both: %w", err)
	}
	return unsent, err
}

// Announced returns the pipeline files announced for each family of a deployment, the one that comes into force last at the end.
func Announced(ctx context.Context, cluster *connect.Cluster) (map[string][]*rules.Family, error) {
	files, _, err := readAnnounced(ctx, cluster)
	return files, err
}

// readAnnounced is Announced, and gives each family's operators too. Like fx-normaliser, it passes over what they have not signed.
func readAnnounced(ctx context.Context, cluster *connect.Cluster) (map[string][]*rules.Family, signing.Guards, error) {
	files := map[string][]*rules.Family{}
	guards := signing.Guards{}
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
		if err != nil && !guards.Of(a.Family).Operators.Listed() {
			return fmt.Errorf("topic %s offset %d: %w", r.Topic, r.Offset, err)
		}
		if err == nil && guards.Admit(&a, file) == nil {
			files[a.Family] = append(files[a.Family], file)
		}
		return nil
	}, core.Families)
	if err != nil {
		return nil, nil, err
	}
	for _, announced := range files {
		slices.SortStableFunc(announced, func(a, b *rules.Family) int { return cmp.Compare(a.Effective, b.Effective) })
	}
	return files, guards, nil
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

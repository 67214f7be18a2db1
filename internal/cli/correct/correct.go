package correct

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Families returns a deployment's families of some names, or all of them.
func Families(ctx context.Context, cluster *connect.Cluster, names []string) (families []*rules.Family, err error) {
	deployed, err := feed.Deployed(ctx, cluster)
	if err != nil {
		return nil, err
	}
	if len(deployed) == 0 {
		return nil, errors.New("the deployment has no family: check --topic-prefix")
	}
	if len(names) == 0 {
		names = slices.Collect(maps.Keys(deployed))
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if deployed[name] == nil {
			return nil, fmt.Errorf("the deployment has no family %q", name)
		}
		families = append(families, deployed[name])
	}
	return families, nil
}

// Proposal is a correction that has been tried on a copy of each family, and not sent.
type Proposal struct {
	ID      string
	Effect  *Effect
	Applied []string          // the families that have this correction already
	Waiting map[string]string // once it is sent, the families in which it waits for approval, with each one's proposal

	author   *feed.Author
	cluster  *connect.Cluster
	client   *kgo.Client
	journal  *journal.Reader
	store    *checkpoint.Store
	families []*family
}

// Propose writes nothing. It fails if any family would refuse the correction. The caller closes the proposal.
func Propose(ctx context.Context, cluster *connect.Cluster, request Request) (*Proposal, error) {
	whole, err := request.whole()
	if err != nil {
		return nil, err
	}
	id, err := identify(whole, request.ID)
	if err != nil {
		return nil, err
	}
	whole.ID = id.full
	if err := whole.Check(); err != nil {
		return nil, err
	}
	p, stocks := &Proposal{ID: whole.ID, author: request.Author, cluster: cluster}, map[market.ISIN]bool{}
	for _, file := range request.Families {
		if part := partFor(file, whole); !isEmpty(part) {
			entry := &message.Entry{Family: file.Name, Correction: part}
			f := &family{file: file, entry: entry, stocks: stocks, identity: id}
			f.noteStocks(entry)
			p.families = append(p.families, f)
		}
	}
	if len(p.families) == 0 {
		return nil, errors.New("none of the rows is for these families")
	}
	if err := p.open(ctx); err != nil {
		return nil, err
	}
	if err := checkStocks(whole, stocks); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// open connects, and finds the effect. After an error there is nothing to close.
func (p *Proposal) open(ctx context.Context) (err error) {
	if p.client, err = p.cluster.Client(); err != nil {
		return err
	}
	if p.journal, err = journal.Open(ctx, p.cluster, p.client); err == nil {
		p.store, err = checkpoint.Open(ctx, p.cluster, p.client, p.journal)
	}
	if err == nil {
		p.Effect, err = p.try(ctx)
	}
	if err != nil {
		p.Close()
	}
	return err
}

// checkStocks keeps a row for the wrong stock from passing as a correction that changes nothing.
func checkStocks(c *domain.Correction, known map[market.ISIN]bool) error {
	for _, price := range c.Prices {
		if !known[price.ISIN] {
			return fmt.Errorf("the close of %s: %s is no instrument of these families", price.Date, price.ISIN)
		}
	}
	for _, trade := range c.Trades {
		if !known[trade.ISIN] {
			return fmt.Errorf("the %s stamped %s: %s is no instrument of these families", trade.Kind, trade.Time, trade.ISIN)
		}
	}
	for i := range c.Reference.Events {
		if event := &c.Reference.Events[i]; !known[event.ISIN] {
			return fmt.Errorf("%s: %s is no instrument of these families", event, event.ISIN)
		}
	}
	return nil
}

// Close gives up the connection.
func (p *Proposal) Close() { p.client.Close() }

// Pending reports whether any family does not have the correction yet.
func (p *Proposal) Pending() bool { return len(p.Applied) < len(p.families) }

func (p *Proposal) try(ctx context.Context) (*Effect, error) {
	effect := new(Effect)
	p.Applied = nil
	for _, f := range p.families {
		if err := p.tryFamily(ctx, f, effect); err != nil {
			return nil, err
		}
		p.ID = f.entry.Correction.ID
		if f.applied {
			p.Applied = append(p.Applied, f.entry.Family)
		}
	}
	return effect, nil
}

// tryFamily adds to an effect what the correction would do to a family, unless that has it already.
// It begins at a checkpoint, and again at an earlier one if the correction turns out to reach further back.
func (p *Proposal) tryFamily(ctx context.Context, f *family, effect *Effect) error {
	for {
		if f.chain == nil {
			if err := f.resume(ctx, p.store); err != nil {
				return err
			}
		}
		if err := f.catchUp(ctx, p.journal, nil); err != nil || f.applied {
			return err
		}
		if f.goesBackFor(f.firstEditedDay()) {
			continue
		}
		if err := f.completeCorrection(ctx, p.journal); err != nil {
			return err
		}
		f.entry.Correction.ID = f.identity.at(f.version)
		tried, err := f.try()
		if err != nil {
			return err
		}
		if !f.goesBackFor(tried.firstDay()) {
			effect.Notices = slices.Concat(effect.Notices, f.origin.notices, f.notices)
			f.compare(tried, effect)
			return nil
		}
	}
}

// Send writes the correction to all its families in one transaction, unless the closes that it would publish are no
// longer those proposed. It returns what the correction did, once the stages have published that.
func (p *Proposal) Send(ctx context.Context, wait time.Duration) (*Effect, error) {
	watched, err := p.watch(ctx)
	if err != nil {
		return nil, err
	}
	now, err := p.try(ctx)
	if err != nil {
		return nil, err
	}
	if !now.SameCloses(p.Effect) {
		return nil, errors.New("nothing was sent: a close or another correction has come since the preview, so look at it again")
	}
	if err := p.write(ctx, wait); err != nil {
		return nil, err
	}
	effect := new(Effect)
	for _, f := range p.families {
		if p.Waiting[f.entry.Family] != "" {
			continue
		}
		if err := f.catchUp(ctx, p.journal, effect); err != nil {
			return nil, fmt.Errorf("correction %s is in the journal, but: %w", p.ID, err)
		}
		if !f.applied {
			return nil, fmt.Errorf("correction %s was committed, but the journal of %s does not show it: run the command again", p.ID, f.entry.Family)
		}
	}
	if err := p.await(ctx, watched, effect, wait); err != nil {
		return nil, fmt.Errorf("correction %s is in the journal, and need not be sent again, but %w", p.ID, err)
	}
	return effect, nil
}

// write signs and sends the correction. Only a proposal needs price-calculator's answer, since the cores are run on the rest.
func (p *Proposal) write(ctx context.Context, wait time.Duration) error {
	change, err := p.author.Sign(func(to feed.Destination) error {
		var faults []error
		for _, f := range p.families {
			if f.applied {
				continue
			}
			for _, entry := range f.entry.InRecords() {
				faults = append(faults, to.Entry(entry))
			}
		}
		return errors.Join(faults...)
	})
	if err != nil {
		return err
	}
	p.Waiting = change.Proposals
	if len(p.Waiting) == 0 {
		wait = 0
	}
	outcome, err := feed.Submit(ctx, p.cluster, wait, change.Send)
	return cmp.Or(err, outcome.Refusal())
}

// SameCloses reports whether two effects publish the same closes.
func (e *Effect) SameCloses(other *Effect) bool {
	closes := func(of *Effect) []chain.Record {
		return slices.DeleteFunc(slices.Clone(of.published), func(r chain.Record) bool { return r.Topic != core.Closes })
	}
	return slices.EqualFunc(closes(e), closes(other), func(a, b chain.Record) bool { return bytes.Equal(a.Bytes, b.Bytes) })
}

// watchedPartition is a partition of closes or adjustments, with the next offset to read.
type watchedPartition struct {
	topics.Partition
	topic core.Topic
	next  int64
}

func (p *Proposal) watch(ctx context.Context) (watched []*watchedPartition, err error) {
	counts, err := topics.Count(ctx, p.cluster, core.Closes, core.Adjustments)
	if err != nil {
		return nil, err
	}
	for topic, count := range counts {
		for number := range count {
			w := &watchedPartition{Partition: topics.Partition{Client: p.client, Topic: p.cluster.Topic(topic), Number: number}, topic: topic}
			if w.next, err = w.End(ctx); err != nil {
				return nil, err
			}
			watched = append(watched, w)
		}
	}
	return watched, nil
}

// await returns once each of the effect's records has been published, to the byte.
func (p *Proposal) await(ctx context.Context, watched []*watchedPartition, effect *Effect, wait time.Duration) error {
	owed := map[[sha256.Size]byte]bool{}
	for _, record := range effect.published {
		owed[sha256.Sum256(record.Bytes)] = true
	}
	for began := time.Now(); len(owed) > 0; {
		if time.Since(began) > wait {
			return fmt.Errorf("%d of its %d records were not published within %s: see that the stages run, and check with `divisor audit`", len(owed), len(effect.published), wait)
		}
		for _, w := range watched {
			page, err := w.Fetch(ctx, w.next, 10*time.Millisecond)
			if err != nil {
				return err
			}
			for _, from := range page.Records {
				record, err := journal.DecodePublished(ctx, p.cluster.Codec, w.topic, from)
				if err != nil {
					return err
				}
				delete(owed, sha256.Sum256(record.Bytes))
			}
			w.next = page.Next
		}
	}
	return nil
}

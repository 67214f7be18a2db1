// Package interventions lists all that people have done to a deployment's families, from the journal alone.
//
// It runs the cores, so what it calls verified, taken or refused is what price-calculator found.
package interventions

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// Intervention is a command, a correction, the rest of a load, a proposal or its withdrawal, or a frame that is
// out of fx-normaliser's turn.
type Intervention struct {
	Time           time.Time // when it was signed; if it is not verified, when it was first written
	Family         string
	Change         string // the identity of its signed change, if it has one
	By, Reason     string
	Approver       string
	ApproverReason string
	Verified       bool     // price-calculator has found its signatures in order
	Faults         []string // why it, or part of it, was refused

	contents Contents
	seal     *message.Seal // of its change's first entry
	text     []byte        // of the entries that it begins, if those are kept
	entries  int
	refused  int // of those

	isSuspect bool // it is a frame that may be forged
}

// Options say what to list.
type Options struct {
	From, Before time.Time // a zero time sets no bound
	Families     []string  // none for all
	KeepsText    bool      // for WriteSignatures
}

// List returns a period's interventions in order of time, and the number of records that are no usable entry.
func List(ctx context.Context, cluster *connect.Cluster, options Options) (all []*Intervention, unusable int, err error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, 0, err
	}
	defer client.Close()
	reader, err := journal.Open(ctx, cluster, client)
	if err != nil {
		return nil, 0, err
	}
	l := &lister{Options: options, families: map[string]*family{}}
	for partition := range reader.Partitions() {
		l.frames = frameWatch{}
		if _, err := reader.Read(ctx, partition, "", 0, l.take); err != nil {
			return nil, 0, err
		}
	}
	for _, name := range options.Families {
		if l.families[name] == nil {
			return nil, 0, fmt.Errorf("the journal has no family %q", name)
		}
	}
	slices.SortStableFunc(l.found, func(a, b *Intervention) int { return a.Time.Compare(b.Time) })
	return l.found, reader.Unusable, nil
}

type lister struct {
	Options
	families map[string]*family
	found    []*Intervention
	frames   frameWatch // of the partition that is being read
}

// list keeps an intervention, if it is of the period.
func (l *lister) list(i *Intervention) {
	if !i.Time.Before(l.From) && (l.Before.IsZero() || i.Time.Before(l.Before)) {
		l.found = append(l.found, i)
	}
}

// family follows one journal.
type family struct {
	cores *chain.Family
	// underWay holds the first intervention of each signed change of which entries are still to come.
	underWay map[string]*Intervention
	// load is the latest unsigned load, which its producer's further rows belong to.
	load     *Intervention
	producer int64
}

func (l *lister) take(entry *message.Entry, record *kgo.Record) error {
	odd := l.frames.take(entry, record) // a writer's serials run through all the partition's families
	if len(l.Families) > 0 && !slices.Contains(l.Families, entry.Family) {
		return nil
	}
	if odd != nil {
		l.list(odd)
	}
	if l.families[entry.Family] == nil {
		l.families[entry.Family] = &family{cores: chain.NewFamily(entry.Family), underWay: map[string]*Intervention{}}
	}
	f := l.families[entry.Family]
	if !entry.IsFromPerson() && entry.Promotion == nil {
		return f.cores.Apply(entry, chain.Output{})
	}
	var text []byte
	if l.KeepsText && entry.Seal != nil {
		text = signing.EntryText(entry)
	}
	own := describe(entry, journal.Written(record))
	if err := f.judge(entry, own); err != nil {
		return err
	}
	first := f.firstOf(entry, record.ProducerID, own)
	first.text = append(first.text, text...)
	if first != own && own.contents.IsLoad() {
		first.absorb(own)
		return nil
	}
	if first != own {
		own.continues(first)
	}
	l.list(own)
	return nil
}

// describe returns what an entry says of itself. It must see the entry before the core does, which may change it.
func describe(entry *message.Entry, written time.Time) *Intervention {
	i := &Intervention{Time: written, Family: entry.Family, entries: 1}
	i.contents.Add(entry)
	switch {
	case entry.Command != nil:
		i.By = entry.Command.By
		i.Reason = entry.Command.Reason
	case entry.Correction != nil:
		i.By = entry.Correction.By
		i.Reason = entry.Correction.Reason
	case entry.Promotion != nil:
		i.By = entry.Promotion.By
		i.Reason = entry.Promotion.Reason
	}
	if entry.Seal != nil {
		i.Change = entry.Seal.Change
		i.attribute(entry.Seal)
	}
	return i
}

// attribute takes who and why from a seal's statements, if it has any.
func (i *Intervention) attribute(seal *message.Seal) {
	if len(seal.Signatures) == 0 {
		return
	}
	i.seal = seal
	i.By = signing.Opening(seal).By
	i.Reason = cmp.Or(i.Reason, signing.Opening(seal).Reason)
	if len(seal.Signatures) > 1 {
		i.Approver = signing.Deciding(seal).By
		i.ApproverReason = signing.Deciding(seal).Reason
	}
}

// judge applies an entry, and notes what price-calculator makes of it.
func (f *family) judge(entry *message.Entry, i *Intervention) error {
	if stopped := f.cores.Stopped(); stopped != nil {
		i.Faults = []string{stopped.Error()}
	}
	isAdmitted := false
	err := f.cores.Apply(entry, chain.Output{
		Admitted: func(*message.Entry) { isAdmitted = true },
		Reject:   func(reject schemas.Reject) { i.noteReject(entry, &reject) },
	})
	if !isAdmitted {
		i.refused = 1
	}
	i.Verified = isAdmitted && entry.Seal != nil
	if i.Verified && i.seal != nil {
		i.Time = signing.Deciding(i.seal).Time.Time()
	}
	return err
}

// noteReject keeps a reject that is about the entry. A correction also brings up those of the days that it goes over.
func (i *Intervention) noteReject(entry *message.Entry, reject *schemas.Reject) {
	if reject.Severity != schemas.SeverityRejected {
		return
	}
	isWhole := reject.Stage == topology.PriceCalculator ||
		entry.Command != nil && strings.HasPrefix(reject.Reason, "command "+string(entry.Command.Order)) ||
		entry.Correction != nil && strings.HasPrefix(reject.Reason, "correction ")
	if isWhole {
		i.refused = 1
	}
	if isWhole || entry.Reference != nil {
		i.Faults = append(i.Faults, reject.Reason)
	}
}

// firstOf returns the intervention with which an entry's change or load began. That may be the entry's own.
func (f *family) firstOf(entry *message.Entry, producer int64, own *Intervention) *Intervention {
	if entry.Seal == nil {
		if own.contents.IsLoad() && entry.Definition == nil && f.load != nil && producer == f.producer {
			return f.load
		}
		if own.contents.IsLoad() {
			f.load = own
			f.producer = producer
		}
		return own
	}
	// A copy or a forgery must not pass as part of the change that it names.
	key := fmt.Sprint(own.Change, own.Verified)
	first := f.underWay[key]
	if first == nil || own.seal != nil {
		first = own
	}
	delete(f.underWay, key)
	if entry.Seal.Rest != "" {
		f.underWay[key] = first
	}
	return first
}

// absorb adds a later entry of the same load or proposal.
func (i *Intervention) absorb(later *Intervention) {
	i.contents.Merge(&later.contents)
	if later.refused == 0 || i.refused == 0 { // one refusal brings on the rest
		i.Faults = append(i.Faults, later.Faults...)
	}
	i.entries += later.entries
	i.refused += later.refused
}

// continues makes a command within a signed load that of the load's signers.
func (i *Intervention) continues(first *Intervention) {
	i.Time = first.Time
	if first.seal != nil {
		i.attribute(first.seal)
		i.seal = nil
	}
}

// Outcome says in a word or two what became of it.
func (i *Intervention) Outcome() string {
	switch {
	case i.isSuspect:
		return "suspect"
	case i.refused == i.entries:
		return "refused"
	case len(i.Faults) > 0:
		return "partly taken"
	case i.act() == message.Propose:
		return "proposed"
	}
	return "taken"
}

func (i *Intervention) act() message.Act {
	if i.seal == nil {
		return ""
	}
	return signing.Deciding(i.seal).Act
}

// What says what it holds.
func (i *Intervention) What() string {
	switch i.act() {
	case message.Propose:
		return "proposal: " + i.contents.String()
	case message.Approve:
		return "approval of " + signing.Deciding(i.seal).Proposal + ": " + i.contents.String()
	case message.Withdraw:
		return "withdrawal of " + signing.Deciding(i.seal).Proposal
	}
	return i.contents.String()
}

package feed

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"golang.org/x/crypto/ssh"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/sshsig"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
)

// Author is the person who runs a command. All that a person writes to a journal passes through Sign, which signs it for
// the families that ask for that. It goes by their announcements; price-calculator, which goes by the journal, decides.
type Author struct {
	// Key returns the person's key. It is called only for a family that signs, and is nil if no key was given.
	Key    func() (ssh.Signer, error)
	Reason string
	// ChangesOperators allows a pipeline file whose operators are not those in force.
	ChangesOperators bool

	Guards  signing.Guards
	Version version.Number
	// NewDeployment returns the identity that a family's statements get when its signing begins.
	NewDeployment func() (string, error)
	Now           func() time.Time
}

// NewAuthor returns an author for a deployment, with neither a key nor a reason yet.
func NewAuthor(ctx context.Context, cluster *connect.Cluster) (*Author, error) {
	_, guards, err := readAnnounced(ctx, cluster)
	if err != nil {
		return nil, err
	}
	number, _, err := DeploymentVersion(ctx, cluster)
	newDeployment := func() (string, error) { return identifyDeployment(ctx, cluster) }
	return &Author{Guards: guards, Version: number, NewDeployment: newDeployment, Now: time.Now}, err
}

// identifyDeployment returns a text that no other deployment gives, and that a repeated load gives again. The journal
// keeps it, so a copy of the journal goes on under the same.
func identifyDeployment(ctx context.Context, cluster *connect.Cluster) (string, error) {
	client, err := cluster.Client()
	if err != nil {
		return "", err
	}
	defer client.Close()
	journal := cluster.Topic(core.Journal)
	metadata, err := kadm.NewClient(client).Metadata(ctx, journal)
	if err = cmp.Or(err, metadata.Topics[journal].Err); err != nil {
		return "", fmt.Errorf("describing topic %s: %w", journal, err)
	}
	return signing.Hash(fmt.Appendf(nil, "%s %s %s", metadata.Cluster, journal, metadata.Topics[journal].ID))[:32], nil
}

// Signs reports whether a family takes only signed changes.
func (a *Author) Signs(family string) bool { return a != nil && a.Guards.Of(family).Operators.Listed() }

// Name returns the name under which a family that signs knows the author's key.
func (a *Author) Name(family string) (string, error) {
	return a.nameAmong(family, &a.Guards.Of(family).Operators)
}

func (a *Author) nameAmong(family string, operators *domain.Operators) (string, error) {
	if a.Key == nil {
		return "", fmt.Errorf("the family %s takes only changes that its operators have signed: give your SSH key with --key", family)
	}
	signer, err := a.Key()
	if err != nil {
		return "", err
	}
	key := sshsig.KeyText(signer.PublicKey())
	name := operators.Owner(key)
	if name == "" {
		return "", fmt.Errorf("the key %s is not that of any operator of the family %s", sshsig.Fingerprint(key), family)
	}
	return name, nil
}

// Sign collects what send gives, and signs each family's entries as one change. It sends nothing. A nil author signs nothing.
func (a *Author) Sign(send func(Destination) error) (*Change, error) {
	change := new(Change)
	if err := send(collector{change}); err != nil {
		return nil, err
	}
	if a == nil {
		return change, nil
	}
	for _, family := range change.families() {
		if err := a.signFamily(change, family); err != nil {
			return nil, fmt.Errorf("nothing was sent: %w", err)
		}
	}
	return change, nil
}

func (a *Author) signFamily(change *Change, family string) error {
	entries := change.entriesOf(family)
	statement, operators, err := a.begin(family, entries[0].Definition)
	if err != nil || !operators.Listed() {
		return err
	}
	statement.Since = change.sinceOf(family)
	if command := entries[0].Command; command != nil {
		statement.LastDay = command.LastDay
	}
	if err := a.prepare(entries); err != nil {
		return err
	}
	statement.Content = signing.Link(entries)
	if a.Guards.Of(family).Operators.Approval {
		statement.Act = message.Propose
		statement.Proposed = statement.Content
		if err := a.wrap(entries); err != nil {
			return err
		}
		statement.Content = signing.Link(entries)
	}
	signature, err := a.sign(statement, operators)
	if err != nil {
		return err
	}
	signing.Attach(entries, signature)
	change.noteSeal(family, entries[0].Seal)
	return nil
}

// begin returns the start of a change's statement, and the operators of whom one must sign it; none if it is not signed.
func (a *Author) begin(family string, definition *message.Definition) (statement message.Statement, operators *domain.Operators, err error) {
	guard := a.Guards.Of(family)
	statement = message.Statement{Act: message.Make, Family: family, Deployment: guard.Deployment}
	if definition == nil {
		return statement, &guard.Operators, nil
	}
	file, err := rules.Parse(family, []byte(definition.Pipeline))
	if err != nil {
		return statement, nil, err
	}
	statement.Pipeline = signing.Hash([]byte(definition.Pipeline))
	statement.ChangesOperators = a.ChangesOperators
	switch {
	case file.Operators.Equal(&guard.Operators):
		return statement, &guard.Operators, nil
	case !guard.Operators.Listed():
		statement.ChangesOperators = true
		statement.Deployment, err = a.NewDeployment()
		return statement, &file.Operators, cmp.Or(err, file.CheckVersion(a.Version))
	case !a.ChangesOperators:
		err = fmt.Errorf("the pipeline file of %s has other operators than those in force: if that is meant, give --change-operators", family)
	}
	return statement, &guard.Operators, err
}

// prepare makes each entry what price-calculator will decode, since the encoding rounds numbers.
func (a *Author) prepare(entries []*message.Entry) error {
	for _, entry := range entries {
		encoded, err := avro.Marshal(entry.AtVersion(cmp.Or(entry.Version, a.Version)))
		if err != nil {
			return err
		}
		if err := avro.Unmarshal(encoded, entry); err != nil {
			return err
		}
	}
	return nil
}

// wrap replaces each entry by one that holds it and does nothing.
func (a *Author) wrap(entries []*message.Entry) error {
	for _, entry := range entries {
		encoded, err := avro.Marshal(entry)
		if err != nil {
			return err
		}
		*entry = message.Entry{Family: entry.Family, Version: a.Version, Seal: &message.Seal{Proposed: encoded}}
	}
	return nil
}

// sign completes a statement with who, when and why, and signs it.
func (a *Author) sign(statement message.Statement, operators *domain.Operators) (signature message.Signature, err error) {
	if statement.By, err = a.nameAmong(statement.Family, operators); err != nil {
		return signature, err
	}
	if err := signing.CheckReason(a.Reason); err != nil {
		return signature, fmt.Errorf("--reason: %w", err)
	}
	signer, err := a.Key()
	if err != nil {
		return signature, err
	}
	statement.Reason = a.Reason
	statement.Time = calendar.InstantOf(a.Now())
	armour, err := sshsig.Sign(signer, rand.Reader, signing.StatementText(&statement))
	if err != nil {
		return signature, fmt.Errorf("signing: %w", err)
	}
	return message.Signature{Statement: statement, Armour: armour}, nil
}

// Approve returns the change that gives effect to a proposal.
func (a *Author) Approve(proposal *Proposal) (*Change, error) {
	entries, err := proposal.Entries()
	if err != nil {
		return nil, err
	}
	proposed := &proposal.Signature.Statement
	signature, err := a.answer(proposal, message.Approve, proposed.Proposed)
	if err != nil {
		return nil, err
	}
	if signature.Statement.By == proposed.By {
		return nil, fmt.Errorf("nothing was sent: %s has proposed it, so another person must approve it", proposed.By)
	}
	signing.Attach(entries, proposal.Signature, signature)
	change := &Change{entries: entries}
	return change, AnnounceSigned(entries[0], collector{change})
}

// Withdraw returns the change that ends a proposal. Any operator may make it.
func (a *Author) Withdraw(proposal *Proposal) (*Change, error) {
	entries := []*message.Entry{{Family: proposal.Signature.Statement.Family, Version: a.Version}}
	signature, err := a.answer(proposal, message.Withdraw, signing.Link(entries))
	if err != nil {
		return nil, err
	}
	signing.Attach(entries, signature)
	return &Change{entries: entries}, nil
}

func (a *Author) answer(proposal *Proposal, act message.Act, content string) (message.Signature, error) {
	guard := a.Guards.Of(proposal.Signature.Statement.Family)
	statement := message.Statement{Act: act, Family: guard.Family, Deployment: guard.Deployment, Content: content, Proposal: proposal.ID}
	return a.sign(statement, &guard.Operators)
}

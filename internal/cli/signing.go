package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"golang.org/x/crypto/ssh"

	"github.com/divisor-index/divisor/internal/cli/sshkey"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

// signingFlags belong to each command with which a person writes to a journal.
type signingFlags struct {
	Key            string `placeholder:"FILE" env:"DIVISOR_KEY" help:"Your SSH key, for a family that lists its operators. With a .pub file, ssh-agent signs."`
	PassphraseFile string `placeholder:"FILE" env:"DIVISOR_PASSPHRASE_FILE" help:"A file with the key's passphrase. By default ssh-agent signs, or the terminal is asked."`
}

// author returns the person who runs the command.
func (f signingFlags) author(ctx context.Context, cluster *connect.Cluster, reason string) (*feed.Author, error) {
	author, err := feed.NewAuthor(ctx, cluster)
	if err != nil {
		return nil, err
	}
	author.Reason = reason
	if f.Key != "" {
		author.Key = sync.OnceValues(func() (ssh.Signer, error) { return sshkey.Open(f.Key, f.PassphraseFile) })
	}
	return author, nil
}

// checkBy is for a command that has --by, which a key can stand in for.
func (f signingFlags) checkBy(typed string) error {
	if typed == "" && f.Key == "" {
		return errors.New("missing flags: --by=NAME, or --key=FILE for a family that lists its operators")
	}
	return nil
}

// nameFor returns the name to publish: the key's owner if any of the families signs, and otherwise the one typed.
func nameFor(author *feed.Author, typed string, families ...string) (string, error) {
	if at := slices.IndexFunc(families, author.Signs); at >= 0 {
		return author.Name(families[at])
	}
	if typed == "" {
		return "", errors.New("give --by: no operators are listed, so a key names nobody")
	}
	return typed, nil
}

// showProposed is showOutcome for entries of which some may be proposals.
func showProposed(outcome feed.Outcome, proposals map[string]string) error {
	if len(proposals) > 0 && outcome.Read && len(outcome.Rejects) == 0 {
		fmt.Println("Proposed.")
	} else if err := showOutcome(outcome); err != nil {
		return err
	}
	showProposals(proposals)
	return nil
}

// showProposals says which changes wait for a second person.
func showProposals(proposals map[string]string) {
	for _, family := range slices.Sorted(maps.Keys(proposals)) {
		fmt.Printf("Nothing changes in %s until another operator runs: divisor approve %s\n", family, proposals[family])
	}
}

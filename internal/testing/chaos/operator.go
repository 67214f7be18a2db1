package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/testing/chaos/scenario"
)

// operate does an act once all before it is published. Like an operator, it tries again if a fault gets in the way.
func (t *trial) operate(ctx context.Context, act scenario.Act) error {
	err := await(ctx, 3*time.Minute, func() error {
		if seen, _ := t.checker.Progress(); seen < act.Published {
			return errors.Join(fmt.Errorf("%d records are due before divisor %s", act.Published, act.Arguments[0]), t.checker.Missing())
		}
		return nil
	})
	if err != nil {
		return err
	}
	return await(ctx, 3*time.Minute, func() error { return t.divisor(ctx, act.Arguments...) })
}

// divisor runs the command on the trial's cluster, and logs the last paragraph that it prints.
func (t *trial) divisor(ctx context.Context, arguments ...string) error {
	command := exec.CommandContext(ctx, filepath.Join(t.Bin, "divisor"), arguments...)
	command.Env = []string{"DIVISOR_BROKERS=" + strings.Join(t.cluster.Brokers, ",")}
	said, err := command.CombinedOutput()
	paragraphs := strings.Split(strings.TrimSpace(string(said)), "\n\n")
	log.Printf("divisor %s: %s", arguments[0], strings.Join(strings.Fields(paragraphs[len(paragraphs)-1]), " "))
	if err != nil {
		return fmt.Errorf("divisor %s: %w: %s", arguments[0], err, said)
	}
	return nil
}

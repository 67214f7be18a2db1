package main

import (
	"context"
	"fmt"
	"log"
	"path/filepath"
	"sync"
	"time"

	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
	"github.com/divisor-index/divisor/internal/testing/cluster/node"
)

const (
	// patience bounds each wait. It is no claim about speed.
	patience = 6 * time.Minute
	oldImage = "divisor:old"
	newImage = "divisor:new"
)

// trial is one run: a control plane and a node, on which the stories take turns.
type trial struct {
	flags
	dir  string
	api  *kube.ControlPlane
	node *node.Node
	fail context.CancelCauseFunc
}

// step is one thing that a platform team does, with the checks of its outcome.
type step struct {
	what string
	do   func(context.Context) error
}

func (t *trial) run(ctx context.Context) error {
	ctx, t.fail = context.WithCancelCause(ctx)
	defer t.fail(nil)
	var err error
	t.api, err = kube.Start(ctx, t.ControlPlane, filepath.Join(t.dir, "control-plane"))
	if err != nil {
		return err
	}
	defer t.api.Stop()

	images := map[string]string{oldImage: t.OldBin, newImage: t.Bin}
	t.node = &node.Node{API: t.api.Client, Images: images, Dir: filepath.Join(t.dir, "pods"), Fail: t.fail}
	var running sync.WaitGroup
	running.Go(func() { t.fail(t.node.Run(ctx)) })
	defer running.Wait()
	defer t.fail(nil)

	if err := t.tell(ctx, "install", (*release).installStory); err != nil {
		return err
	}
	return t.tell(ctx, "upgrade", (*release).upgradeStory)
}

// tell runs a story in a namespace of its name. After each step no container may have failed, and the levels must have caught up.
func (t *trial) tell(ctx context.Context, name string, story func(*release) []step) error {
	if t.Only != "" && t.Only != name {
		return nil
	}
	r, err := t.newRelease(ctx, name)
	if err != nil {
		return err
	}
	defer r.closeMarket()
	for _, step := range story(r) {
		log.Printf("%s: %s", name, step.what)
		err := step.do(ctx)
		if err == nil {
			err = r.checkHealth(ctx)
		}
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", step.what, err)
		}
	}
	return nil
}

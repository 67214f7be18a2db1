package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"

	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// engine is Divisor or the peer.
type engine interface {
	fmt.Stringer
	// prepare starts it on a deployment, with the clock wall or events.
	prepare(ctx context.Context, d *deployment, clock string) error
	// begin returns as it starts to read market data.
	begin(ctx context.Context, d *deployment) error
	usages() (usages, error)
	stop() error
}

// stages is Divisor as it is deployed: a process for each stage.
type stages struct {
	*rig
	scaled    string // this stage has a number of replicas, of one thread each
	replicas  int
	processes []stageProcess
}

type stageProcess struct {
	*exec.Cmd
	stage, address string
}

func (s *stages) String() string {
	if s.scaled != "" {
		return fmt.Sprintf("%d × %s", s.replicas, s.scaled)
	}
	return "Divisor"
}

func (s *stages) replicasOf(stage string) int {
	if stage == s.scaled {
		return s.replicas
	}
	return 1
}

func (s *stages) prepare(ctx context.Context, d *deployment, clock string) error {
	for _, stage := range topology.Stages {
		for range s.replicasOf(stage.Name) {
			if err := s.launch(ctx, d, stage.Name, clock); err != nil {
				return err
			}
		}
	}
	for _, stage := range topology.Stages {
		if err := until(ctx, stage.Name+" had shared out its partitions", func() bool { return s.shared(ctx, d, stage) }); err != nil {
			return err
		}
	}
	return until(ctx, "the stages were ready", func() bool { return !slices.ContainsFunc(s.processes, stageProcess.unready) })
}

func (s *stages) launch(ctx context.Context, d *deployment, stage, clock string) error {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	address := free.Addr().String()
	free.Close()
	command := exec.CommandContext(context.WithoutCancel(ctx), s.binary(stage),
		"--brokers", strings.Join(d.Brokers, ","), "--topic-prefix", d.Prefix, "--clock", clock, "--listen", address, "--log-level", "warn")
	command.Stderr = os.Stderr
	if stage == s.scaled {
		command.Env = append(os.Environ(), "GOMAXPROCS=1")
	}
	if err := command.Start(); err != nil {
		return err
	}
	s.processes = append(s.processes, stageProcess{command, stage, address})
	return nil
}

// shared reports whether the stage's group has settled, with a partition for each replica.
func (s *stages) shared(ctx context.Context, d *deployment, stage topology.Stage) bool {
	groups, err := d.admin.DescribeGroups(ctx, stage.Group(d.Prefix))
	group := groups[stage.Group(d.Prefix)]
	busy := 0
	for _, member := range group.Members {
		if assigned, ok := member.Assigned.AsConsumer(); ok && len(assigned.Topics) > 0 {
			busy++
		}
	}
	return err == nil && group.State == "Stable" && busy == s.replicasOf(stage.Name)
}

func (p stageProcess) unready() bool {
	response, err := http.Get("http://" + p.address + "/readyz")
	if err != nil {
		return true
	}
	response.Body.Close()
	return response.StatusCode != http.StatusOK
}

// begin announces the families, before which fx-normaliser leaves market data alone.
func (s *stages) begin(ctx context.Context, d *deployment) error {
	_, err := feed.Atomically(ctx, d.Cluster, d.plan.Announce)
	return err
}

func (s *stages) usages() (usages, error) {
	all := usages{}
	for _, p := range s.processes {
		used, err := usageOf(p.Process.Pid)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p.stage, err)
		}
		all[p.stage] = all[p.stage].plus(used)
	}
	return all, nil
}

func (s *stages) stop() (err error) {
	for _, p := range s.processes {
		_ = p.Process.Signal(syscall.SIGTERM) // Wait tells of one that has ended already
	}
	for _, p := range s.processes {
		err = errors.Join(err, p.Wait())
	}
	s.processes = nil
	return err
}

package node

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
)

// container is a container that is ready to run.
type container struct {
	kube.Container
	pod    *pod
	status *kube.ContainerStatus

	root                   string // holds its mounts; its log is beside it
	program                string
	arguments, environment []string
}

// run runs the process once, and leaves its end in the status for the caller to report.
func (c *container) run(ctx context.Context) (succeeded bool, err error) {
	stopping, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	command, err := c.start(stopping)
	if err != nil {
		return false, err
	}
	began := time.Now()
	ended := make(chan struct{})
	go func() {
		_ = command.Wait() // ProcessState tells how it ended
		close(ended)
	}()
	c.status.State = kube.Object{"running": kube.Object{"startedAt": began}}
	err = c.supervise(ctx, ended)
	if ctx.Err() != nil {
		_ = command.Process.Kill() // the node itself is going
	}
	stop()
	<-ended

	exit := command.ProcessState.ExitCode()
	if exit < 0 {
		exit = 128 + int(command.ProcessState.Sys().(syscall.WaitStatus).Signal())
	}
	if exit != 0 {
		c.note(fmt.Sprint("ended with ", command.ProcessState))
	}
	c.status.Ready = false
	c.status.State = kube.Object{"terminated": kube.Object{"exitCode": exit, "startedAt": began, "finishedAt": time.Now()}}
	return exit == 0, err
}

// start returns a process that gets SIGTERM when the context ends, and SIGKILL after the pod's grace.
func (c *container) start(ctx context.Context) (*exec.Cmd, error) {
	log, err := os.OpenFile(c.root+".log", os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	command := exec.CommandContext(ctx, c.program, c.arguments...)
	command.Dir = c.root
	command.Env = c.environment
	command.Stdout = log
	command.Stderr = log
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	command.WaitDelay = max(time.Duration(c.pod.Spec.TerminationGracePeriodSeconds)*time.Second, time.Millisecond)
	return command, command.Start()
}

// supervise reports the container's readiness until its process has ended, or must.
func (c *container) supervise(ctx context.Context, ended <-chan struct{}) error {
	probing, stop := context.WithCancel(ctx)
	defer stop()
	ready := make(chan bool)
	dead := make(chan error, 1)
	go c.probe(probing, ready, dead)
	for {
		if err := c.pod.report(ctx); err != nil {
			return err
		}
		select {
		case c.status.Ready = <-ready:
		case why := <-dead:
			c.note(why.Error())
			return nil
		case <-ended:
			return nil
		case <-c.pod.deleted:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (c *container) note(what string) {
	c.pod.node.note(Fault{Pod: c.pod.Metadata.Name, Image: c.Image, What: c.Name + " " + what})
}

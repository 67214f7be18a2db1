package e2e

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"

	"github.com/divisor-index/divisor/internal/stream/topology"
)

var binaries struct {
	once sync.Once
	dir  string
	err  error
}

// Binary returns the path of one of the six commands, which are built at the first call. RemoveBinaries removes them.
func Binary(t testing.TB, name string) string {
	t.Helper()
	binaries.once.Do(func() {
		if binaries.dir, binaries.err = os.MkdirTemp("", "divisor-bin-"); binaries.err != nil {
			return
		}
		build := exec.CommandContext(context.Background(), "go", "build", "-o", binaries.dir, "github.com/divisor-index/divisor/cmd/...")
		if out, err := build.CombinedOutput(); err != nil {
			binaries.err = fmt.Errorf("building the commands: %w\n%s", err, out)
		}
	})
	if binaries.err != nil {
		t.Fatal(binaries.err)
	}
	return filepath.Join(binaries.dir, name)
}

// RemoveBinaries is for the end of TestMain.
func RemoveBinaries() error { return os.RemoveAll(binaries.dir) }

// Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	Exit           int
}

// Divisor runs the divisor command to its end.
func Divisor(t testing.TB, args ...string) Result {
	t.Helper()
	binary := Binary(t, "divisor")
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(ctx, binary, args...)
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Run(); ctx.Err() != nil || (err != nil && !errors.As(err, new(*exec.ExitError))) {
		t.Fatalf("divisor %v: %v\n%s", args, err, &stderr)
	}
	return Result{stdout.String(), stderr.String(), command.ProcessState.ExitCode()}
}

// MustDivisor is Divisor for a command that has to succeed.
func MustDivisor(t testing.TB, args ...string) Result {
	t.Helper()
	result := Divisor(t, args...)
	if result.Exit != 0 {
		t.Fatalf("divisor %v: exit %d\n%s", args, result.Exit, result.Stderr)
	}
	return result
}

// StartProcesses runs the five stage binaries until stop is called or the test ends. Each must then exit cleanly on SIGTERM.
func (d *Deployment) StartProcesses(args ...string) (stop func()) {
	d.t.Helper()
	var running []*exec.Cmd
	stop = func() {
		for _, command := range running {
			_ = command.Process.Signal(syscall.SIGTERM) // Wait tells of one that has ended already
		}
		for _, command := range running {
			if err := command.Wait(); err != nil {
				d.t.Errorf("%s: %v\n%s", command.Path, err, command.Stderr)
			}
		}
		running = nil
	}
	d.t.Cleanup(stop)
	for _, stage := range topology.Stages {
		command := exec.CommandContext(context.Background(), Binary(d.t, stage.Name), append(d.Flags(), args...)...)
		command.Stderr = &bytes.Buffer{}
		if err := command.Start(); err != nil {
			d.t.Fatal(err)
		}
		running = append(running, command)
	}
	return stop
}

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/proxy"
)

// chaosSession is shorter than the default, so that more faults fit into a run.
const chaosSession = 3 * time.Second

// replica is a place for one process of a stage, behind a proxy of its own. A fault holds its lock.
type replica struct {
	sync.Mutex
	name      string
	proxy     *proxy.Proxy
	arguments []string
	logFile   string
	logFrom   int64
	process   *exec.Cmd // nil while the place is empty
	exited    chan error
}

func (t *trial) startReplicas(ctx context.Context) error {
	t.replicas = map[string][]*replica{}
	for _, stage := range topology.Stages {
		for i := range 3 {
			r := &replica{name: fmt.Sprintf("%s-%d", stage.Name, i)}
			var err error
			if r.proxy, err = proxy.Start(t.cluster.Brokers); err != nil {
				return err
			}
			t.replicas[stage.Name] = append(t.replicas[stage.Name], r)
			r.logFile = filepath.Join(t.dir, r.name+".log")
			r.arguments = []string{filepath.Join(t.Bin, stage.Name), "--listen=127.0.0.1:0"}
			if !t.Live {
				r.arguments = append(r.arguments, "--clock=events")
			}
			if t.Recovery {
				r.arguments = append(r.arguments, "--brokers="+strings.Join(t.cluster.Brokers, ","))
			} else {
				r.arguments = append(r.arguments, "--brokers="+strings.Join(r.proxy.Addresses, ","), "--session-timeout="+chaosSession.String())
			}
			if i < 2 {
				if err := r.start(); err != nil {
					return err
				}
			}
		}
	}
	return t.awaitReady(ctx)
}

func (t *trial) each(do func(*replica) error) (err error) {
	for _, replicas := range t.replicas {
		for _, r := range replicas {
			err = errors.Join(err, do(r))
		}
	}
	return err
}

func (t *trial) awaitReady(ctx context.Context) error {
	return await(ctx, 2*time.Minute, func() error { return t.each((*replica).ready) })
}

func (t *trial) stopReplicas() error { return t.each((*replica).stop) }

func (t *trial) killReplicas() {
	_ = t.each(func(r *replica) error { r.kill(); r.proxy.Close(); return nil })
}

func (r *replica) start() error {
	file, err := os.OpenFile(r.logFile, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	if err != nil {
		return err
	}
	defer file.Close()
	if r.logFrom, err = file.Seek(0, io.SeekEnd); err != nil {
		return err
	}
	process, exited := exec.Command(r.arguments[0], r.arguments[1:]...), make(chan error, 1)
	process.Stderr, process.Env = file, []string{} // no DIVISOR_* or OTEL_* of the caller's
	if err := process.Start(); err != nil {
		return err
	}
	r.process, r.exited = process, exited
	go func() { exited <- process.Wait() }()
	return nil
}

func (r *replica) signal(signal syscall.Signal) {
	_ = r.process.Process.Signal(signal) // one that has ended by itself shows in its log
}

func (r *replica) kill() {
	if r.process != nil {
		r.signal(syscall.SIGKILL)
		<-r.exited //nolint:errcheck // it says that the process was killed
		r.process = nil
	}
}

// stop sends SIGTERM, after which the process must end well and soon.
func (r *replica) stop() error {
	if r.process == nil {
		return nil
	}
	r.signal(syscall.SIGTERM)
	select {
	case err := <-r.exited:
		r.process = nil
		if err != nil {
			return fmt.Errorf("%s after SIGTERM: %w", r.name, err)
		}
		return nil
	case <-time.After(30 * time.Second):
		r.kill()
		return fmt.Errorf("%s still ran 30 s after SIGTERM", r.name)
	}
}

var listening = regexp.MustCompile(`"listen":"(127\.0\.0\.1:\d+)"`)

// address returns where the process serves its probes, once it has connected.
func (r *replica) address() (string, error) {
	text, err := os.ReadFile(r.logFile)
	if err != nil {
		return "", err
	}
	if found := listening.FindSubmatch(text[r.logFrom:]); found != nil {
		return string(found[1]), nil
	}
	return "", fmt.Errorf("%s has not started: %s", r.name, text[r.logFrom:])
}

// awaitStart goes before a fault. A process that cannot connect at its start exits, as it should, and nothing here
// would start it again.
func (r *replica) awaitStart(ctx context.Context) error {
	if r.process == nil {
		return nil
	}
	return await(ctx, time.Minute, func() error { _, err := r.address(); return err })
}

func (r *replica) ready() error {
	if r.process == nil {
		return nil
	}
	address, err := r.address()
	if err != nil {
		return err
	}
	response, err := (&http.Client{Timeout: 5 * time.Second}).Get("http://" + address + "/readyz")
	if err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s is not ready", r.name)
	}
	return nil
}

// readLogs fails on anything that would have needed an operator: no fault of this run may.
func (t *trial) readLogs() error {
	restores, replays := 0, 0
	err := t.each(func(r *replica) error {
		text, _ := os.ReadFile(r.logFile) // a place that was never used has none
		for line := range strings.Lines(string(text)) {
			if strings.Contains(line, `"level":"ERROR"`) || !strings.HasPrefix(line, "{") {
				return fmt.Errorf("%s logged: %s", r.name, line)
			}
			if strings.Contains(line, `"partition restored"`) {
				if restores++; !strings.Contains(line, `"replayed_bytes":0,`) {
					replays++
				}
			}
		}
		return nil
	})
	log.Printf("partitions were restored %d times, %d of them with input applied again", restores, replays)
	return err
}

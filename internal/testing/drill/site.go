package main

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
)

// site is one broker of Apache Kafka, with the processes that run beside it.
type site struct {
	bin, dir  string
	cluster   *connect.Cluster
	processes map[string]*exec.Cmd
}

// open starts the broker, creates the topics and starts the stages.
func (s *site) open(ctx context.Context, familyPartitions int32) error {
	s.processes = map[string]*exec.Cmd{}
	brokers, err := output(exec.CommandContext(ctx, "deploy/kafka/start", "--dir", s.kafkaDir(), "--port", "0", "--heap", "384m"))
	if err != nil {
		return err
	}
	s.cluster, err = connect.Settings{Brokers: []string{strings.TrimSpace(brokers)}}.Open(ctx)
	if err != nil {
		return err
	}
	layout := topology.Layout{TradesPartitions: exchange.Partitions, FamilyPartitions: familyPartitions, ReplicationFactor: 1}
	if err := topology.Create(ctx, s.cluster, layout); err != nil {
		return err
	}
	for _, stage := range topology.Stages {
		if err := s.start(stage.Name, filepath.Join(s.bin, stage.Name)); err != nil {
			return err
		}
	}
	return nil
}

func (s *site) kafkaDir() string { return filepath.Join(s.dir, "kafka") }

func (s *site) logFile(name string) string { return filepath.Join(s.dir, name+".log") }

func (s *site) environment() []string {
	return []string{"DIVISOR_BROKERS=" + s.cluster.Brokers[0], "DIVISOR_LISTEN=127.0.0.1:0"}
}

// start runs one of the binaries in the background.
func (s *site) start(name, program string, arguments ...string) error {
	command := exec.Command(program, arguments...)
	command.Env = s.environment()
	return s.launch(name, command)
}

func (s *site) launch(name string, command *exec.Cmd) error {
	file, err := os.OpenFile(s.logFile(name), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	if err != nil {
		return err
	}
	defer file.Close()
	command.Stdout = file
	command.Stderr = file
	if err := command.Start(); err != nil {
		return err
	}
	s.processes[name] = command
	return nil
}

func (s *site) kill(name string) {
	process := s.processes[name]
	_ = process.Process.Kill() // one that has ended by itself shows in its log
	_ = process.Wait()
	delete(s.processes, name)
}

// destroy kills the broker and deletes its data, and then kills all that ran beside it.
func (s *site) destroy() error {
	_, err := output(exec.Command("deploy/kafka/stop", "--dir", s.kafkaDir(), "--delete"))
	for name := range s.processes {
		s.kill(name)
	}
	return err
}

// divisor runs the command, and returns what it prints.
func (s *site) divisor(ctx context.Context, arguments ...string) (string, error) {
	command := exec.CommandContext(ctx, filepath.Join(s.bin, "divisor"), arguments...)
	command.Env = s.environment()
	return output(command)
}

func output(command *exec.Cmd) (string, error) {
	var complaint bytes.Buffer
	command.Stderr = &complaint
	said, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", command, err, &complaint)
	}
	return string(said), nil
}

var listening = regexp.MustCompile(`"listen":"(127\.0\.0\.1:\d+)"`)

// ready asks a process's probe.
func (s *site) ready(name string) error {
	logged, err := os.ReadFile(s.logFile(name))
	if err != nil {
		return err
	}
	starts := listening.FindAllSubmatch(logged, -1)
	if len(starts) == 0 {
		return fmt.Errorf("%s has not started: %s", name, logged)
	}
	response, err := (&http.Client{Timeout: 5 * time.Second}).Get(fmt.Sprintf("http://%s/readyz", starts[len(starts)-1][1]))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		var why bytes.Buffer
		_, _ = why.ReadFrom(response.Body) // the status is enough
		return fmt.Errorf("%s is not ready: %s", name, &why)
	}
	return nil
}

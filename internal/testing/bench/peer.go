package main

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const peerDir = "testdata/peers/kafka-streams"

// peer is the Kafka Streams application. One JVM serves run after run, and so stays warm.
type peer struct {
	*rig
	jvm      *exec.Cmd
	commands io.WriteCloser
	answers  *bufio.Scanner
	awaited  string // the answer that shows it to have begun
}

// engines returns Divisor, and a warmed-up peer unless it is left out.
func (r *rig) engines(ctx context.Context) ([]engine, error) {
	if r.NoPeer {
		return []engine{&stages{rig: r}}, nil
	}
	if r.peer == nil {
		if err := r.startPeer(ctx); err != nil {
			return nil, fmt.Errorf("warming up the peer: %w", err)
		}
	}
	return []engine{&stages{rig: r}, r.peer}, nil
}

func (r *rig) startPeer(ctx context.Context) error {
	warmUp, err := r.newBacklog(ctx, builtIn(), r.part(4_000_000), 2)
	if err != nil {
		return err
	}
	defer warmUp.remove(ctx)
	p := &peer{rig: r}
	if err := p.launch(ctx); err != nil {
		return err
	}
	r.peer = p
	_, err = warmUp.run(ctx, p)
	return err
}

func (p *peer) String() string { return "Kafka Streams" }

func (p *peer) launch(ctx context.Context) error {
	mvn, err := output(ctx, ".tools/install", "mvn")
	if err != nil {
		return err
	}
	if _, err := output(ctx, mvn, "--quiet", "--batch-mode", "--file", peerDir, "compile"); err != nil {
		return err
	}
	program := []string{"-cp", peerDir + "/target/classes:" + peerDir + "/target/lib/*", "peer.Peer", p.brokers, filepath.Join(p.dir, "streams")}
	p.jvm = exec.CommandContext(ctx, "java", slices.Concat(p.PeerJava, program, p.PeerSet)...)
	p.jvm.Stderr = os.Stderr
	if p.commands, err = p.jvm.StdinPipe(); err != nil {
		return err
	}
	answers, err := p.jvm.StdoutPipe()
	if err != nil {
		return err
	}
	p.answers = bufio.NewScanner(answers)
	return p.jvm.Start()
}

func (p *peer) prepare(_ context.Context, d *deployment, clock string) error {
	words := []string{"start", d.Prefix + "streams-" + rand.Text()[:8], d.Prefix, fmt.Sprint(d.partitions), clock}
	for _, family := range d.plan.Families {
		path := filepath.Join(p.dir, family.Name+".yaml")
		if err := os.WriteFile(path, []byte(family.Source), 0o644); err != nil {
			return err
		}
		words = append(words, path)
	}
	if p.awaited = "first-trade"; clock == "wall" {
		p.awaited = "running"
	}
	_, err := fmt.Fprintln(p.commands, strings.Join(words, "\t"))
	return err
}

func (p *peer) begin(context.Context, *deployment) error { return p.await(p.awaited) }

func (p *peer) await(answer string) error {
	for p.answers.Scan() {
		if p.answers.Text() == answer {
			return nil
		}
	}
	return errors.New("the peer has ended")
}

func (p *peer) usages() (usages, error) {
	used, err := usageOf(p.jvm.Process.Pid)
	return usages{"JVM": used}, err
}

func (p *peer) stop() error {
	if _, err := fmt.Fprintln(p.commands, "stop"); err != nil {
		return err
	}
	return p.await("stopped")
}

func (p *peer) close() {
	p.commands.Close()
	_ = p.jvm.Wait() // its runs have been checked
}

package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/divisor-index/divisor/internal/testing/chaos/proxy"
)

const (
	// smallDiskBroker keeps its data on a file system in memory, of smallDiskBytes.
	smallDiskBroker = 3
	smallDiskBytes  = 1 << 30
	// ownMounts is set in the environment of a run that has a mount namespace of its own.
	ownMounts = "DIVISOR_CHAOS_OWN_MOUNTS"
)

// runWithOwnMounts runs this command again in a namespace where it may mount a file system that nobody else sees,
// and that goes when the run does. It returns the exit status.
func runWithOwnMounts(ctx context.Context) (int, error) {
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	command := exec.CommandContext(ctx, "unshare", append([]string{"--map-root-user", "--mount", self}, os.Args[1:]...)...)
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	command.Env = append(os.Environ(), ownMounts+"=1")
	command.Stdout = os.Stdout
	command.Stderr = os.Stderr
	err = command.Run()
	if exit, ran := errors.AsType[*exec.ExitError](err); ran {
		return exit.ExitCode(), nil
	}
	return 0, err
}

func (t *trial) smallDisk() string { return filepath.Join(t.dir, "small-disk") }

// mountSmallDisk returns the arguments of deploy/kafka/start that put a broker's data on it.
func (l *liveTrial) mountSmallDisk() ([]string, error) {
	if err := os.Mkdir(l.smallDisk(), 0o755); err != nil {
		return nil, err
	}
	said, err := exec.Command("mount", "-t", "tmpfs", "-o", fmt.Sprint("size=", smallDiskBytes), "tmpfs", l.smallDisk()).CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("mounting the small disk: %w: %s", err, said)
	}
	return []string{"--broker-property", fmt.Sprintf("%d:log.dirs=%s/data", smallDiskBroker, l.smallDisk())}, nil
}

// startLinks starts a proxy for each broker, through which the other brokers reach it. It returns the arguments of
// deploy/kafka/start for that. The controllers keep their direct links.
func (l *liveTrial) startLinks() ([]string, error) {
	base, err := freePorts(9)
	if err != nil {
		return nil, err
	}
	address := func(offset int) string { return fmt.Sprint("127.0.0.1:", base+offset) }
	arguments := []string{
		"--port", strconv.Itoa(base),
		"--property", "inter.broker.listener.name=PEERS",
		"--property", "listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,PEERS:PLAINTEXT",
	}
	for i := range 3 {
		link, err := proxy.Start([]string{address(6 + i)})
		if err != nil {
			return nil, err
		}
		l.links = append(l.links, link)
		arguments = append(arguments,
			"--broker-property", fmt.Sprintf("%d:listeners=PLAINTEXT://%s,CONTROLLER://%s,PEERS://%s", i+1, address(i), address(3+i), address(6+i)),
			"--broker-property", fmt.Sprintf("%d:advertised.listeners=PLAINTEXT://%s,PEERS://%s", i+1, address(i), link.Addresses[0]))
	}
	return arguments, nil
}

// freePorts returns the first of some loopback ports in a row that are free, below those of outgoing connections.
func freePorts(count int) (int, error) {
	var err error
	for range 20 {
		base := 10_000 + 10*rand.IntN(2200)
		err = nil
		for port := base; port < base+count && err == nil; port++ {
			var listener net.Listener
			listener, err = net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
			if err == nil {
				err = listener.Close()
			}
		}
		if err == nil {
			return base, nil
		}
	}
	return 0, err
}

// cutLink keeps the other brokers from reaching one for a time, so that nothing written to it is copied.
func (l *liveTrial) cutLink(ctx context.Context, broker int, length time.Duration) {
	l.links[broker-1].Cut(true)
	sleep(ctx, length)
	l.links[broker-1].Cut(false)
}

// fillDisk fills the small disk until its broker has met that, makes room, and starts the broker again.
func (l *liveTrial) fillDisk(ctx context.Context) error {
	ballast := filepath.Join(l.smallDisk(), "ballast")
	if err := writeUntilFull(ballast); err != nil {
		return err
	}
	// A broker whose only log folder has failed ends by itself.
	address := l.cluster.Brokers[smallDiskBroker-1]
	ended := await(ctx, time.Minute, func() error {
		connection, err := net.DialTimeout("tcp", address, time.Second)
		if err != nil {
			return nil //nolint:nilerr // that is what is awaited
		}
		connection.Close()
		return errors.New("the broker has not noticed that its disk is full")
	})
	if err := errors.Join(ended, os.Remove(ballast)); err != nil {
		return err
	}
	_, err := l.restartBroker(smallDiskBroker, true)
	return err
}

func writeUntilFull(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	block := make([]byte, 1<<20)
	for written := 0; written <= smallDiskBytes; written += len(block) {
		_, err := file.Write(block)
		if errors.Is(err, syscall.ENOSPC) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return fmt.Errorf("%s is not on the small disk", path)
}

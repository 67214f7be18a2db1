package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/testing/chaos/proxy"
)

func (t *trial) restartBroker(broker int, kill bool) (string, error) {
	name, which := "broker restarted", []string{"--broker", strconv.Itoa(broker)}
	stop := which
	if kill {
		name, stop = "broker killed", append(slices.Clone(which), "--kill")
	}
	_, stopErr := t.kafka("stop", stop...)
	_, startErr := t.kafka("start", which...)
	return name, errors.Join(stopErr, startErr)
}

func (t *trial) killCluster(ctx context.Context) (string, error) {
	return "all brokers killed", t.sparingReplicas(ctx, func() error {
		_, err := t.kafka("stop", "--kill")
		return errors.Join(err, t.startAfterCrash(ctx))
	})
}

// sparingReplicas holds the replicas' locks while brokers are down, since a process that starts without them exits.
func (t *trial) sparingReplicas(ctx context.Context, outage func() error) error {
	err := t.each(func(r *replica) error { r.Lock(); return r.awaitStart(ctx) })
	defer t.each(func(r *replica) error { r.Unlock(); return nil }) //nolint:errcheck // it gives none
	return errors.Join(err, outage())
}

// startAfterCrash starts the brokers once they have waited as long as the manual asks.
func (t *trial) startAfterCrash(ctx context.Context) error {
	sleep(ctx, 15*time.Second)
	_, err := t.kafka("start")
	return err
}

// killCoordinator kills a broker that alone has a commit in its log, and the replica that asked for it. Started again
// at once, that broker commits the transaction on some partitions, while its successor still holds it to be open.
// If none of the replicas commits soon, it kills the spare broker instead.
func (t *trial) killCoordinator(ctx context.Context, replicas []*replica, spare int) (string, error) {
	coordinator := 0
	atCommit := func(r *replica) (string, error) {
		_, err := r.at(kmsg.EndTxn, func(request *proxy.Request) error {
			coordinator = request.Broker + 1
			r.kill()
			return errors.Join(t.killUnheard(coordinator, request), r.start())
		})
		return "broker killed with a commit that no other has", err
	}
	for _, r := range replicas {
		name, err := r.suffer(ctx, atCommit)
		if err != nil {
			return "", err
		}
		if coordinator != 0 {
			_, err := t.kafka("start", "--broker", strconv.Itoa(coordinator))
			return name, err
		}
	}
	return t.restartBroker(spare, true)
}

// killUnheard kills a broker once it has taken a request that the other brokers, being frozen, cannot copy.
func (t *trial) killUnheard(broker int, request *proxy.Request) error {
	others := slices.DeleteFunc([]int{1, 2, 3}, func(n int) bool { return n == broker })
	err := t.signalBrokers(syscall.SIGSTOP, others...)
	time.Sleep(700 * time.Millisecond) // until their waiting fetches have had empty answers
	request.Deliver()
	time.Sleep(150 * time.Millisecond)
	_, stopErr := t.kafka("stop", "--kill", "--broker", strconv.Itoa(broker))
	return errors.Join(err, stopErr, t.signalBrokers(syscall.SIGCONT, others...))
}

func (t *trial) signalBrokers(signal syscall.Signal, brokers ...int) (faults error) {
	for _, broker := range brokers {
		text, err := os.ReadFile(filepath.Join(t.dir, "kafka", fmt.Sprint("node-", broker), "pid"))
		pid := 0
		if err == nil {
			pid, err = strconv.Atoi(strings.TrimSpace(string(text)))
		}
		if err == nil {
			err = syscall.Kill(pid, signal)
		}
		faults = errors.Join(faults, err)
	}
	return faults
}

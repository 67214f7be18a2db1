// Package node stands in for a scheduler and a kubelet: pods go in, and processes and their status come out.
//
// It runs each container's command with its arguments, variables and files and nothing else, asks its probes at their
// own periods, restarts it, and stops it with SIGTERM and its grace. It isolates nothing: a mount moves under a folder,
// a port moves to a free one on loopback, and users, limits and network policies are not applied.
package node

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"

	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
)

const name = "stand-in"

// Node takes every pod of a cluster.
type Node struct {
	API *kube.Client
	// Images gives the folder with the binaries of each image. Dir takes each pod's files and logs.
	Images map[string]string
	Dir    string
	// Fail is told of a pod that the node could not run or report.
	Fail func(error)

	mu     sync.Mutex
	pods   map[string]*pod // by UID, ended ones included
	held   chan struct{}   // closed at the end of the last hold
	holds  func(*kube.Pod) bool
	faults []Fault
}

// Fault is a container that failed, or that had to be killed.
type Fault struct {
	Pod, Image, What string
}

// Run runs pods until the context ends, and returns once their processes have.
func (n *Node) Run(ctx context.Context) error {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return n.API.WatchPods(ctx, func(object *kube.Pod, isGone bool) {
		p, isNew := n.podOf(object)
		if isGone || object.Metadata.DeletionTimestamp != nil {
			p.markDeleted()
		}
		if !isNew {
			return
		}
		running.Go(func() {
			err := p.run(ctx)
			if err != nil && ctx.Err() == nil && !kube.IsRefusal(err, http.StatusNotFound) {
				n.Fail(fmt.Errorf("pod %s: %w", object.Metadata.Name, err))
			}
		})
	})
}

func (n *Node) podOf(object *kube.Pod) (p *pod, isNew bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if known := n.pods[object.Metadata.UID]; known != nil {
		return known, false
	}
	p = newPod(n, object)
	if n.holds != nil && n.holds(object) {
		p.held = n.held
	}
	if n.pods == nil {
		n.pods = map[string]*pod{}
	}
	n.pods[object.Metadata.UID] = p
	return p, true
}

// Hold keeps the new pods that match pending until release is called, as a slow pull of their image would.
// There can be one hold at a time.
func (n *Node) Hold(matches func(*kube.Pod) bool) (release func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.holds = matches
	n.held = make(chan struct{})
	held := n.held
	return func() { close(held) }
}

// Get returns the status and body of a pod's answer on its port.
func (n *Node) Get(ctx context.Context, object *kube.Pod, path string) (int, string, error) {
	n.mu.Lock()
	p := n.pods[object.Metadata.UID]
	n.mu.Unlock()
	if p == nil || p.address.Load() == nil {
		return 0, "", errors.New(object.Metadata.Name + " has not started")
	}
	return get(ctx, *p.address.Load(), path)
}

// TakeFaults returns the faults since it was last called.
func (n *Node) TakeFaults() []Fault {
	n.mu.Lock()
	defer n.mu.Unlock()
	faults := n.faults
	n.faults = nil
	return faults
}

func (n *Node) note(fault Fault) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.faults = append(n.faults, fault)
}

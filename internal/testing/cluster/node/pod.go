package node

import (
	"context"
	"errors"
	"net/http"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
)

// A kubelet restarts a container at once the first time, and then after these times.
const (
	firstBackOff = 10 * time.Second
	lastBackOff  = 5 * time.Minute
)

// pod is the life of one pod on the node. Only its own goroutine touches its status.
type pod struct {
	*kube.Pod
	node    *Node
	dir     string
	address atomic.Pointer[string] // where its one port is, once it has been given one

	held        chan struct{} // if not nil, the pod starts once this is closed
	deleted     chan struct{}
	markDeleted func()

	status     kube.PodStatus
	readySince time.Time // or not ready since
	wasReady   bool
}

func newPod(n *Node, object *kube.Pod) *pod {
	p := &pod{Pod: object, node: n, deleted: make(chan struct{}), readySince: time.Now()}
	p.dir = filepath.Join(n.Dir, object.Metadata.Namespace, object.Metadata.Name)
	p.markDeleted = sync.OnceFunc(func() { close(p.deleted) })
	p.status = kube.PodStatus{Phase: "Pending", InitContainerStatuses: waiting(object.Spec.InitContainers), ContainerStatuses: waiting(object.Spec.Containers)}
	return p
}

func waiting(containers []kube.Container) []kube.ContainerStatus {
	var statuses []kube.ContainerStatus
	for _, c := range containers {
		statuses = append(statuses, kube.ContainerStatus{Name: c.Name, Image: c.Image, State: kube.Object{"waiting": kube.Object{"reason": "PodInitializing"}}})
	}
	return statuses
}

// run takes the pod from its binding to its removal from the API.
func (p *pod) run(ctx context.Context) error {
	if len(p.Spec.Containers) != 1 {
		return errors.New("the node runs only pods with one container, after their init containers")
	}
	binding := kube.Object{"metadata": kube.Object{"name": p.Metadata.Name}, "target": kube.Object{"kind": "Node", "name": name}}
	err := p.node.API.Send(ctx, http.MethodPost, p.Path()+"/binding", binding)
	if kube.IsRefusal(err, http.StatusConflict) {
		return nil // it is being deleted, which needs no node
	}
	if err != nil {
		return err
	}
	succeeded, err := p.runContainers(ctx)
	if err != nil {
		return err
	}
	p.status.Phase = "Failed"
	if succeeded {
		p.status.Phase = "Succeeded"
	}
	if err := p.report(ctx); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return nil
	case <-p.deleted:
		return p.node.API.Send(ctx, http.MethodDelete, p.Path(), kube.Object{"gracePeriodSeconds": 0})
	}
}

func (p *pod) runContainers(ctx context.Context) (succeeded bool, err error) {
	if p.held != nil {
		select {
		case <-p.held:
		case <-p.deleted:
			return false, nil
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
	restarts := p.Spec.RestartPolicy != "Never"
	for i, c := range p.Spec.InitContainers {
		succeeded, err = p.keepRunning(ctx, c, &p.status.InitContainerStatuses[i], func(succeeded bool) bool { return restarts && !succeeded })
		if err != nil || !succeeded {
			return false, err
		}
	}
	p.status.Phase = "Running"
	return p.keepRunning(ctx, p.Spec.Containers[0], &p.status.ContainerStatuses[0], func(succeeded bool) bool {
		return p.Spec.RestartPolicy == "Always" || restarts && !succeeded
	})
}

// keepRunning runs a container until it ends and is not to run again, or the pod is deleted.
func (p *pod) keepRunning(ctx context.Context, c kube.Container, status *kube.ContainerStatus, again func(succeeded bool) bool) (bool, error) {
	container, err := p.prepare(ctx, c, status)
	if err != nil {
		return false, err
	}
	var backOff time.Duration
	for !p.isDeleted() {
		succeeded, err := container.run(ctx)
		if err != nil || !again(succeeded) || p.isDeleted() {
			return succeeded, err
		}
		if err := p.report(ctx); err != nil {
			return false, err
		}
		select {
		case <-time.After(backOff):
			status.RestartCount++
		case <-p.deleted:
		case <-ctx.Done():
			return false, ctx.Err()
		}
		backOff = min(max(2*backOff, firstBackOff), lastBackOff)
	}
	return false, nil
}

func (p *pod) isDeleted() bool {
	select {
	case <-p.deleted:
		return true
	default:
		return false
	}
}

// report sends the status. A Deployment counts minReadySeconds from the time of the condition Ready.
func (p *pod) report(ctx context.Context) error {
	isReady := p.status.ContainerStatuses[0].Ready
	if isReady != p.wasReady {
		p.wasReady = isReady
		p.readySince = time.Now()
	}
	ready := kube.Condition{Type: "Ready", Status: "False", LastTransitionTime: p.readySince}
	if isReady {
		ready.Status = "True"
	}
	p.status.Conditions = []kube.Condition{ready}
	return p.node.API.Send(ctx, http.MethodPatch, p.Path()+"/status", kube.Object{"status": p.status})
}

package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
)

// The chart's default, and the count after the scale-up.
const (
	defaultReplicas = 2
	moreReplicas    = 3
)

// installStory is the life of a new deployment.
func (r *release) installStory() []step {
	return []step{
		{"the namespace refuses a pod that is not restricted", r.checkRestricted},
		{"the API server takes every example", r.tryExamples},
		{"install, with the topics coming last", r.installBeforeTopics},
		{"open the market", r.openMarket},
		{"scale up", r.scaleUp},
		{"evict a pod of each stage, and be refused a second", r.evictUnderBudgets},
		{"uninstall", r.uninstall},
		{"install again, on the topics that were left", r.installNew},
		{"judge the whole history", r.judgeHistory},
		{"uninstall", r.uninstall},
	}
}

// upgradeStory takes the release of version 1 to this one, with the commands of docs/upgrading.md.
func (r *release) upgradeStory() []step {
	upgrade := func(ctx context.Context, settings string) error {
		return r.helmAndWait(ctx, "upgrade", releaseName, r.Chart, "--reuse-values", "--set", "image.tag=new,"+settings)
	}
	return []step{
		{"install the old release", func(ctx context.Context) error {
			return r.expect(ctx, r.install(ctx, r.OldChart, "old"), oldImage, version.First)
		}},
		{"open the market", r.openMarket},
		{"upgrade, and keep the version", func(ctx context.Context) error {
			return r.expect(ctx, upgrade(ctx, "setup.raiseVersion=false"), newImage, version.First)
		}},
		{"roll back", func(ctx context.Context) error {
			return r.expect(ctx, r.helmAndWait(ctx, "rollback", releaseName), oldImage, version.First)
		}},
		{"upgrade, and raise the version", func(ctx context.Context) error {
			return r.expect(ctx, upgrade(ctx, "setup.raiseVersion=true"), newImage, version.Newest)
		}},
		{"judge the whole history", r.judgeHistory},
		{"uninstall", r.uninstall},
	}
}

// checkRestricted shows that the policy under which the chart's pods are admitted is in force.
func (r *release) checkRestricted(ctx context.Context) error {
	pod := kube.Object{
		"metadata": kube.Object{"name": "plain"},
		"spec":     kube.Object{"containers": []kube.Object{{"name": "plain", "image": newImage}}},
	}
	// Until the namespace has its service account, a pod is refused for the lack of that.
	return kube.Await(ctx, patience, func() error {
		err := r.api.Send(ctx, http.MethodPost, r.path("/api/v1", "pods?dryRun=All"), pod)
		if err == nil || !strings.Contains(err.Error(), `violates PodSecurity "restricted`) {
			return errors.Join(errors.New("the policy did not refuse the pod"), err)
		}
		return nil
	})
}

// installBeforeTopics holds the setup job back until every other pod is alive and says that it waits for the topics.
func (r *release) installBeforeTopics(ctx context.Context) error {
	release := r.node.Hold(func(pod *kube.Pod) bool { return componentOf(pod) == setup })
	installed := make(chan error, 1)
	go func() { installed <- r.installNew(ctx) }()
	err := kube.Await(ctx, patience, func() error { return r.checkAllWait(ctx) })
	release()
	return errors.Join(err, <-installed)
}

func (r *release) checkAllWait(ctx context.Context) error {
	pods, err := r.servingPods(ctx)
	if err != nil {
		return err
	}
	if len(pods) != r.podsDue() {
		return fmt.Errorf("%d pods, want %d", len(pods), r.podsDue())
	}
	for _, pod := range pods {
		alive, _, aliveErr := r.node.Get(ctx, pod, "/healthz")
		ready, why, readyErr := r.node.Get(ctx, pod, "/readyz")
		if err := errors.Join(aliveErr, readyErr); err != nil {
			return err
		}
		if alive != http.StatusOK || ready == http.StatusOK || pod.IsReady() || !strings.Contains(why, "waiting for the topics") {
			return fmt.Errorf("%s answers %d at /healthz, and %d at /readyz: %s", pod.Metadata.Name, alive, ready, why)
		}
	}
	return nil
}

// scaleUp adds a replica to each stage, and replaces none.
func (r *release) scaleUp(ctx context.Context) error {
	before, err := r.servingPods(ctx)
	if err != nil {
		return err
	}
	arguments := []string{"upgrade", releaseName, r.Chart, "--reuse-values"}
	for _, stage := range topology.Stages {
		arguments = append(arguments, "--set", fmt.Sprintf("stages.%s.replicas=%d", stage.Name, moreReplicas))
	}
	r.replicas = moreReplicas
	if err := r.expect(ctx, r.helmAndWait(ctx, arguments...), newImage, version.Newest); err != nil {
		return err
	}
	for _, pod := range before {
		if err := r.api.Get(ctx, pod.Path(), new(kube.Pod)); err != nil {
			return fmt.Errorf("the scale-up replaced a pod: %w", err)
		}
	}
	return nil
}

// evictUnderBudgets does what a drain does. While the successor of an evicted pod is held back, its stage's budget must
// refuse a second eviction. Once the successor is ready, it must allow that.
func (r *release) evictUnderBudgets(ctx context.Context) error {
	pods, err := r.servingPods(ctx)
	if err != nil {
		return err
	}
	byStage := map[string][]*kube.Pod{}
	for _, pod := range pods {
		byStage[componentOf(pod)] = append(byStage[componentOf(pod)], pod)
	}
	release := r.node.Hold(func(*kube.Pod) bool { return true })
	for _, stage := range topology.Stages {
		if err := r.evictOnceAllowed(ctx, byStage[stage.Name][0]); err != nil {
			return err
		}
	}
	// This also gives the disruption controller the time to count again.
	if err := r.checkHealth(ctx); err != nil {
		return fmt.Errorf("with a replica of each stage gone: %w", err)
	}
	for _, stage := range topology.Stages {
		err := r.evict(ctx, byStage[stage.Name][1])
		if !kube.IsRefusal(err, http.StatusTooManyRequests) || !strings.Contains(err.Error(), "disruption budget") {
			return errors.Join(fmt.Errorf("the budget of %s did not refuse a second eviction", stage.Name), err)
		}
	}
	release()
	for _, stage := range topology.Stages {
		if err := r.evictOnceAllowed(ctx, byStage[stage.Name][1]); err != nil {
			return err
		}
	}
	return r.awaitReplicas(ctx, newImage)
}

func (r *release) evictOnceAllowed(ctx context.Context, pod *kube.Pod) error {
	return kube.Await(ctx, patience, func() error { return r.evict(ctx, pod) })
}

func (r *release) evict(ctx context.Context, pod *kube.Pod) error {
	eviction := kube.Object{"apiVersion": "policy/v1", "kind": "Eviction", "metadata": kube.Object{"name": pod.Metadata.Name}}
	return r.api.Send(ctx, http.MethodPost, pod.Path()+"/eviction", eviction)
}

package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"net/http"
	"os/exec"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
)

const (
	releaseName = "divisor"
	setup       = "setup"       // the component of the job
	checkpoints = "checkpoints" // the component of the nightly job
	boardSecret = "board-token"
)

// release is the chart in one namespace, with topics of its own.
type release struct {
	*trial
	namespace string
	kafka     *connect.Cluster
	replicas  int // of each stage; 0 while it is not installed
	market    *market
}

// newRelease makes a namespace under the restricted policy, with the Secret that the values name.
func (t *trial) newRelease(ctx context.Context, namespace string) (*release, error) {
	kafka, err := connect.Settings{Brokers: []string{t.Brokers}, TopicPrefix: namespace + "."}.Open(ctx)
	if err != nil {
		return nil, err
	}
	r := &release{trial: t, namespace: namespace, kafka: kafka}
	labels := kube.Object{"pod-security.kubernetes.io/enforce": "restricted", "pod-security.kubernetes.io/warn": "restricted"}
	secret := kube.Object{"metadata": kube.Object{"name": boardSecret}, "stringData": kube.Object{"token": rand.Text()}}
	return r, errors.Join(
		t.api.Send(ctx, http.MethodPost, "/api/v1/namespaces", kube.Object{"metadata": kube.Object{"name": namespace, "labels": labels}}),
		t.api.Send(ctx, http.MethodPost, r.path("/api/v1", "secrets"), secret))
}

func (r *release) path(group, resource string) string {
	return group + "/namespaces/" + r.namespace + "/" + resource
}

// helm fails on a warning too, since that is how the API server tells of a deprecated field or a pod that it will refuse.
func (r *release) helm(ctx context.Context, arguments ...string) (string, error) {
	command := exec.CommandContext(ctx, r.Helm, append(arguments, "--kubeconfig", r.api.Kubeconfig(), "--namespace", r.namespace)...)
	command.Env = []string{"HOME=" + r.dir}
	said, err := command.CombinedOutput()
	if err == nil && strings.Contains(string(said), "Warning") {
		err = errors.New("the API server warns")
	}
	if err != nil {
		return "", fmt.Errorf("helm %s: %w\n%s", arguments[0], err, said)
	}
	return string(said), nil
}

func (r *release) helmAndWait(ctx context.Context, arguments ...string) error {
	_, err := r.helm(ctx, append(arguments, "--wait", "--wait-for-jobs", "--timeout", patience.String())...)
	return err
}

// install adds to the chart's defaults the board, and a pipeline file, so that a Secret and a ConfigMap are mounted.
func (r *release) install(ctx context.Context, chart, tag string) error {
	r.replicas = defaultReplicas
	return r.helmAndWait(ctx, "install", releaseName, chart,
		"--set", fmt.Sprintf("image.tag=%s,kafka.brokers={%s},kafka.topicPrefix=%s", tag, r.Brokers, r.kafka.Prefix),
		"--set", fmt.Sprintf("topics.tradesPartitions=%d,topics.familyPartitions=%d", exchange.Partitions, moreReplicas),
		"--set", "board.enabled=true,board.tokenSecret="+boardSecret,
		"--set-file", "pipelines.files.own="+r.OldChart+"/../../pipelines/cac-pme.yaml", "--set", "pipelines.builtIn={cac}")
}

func (r *release) installNew(ctx context.Context) error {
	return r.expect(ctx, r.install(ctx, r.Chart, "new"), newImage, version.Newest)
}

// expect checks what a helm command that ended with helmErr has left: the deployment's version, and the pods' image.
func (r *release) expect(ctx context.Context, helmErr error, image string, want version.Number) error {
	if helmErr != nil {
		return helmErr
	}
	got, _, err := feed.DeploymentVersion(ctx, r.kafka)
	if err != nil {
		return err
	}
	if got != want {
		return fmt.Errorf("the deployment is at version %s, want %s", got, want)
	}
	return r.awaitReplicas(ctx, image)
}

// awaitReplicas waits until the pods are all ready and of one image, and Kafka counts as many replicas of each stage.
func (r *release) awaitReplicas(ctx context.Context, image string) error {
	client, err := r.kafka.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	return kube.Await(ctx, patience, func() error {
		pods, err := r.servingPods(ctx)
		if err != nil {
			return err
		}
		for _, pod := range pods {
			if !pod.IsReady() || pod.Spec.Containers[0].Image != image {
				return fmt.Errorf("%s is not a ready pod of %s", pod.Metadata.Name, image)
			}
		}
		if len(pods) != r.podsDue() {
			return fmt.Errorf("%d pods, want %d", len(pods), r.podsDue())
		}
		for _, stage := range topology.Stages {
			members, err := stage.Members(ctx, client, r.kafka.Prefix)
			if err != nil || len(members) != r.replicas {
				return errors.Join(fmt.Errorf("the group of %s has %d members, want %d", stage.Name, len(members), r.replicas), err)
			}
		}
		return nil
	})
}

// podsDue counts the stages' replicas and the board.
func (r *release) podsDue() int { return len(topology.Stages)*r.replicas + 1 }

// servingPods lists the pods of the stages and the board.
func (r *release) servingPods(ctx context.Context) ([]*kube.Pod, error) {
	var list struct{ Items []*kube.Pod }
	err := r.api.Get(ctx, r.path("/api/v1", "pods"), &list)
	return slices.DeleteFunc(list.Items, func(pod *kube.Pod) bool { return componentOf(pod) == setup || componentOf(pod) == checkpoints }), err
}

func componentOf(pod *kube.Pod) string { return pod.Metadata.Labels["app.kubernetes.io/component"] }

// uninstall must leave nothing of the release in the namespace.
func (r *release) uninstall(ctx context.Context) error {
	r.replicas = 0
	if _, err := r.helm(ctx, "uninstall", releaseName, "--wait", "--timeout", patience.String()); err != nil {
		return err
	}
	return kube.Await(ctx, patience, func() error { return r.checkNothingLeft(ctx) })
}

func (r *release) checkNothingLeft(ctx context.Context) error {
	paths := []string{r.path("/api/v1", "pods"), r.path("/apis/apps/v1", "replicasets")}
	for _, resource := range resources {
		paths = append(paths, r.path(resource.group, resource.name))
	}
	for _, path := range paths {
		var list struct {
			Items []struct{ Metadata kube.Metadata }
		}
		if err := r.api.Get(ctx, path+"?labelSelector=app.kubernetes.io/name", &list); err != nil {
			return err
		}
		if len(list.Items) > 0 {
			return fmt.Errorf("%s/%s is left", path, list.Items[0].Metadata.Name)
		}
	}
	return nil
}

// checkHealth demands that no container has failed, and that the levels have caught up while the release is installed.
// The old release's pods crash until their topics exist, so their faults before the market opens do not count.
func (r *release) checkHealth(ctx context.Context) error {
	if r.market != nil && r.replicas > 0 {
		if err := r.market.awaitLevels(ctx); err != nil {
			return err
		}
	}
	faults := r.node.TakeFaults()
	for _, fault := range faults {
		if fault.Image != oldImage || r.market != nil {
			return fmt.Errorf("in pod %s, %s", fault.Pod, fault.What)
		}
	}
	if len(faults) > 0 {
		log.Printf("  the old release's containers crashed %d times", len(faults))
	}
	return nil
}

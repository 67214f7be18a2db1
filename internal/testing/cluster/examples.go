package main

import (
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"

	"github.com/goccy/go-yaml"

	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
)

// resources gives the API group and the resource of each of Kubernetes' own kinds that the chart renders.
var resources = map[string]struct{ group, name string }{
	"ConfigMap":           {"/api/v1", "configmaps"},
	"Service":             {"/api/v1", "services"},
	"ServiceAccount":      {"/api/v1", "serviceaccounts"},
	"Deployment":          {"/apis/apps/v1", "deployments"},
	"Job":                 {"/apis/batch/v1", "jobs"},
	"CronJob":             {"/apis/batch/v1", "cronjobs"},
	"PodDisruptionBudget": {"/apis/policy/v1", "poddisruptionbudgets"},
	"Ingress":             {"/apis/networking.k8s.io/v1", "ingresses"},
	"NetworkPolicy":       {"/apis/networking.k8s.io/v1", "networkpolicies"},
}

// tryExamples has the API server check each example's objects without keeping them, since the examples name brokers
// that do not exist. The operators' kinds are left to "make helm-test".
func (r *release) tryExamples(ctx context.Context) error {
	examples, err := filepath.Glob(filepath.Join(r.Chart, "..", "examples", "*.yaml"))
	if err != nil || len(examples) == 0 {
		return fmt.Errorf("there are no examples beside %s", r.Chart)
	}
	for _, example := range examples {
		if err := r.tryExample(ctx, example); err != nil {
			return fmt.Errorf("%s: %w", filepath.Base(example), err)
		}
	}
	return nil
}

func (r *release) tryExample(ctx context.Context, values string) error {
	rendered, err := r.helm(ctx, "template", releaseName, r.Chart, "--values", values)
	if err != nil {
		return err
	}
	for document := range strings.SplitSeq(rendered, "\n---\n") {
		var object kube.Object
		if err := yaml.Unmarshal([]byte(document), &object); err != nil {
			return err
		}
		resource, isBuiltIn := resources[fmt.Sprint(object["kind"])]
		if !isBuiltIn {
			continue
		}
		path := r.path(resource.group, resource.name+"?dryRun=All&fieldValidation=Strict")
		if err := r.api.Send(ctx, http.MethodPost, path, object); err != nil {
			return err
		}
	}
	return nil
}

package helm

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// manifest has the fields that the tests look at, of every kind that the chart renders.
type manifest struct {
	Kind     string
	Metadata metadata
	Data     map[string]string
	Spec     struct {
		Replicas int
		Template pod
		Job      struct{ Spec struct{ Template pod } } `yaml:"jobTemplate"`

		TopicName     core.Topic `yaml:"topicName"`
		Partitions    int32
		Config        map[string]string
		Authorization struct {
			ACLs []struct {
				Resource   map[string]string
				Operations []string
			}
		}

		Min      int `yaml:"minReplicaCount"`
		Max      int `yaml:"maxReplicaCount"`
		Triggers []struct{ Metadata map[string]string }

		Egress []egressRule
		Groups []struct{ Rules []rule }
	}
}

type egressRule struct {
	Ports []struct{ Port int } // 0 for any
	To    []struct {
		Namespaces struct {
			Expressions []struct{ Values []string } `yaml:"matchExpressions"`
		} `yaml:"namespaceSelector"`
	}
}

type metadata struct {
	Name                string
	Labels, Annotations map[string]string
}

type pod struct {
	Metadata metadata
	Spec     struct {
		Token           *bool          `yaml:"automountServiceAccountToken"`
		SecurityContext map[string]any `yaml:"securityContext"`
		InitContainers  []container    `yaml:"initContainers"`
		Containers      []container
		Volumes         []volume
	}
}

type container struct {
	Name            string
	Command, Args   []string
	Env             []variable
	Resources       map[string]map[string]any
	SecurityContext map[string]any `yaml:"securityContext"`
	Mounts          []struct {
		Name string
		Path string `yaml:"mountPath"`
	} `yaml:"volumeMounts"`
	Liveness  probe `yaml:"livenessProbe"`
	Readiness probe `yaml:"readinessProbe"`
}

type variable struct{ Name, Value string }

type probe struct {
	Get struct{ Path string } `yaml:"httpGet"`
}

type volume struct {
	Name      string
	ConfigMap struct{ Name string } `yaml:"configMap"`
	Claim     struct {
		Name string `yaml:"claimName"`
	} `yaml:"persistentVolumeClaim"`
	Projected struct {
		Sources []struct {
			Secret struct {
				Name  string
				Items []struct{ Key, Path string }
			}
		}
	}
}

type rule struct {
	Alert, Expr string
	Annotations map[string]string
}

func (m manifest) acls() (acls []topology.ACL) {
	for _, acl := range m.Spec.Authorization.ACLs {
		r := acl.Resource
		acls = append(acls, topology.ACL{Resource: r["type"], Name: r["name"], Prefixed: r["patternType"] == "prefix", Operations: acl.Operations})
	}
	return acls
}

func (p pod) containers() []container { return slices.Concat(p.Spec.InitContainers, p.Spec.Containers) }

func (c container) variable(name string) string {
	for _, variable := range c.Env {
		if variable.Name == name {
			return variable.Value
		}
	}
	return ""
}

// release is what the chart renders under the name "divisor" in the namespace "indices".
type release []manifest

func (r release) all(kinds ...string) release {
	return slices.DeleteFunc(slices.Clone(r), func(m manifest) bool { return !slices.Contains(kinds, m.Kind) })
}

func (r release) get(t *testing.T, kind, component string) manifest {
	t.Helper()
	for _, m := range r.all(kind) {
		if m.Metadata.Labels["app.kubernetes.io/component"] == component {
			return m
		}
	}
	t.Fatalf("the chart renders no %s for %q", kind, component)
	panic("unreachable")
}

func render(t *testing.T, args ...string) (rendered release) {
	t.Helper()
	text, err := template(t, args...)
	must(t, err)
	for document := range strings.SplitSeq(text, "\n---\n") {
		var m manifest
		must(t, yaml.Unmarshal([]byte(document), &m))
		if m.Kind == "CronJob" {
			m.Spec.Template = m.Spec.Job.Spec.Template
		}
		rendered = append(rendered, m)
	}
	return rendered
}

func template(t *testing.T, args ...string) (string, error) {
	t.Helper()
	// The test cache must see the chart's files, which otherwise only helm opens.
	must(t, fs.WalkDir(os.DirFS("."), ".", func(path string, _ fs.DirEntry, err error) error {
		_, statErr := os.Stat(path)
		return errors.Join(err, statErr)
	}))
	var stderr bytes.Buffer
	command := exec.Command(helm(t), append([]string{"template", "divisor", "./divisor", "--namespace", "indices"}, args...)...)
	command.Stderr = &stderr
	text, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("helm: %w: %s", err, &stderr)
	}
	return string(text), nil
}

// helm prefers the pinned one, but does not spend minutes on building it.
func helm(t *testing.T) string {
	t.Helper()
	cache := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(os.Getenv("HOME"), ".cache"))
	if built, _ := filepath.Glob(filepath.Join(cache, "divisor", "helm-v*[0-9]", "helm")); len(built) > 0 {
		return slices.Max(built)
	}
	path, err := exec.LookPath("helm")
	if err != nil {
		skip := map[bool]func(...any){false: t.Skip, true: t.Fatal}[os.Getenv("CI") == "true"]
		skip(`helm is not installed: run ".tools/install helm"`)
	}
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func sameSet[T any](t *testing.T, got, want []T) {
	t.Helper()
	lines := func(values []T) (lines []string) {
		for _, value := range values {
			lines = append(lines, fmt.Sprint(value))
		}
		slices.Sort(lines)
		return lines
	}
	if g, w := lines(got), lines(want); !slices.Equal(g, w) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(g, "\n"), strings.Join(w, "\n"))
	}
}

package helm

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/divisor-index/divisor/internal/testing/e2e"
)

// composed returns the Compose file's own services as workloads, with other hosts' addresses replaced.
func composed(t *testing.T, hosts *strings.Replacer, extra variable) (r release) {
	var file struct {
		Services map[string]struct {
			Image       string
			Command     []string
			Environment map[string]string
		}
	}
	must(t, yaml.UnmarshalWithOptions([]byte(readFile(t, "../deploy/compose/compose.yaml")), &file, yaml.AllowDuplicateMapKey()))
	for name, service := range file.Services {
		if service.Image != "divisor:local" {
			continue
		}
		c := container{Name: name, Command: service.Command, Env: []variable{extra}}
		for key, value := range service.Environment {
			c.Env = append(c.Env, variable{key, hosts.Replace(value)})
			if value == ":8080" {
				c.Readiness.Get.Path = "/readyz"
			}
		}
		checkVariables(t, c)
		m := manifest{Kind: "Deployment"}
		if name == "topics" {
			m.Kind = "Job"
		}
		m.Spec.Template.Spec.Containers = []container{c}
		r = append(r, m)
	}
	return r
}

func TestComposeServicesPutASimulatedMarketOnTheBoardAndSendTraces(t *testing.T) {
	var traced atomic.Bool
	jaeger := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/v1/traces" {
			t.Errorf("Jaeger would refuse %s", r.URL.Path)
		}
		traced.Store(true)
	}))
	t.Cleanup(jaeger.Close)
	hosts := strings.NewReplacer("kafka:19092", strings.Join(e2e.Brokers(t), ","), "http://jaeger:4318", jaeger.URL, "/var/lib/divisor/files", t.TempDir())
	k := kubelet{t: t, release: composed(t, hosts, variable{"DIVISOR_TOPIC_PREFIX", "compose-" + rand.Text()[:8] + "."})}
	k.runJob()
	board := k.startDeployments()["board"]
	eventually(t, func() error {
		body, err := board.get(boardIndices, "localhost:8080", "")
		if !strings.Contains(body, "PX1GR") || !traced.Load() {
			return errors.Join(err, fmt.Errorf("traced: %t; the board lists %s", traced.Load(), body))
		}
		return nil
	})
}

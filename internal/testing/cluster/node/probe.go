package node

import (
	"context"
	"fmt"
	"io"
	"iter"
	"net/http"
	"time"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
)

// probe sends each change of the container's readiness, and why it must be killed, until the context ends.
// The other probes begin once the startup probe has passed. A container without probes is never ready, as a job's need not be.
func (c *container) probe(ctx context.Context, ready chan<- bool, dead chan<- error) {
	for err := range c.verdicts(ctx, c.StartupProbe) {
		if err != nil {
			dead <- fmt.Errorf("failed its startup probe: %w", err)
			return
		}
		break
	}
	go func() {
		for err := range c.verdicts(ctx, c.LivenessProbe) {
			if err != nil {
				dead <- fmt.Errorf("failed its liveness probe: %w", err)
				return
			}
		}
	}()
	wasReady := false
	for err := range c.verdicts(ctx, c.ReadinessProbe) {
		isReady := err == nil
		if isReady == wasReady {
			continue
		}
		wasReady = isReady
		select {
		case ready <- isReady:
		case <-ctx.Done():
		}
	}
}

// verdicts asks a probe at its period. It yields nil for each success, and each failure from the threshold on.
func (c *container) verdicts(ctx context.Context, probe *kube.Probe) iter.Seq[error] {
	return func(yield func(error) bool) {
		failures := 0
		for probe != nil && ctx.Err() == nil {
			err := c.ask(ctx, probe)
			failures++
			if err == nil {
				failures = 0
			}
			isVerdict := err == nil || failures >= probe.FailureThreshold
			if isVerdict && !yield(err) {
				return
			}
			_ = topics.Sleep(ctx, time.Duration(probe.PeriodSeconds)*time.Second) // the loop sees the context's end
		}
	}
}

func (c *container) ask(ctx context.Context, probe *kube.Probe) error {
	address := c.pod.address.Load()
	if address == nil || probe.HTTPGet.Port != c.Ports[0].Name {
		return fmt.Errorf("nothing listens on the port %q", probe.HTTPGet.Port)
	}
	ctx, cancel := context.WithTimeout(ctx, time.Duration(probe.TimeoutSeconds)*time.Second)
	defer cancel()
	status, body, err := get(ctx, *address, probe.HTTPGet.Path)
	if err == nil && status >= http.StatusBadRequest {
		return fmt.Errorf("%s answers %d: %s", probe.HTTPGet.Path, status, body)
	}
	return err
}

func get(ctx context.Context, address, path string) (status int, body string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+path, nil)
	if err != nil {
		return 0, "", err
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return response.StatusCode, string(text), err
}

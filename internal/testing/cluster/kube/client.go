// Package kube runs a Kubernetes control plane on loopback, and talks to it over plain HTTP.
//
// Its types have only the fields that the tests read, which keeps Kubernetes' libraries out of the module.
package kube

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
)

// Client is the cluster's administrator. It takes a warning for an error.
type Client struct {
	url   string
	token string
	http  *http.Client
}

// Refusal is the API server's answer to a request that it did not carry out.
type Refusal struct {
	Code    int
	Message string
}

func (r *Refusal) Error() string { return fmt.Sprintf("%d: %s", r.Code, r.Message) }

// IsRefusal reports whether an error is a refusal with that HTTP status.
func IsRefusal(err error, code int) bool {
	refusal, ok := errors.AsType[*Refusal](err)
	return ok && refusal.Code == code
}

// Object is any JSON object.
type Object = map[string]any

// Get reads an object or a list into a value.
func (c *Client) Get(ctx context.Context, path string, into any) error {
	body, err := c.open(ctx, http.MethodGet, path, nil)
	if err != nil {
		return err
	}
	defer body.Close()
	return json.NewDecoder(body).Decode(into)
}

// Send makes a request whose answer does not matter. A PATCH is a strategic merge.
func (c *Client) Send(ctx context.Context, method, path string, object any) error {
	body, err := c.open(ctx, method, path, object)
	if err != nil {
		return err
	}
	defer body.Close()
	_, err = io.Copy(io.Discard, body)
	return err
}

// WatchPods gives every pod of the cluster, and then each change, until the context ends or the server hangs up.
func (c *Client) WatchPods(ctx context.Context, each func(pod *Pod, isGone bool)) error {
	body, err := c.open(ctx, http.MethodGet, "/api/v1/pods?watch=true&timeoutSeconds=86400", nil)
	if err != nil {
		return err
	}
	defer body.Close()
	events := json.NewDecoder(body)
	for {
		var event struct {
			Type   string
			Object Pod
		}
		if err := events.Decode(&event); err != nil {
			return fmt.Errorf("watching the pods: %w", err)
		}
		each(&event.Object, event.Type == "DELETED")
	}
}

func (c *Client) open(ctx context.Context, method, path string, object any) (io.ReadCloser, error) {
	var sent bytes.Buffer
	if object != nil {
		if err := json.NewEncoder(&sent).Encode(object); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, &sent)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", "application/json")
	if method == http.MethodPatch {
		request.Header.Set("Content-Type", "application/strategic-merge-patch+json")
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, err
	}
	isDone := response.StatusCode < http.StatusMultipleChoices
	warning := response.Header.Get("Warning")
	if isDone && warning == "" {
		return response.Body, nil
	}
	defer response.Body.Close()
	if isDone {
		return nil, fmt.Errorf("%s %s: the API server warns: %s", method, path, warning)
	}
	refusal := &Refusal{Code: response.StatusCode, Message: response.Status}
	_ = json.NewDecoder(response.Body).Decode(refusal) // a failing /readyz answers in plain text
	return nil, fmt.Errorf("%s %s: %w", method, path, refusal)
}

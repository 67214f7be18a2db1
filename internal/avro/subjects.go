package avro

import (
	"context"
	"errors"
	"net/http"

	"github.com/twmb/franz-go/pkg/sr"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/envelope"
)

// Prepare returns an error if the registry would not give a topic's records a schema's ID. The record may be empty.
//
// A stage learns the deployment's version only from its input, so the schema of any version will do. Where the subject
// has none, it registers that of the first, which every release can read.
func (c *Codec) Prepare(ctx context.Context, topic string, record any) error {
	t, _, err := newestTypeOf(record)
	if err != nil || c.options.Registry == nil {
		return err
	}
	forms, err := t.Forms()
	if err != nil {
		return err
	}
	for _, form := range forms {
		if _, err := c.find(ctx, topic+"-value", form); err == nil {
			return nil
		}
	}
	_, err = c.Append(ctx, nil, topic, record)
	return err
}

// identify returns the ID of a type's schema under a subject, and registers the schema if it must and may.
func (c *Codec) identify(ctx context.Context, subject string, t *envelope.Type) (int, error) {
	id, err := c.find(ctx, subject, t)
	switch {
	case err == nil:
		return id, nil
	case !c.options.LookupOnly:
		id, err = c.options.Registry.RegisterSchema(ctx, subject, sr.Schema{Schema: t.Text}, -1, -1)
		return id, unavailable("registering the schema of "+subject, err)
	case statusOf(err) == http.StatusNotFound:
		return 0, unavailable("this release's schema must first be registered under "+subject, err)
	}
	return 0, unavailable("looking up the schema of "+subject, err)
}

// find returns the ID of a version of a subject that differs from a type's schema in its docs at most.
// A registry takes a reworded doc for another schema, and releases do reword them.
func (c *Codec) find(ctx context.Context, subject string, t *envelope.Type) (int, error) {
	found, missing := c.options.Registry.LookupSchema(ctx, subject, sr.Schema{Schema: t.Text})
	if statusOf(missing) != http.StatusNotFound {
		return found.ID, missing
	}
	versions, err := c.options.Registry.Schemas(ctx, subject)
	if err != nil {
		return 0, err
	}
	want := t.Schema.Text(avsc.Bare)
	for _, registered := range versions {
		schema, err := avsc.Parse(registered.Schema.Schema)
		if err == nil && schema.Text(avsc.Bare) == want {
			return registered.ID, nil
		}
	}
	return 0, missing
}

// statusOf returns the HTTP status of a registry's refusal, and 0 for any other error.
func statusOf(err error) int {
	if answer, is := errors.AsType[*sr.ResponseError](err); is {
		return answer.StatusCode
	}
	return 0
}

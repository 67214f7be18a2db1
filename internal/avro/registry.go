package avro

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/twmb/franz-go/pkg/sr"
)

// ErrUnavailable says that the schema registry could not answer, or would not. The record is not at fault:
// try again, and never reject it.
var ErrUnavailable = errors.New("the schema registry is unavailable")

// schemaReferences bounds the calls that one writer's schema can cause.
const schemaReferences = 32

func (c *Codec) identify(ctx context.Context, subject, text string) (int, error) {
	schema := sr.Schema{Schema: text}
	if !c.options.LookupOnly {
		id, err := c.options.Registry.RegisterSchema(ctx, subject, schema, -1, -1)
		return id, unavailable("registering the schema of "+subject, err)
	}
	found, err := c.options.Registry.LookupSchema(ctx, subject, schema)
	if answer, is := errors.AsType[*sr.ResponseError](err); is && answer.StatusCode == http.StatusNotFound {
		return 0, unavailable("this release's schema must first be registered under "+subject, err)
	}
	return found.ID, unavailable("looking up the schema of "+subject, err)
}

func (c *Codec) fetch(ctx context.Context, id int) ([]string, error) {
	schema, err := c.options.Registry.SchemaByID(ctx, id)
	// Only the registry's own code counts: a bare 404 may be a proxy's, or come from a wrong URL.
	if answer, is := errors.AsType[*sr.ResponseError](err); is && answer.ErrorCode == sr.ErrSchemaNotFound.Code {
		return nil, errors.New("the schema registry does not know it")
	}
	if err != nil {
		return nil, unavailable("fetching it", err)
	}
	return c.withReferences(ctx, schema, map[sr.SchemaReference]bool{})
}

func (c *Codec) withReferences(ctx context.Context, schema sr.Schema, seen map[sr.SchemaReference]bool) (texts []string, err error) {
	if schema.Type != sr.TypeAvro {
		return nil, fmt.Errorf("it is %s, not Avro", schema.Type)
	}
	for _, reference := range schema.References {
		if seen[reference] {
			continue
		}
		seen[reference] = true
		if len(seen) > schemaReferences {
			return nil, fmt.Errorf("it refers to more than %d others", schemaReferences)
		}
		other, err := c.options.Registry.SchemaByVersion(sr.WithParams(ctx, sr.ShowDeleted), reference.Subject, reference.Version)
		if err != nil {
			return nil, unavailable("fetching "+reference.Subject, err)
		}
		more, err := c.withReferences(ctx, other.Schema, seen)
		if err != nil {
			return nil, err
		}
		texts = append(texts, more...)
	}
	return append(texts, schema.Schema), nil
}

func unavailable(doing string, err error) error {
	if err == nil {
		return nil
	}
	if answer, is := errors.AsType[*sr.ResponseError](err); is {
		return fmt.Errorf("%w: %s: status %d: %.200q", ErrUnavailable, doing, answer.StatusCode, answer.Error())
	}
	return fmt.Errorf("%w: %s: %w", ErrUnavailable, doing, err)
}

package avro

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"github.com/divisor-index/divisor/internal/avro/envelope"
)

// ErrUnavailable says that the schema registry could not answer, or would not. The record is not at fault:
// try again, and never reject it.
var ErrUnavailable = errors.New("the schema registry is unavailable")

var errUnknown = errors.New("the schema registry does not know it")

const (
	// schemaReferences bounds the calls that one writer's schema can cause.
	schemaReferences = 32

	// A schema that cannot be had is not asked for again for a time, which doubles with each answer. It starts short
	// because a replica of the registry may only be lagging, and a feed's records are rejected meanwhile.
	firstMemory   = 100 * time.Millisecond
	longestMemory = 10 * time.Second
	// rememberedMisses bounds how many such schemas are kept in mind.
	rememberedMisses = 4096
)

// fetcher gets writers' schemas from a registry. It is safe for concurrent use.
type fetcher struct {
	client   *sr.Client
	apicurio *sr.Client // for Apicurio's own API; nil unless client speaks to its Confluent-compatible one

	mu     sync.Mutex
	misses map[envelope.Reference]miss
}

// miss is the registry's last answer about a schema that cannot be had.
type miss struct {
	why    error
	at     time.Time
	memory time.Duration
}

func newFetcher(client *sr.Client) (f *fetcher, err error) {
	f = &fetcher{client: client, misses: map[envelope.Reference]miss{}}
	address := client.OptValue(sr.URLs).([]string)[0]
	if root, _, found := strings.Cut(address, "/apis/ccompat/"); found {
		own := []sr.ClientOpt{sr.URLs(root + "/apis/registry/v2"), sr.DefaultSchemaContext(".")}
		f.apicurio, err = sr.NewClient(slices.Concat(client.Opts(), own)...)
	}
	return f, err
}

// lookup implements envelope.Lookup.
func (f *fetcher) lookup(ctx context.Context, schema envelope.Reference) ([]string, error) {
	f.mu.Lock()
	last := f.misses[schema]
	f.mu.Unlock()
	if time.Since(last.at) < last.memory {
		return nil, last.why
	}
	texts, err := f.fetch(ctx, schema)
	if err != nil && !errors.Is(err, ErrUnavailable) {
		f.remember(schema, miss{why: err, at: time.Now(), memory: min(max(firstMemory, 2*last.memory), longestMemory)})
	}
	return texts, err
}

func (f *fetcher) remember(schema envelope.Reference, answer miss) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.misses) >= rememberedMisses {
		clear(f.misses)
	}
	f.misses[schema] = answer
}

func (f *fetcher) fetch(ctx context.Context, reference envelope.Reference) ([]string, error) {
	if reference.Kind == envelope.GlobalID && f.apicurio == nil {
		return nil, errors.New("only Apicurio has such IDs, and the registry's URL is not under its /apis/ccompat/")
	}
	schema, err := f.ask(ctx, func() (sr.Schema, error) { return f.get(ctx, reference) })
	if err != nil {
		return nil, err
	}
	return f.withReferences(ctx, schema, map[sr.SchemaReference]bool{})
}

func (f *fetcher) get(ctx context.Context, reference envelope.Reference) (sr.Schema, error) {
	switch {
	case reference.Kind == envelope.GUID:
		found, err := f.client.SchemaByGUID(ctx, reference.String())
		return found.Schema, err
	case reference.Kind == envelope.GlobalID:
		whole := sr.WithParams(ctx, sr.RawParams(url.Values{"dereference": {"true"}}))
		return f.getFromApicurio(whole, fmt.Sprint("/ids/globalIds/", reference.Number))
	case reference.Kind == envelope.ContentID && f.apicurio != nil:
		// The compatible API has content IDs by default, but can be set to have global ones.
		return f.getFromApicurio(ctx, fmt.Sprint("/ids/contentIds/", reference.Number))
	}
	return f.client.SchemaByID(ctx, int(reference.Number))
}

func (f *fetcher) getFromApicurio(ctx context.Context, path string) (sr.Schema, error) {
	var text []byte
	err := f.apicurio.Do(ctx, http.MethodGet, path, nil, &text)
	return sr.Schema{Schema: string(text)}, err
}

// ask makes a request, and tells a schema that the registry lacks from a registry that is away.
//
// A plain 404 may be a proxy's, or come from a wrong URL. It may also be how this registry answers such a request,
// as one without GUIDs does. So it counts if the registry shows itself, and then gives the same answer again.
func (f *fetcher) ask(ctx context.Context, request func() (sr.Schema, error)) (sr.Schema, error) {
	schema, err := request()
	if saysUnknown(err) {
		return schema, errUnknown
	}
	if !turnedDown(err) || !f.present(ctx) {
		return schema, unavailable("fetching it", err)
	}
	schema, err = request()
	if turnedDown(err) {
		return schema, errUnknown
	}
	return schema, unavailable("fetching it", err)
}

// present reports whether a registry answers at the URL. The request needs no other privilege than any fetch.
func (f *fetcher) present(ctx context.Context) bool {
	_, err := f.client.SchemaByID(ctx, math.MaxInt32)
	return err == nil || saysUnknown(err)
}

// saysUnknown reports whether an error has a registry's own code for a subject, version or schema that it lacks.
func saysUnknown(err error) bool {
	answer, is := errors.AsType[*sr.ResponseError](err)
	return is && answer.ErrorCode/100 == http.StatusNotFound
}

// turnedDown reports whether an answer faults the request itself, and not the caller's rights or the server's state.
func turnedDown(err error) bool {
	return slices.Contains([]int{http.StatusBadRequest, http.StatusNotFound, http.StatusUnprocessableEntity}, statusOf(err))
}

func (f *fetcher) withReferences(ctx context.Context, schema sr.Schema, seen map[sr.SchemaReference]bool) (texts []string, err error) {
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
		other, err := f.ask(ctx, func() (sr.Schema, error) {
			found, err := f.client.SchemaByVersion(sr.WithParams(ctx, sr.ShowDeleted), reference.Subject, reference.Version)
			return found.Schema, err
		})
		if err != nil {
			return nil, fmt.Errorf("it refers to %.200q: %w", reference.Subject, err)
		}
		more, err := f.withReferences(ctx, other, seen)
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
	if status := statusOf(err); status != 0 {
		return fmt.Errorf("%w: %s: status %d: %.200q", ErrUnavailable, doing, status, err.Error())
	}
	return fmt.Errorf("%w: %s: %w", ErrUnavailable, doing, err)
}

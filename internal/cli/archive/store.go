package archive

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/publish/daily"
	"github.com/divisor-index/divisor/internal/publish/daily/bucket"
)

// store holds the files of a continuous export. A file appears whole or not at all.
type store interface {
	// get fails with fs.ErrNotExist if there is no such file.
	get(ctx context.Context, name string) ([]byte, error)
	// add fails with fs.ErrExist if there is one.
	add(ctx context.Context, name string, data []byte) error
	replace(ctx context.Context, name string, data []byte) error
}

// openStore takes a folder or s3://bucket/prefix, and returns a name for it that holds no parameters.
func openStore(ctx context.Context, place string) (files store, name string, err error) {
	if !strings.Contains(place, "://") {
		return folderStore(place), place, nil
	}
	opened, prefix, err := bucket.OpenBucket(ctx, place)
	name, _, _ = strings.Cut(place, "?")
	return bucketStore{opened, prefix}, name, err
}

func readBounded(from io.ReadCloser) ([]byte, error) {
	defer from.Close()
	data, err := io.ReadAll(io.LimitReader(from, limits.SegmentFileBytes+1))
	if len(data) > limits.SegmentFileBytes {
		return nil, fmt.Errorf("it has over %d bytes", limits.SegmentFileBytes)
	}
	return data, err
}

type folderStore string

func (f folderStore) path(name string) string {
	return filepath.Join(string(f), filepath.FromSlash(name))
}

func (f folderStore) get(_ context.Context, name string) ([]byte, error) {
	file, err := os.Open(f.path(name))
	if err != nil {
		return nil, err
	}
	return readBounded(file)
}

// add links a synced file to its name, since a rename would replace what another exporter has put there.
func (f folderStore) add(ctx context.Context, name string, data []byte) error {
	hidden := path.Join(path.Dir(name), "."+rand.Text()+".tmp")
	if err := f.replace(ctx, hidden, data); err != nil {
		return err
	}
	err := os.Link(f.path(hidden), f.path(name))
	return errors.Join(err, os.Remove(f.path(hidden)), daily.SyncFolder(filepath.Dir(f.path(name))))
}

func (f folderStore) replace(ctx context.Context, name string, data []byte) error {
	return daily.Folder(f).Put(ctx, name, data)
}

type bucketStore struct {
	bucket *blob.Bucket
	prefix string
}

func (b bucketStore) get(ctx context.Context, name string) ([]byte, error) {
	reader, err := b.bucket.NewReader(ctx, path.Join(b.prefix, name), nil)
	if gcerrors.Code(err) == gcerrors.NotFound {
		return nil, fs.ErrNotExist
	}
	if err != nil {
		return nil, err
	}
	return readBounded(reader)
}

func (b bucketStore) add(ctx context.Context, name string, data []byte) error {
	err := b.bucket.WriteAll(ctx, path.Join(b.prefix, name), data, &blob.WriterOptions{ContentType: "application/avro", IfNotExist: true})
	if gcerrors.Code(err) == gcerrors.FailedPrecondition {
		return fs.ErrExist
	}
	return err
}

func (b bucketStore) replace(ctx context.Context, name string, data []byte) error {
	return b.bucket.WriteAll(ctx, path.Join(b.prefix, name), data, &blob.WriterOptions{ContentType: "application/json"})
}

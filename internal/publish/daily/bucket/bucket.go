// Package bucket opens the place where daily files or an export go: a folder, or an S3-compatible bucket.
// No stage but closing-publisher imports it, since the AWS SDK is large.
package bucket

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	smithyhttp "github.com/aws/smithy-go/transport/http"
	"gocloud.dev/blob"
	_ "gocloud.dev/blob/s3blob" // the scheme s3

	"github.com/divisor-index/divisor/internal/publish/daily"
)

// Open takes a folder, which it makes if need be, or s3://bucket/prefix with gocloud.dev's parameters, such as
// region, endpoint and use_path_style. Credentials come from where the AWS SDK looks. It does not call the bucket.
func Open(ctx context.Context, place string) (daily.Store, error) {
	if !strings.Contains(place, "://") {
		return daily.Folder(place), os.MkdirAll(place, 0o777)
	}
	bucket, prefix, err := OpenBucket(ctx, place)
	if err != nil {
		return nil, err
	}
	return store{bucket, prefix}, nil
}

// OpenBucket is Open for a URL. It returns the bucket itself, and the prefix of the names in it.
func OpenBucket(ctx context.Context, place string) (bucket *blob.Bucket, prefix string, err error) {
	// No message repeats a URL before it is known to hold no password.
	address, err := url.Parse(place)
	switch {
	case err != nil || address.Scheme != "s3" || address.Host == "":
		return nil, "", errors.New("give a folder, or s3://bucket/prefix?region=REGION")
	case strings.Contains(place, "@"):
		return nil, "", errors.New("credentials have no place in the URL: use AWS_SHARED_CREDENTIALS_FILE, or a role")
	}
	query := address.Query()
	if query.Has("endpoint") && !query.Has("request_checksum_calculation") {
		// Many S3-compatible stores lack the trailing checksums that the SDK would send.
		query.Set("request_checksum_calculation", "when_required")
	}
	if query.Has("endpoint") && !query.Has("response_checksum_validation") {
		query.Set("response_checksum_validation", "when_required") // or the SDK logs each answer that has none
	}
	bucket, err = blob.OpenBucket(ctx, "s3://"+address.Host+"?"+query.Encode())
	if err != nil {
		// The outer error quotes the URL whole, with any parameter that should not be there.
		return nil, "", fmt.Errorf("opening the bucket %s: %w", address.Host, cause(err))
	}
	var client *s3.Client
	if !bucket.As(&client) {
		return nil, "", fmt.Errorf("the bucket %s has no S3 client", address.Host)
	}
	ensureChecksums(client)
	return bucket, strings.Trim(address.Path, "/"), nil
}

// ensureChecksums makes a client that sends none of the SDK's checksums send Content-MD5, which S3-compatible stores
// have always taken. A bucket under Object Lock refuses an object or a part that has neither.
func ensureChecksums(client *s3.Client) {
	options := client.Options()
	if options.RequestChecksumCalculation != aws.RequestChecksumCalculationWhenRequired {
		return
	}
	// gocloud.dev takes no options for the client that it makes from a URL.
	*client = *s3.New(options, s3.WithAPIOptions(smithyhttp.AddContentChecksumMiddleware))
}

func cause(err error) error {
	if inner := errors.Unwrap(err); inner != nil {
		return inner
	}
	return err
}

type store struct {
	bucket *blob.Bucket
	prefix string
}

// Put relies on S3, where an object appears whole or not at all.
func (s store) Put(ctx context.Context, name string, data []byte) error {
	return s.bucket.WriteAll(ctx, path.Join(s.prefix, name), data, &blob.WriterOptions{ContentType: "text/csv; charset=utf-8"})
}

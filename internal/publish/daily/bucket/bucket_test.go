package bucket

import (
	"bytes"
	"crypto/md5"
	"encoding/base64"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

// isolate keeps the AWS SDK from the host's files and from the instance metadata service.
func isolate(t *testing.T) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	none := filepath.Join(t.TempDir(), "none")
	t.Setenv("AWS_CONFIG_FILE", none)
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", none)
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	t.Setenv("AWS_ACCESS_KEY_ID", "test")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "test")
}

// checksummed plays a store under Object Lock, which needs a checksum with each object and part, and which like many
// knows only Content-MD5.
func checksummed(t *testing.T, r *http.Request) bool {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		t.Error(err)
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	sum := md5.Sum(body)
	return r.Header.Get("Content-MD5") == base64.StdEncoding.EncodeToString(sum[:]) && r.Header.Get("X-Amz-Trailer") == ""
}

func TestALockedBucketTakesFilesUnderItsPrefix(t *testing.T) {
	isolate(t)
	backend := s3mem.New()
	if err := backend.CreateBucket("indices"); err != nil {
		t.Fatal(err)
	}
	fake := gofakes3.New(backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodPut && r.Method != http.MethodPost {
			t.Errorf("%s %s needs more than the right to put objects", r.Method, r.URL)
		}
		if r.Method == http.MethodPut && !checksummed(t, r) {
			http.Error(w, "<Error><Code>InvalidRequest</Code></Error>", http.StatusBadRequest)
			return
		}
		fake.ServeHTTP(w, r)
	}))
	defer server.Close()
	query := "?region=eu-west-3&use_path_style=true&endpoint=" + server.URL

	store, err := Open(t.Context(), "s3://indices/daily/live/"+query)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{strings.Repeat("large enough for several parts\n", 600_000), "a,b\n"} {
		if err := store.Put(t.Context(), "cac/2026-03-02/r0/coming.csv", []byte(text)); err != nil {
			t.Fatal(err)
		}
		object, err := backend.GetObject("indices", "daily/live/cac/2026-03-02/r0/coming.csv", nil)
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := io.ReadAll(object.Contents); string(got) != text {
			t.Errorf("the object has %d bytes, from %.20q; want %d", len(got), got, len(text))
		}
	}

	missing, err := Open(t.Context(), "s3://missing"+query)
	if err != nil {
		t.Fatal(err)
	}
	if err := missing.Put(t.Context(), "a.csv", []byte("a\n")); err == nil || !strings.Contains(err.Error(), "NoSuchBucket") {
		t.Errorf("a bucket that is not there gave %v", err)
	}
}

func TestFolder(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "new")
	store, err := Open(t.Context(), folder)
	if err == nil {
		err = store.Put(t.Context(), "cac/a.csv", []byte("a\n"))
	}
	if got, _ := os.ReadFile(filepath.Join(folder, "cac", "a.csv")); err != nil || string(got) != "a\n" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := Open(t.Context(), filepath.Join(folder, "cac", "a.csv")); err == nil {
		t.Error("a file was taken for a folder")
	}
}

func TestWrongURLsAreRefusedWithoutTheirSecrets(t *testing.T) {
	isolate(t)
	for _, place := range []string{
		"gs://key:hunter2@indices", "s3://", "s3://key:hunter2@indices", "s3://key:hunter2/x@indices", "s3://indices?secret=hunter2",
	} {
		if _, err := Open(t.Context(), place); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gave %v", place, err)
		}
	}
}

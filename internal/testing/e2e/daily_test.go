package e2e_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// fickleBucket is an S3 bucket on loopback that refuses manifests until it is mended.
type fickleBucket struct {
	*s3mem.Backend
	mended    atomic.Bool
	manifests chan string // each that was refused or stored
}

// startBucket points the stage binaries at the bucket, and keeps the AWS SDK from the host's files and its metadata service.
func startBucket(t *testing.T) *fickleBucket {
	b := &fickleBucket{Backend: s3mem.New(), manifests: make(chan string, 1000)}
	if err := b.CreateBucket("indices"); err != nil {
		t.Fatal(err)
	}
	fake := gofakes3.New(b.Backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case !strings.HasSuffix(r.URL.Path, "/manifest.csv"):
			fake.ServeHTTP(w, r)
		case b.mended.Load():
			fake.ServeHTTP(w, r)
			b.manifests <- r.URL.Path
		default:
			w.WriteHeader(http.StatusForbidden)
			b.manifests <- "refused"
		}
	}))
	t.Cleanup(server.Close)
	none := filepath.Join(t.TempDir(), "none")
	for name, value := range map[string]string{
		"DIVISOR_FILES":     "s3://indices/live?region=local&use_path_style=true&endpoint=" + server.URL,
		"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_CONFIG_FILE": none, "AWS_SHARED_CREDENTIALS_FILE": none, "AWS_PROFILE": "", "AWS_DEFAULTS_MODE": "",
	} {
		t.Setenv(name, value)
	}
	return b
}

func (b *fickleBucket) await(t *testing.T, suffix string) {
	t.Helper()
	for deadline := time.After(e2e.Patience); ; {
		select {
		case manifest := <-b.manifests:
			if strings.HasSuffix(manifest, suffix) {
				return
			}
		case <-deadline:
			t.Fatalf("no manifest was %s", suffix)
		}
	}
}

func TestTheBucketGetsTheFilesOfAReplayAfterAnOutageAndARestart(t *testing.T) {
	input := []string{"--pipeline", "cac", "--data", e2e.LoadCase(t, "dividends").Data()}
	out := t.TempDir()
	e2e.MustDivisor(t, append([]string{"run", "--daily-files", "--out", out}, input...)...)
	want, _ := filepath.Glob(filepath.Join(out, "*", "cac", "*", "r0", "*.csv"))
	if len(want) == 0 {
		t.Fatal("the replay wrote no daily files")
	}
	key := func(file string) string {
		return "live" + filepath.ToSlash(file)[strings.LastIndex(filepath.ToSlash(file), "/cac/"):]
	}
	lastDay := filepath.Base(filepath.Dir(filepath.Dir(want[len(want)-1])))

	bucket, d := startBucket(t), e2e.Deploy(t, topology.Layout{TradesPartitions: 1, FamilyPartitions: 1})
	stop := d.StartProcesses("--clock", "events")
	e2e.MustDivisor(t, append(append([]string{"load", "--market"}, input...), d.Flags()...)...)
	bucket.await(t, "refused")
	e2e.Await(d, core.Closes, func(closes []schemas.Close) bool { return closes[len(closes)-1].Date.String() == lastDay })
	stop()

	bucket.mended.Store(true)
	d.StartProcesses("--clock", "events")
	bucket.await(t, lastDay+"/r0/manifest.csv")
	for _, file := range want {
		object, err := bucket.GetObject("indices", key(file), nil)
		if err != nil {
			t.Fatal(err)
		}
		got, _ := io.ReadAll(object.Contents)
		if text, err := os.ReadFile(file); err != nil || !bytes.Equal(got, text) {
			t.Errorf("%s: %v\n got %s\nwant %s", key(file), err, got, text)
		}
	}
}

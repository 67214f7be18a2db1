package e2e_test

import (
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/cli/standby"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

func (s *sites) verify(place string) (entries int64, err error) {
	chain, err := archive.OpenChain(s.t.Context(), place)
	s.must(err)
	_, entries, err = chain.Verify(s.t.Context())
	return entries, err
}

func (s *sites) wantWholeJournal(place string) {
	s.t.Helper()
	entries, err := s.verify(place)
	if want := len(e2e.Read[message.Entry](s.first, core.Journal)); err != nil || entries != int64(want) {
		s.t.Errorf("the export has %d entries of %d: %v", entries, want, err)
	}
}

func TestAContinuousExportShowsEveryDamageAndOutlivesACrash(t *testing.T) {
	s := newSites(t, version.Newest)
	dir := t.TempDir()
	const head, middle, last = "head.json", "000000/0000000002.avro", "000000/0000000003.avro"
	var heads [][]byte
	for i := range 3 {
		s.trade(s.first, 3*i, 3*i+3)
		s.export(s.first, dir)
		text, err := os.ReadFile(filepath.Join(dir, head))
		s.must(err)
		heads = append(heads, text)
	}
	s.wantWholeJournal(dir)
	damaged := func(name string, change func(string) string) string {
		copied := t.TempDir()
		s.must(os.CopyFS(copied, os.DirFS(dir)))
		text, err := os.ReadFile(filepath.Join(copied, name))
		s.must(err)
		s.must(os.Remove(filepath.Join(copied, name)))
		if change != nil {
			s.must(os.WriteFile(filepath.Join(copied, name), []byte(change(string(text))), 0o644))
		}
		return copied
	}
	toHeader := func(text string) string { return text[:strings.Index(text, text[len(text)-16:])+16] } // still a sound container
	for _, c := range []struct{ place, says string }{
		{damaged(middle, nil), middle + " is missing"},
		{damaged(last, nil), last + " is missing"},
		{damaged(head, nil), "head.json is missing"},
		{damaged(middle, toHeader), last + " does not follow " + middle},
		{damaged(last, toHeader), last + " was changed"},
		{damaged(last, func(text string) string { return text[:len(text)-20] }), "cut short"},
		{damaged(head, func(string) string { return `{"format": 2}` }), "names no journal"},
	} {
		_, err := s.verify(c.place)
		wantError(t, err, c.says)
	}

	// A standby takes nothing that is not borne out, and sees an earlier head.
	second := s.deploy(1)
	_, err := s.catchUp(second, standby.Origin{From: damaged("000000/0000000001.avro", toHeader)})
	wantError(t, err, "does not follow")
	_, err = s.catchUp(second, standby.Origin{From: dir})
	s.must(err)
	behind := damaged(head, func(string) string { return string(heads[1]) })
	_, err = s.catchUp(second, standby.Origin{From: behind})
	wantError(t, err, "it was cut short")

	// That is also what a crash between a segment and its head leaves. The exporter goes on, unless the segment is false.
	s.trade(s.first, 9, 12)
	s.export(s.first, behind)
	s.wantWholeJournal(behind)
	forged := damaged(last, toHeader)
	s.must(os.WriteFile(filepath.Join(forged, head), heads[1], 0o644))
	chain, err := archive.OpenChain(t.Context(), forged)
	s.must(err)
	exporter, err := archive.OpenExporter(t.Context(), s.first.Cluster, chain)
	s.must(err)
	defer exporter.Close()
	_, err = exporter.CatchUp(t.Context())
	wantError(t, err, "differs from the journal")
	_, err = archive.OpenExporter(t.Context(), second.Cluster, chain)
	wantError(t, err, "the export of another journal")
}

func TestTwoExportersShareABucket(t *testing.T) {
	none := filepath.Join(t.TempDir(), "none")
	for name, value := range map[string]string{
		"AWS_CONFIG_FILE": none, "AWS_SHARED_CREDENTIALS_FILE": none, "AWS_PROFILE": "", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test",
	} {
		t.Setenv(name, value)
	}
	s := newSites(t, version.Newest)
	backend := s3mem.New()
	s.must(backend.CreateBucket("indices"))
	server := httptest.NewServer(gofakes3.New(backend).Server())
	defer server.Close()
	place := "s3://indices/journal?region=eu-west-3&use_path_style=true&endpoint=" + server.URL
	chain, err := archive.OpenChain(t.Context(), place)
	s.must(err)
	slow, err := archive.OpenExporter(t.Context(), s.first.Cluster, chain)
	s.must(err)
	defer slow.Close()

	s.trade(s.first, 0, 3)
	origin := s.export(s.first, place)
	second := s.deploy(1)
	_, err = s.catchUp(second, origin)
	s.must(err)
	s.trade(s.first, 3, 6)
	_, err = slow.CatchUp(t.Context())
	s.must(err)
	s.wantWholeJournal(place)
	_, err = s.catchUp(second, origin) // which would fail, had the first segment been replaced
	s.must(err)
}

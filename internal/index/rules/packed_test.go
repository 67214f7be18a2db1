package rules_test

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
)

func TestALongFileTravelsPacked(t *testing.T) {
	long := parse(t, least+"#"+strings.Repeat("x", limits.RecordedPipelineBytes))
	if len(long.Source) > 10_000 || long.CheckVersion(version.First) == nil {
		t.Errorf("the source has %d bytes, and version 1 says %v", len(long.Source), long.CheckVersion(version.First))
	}
	first := parse(t, long.Source)
	first.Effective++
	second := parse(t, long.Source)
	if second.Digest != parse(t, least).Digest || second.Source != long.Source || second.Effective != 0 {
		t.Errorf("read again, it is %+v", second)
	}
	if second.CheckVersion(version.First) == nil || &first.Indices[0] != &second.Indices[0] {
		t.Error("version 1 takes a packed file, or two readers have each parsed it")
	}
}

func TestPackedFilesAreBounded(t *testing.T) {
	noise := make([]byte, limits.RecordedPipelineBytes)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	packed := parse(t, least+"#"+strings.Repeat("x", limits.RecordedPipelineBytes)).Source
	var bomb bytes.Buffer
	writer := gzip.NewWriter(&bomb)
	_, _ = writer.Write(bytes.Repeat([]byte(" "), limits.PipelineBytes+1))
	_ = writer.Close()
	for text, want := range map[string]string{
		least + "#" + base64.StdEncoding.EncodeToString(noise):     "once compressed, and the limit is 900000",
		"@gzip:" + base64.StdEncoding.EncodeToString(bomb.Bytes()): "longer than the limit",
		packed[:len(packed)-8]: "damaged",
		"@gzip:!":              "damaged",
	} {
		if _, err := rules.Parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q gives %v, not %q", text, err, want)
		}
	}
}

func TestPartitions(t *testing.T) {
	spread := parse(t, least+"partitions: [3, 0]\n")
	if len(spread.Partitions) != 2 || spread.Partitions[0] != 0 || spread.CheckVersion(version.First) == nil {
		t.Errorf("the partitions are %v, and version 1 says %v", spread.Partitions, spread.CheckVersion(version.First))
	}
	for _, wrong := range []string{"[]", "[1, 1]", "[1, 01]", "[-1]", "[256]", "4"} {
		if _, err := rules.Parse("f", []byte(least+"partitions: "+wrong)); err == nil || !strings.Contains(err.Error(), "partitions") {
			t.Errorf("%s gives %v", wrong, err)
		}
	}
}

func TestAFileTakesOtherPartitionsAndStaysOtherwiseTheSame(t *testing.T) {
	want := parse(t, least+"partitions: [1, 2]\n").Digest
	for _, text := range []string{
		least,
		least + "# no end of line",
		least + "#" + strings.Repeat("x", limits.RecordedPipelineBytes),
		"partitions: [0] # a comment\n" + least,
		"partitions:\r\n  - 4\r\n  - 5\r\n" + least,
		"partitions:\n- 4\n- 5\n" + least,
	} {
		got, err := parse(t, text).WithPartitions([]int32{1, 2})
		if err != nil || got.Digest != want {
			t.Errorf("%.40q gives another file, or %v", text, err)
		}
	}
}

package rules

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/base64"
	"io"
	"sync" //nolint:depguard // It guards only packedFiles, which no result depends on.
	"weak"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
)

// packedMark begins the Source of a file that is too long for a record. The rest is the file in gzip and then in base64.
// No pipeline file can begin so, since this is no valid YAML.
const packedMark = "@gzip:"

// sourceOf returns a file's text as the journal records it. Raw is what was given to Parse.
func (r *reader) sourceOf(text string, raw []byte) string {
	if len(text) <= limits.RecordedPipelineBytes && !isPacked(raw) {
		return text
	}
	r.needs = max(r.needs, version.Parts.Since)
	r.needsAt = r.fileName + ": a file of this length"
	packed := string(raw)
	if !isPacked(raw) {
		packed = pack(text)
	}
	if len(packed) > limits.RecordedPipelineBytes {
		r.fault(1, "the file has %d bytes once compressed, and the limit is %d: shorten its names and comments, or divide the family",
			len(packed), limits.RecordedPipelineBytes)
	}
	return packed
}

func isPacked(raw []byte) bool { return bytes.HasPrefix(raw, []byte(packedMark)) }

func pack(text string) string {
	var packed bytes.Buffer
	writer, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression) // The level is valid, and a buffer takes everything.
	_, _ = io.WriteString(writer, text)
	_ = writer.Close()
	return packedMark + base64.StdEncoding.EncodeToString(packed.Bytes())
}

// unpack returns the text of a packed file, or so much of it as shows that it is too long. Any other stays as it is.
func (r *reader) unpack(raw []byte) []byte {
	if !isPacked(raw) {
		return raw
	}
	var text []byte
	unpacker, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, bytes.NewReader(raw[len(packedMark):])))
	if err == nil {
		text, err = io.ReadAll(io.LimitReader(unpacker, limits.PipelineBytes+1))
	}
	if err != nil {
		r.fault(1, "the compressed file is damaged: %v", err)
		return nil
	}
	return text
}

// packedFiles holds the packed files that are in use. A process has many readers of each, such as the parts of a family,
// and parsing one takes seconds and far more memory than the result.
var packedFiles = struct {
	sync.Mutex
	byHash map[[sha256.Size]byte]weak.Pointer[Family]
}{byHash: map[[sha256.Size]byte]weak.Pointer[Family]{}}

// parseShared is parseText for a packed file. The results for equal arguments share their lists.
func parseShared(fileName string, raw []byte) (*Family, error) {
	hash := sha256.Sum256(append([]byte(fileName+"\n"), raw...))
	packedFiles.Lock()
	defer packedFiles.Unlock()
	shared := packedFiles.byHash[hash].Value()
	if shared == nil {
		var err error
		shared, err = parseText(fileName, raw)
		if err != nil {
			return nil, err
		}
		packedFiles.byHash[hash] = weak.Make(shared)
	}
	own := *shared
	own.shared = shared
	return &own, nil
}

// Package archive moves a deployment's journal, with the announcements of its families, to a folder of Avro
// container files and from there into empty topics. It also exports a journal continuously, as a chain of segments
// that package standby reads.
package archive

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/version"
)

const manifestName = "manifest.json"

// Manifest describes an export, and is written last. A container file has no end mark, so only this shows it whole.
type Manifest struct {
	Format           version.Number `json:"format"`            // the highest version of any record, so that no earlier release imports them in part
	TradesPartitions int32          `json:"trades_partitions"` // 0 if the journal has no market data yet
	Through          string         `json:"through,omitempty"` // all market data before this time are in the journal
	Announcements    File           `json:"announcements"`
	Journal          []File         `json:"journal"`
	LeftOut          int            `json:"left_out"` // records that the stages reject unread
}

// File is one container file.
type File struct {
	Name    string `json:"name"`
	Records int64  `json:"records"`
	SHA256  string `json:"sha256"`
	// Written says when each entry of a person was first written, by the number of records before it.
	Written map[int64]time.Time `json:"written,omitempty"`
}

// Entries returns the number of the journal's entries.
func (m *Manifest) Entries() (count int64) {
	for _, file := range m.Journal {
		count += file.Records
	}
	return count
}

func readManifest(dir string) (*Manifest, error) {
	path := filepath.Join(dir, manifestName)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is missing: the folder is no export, or the export did not finish; one with "+headName+" takes `divisor promote --from`", path)
	}
	m := new(Manifest)
	if err == nil {
		err = json.Unmarshal(text, m)
	}
	if err == nil && (m.Format < version.First || m.Format > version.Newest) {
		err = fmt.Errorf("it has format %d, and this release reads formats %d to %d", m.Format, version.First, version.Newest)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// create writes a new file through to the disk.
func create(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Sync(), file.Close())
}

func writeFile[T any](dir, name string, fill func(write func(*T) error) error) (File, error) {
	file, digest := File{Name: name}, sha256.New()
	err := create(filepath.Join(dir, name), func(to io.Writer) error {
		container, err := avro.NewContainerWriter[T](io.MultiWriter(to, digest), nil)
		if err != nil {
			return err
		}
		if err := fill(func(record *T) error { file.Records++; return container.Write(record) }); err != nil {
			return err
		}
		return container.Flush()
	})
	file.SHA256 = hex.EncodeToString(digest.Sum(nil))
	return file, err
}

// readFile gives a file's records, and fails at the end if they are not the manifest's.
func readFile[T any](dir string, file File, each func(*T) error) (err error) {
	if !filepath.IsLocal(file.Name) {
		return fmt.Errorf("%s names the file %.100q, which is not in its folder", manifestName, file.Name)
	}
	handle, err := os.Open(filepath.Join(dir, file.Name))
	if err != nil {
		return err
	}
	defer handle.Close()
	digest, count := sha256.New(), int64(0)
	container, err := avro.NewContainerReader[T](io.TeeReader(handle, digest))
	for err == nil {
		record := new(T)
		if err = container.Read(record); err == nil {
			count++
			err = each(record)
		}
	}
	if err != io.EOF { //nolint:errorlint // a wrapped one is a broken connection, and no end of the file
		return fmt.Errorf("%s: %w", handle.Name(), err)
	}
	if count != file.Records || hex.EncodeToString(digest.Sum(nil)) != file.SHA256 {
		return fmt.Errorf("%s is damaged or was changed: it has %d of %d records, or another checksum than in %s", handle.Name(), count, file.Records, manifestName)
	}
	return nil
}

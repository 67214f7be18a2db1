// Package daily makes a family's daily files. The parts of a message.Report go in, in order. With the last part of a date
// and revision a set of CSV files comes out, whose bytes depend on those parts alone.
//
// A set is stored one whole file at a time, and its manifest last: where there is a manifest, there is a whole set.
package daily

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/divisor-index/divisor/internal/stream/message"
)

// File is one file of a set, with its path from the top of the store.
type File struct {
	Path string
	Data []byte
}

// Store keeps files.
type Store interface {
	// Put makes a file appear whole or not at all, in place of any of that path. Once it returns, the file is durable.
	Put(ctx context.Context, path string, data []byte) error
}

// Save stores a set in its order, and stops at the first failure.
func Save(ctx context.Context, store Store, files []File) error {
	for _, file := range files {
		if err := store.Put(ctx, file.Path, file.Data); err != nil {
			return fmt.Errorf("writing the daily file %s: %w", file.Path, err)
		}
	}
	return nil
}

// Assembler joins parts. Those of different families may be interleaved. Its zero value is ready.
type Assembler struct {
	open       map[string]*set        // by family, or by origin if that is spread
	gatherings map[string][]gathering // of each spread family, oldest first
}

// Add takes the next part, and after the last returns the set. An error names a set that can never be whole;
// the assembler stays usable, and may at the same time return another set that is.
func (a *Assembler) Add(part *message.Report) (files []File, err error) {
	if !fs.ValidPath(part.Family) || part.Family == "." || strings.ContainsAny(part.Family, `/\:`) {
		return nil, fmt.Errorf("the family %.40q cannot name a folder", part.Family)
	}
	if a.open == nil {
		a.open = map[string]*set{}
		a.gatherings = map[string][]gathering{}
	}
	key := part.Family
	if part.Origin != nil {
		key = part.Origin.Key
	}
	s := a.open[key]
	folder := folderOf(part)
	if s != nil && (s.folder != folder || s.parts != part.Part) {
		err = fmt.Errorf("the daily files %s lack part %d", s.folder, s.parts)
		s = nil
	}
	delete(a.open, key)
	if s == nil && part.Part != 0 {
		if err == nil {
			err = fmt.Errorf("the daily files %s lack a part before part %d", folder, part.Part)
		}
		return nil, err
	}
	if s == nil {
		s = newSet(folder, part.Version)
	}
	s.add(part)
	if !part.Last {
		a.open[key] = s
		return nil, err
	}
	files, passed := a.finish(s, part)
	return files, errors.Join(err, passed)
}

// finish returns the files of a set that has had its last part, unless they wait for other origins.
func (a *Assembler) finish(s *set, last *message.Report) (files []File, err error) {
	s.addOpenings()
	if last.Origin != nil {
		s, err = a.gather(s, last)
	}
	if s == nil {
		return nil, err
	}
	return s.files(last), err
}

// Waiting reports whether some set has begun and not ended.
func (a *Assembler) Waiting() bool { return len(a.open)+len(a.gatherings) > 0 }

func folderOf(part *message.Report) string {
	return fmt.Sprintf("%s/%s/r%d", part.Family, part.Date, part.Revision)
}

// Writer saves each set as its last part comes, for a caller that has the parts in hand, as a replay does.
type Writer struct {
	Store Store
	Assembler
}

// Write takes the next part.
func (w *Writer) Write(ctx context.Context, part *message.Report) error {
	files, err := w.Add(part)
	if err != nil {
		return err
	}
	return Save(ctx, w.Store, files)
}

// Package starter holds a small pipeline and data folder that run as they are. A folder's name goes in; the files come out.
package starter

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

//go:embed files templates
var embedded embed.FS

// Write puts pipeline.yaml and the folder data into dir, with the indices of some templates.
// If either is there already, it writes nothing.
func Write(dir string, templates ...string) error {
	if err := checkTemplates(templates); err != nil {
		return err
	}
	if err := checkUnused(dir); err != nil {
		return err
	}
	files, err := fs.Sub(embedded, "files")
	if err != nil {
		return err
	}
	if err := os.CopyFS(dir, files); err != nil {
		return err
	}
	for _, name := range inOrder(templates) {
		if err := addTemplate(dir, name); err != nil {
			return err
		}
	}
	return nil
}

func checkUnused(dir string) error {
	for _, name := range []string{"pipeline.yaml", "data"} {
		path := filepath.Join(dir, name)
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s exists, and is not overwritten: choose another folder", path)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

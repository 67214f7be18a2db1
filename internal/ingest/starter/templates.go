package starter

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Templates returns the names of the templates. Each is a folder of templates/, whose files go at the end of the
// starter's own files of the same names, or are new. So templates combine.
func Templates() (names []string) {
	entries, _ := embedded.ReadDir("templates") // it is embedded
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func checkTemplates(names []string) error {
	for i, name := range names {
		if !slices.Contains(Templates(), name) {
			return fmt.Errorf("there is no template %.40q: choose from %s", name, strings.Join(Templates(), ", "))
		}
		if slices.Contains(names[:i], name) {
			return fmt.Errorf("the template %s is given twice", name)
		}
	}
	return nil
}

var sectionStart = regexp.MustCompile(`(?m)^[a-z]`)

// inOrder puts last a template that adds a section to the pipeline, since that ends the list of indices.
func inOrder(names []string) []string {
	var indicesOnly, withSection []string
	for _, name := range names {
		text, _ := embedded.ReadFile("templates/" + name + "/pipeline.yaml") // it is embedded
		if sectionStart.Match(text) {
			withSection = append(withSection, name)
		} else {
			indicesOnly = append(indicesOnly, name)
		}
	}
	return append(indicesOnly, withSection...)
}

func addTemplate(dir, name string) error {
	files, err := fs.Sub(embedded, "templates/"+name)
	if err != nil {
		return err
	}
	return fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := fs.ReadFile(files, path)
		if err != nil {
			return err
		}
		return appendTo(filepath.Join(dir, path), text)
	})
}

func appendTo(path string, text []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	return errors.Join(err, file.Close())
}

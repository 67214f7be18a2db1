package starter

import (
	"embed"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

//go:embed rules
var ruleFiles embed.FS

// Rules returns the names of the pipelines that come without data, for users who have their own.
func Rules() (names []string) {
	entries, _ := ruleFiles.ReadDir("rules") // it is embedded
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".yaml"))
	}
	return names
}

// WriteRules puts one of those pipelines and an empty folder data into dir. If either is there already, it writes nothing.
func WriteRules(dir, name string) error {
	if !slices.Contains(Rules(), name) {
		return fmt.Errorf("there are no rules %.40q: choose from %s", name, strings.Join(Rules(), ", "))
	}
	if err := checkUnused(dir); err != nil {
		return err
	}
	text, err := ruleFiles.ReadFile("rules/" + name + ".yaml")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Join(dir, "data"), 0o777); err != nil {
		return err
	}
	return appendTo(filepath.Join(dir, "pipeline.yaml"), text)
}

// Package pipelines holds the built-in index families. A name or a file's path goes in, a checked family comes out.
package pipelines

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
)

const extension = ".yaml"

//go:embed *.yaml
var builtIn embed.FS

// Names lists the built-in pipelines, sorted.
func Names() []string {
	names, _ := fs.Glob(builtIn, "*"+extension) // Only a bad pattern fails.
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, extension)
	}
	slices.Sort(names)
	return names
}

// Load returns the built-in pipeline of that name, or else the one in the file at that path.
func Load(nameOrPath string) (*rules.Family, error) {
	if text, err := builtIn.ReadFile(nameOrPath + extension); err == nil {
		return rules.Parse(nameOrPath+extension, text)
	}
	file, err := os.Open(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("pipeline %q is neither a file nor one of %s", nameOrPath, strings.Join(Names(), ", "))
	} else if err != nil {
		return nil, fmt.Errorf("reading the pipeline: %w", err)
	}
	defer func() { _ = file.Close() }()
	// Enough for Parse to see that a file is over the limit, even in UTF-16.
	text, err := io.ReadAll(io.LimitReader(file, 2*limits.PipelineBytes+4))
	if err != nil {
		return nil, fmt.Errorf("reading the pipeline: %w", err)
	}
	return rules.Parse(nameOrPath, text)
}

// Command generate writes the .avsc files in schemas/ from the Go structs.
//
//	generate [-release] TOP
//
// TOP is the top of the source tree. With -release it also freezes the schemas, if they are compatible with all frozen before.
package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"

	"github.com/divisor-index/divisor/internal/stream/catalog"
)

func main() {
	release := flag.Bool("release", false, "also freeze the schemas")
	flag.Parse()
	if err := generate(flag.Arg(0), *release); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func generate(top string, release bool) error {
	folder := filepath.Join(top, "schemas")
	files, err := catalog.Generate(top)
	if err != nil {
		return err
	}
	if release {
		frozen, err := catalog.Freeze(os.DirFS(folder), files)
		if err != nil {
			return err
		}
		maps.Copy(files, frozen)
	}
	for name, text := range files {
		name = filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			return err
		}
	}
	return nil
}

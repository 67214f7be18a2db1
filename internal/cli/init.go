package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/divisor-index/divisor/internal/ingest/starter"
	"github.com/divisor-index/divisor/pipelines"
)

type initCommand struct {
	Dir      string   `arg:"" help:"The folder to write pipeline.yaml and data/ into. Nothing in it is overwritten."`
	Template []string `placeholder:"NAME" help:"Add the indices of a template; may be repeated. The templates are listed above."`
}

func (initCommand) Help() string {
	return `It writes a price index with its net and gross versions. These templates add more: ` + strings.Join(starter.Templates(), ", ") + `. Example:

    divisor init mine --template leverage
    divisor run --pipeline mine/pipeline.yaml --data mine/data --out mine/out`
}

func (c *initCommand) Run(context.Context) error {
	if err := starter.Write(c.Dir, c.Template...); err != nil {
		return err
	}
	in := func(name string) string { return shellWord(filepath.Join(c.Dir, name)) }
	family, err := pipelines.Load(filepath.Join(c.Dir, "pipeline.yaml"))
	if err != nil {
		return err
	}
	verb := "run"
	if family.Review != nil {
		verb = "backtest"
	}
	fmt.Printf("Wrote a pipeline and a data folder. To calculate the index:\n\n    divisor %s --pipeline %s --data %s --out %s\n",
		verb, in("pipeline.yaml"), in("data"), in("out"))
	return nil
}

var plainWord = regexp.MustCompile(`^[\pL\d_./-]+$`)

// shellWord quotes a path so that a command that is pasted into a shell takes it as it is.
func shellWord(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if plainWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

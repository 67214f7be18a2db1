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
	Template []string `xor:"kind" placeholder:"NAME" help:"Add the indices of a template; may be repeated. The templates are listed above."`
	Rules    string   `xor:"kind" placeholder:"NAME" help:"Write this pipeline and an empty data folder, to back-test files of your own. The names are listed above."`
}

func (initCommand) Help() string {
	return `It writes a price index with its net and gross versions. These templates add more: ` + strings.Join(starter.Templates(), ", ") + `. Example:

    divisor init mine --template leverage
    divisor run --pipeline mine/pipeline.yaml --data mine/data --out mine/out

With --rules it writes no data, and one of these pipelines for US stocks: ` + strings.Join(starter.Rules(), ", ") + `.`
}

func (c *initCommand) Run(context.Context) error {
	if c.Rules != "" {
		return c.writeRules()
	}
	if err := starter.Write(c.Dir, c.Template...); err != nil {
		return err
	}
	family, err := pipelines.Load(filepath.Join(c.Dir, "pipeline.yaml"))
	if err != nil {
		return err
	}
	verb := "run"
	if family.Review != nil {
		verb = "backtest"
	}
	fmt.Printf("Wrote a pipeline and a data folder. To calculate the index:\n\n    divisor %s --pipeline %s --data %s --out %s\n",
		verb, c.path("pipeline.yaml"), c.path("data"), c.path("out"))
	return nil
}

func (c *initCommand) writeRules() error {
	if err := starter.WriteRules(c.Dir, c.Rules); err != nil {
		return err
	}
	family, err := pipelines.Load(filepath.Join(c.Dir, "pipeline.yaml"))
	if err != nil {
		return err
	}
	files := "FILE..."
	if family.Review == nil { // Its members come from a list of holdings.
		files += " --index " + family.Indices[0].Code
	}
	fmt.Printf("Wrote a pipeline and an empty data folder. To fill that with your downloads, and back-test the index:\n\n"+
		"    divisor convert %[4]s --out %[2]s\n    divisor backtest --pipeline %[1]s --data %[2]s --out %[3]s\n",
		c.path("pipeline.yaml"), c.path("data"), c.path("out"), files)
	return nil
}

// path returns a name within the folder, as a word of a command.
func (c *initCommand) path(name string) string { return shellWord(filepath.Join(c.Dir, name)) }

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

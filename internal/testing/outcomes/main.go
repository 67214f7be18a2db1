// Command outcomes reads the events of "go test -json" from standard input.
//
//	outcomes print     writes what go test writes without -v: a line for each package, and the output of failures
//	outcomes skipped   lists the tests that skipped themselves in every run, each with its reason
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
)

func main() {
	commands := map[string]func(io.Reader, io.Writer) error{"print": printResults, "skipped": printSkipped}
	if len(os.Args) != 2 || commands[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "usage: outcomes print|skipped")
		os.Exit(2)
	}
	if err := commands[os.Args[1]](os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "outcomes: reading the tests' events:", err)
		os.Exit(1)
	}
}

// event is one line of "go test -json". Test is empty for an event of the package or of its build.
type event struct {
	Action  string
	Package string
	Test    string
	Output  string
}

func (e event) name() string {
	return strings.TrimPrefix(e.Package, "github.com/divisor-index/divisor/") + " " + e.Test
}

func eachEvent(in io.Reader, each func(event)) error {
	decoder := json.NewDecoder(in)
	for {
		var e event
		err := decoder.Decode(&e)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		each(e)
	}
}

// printResults holds back a test's output, and drops it once the test has passed or skipped. What is left when its
// package ends is that of failures, and of tests that a panic or a timeout cut short.
func printResults(in io.Reader, out io.Writer) error {
	held := map[string]map[string]string{} // by package and test
	return eachEvent(in, func(e event) {
		if held[e.Package] == nil {
			held[e.Package] = map[string]string{}
		}
		tests := held[e.Package]
		switch {
		case e.Test == "":
			for _, test := range slices.Sorted(maps.Keys(tests)) {
				fmt.Fprint(out, tests[test])
			}
			clear(tests)
			if e.Output != "PASS\n" {
				fmt.Fprint(out, e.Output)
			}
		case e.Action == "pass" || e.Action == "skip":
			delete(tests, e.Test)
		case !strings.HasPrefix(e.Output, "=== "):
			tests[e.Test] += e.Output
		}
	})
}

// printSkipped leaves out a test that ran in another step, and the inputs that a fuzz test passes over.
func printSkipped(in io.Reader, out io.Writer) error {
	lastLine := map[string]string{}
	reasons := map[string]string{}
	ran := map[string]bool{}
	err := eachEvent(in, func(e event) {
		fuzzInput := strings.HasPrefix(e.Test, "Fuzz") && strings.Contains(e.Test, "/")
		switch {
		case e.Test == "" || fuzzInput:
		case e.Action == "pass" || e.Action == "fail":
			ran[e.name()] = true
		case e.Action == "skip":
			reasons[e.name()] = lastLine[e.name()]
		case e.Action == "output" && !strings.Contains(e.Output, "--- SKIP") && !strings.HasPrefix(e.Output, "=== "):
			lastLine[e.name()] = strings.TrimSpace(e.Output)
		}
	})
	if err != nil {
		return err
	}
	maps.DeleteFunc(reasons, func(name, _ string) bool { return ran[name] })
	fmt.Fprintf(out, "\nTests run: %d. Skipped: %d.\n", len(ran), len(reasons))
	for _, name := range slices.Sorted(maps.Keys(reasons)) {
		fmt.Fprintf(out, "  %s\n      %s\n", name, reasons[name])
	}
	return nil
}

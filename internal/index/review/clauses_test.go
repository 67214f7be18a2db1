package review_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestClausesNameReviewTestsThatExist(t *testing.T) {
	var source strings.Builder
	for _, path := range must(filepath.Glob("*_test.go")) {
		source.Write(must(os.ReadFile(path)))
	}
	_, table, _ := strings.Cut(string(must(os.ReadFile("../../../docs/clauses.md"))), "\n## Reviews\n")
	named := regexp.MustCompile("`(Test\\w+)`").FindAllStringSubmatch(table, -1)
	if len(named) == 0 {
		t.Fatal("docs/clauses.md names no test of reviews")
	}
	for _, name := range named {
		if !strings.Contains(source.String(), "func "+name[1]+"(") {
			t.Errorf("docs/clauses.md names %s, and there is no such test", name[1])
		}
	}
}

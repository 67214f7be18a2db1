package main

import (
	"strings"
	"testing"
)

const events = `
{"Action":"build-output","Output":"a.go:1: undefined\n"}
{"Action":"output","Package":"p","Test":"TestData","Output":"=== RUN   TestData\n"}
{"Action":"output","Package":"p","Test":"TestData","Output":"    a_test.go:9: no data\n"}
{"Action":"output","Package":"p","Test":"TestData","Output":"--- SKIP: TestData (0.00s)\n"}
{"Action":"skip","Package":"p","Test":"TestData"}
{"Action":"skip","Package":"p","Test":"TestLater"}
{"Action":"skip","Package":"p","Test":"FuzzDate/seed#0"}
{"Action":"output","Package":"p","Test":"TestWrong","Output":"got 1, want 2\n"}
{"Action":"fail","Package":"p","Test":"TestWrong"}
{"Action":"output","Package":"p","Test":"TestHangs","Output":"panic: test timed out\n"}
{"Action":"output","Package":"p","Output":"FAIL\tp\n"}
{"Action":"skip","Package":"untested"}
{"Action":"output","Package":"p","Test":"TestLater","Output":"a log line\n"}
{"Action":"pass","Package":"p","Test":"TestLater"}
{"Action":"output","Package":"p","Output":"PASS\n"}
{"Action":"output","Package":"p","Output":"ok\tp\n"}
`

func TestOnlyTestsThatNeverRanAreListed(t *testing.T) {
	const want = "\nTests run: 2. Skipped: 1.\n  p TestData\n      a_test.go:9: no data\n"
	var out strings.Builder
	if err := printSkipped(strings.NewReader(events), &out); err != nil || out.String() != want {
		t.Errorf("got %q, %v", out.String(), err)
	}
}

func TestFailuresKeepTheirOutput(t *testing.T) {
	const want = "a.go:1: undefined\npanic: test timed out\ngot 1, want 2\nFAIL\tp\nok\tp\n"
	var out strings.Builder
	if err := printResults(strings.NewReader(events), &out); err != nil || out.String() != want {
		t.Errorf("got %q, %v", out.String(), err)
	}
}

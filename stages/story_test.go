package stages_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

func TestStories(t *testing.T) {
	for name, lines := range readStories(t, "testdata/*.txt") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plain, moved := tell(t, lines, 1, false), tell(t, lines, 3, true)
			for topic, records := range plain.records {
				if !slices.EqualFunc(records, moved.records[topic], sameBytes) {
					t.Errorf("%s differ with 3 partitions and restarts", topic)
				}
			}
		})
	}
}

// readStories returns each story's lines, its own first line leading.
func readStories(t *testing.T, files string) map[string][]string {
	stories := map[string][]string{}
	for _, path := range must(filepath.Glob(files)) {
		var opening []string
		var name string
		for line := range strings.Lines(string(must(os.ReadFile(path)))) {
			line, _, _ = strings.Cut(line, "#")
			switch words := strings.Fields(line); {
			case len(words) == 0:
			case words[0] == "story":
				if name = words[1]; stories[name] != nil {
					t.Fatalf("two stories are called %s", name)
				}
				stories[name] = append([]string{strings.TrimSpace(line)}, opening...)
			case name == "":
				opening = append(opening, strings.TrimSpace(line))
			default:
				stories[name] = append(stories[name], strings.TrimSpace(line))
			}
		}
	}
	return stories
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// published keeps what vendors would read, by topic.
type published struct {
	records map[string][]any
	wanted  map[any]bool
}

func (p *published) Emit(topic core.Topic, _ string, record any) {
	if slices.Contains(storyTopics, topic) {
		kept := reflect.New(reflect.TypeOf(record).Elem())
		kept.Elem().Set(reflect.ValueOf(record).Elem())
		p.records[string(topic)] = append(p.records[string(topic)], kept.Interface())
	}
}

func (p *published) Report(reject schemas.Reject) { p.Emit(core.Rejects, "", &reject) }

func sameBytes(a, b any) bool { return bytes.Equal(must(avro.Marshal(a)), must(avro.Marshal(b))) }

func tell(t testing.TB, lines []string, partitions int32, restart bool) *published {
	out := &published{records: map[string][]any{}, wanted: map[any]bool{}}
	n := newNarrator(lines[0], partitions, out)
	wants := 0
	for _, line := range lines[1:] {
		words := strings.Fields(line)
		if words[0] == "want" {
			wants++
			out.check(t, n, line, words[1:])
			continue
		}
		if restart && slices.Contains([]string{"until", "close", "end", "idle"}, words[0]) {
			if err := n.Restart(); err != nil {
				t.Fatalf("before %q: %v", line, err)
			}
		}
		if !n.sayLive(words) {
			n.say(line)
		}
	}
	for _, reject := range out.records["rejects"] {
		if reason := reject.(*schemas.Reject).Reason; !out.wanted[reject] && !strings.Contains(reason, " jumped from ") && !strings.HasPrefix(reason, doubt.ReportPrefix) {
			t.Errorf("unwanted reject: %s", reason)
		}
	}
	if wants == 0 {
		t.Error("the story wants nothing")
	}
	return out
}

var condition = regexp.MustCompile(`^([a-z_]+)([=~])(.*)$`)

// storyTopics are those of which a story can want records.
var storyTopics = append(topology.Published(), core.Rejects)

// check fails the story unless one record matches the words after "want", or none matches those after "want no".
// Fields are looked up in the topic's type, so that a misspelt one fails even where there is no record to compare.
func (p *published) check(t testing.TB, n *narrator, line string, words []string) {
	t.Helper()
	want := 1
	if words[0] == "no" {
		want = 0
		words = words[1:]
	}
	topic := core.Topic(words[0])
	if !slices.Contains(storyTopics, topic) {
		t.Fatalf("%s: no such topic", line)
	}
	recordType := reflect.TypeOf(topology.TopicNamed(topic).Record)
	left := p.records[string(topic)]
	var near []any
	for _, word := range words[1:] {
		parts := condition.FindStringSubmatch(word)
		if parts == nil {
			t.Fatalf("%s: %q is no condition", line, word)
		}
		field, found := recordType.FieldByNameFunc(func(name string) bool { return strings.EqualFold(name, strings.ReplaceAll(parts[1], "_", "")) })
		if !found {
			t.Fatalf("%s: no field %s", line, parts[1])
		}
		if len(left) > 0 {
			near = left
		}
		left = slices.DeleteFunc(slices.Clone(left), func(record any) bool {
			return !matches(n, reflect.ValueOf(record).Elem().FieldByIndex(field.Index).Interface(), parts[2], parts[3])
		})
	}
	if len(left) != want {
		t.Errorf("%s: %d records match; the nearest:", line, len(left))
		for _, record := range near[:min(len(near), 3)] {
			t.Logf("%s", must(avro.JSON(record)))
		}
	}
	for _, record := range left {
		p.wanted[record] = true
	}
}

func matches(n *narrator, value any, how, want string) bool {
	switch got := value.(type) {
	case decimal.NullDecimal:
		return got.Valid == (want != "null") && (!got.Valid || matches(n, got.Decimal, how, want))
	case decimal.Decimal:
		number := decimal.RequireFromString(want)
		return got.Round(max(6, -number.Exponent())).Equal(number)
	case time.Time:
		if how == "=" {
			return got.In(n.family.Zone).Format(time.TimeOnly) == want
		}
		value = got.UTC().Format(time.RFC3339)
	}
	if how == "~" {
		return strings.Contains(fmt.Sprint(value), strings.ReplaceAll(n.name(want), "_", " "))
	}
	return fmt.Sprint(value) == n.name(want)
}

// fatalRecorder is a test that keeps its fatal error, and does not fail.
type fatalRecorder struct {
	testing.TB
	fatal string
}

func (r *fatalRecorder) Fatalf(format string, args ...any) {
	r.fatal = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func TestAMisspeltFieldFailsItsStory(t *testing.T) {
	opening := []string{"story misspelt", "hold P thu0 A=100", "start thu0 P", "close thu0 A=60", "close fri0 A=60", "want closes index=P date=2026-03-13"}
	for line, want := range map[string]string{
		"want no closes index=Q status=indicative": "",
		"want no closes index=Q staus=indicative":  "no field staus", // after a condition that no record meets
		"want no rejects reson~late":               "no field reson", // on a topic without records
	} {
		recorder := &fatalRecorder{TB: t}
		told := make(chan struct{})
		go func() {
			defer close(told)
			tell(recorder, append(slices.Clone(opening), line), 1, false)
		}()
		<-told
		if (recorder.fatal == "") != (want == "") || !strings.Contains(recorder.fatal, want) {
			t.Errorf("%s: the story ended with %q, want %q", line, recorder.fatal, want)
		}
	}
}

func TestClausesNameStoriesThatExist(t *testing.T) {
	stories := readStories(t, "testdata/*.txt")
	named := regexp.MustCompile("`([a-z0-9]+(?:-[a-z0-9]+)+)`").FindAllStringSubmatch(string(must(os.ReadFile("../docs/clauses.md"))), -1)
	if len(named) == 0 {
		t.Fatal("docs/clauses.md names no story")
	}
	for _, name := range named {
		if stories[name[1]] == nil {
			t.Errorf("docs/clauses.md names the story %s, and there is none", name[1])
		}
	}
}

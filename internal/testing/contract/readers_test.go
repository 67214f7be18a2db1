package contract

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/envelope"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/catalog"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// edges are counts of a decimal's smallest unit: around a byte's sign, around 64 bits, and with every digit in use.
var edges = []string{"0", "1", "-1", "127", "128", "-128", "-129", "40200000", "-9223372036854775809", "18446744073709551616", "9…", "-9…"}

// example returns a record whose every decimal is at an edge, and the JSON that a reader must make of it.
func example(goType reflect.Type, edge int) (record, want any) {
	value := reflect.New(goType)
	return value.Interface(), fill(must(avsc.FromType(goType)), value.Elem(), edge)
}

func fill(s *avsc.Schema, v reflect.Value, edge int) any {
	stamp := time.Date(2026, 3, 30, 7, 0, 15, 123456000, time.UTC)
	switch {
	case s.Logical == avsc.Decimal:
		number := decimal.RequireFromString(strings.Replace(edges[edge], "9…", strings.Repeat("9", s.Precision), 1)).Shift(int32(-s.Scale))
		if s.Go == avsc.GoFixed {
			v.Set(reflect.ValueOf(must(exact.NewFixed(number.Abs()))))
			return number.Abs()
		}
		v.Set(reflect.ValueOf(number))
		return number
	case s.Go == avsc.GoVersion:
		v.SetInt(int64(version.Newest))
		return json.Number(version.Newest.String())
	case s.Go == avsc.GoTime:
		v.Set(reflect.ValueOf(stamp))
		return stamp
	case s.Logical == avsc.Timestamp:
		v.SetInt(stamp.UnixMicro())
		return stamp
	case s.Logical == avsc.Date:
		v.SetInt(stamp.Unix() / 86400)
		return "2026-03-30"
	case s.Go == avsc.GoISIN:
		v.Set(reflect.ValueOf(must(market.ParseISIN("FR0000121014"))))
		return "FR0000121014"
	case s.Kind == avsc.String:
		v.SetString("Société")
		return "Société"
	case s.Kind == avsc.Int || s.Kind == avsc.Long:
		v.SetInt(int64(edge - 3))
		return json.Number(fmt.Sprint(edge - 3))
	case s.Kind == avsc.Record && v.Kind() == reflect.Pointer: // a shared record
		v.Set(reflect.New(v.Type().Elem()))
		return fill(s, v.Elem(), edge)
	case s.Kind == avsc.Record:
		fields := map[string]any{}
		for _, field := range s.Fields {
			fields[field.Name] = fill(field.Type, v.FieldByIndex(field.Go.Index), edge)
		}
		return fields
	case s.Kind == avsc.Array:
		v.Set(reflect.MakeSlice(s.Go, 1, 1))
		return []any{fill(s.Items, v.Index(0), edge)}
	case s.Kind == avsc.Union && edge == 0:
		return nil
	case s.Go == avsc.GoNullDecimal:
		v.FieldByName("Valid").SetBool(true)
		return fill(s.Branches[1], v.FieldByName("Decimal"), edge)
	case s.Kind == avsc.Union:
		v.Set(reflect.New(s.Go.Elem()))
		return fill(s.Branches[1], v.Elem(), edge)
	case s.Kind == avsc.Boolean:
		return false
	}
	return ""
}

func compareLines(t *testing.T, lines []string, want []any) {
	t.Helper()
	for i, line := range lines {
		decoder := json.NewDecoder(strings.NewReader(line))
		decoder.UseNumber()
		var got any
		check(t, decoder.Decode(&got))
		compare(t, fmt.Sprint("record ", i), got, want[i])
	}
}

func compare(t *testing.T, path string, got, want any) {
	same := true
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for name := range want {
			compare(t, path+"."+name, fields[name], want[name])
		}
	case []any:
		items, _ := got.([]any)
		if same = len(items) == 1; same {
			compare(t, path, items[0], want[0])
		}
	case decimal.Decimal:
		number, err := decimal.NewFromString(fmt.Sprint(got))
		same = err == nil && number.Equal(want)
	case time.Time:
		stamp, err := time.Parse(time.RFC3339, strings.Replace(fmt.Sprint(got), " ", "T", 1))
		same = err == nil && stamp.Equal(want)
	default:
		same = got == want
	}
	if !same {
		t.Errorf("%s: read %v, written %v", path, got, want)
	}
}

// publish writes a transaction that aborts, and then one that commits.
func (d deployment) publish(t *testing.T, topic core.Topic, aborted any, records ...any) {
	client := must(d.Client(kgo.TransactionalID(d.Topic(topic)), kgo.DefaultProduceTopic(d.Topic(topic))))
	defer client.Close()
	for i, batch := range [][]any{{aborted}, records} {
		check(t, client.BeginTransaction())
		for _, record := range batch {
			value := must(d.Codec.Append(t.Context(), nil, d.Topic(topic), record))
			key := []byte("PX1") // a compacted topic takes no record without one
			check(t, client.ProduceSync(t.Context(), kgo.KeySliceRecord(key, value)).FirstErr())
		}
		check(t, client.EndTransaction(t.Context(), i == 1))
	}
}

func TestPythonReadsWhatWeWrote(t *testing.T) {
	python, d := python(t), deploy(t, true)
	for _, topic := range published {
		t.Run(string(topic), func(t *testing.T) {
			t.Parallel()
			goType := reflect.TypeOf(topology.TopicNamed(topic).Record)
			records, want := make([]any, len(edges)), make([]any, len(edges))
			for edge := range edges {
				records[edge], want[edge] = example(goType, edge)
			}
			d.publish(t, topic, reflect.New(goType).Interface(), records...)
			compareLines(t, firstLines(t, len(want), python, peers+"python/consumer.py", d.Brokers[0], d.registry, d.Topic(topic)), want)
		})
	}
}

// Java finds each schema by its own fingerprint of it, and checks the defaults.
func TestJavaReadsWhatWeWrote(t *testing.T) {
	jars, folder := installed(t, "avro-java", "avro-java/pom.xml"), t.TempDir()
	arguments := []string{"-Dfile.encoding=UTF-8", "-Dstdout.encoding=UTF-8", "-XX:TieredStopAtLevel=1", "-cp", jars + "/*", peers + "avro-java/PrintRecords.java"}
	var want []any
	save := func(name string, data []byte) {
		arguments = append(arguments, filepath.Join(folder, name))
		check(t, os.WriteFile(filepath.Join(folder, name), data, 0o644))
	}
	for _, root := range catalog.Roots {
		arguments = append(arguments, "../../../schemas/"+envelope.FileName(reflect.TypeOf(root)))
		for edge := range edges {
			record, fields := example(reflect.TypeOf(root), edge)
			want = append(want, fields)
			save(fmt.Sprint(len(want)), must(schemas.Marshal(record)))
		}
	}
	var journal bytes.Buffer
	writer := must(avro.NewContainerWriter[message.Entry](&journal, nil))
	for edge := range edges {
		record, fields := example(reflect.TypeFor[message.Entry](), edge)
		want = append(want, fields)
		check(t, writer.Write(record.(*message.Entry)))
	}
	check(t, writer.Flush())
	save("journal.avro", journal.Bytes())
	compareLines(t, firstLines(t, len(want), "java", arguments...), want)
}

func TestJavaClassesOfEverySchemaCompile(t *testing.T) {
	jars := must(filepath.Glob(installed(t, "avro-java", "avro-java/pom.xml") + "/*.jar"))
	arguments := []string{"-XX:TieredStopAtLevel=1", "-cp", strings.Join(jars, string(filepath.ListSeparator)), peers + "avro-java/GenerateClasses.java", t.TempDir()}
	for _, root := range catalog.Roots {
		arguments = append(arguments, "../../../schemas/"+envelope.FileName(reflect.TypeOf(root)))
	}
	output, err := exec.CommandContext(t.Context(), "java", arguments...).CombinedOutput()
	if err != nil || strings.Count(string(output), ".avsc compiles") != len(catalog.Roots) {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestGoExample(t *testing.T) {
	program := filepath.Join(t.TempDir(), "consumer")
	if output, err := exec.Command("go", "build", "-o", program, peers+"go").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for _, withRegistry := range []bool{false, true} {
		d := deploy(t, withRegistry)
		d.publish(t, core.Levels, &schemas.Level{Index: "ABORTED"},
			&schemas.Level{Index: "PX1", Sequence: 1, Level: decimal.New(81234, -1), Decimals: 2, Status: "opening"})
		arguments := append([]string{d.Brokers[0], d.Topic(core.Levels)}, strings.Fields(d.registry)...)
		if got := firstLines(t, 1, program, arguments...)[0]; got != "PX1 1 8123.40 opening" {
			t.Errorf("it printed %q", got)
		}
	}
}

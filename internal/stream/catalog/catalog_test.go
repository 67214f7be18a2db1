package catalog

import (
	"encoding/binary"
	"io/fs"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/envelope"
	"github.com/divisor-index/divisor/schemas"
)

func generated(t *testing.T) map[string]string {
	files, err := Generate("../../..")
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestFilesFollowTheStructs(t *testing.T) {
	files := generated(t)
	for name, want := range files {
		if got, err := schemas.Files.ReadFile(name); string(got) != want {
			t.Errorf("schemas/%s is out of date (%v): run `make schemas`", name, err)
		}
	}
	for _, pattern := range []string{"*.avsc", "internal/*.avsc"} {
		names, _ := fs.Glob(schemas.Files, pattern)
		for _, name := range names {
			if files[name] == "" {
				t.Errorf("schemas/%s comes from no root", name)
			}
		}
	}
}

func TestEveryFieldHasADoc(t *testing.T) {
	var check func(*avsc.Schema)
	check = func(s *avsc.Schema) {
		for _, field := range s.Fields {
			if field.Doc == "" {
				t.Errorf("%s.%s needs a comment", s.Name, field.Name)
			}
			check(field.Type)
		}
		for _, part := range append(s.Branches, s.Items) {
			if part != nil {
				check(part)
			}
		}
	}
	for _, text := range generated(t) {
		schema, err := avsc.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		check(schema)
	}
}

func TestSchemasAreCompatibleWithTheReleasedOnes(t *testing.T) {
	if frozen, _ := fs.Glob(schemas.Files, Released+"/*.avsc"); len(frozen) == 0 {
		t.Fatal("no schema is frozen: run `make schemas-release`")
	}
	if err := Check(schemas.Files, generated(t)); err != nil {
		t.Error(err)
	}
}

func TestChanges(t *testing.T) {
	const old = `{"type":"record","name":"R","fields":[{"name":"id","type":"int"},{"name":"kind","type":"string","default":"a"},
		{"name":"at","type":{"type":"long","logicalType":"timestamp-micros"},"default":0},
		{"name":"rows","default":[],"type":{"type":"array","items":["null",{"type":"record","name":"Row","fields":[
			{"name":"price","type":{"type":"bytes","logicalType":"decimal","precision":38,"scale":6}}]}]}}]}`
	const id, kind = `{"name":"id","type":"int"},`, `{"name":"kind","type":"string","default":"a"},`
	frozen, err := Freeze(fstest.MapFS{}, map[string]string{"r.avsc": old})
	folder := fstest.MapFS{}
	for name, text := range frozen {
		folder[name] = &fstest.MapFile{Data: []byte(text)}
	}
	if again, _ := Freeze(folder, map[string]string{"r.avsc": old}); err != nil || len(frozen) != 1 || len(again) != 0 {
		t.Fatalf("froze %v and then %v: %v", frozen, again, err)
	}
	for _, c := range []struct{ from, to, want string }{
		{id, id + `{"name":"more","type":"int","default":0},`, ""},
		{id + kind, kind + id, ""},
		{kind, "", ""},
		{id, id + `{"name":"more","type":"int"},`, "R.more is new, and has no default"},
		{id, "", "R.id is gone"},
		{`"int"`, `"long"`, "R.id was int, and is now long"},
		{`"int"`, `["null","int"]`, "R.id was int, and is now null or int"},
		{`"scale":6`, `"scale":8`, "R.rows.price was decimal(38,6), and is now decimal(38,8)"},
		{`"precision":38`, `"precision":40`, "is now decimal(40,6)"},
		{"-micros", "-millis", "R.at was timestamp-micros"},
		{`"default":"a"`, `"default":"b"`, "R.kind had the default a"},
		{`"name":"kind"`, `"name":"sort","aliases":["kind"]`, "R.sort was kind"},
		{`"Row"`, `"Line"`, "R.rows was Row, and is now Line"},
		{`"R"`, `"S"`, "R is gone"},
	} {
		added, err := Freeze(folder, map[string]string{"r.avsc": strings.Replace(old, c.from, c.to, 1)})
		if (c.want == "" && len(added) != 1) || (c.want != "" && (err == nil || !strings.Contains(err.Error(), c.want))) {
			t.Errorf("%s to %s gave %v, want %q", c.from, c.to, err, c.want)
		}
	}
}

func TestAStructThatDiffersFromItsFileIsRefused(t *testing.T) {
	text := strings.Replace(generated(t)["level.avsc"], `"scale": 6`, `"scale": 2`, 1)
	library := envelope.NewLibrary(fstest.MapFS{"level.avsc": {Data: []byte(text)}})
	for _, record := range []any{&schemas.Level{}, &schemas.Close{}} {
		if _, err := library.Marshal(record); err == nil || !strings.Contains(err.Error(), "run `make schemas`") {
			t.Errorf("%T gave %v", record, err)
		}
	}
}

func TestRecordsOfAnEarlierReleaseAreRead(t *testing.T) {
	const old = `{"type":"record","name":"divisor.Level","fields":[{"name":"index","type":"string"}]}`
	files := fstest.MapFS{"level.avsc": {Data: []byte(generated(t)["level.avsc"])}, Released + "/level.0.avsc": {Data: []byte(old)}}
	reader, _ := envelope.NewReader(envelope.NewLibrary(files), nil)
	schema, _ := avsc.Parse(old)
	var level schemas.Level
	data := append(binary.LittleEndian.AppendUint64([]byte{0xc3, 1}, schema.Fingerprint()), "\x06PX1"...)
	if err := reader.Decode(t.Context(), data, &level); err != nil || level.Index != "PX1" {
		t.Errorf("got %v, %v", level, err)
	}
}

// A process makes a record's earlier forms only when it needs one, and would find a fault that late.
func TestEveryRecordCanBeWrittenAtEveryVersion(t *testing.T) {
	library := envelope.NewLibrary(schemas.Files)
	for _, root := range Roots {
		record, err := library.Type(reflect.TypeOf(root))
		if err == nil {
			_, err = record.Forms()
		}
		if err != nil {
			t.Error(err)
		}
	}
}

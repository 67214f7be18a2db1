package contract

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

type reference struct {
	To string `yaml:"$ref"`
}

type asyncAPI struct {
	Channels map[core.Topic]struct {
		Address  core.Topic
		Bindings struct {
			Kafka struct {
				Settings map[string]any `yaml:"topicConfiguration"`
			}
		}
		Messages map[string]struct {
			Payload  struct{ Schema reference }
			Bindings struct {
				Kafka struct{ Key struct{ Title string } }
			}
		}
	}
	Operations map[string]struct {
		Action  string
		Channel reference
	}
}

func readAsyncAPI(t *testing.T) (document asyncAPI) {
	check(t, yaml.Unmarshal(must(os.ReadFile("../../../docs/asyncapi.yaml")), &document))
	return document
}

func TestAsyncAPINamesTheSchemas(t *testing.T) {
	document := readAsyncAPI(t)
	if files := must(filepath.Glob("../../../schemas/*.avsc")); len(document.Channels) != len(files) {
		t.Errorf("it has the channels %v for the schemas %v", slices.Sorted(maps.Keys(document.Channels)), files)
	}
	for _, row := range topology.Topics() {
		recordType := reflect.TypeOf(row.Record)
		if !strings.HasSuffix(recordType.PkgPath(), "/schemas") {
			continue // the engine's own
		}
		topic := row.Name
		channel := document.Channels[topic]
		want := must(avsc.FromType(recordType))
		message, found := channel.Messages[want.Go.Name()]
		if !found || len(channel.Messages) != 1 || channel.Address != topic {
			t.Fatalf("the channel %s must have that address, and the one message %s", topic, want.Go.Name())
		}
		text := must(os.ReadFile(filepath.Join("../../../docs", message.Payload.Schema.To)))
		if must(avsc.Parse(string(text))).Text(avsc.Bare) != want.Text(avsc.Bare) {
			t.Errorf("%s is not the schema of %s", message.Payload.Schema.To, topic)
		}
		if key := message.Bindings.Kafka.Key.Title; want.Source(&avsc.Field{Name: key}) < 0 {
			t.Errorf("the key %q of %s is no field", key, topic)
		}
	}
}

func TestAsyncAPIAgreesWithTheTopics(t *testing.T) {
	document := readAsyncAPI(t)
	for _, spec := range topology.Specs(topology.Layout{}) {
		for name, value := range document.Channels[spec.Topic].Bindings.Kafka.Settings {
			if got := strings.Trim(fmt.Sprint(value), "[]"); got != spec.Configs[name] {
				t.Errorf("%s has %s=%s, not %s", spec.Topic, name, spec.Configs[name], got)
			}
		}
	}
	for role, action := range map[string]string{topology.Vendor: "send", topology.Feed: "receive"} {
		for _, acl := range topology.ACLs(role, "") {
			operation := document.Operations[action+"-"+acl.Name]
			if acl.Resource == "topic" && (operation.Action != action || operation.Channel.To != "#/channels/"+acl.Name) {
				t.Errorf("a %s may use %s, which the engine is not said to %s", role, acl.Name, action)
			}
		}
	}
}

func TestEachPublishedRecordStandsAlone(t *testing.T) {
	for _, topic := range published {
		schema := must(avsc.FromType(reflect.TypeOf(topology.TopicNamed(topic).Record)))
		names := []string{"index", "family", "time", "date", "sequence"}
		if topic != core.Standings && topic != core.Derivations { // these describe the records of the others
			names = append(names, "isin", "currency", "status")
		}
		for _, name := range names {
			if schema.Source(&avsc.Field{Name: name}) < 0 {
				t.Errorf("%s has no field %s", topic, name)
			}
		}
	}
}

func TestTheManualShowsTheExamplesThatAreTested(t *testing.T) {
	page := string(must(os.ReadFile("../../../docs/topics.md")))
	for language, file := range map[string]string{"python": "python/consumer.py", "go": "go/consumer.go"} {
		_, block, _ := strings.Cut(page, "```"+language+"\n")
		block, _, _ = strings.Cut(block, "```")
		if block == "" || !strings.Contains(string(must(os.ReadFile(peers+file))), block) {
			t.Errorf("the %s example is not a part of %s", language, file)
		}
	}
}

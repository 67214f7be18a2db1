package board

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/schemas"
)

func TestTheBoardWaitsForASchemaAndIsNotReadyMeanwhile(t *testing.T) {
	registry := srfake.New()
	defer registry.Close()
	codec := must(avro.New(avro.Options{Registry: must(sr.NewClient(sr.URLs(registry.URL())))}))
	s := storeAt("2026-04-02 10:00:01")
	s.caughtUp = true
	ready := func() *httptest.ResponseRecorder {
		answer := httptest.NewRecorder()
		newAPI(s, nil).ready(answer, nil)
		return answer
	}
	value := append([]byte{0, 0, 0, 0, 9}, must(avro.Marshal(&schemas.Reject{Reason: "a reason"}))[10:]...)
	done := make(chan struct{})
	go func() {
		defer close(done)
		c := &consumer{cluster: &connect.Cluster{Codec: codec}, store: s}
		s.write(c.decode(t.Context(), &kgo.Record{Topic: "rejects", Offset: 5, Value: value}))
	}()
	eventually(t, "the board names the record", func() bool {
		answer := ready()
		return answer.Code == http.StatusServiceUnavailable && strings.Contains(answer.Body.String(), "topic rejects partition 0 offset 5")
	})
	registry.SeedSchema("rejects-value", 1, 9, sr.Schema{Schema: string(must(schemas.Files.ReadFile("reject.avsc")))})
	<-done
	if ready().Code != http.StatusOK || len(s.rejects) != 1 {
		t.Errorf("status %d, with the rejects %v", ready().Code, s.rejects)
	}
}

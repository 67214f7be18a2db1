package board

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/divisor-index/divisor/internal/index/kinds"
)

// stageOf returns the stage that publishes the levels of a kind, or nothing for an unknown kind.
func stageOf(name string) string {
	if kind := kinds.Find(kinds.Name(name)); kind != nil {
		return string(kind.Stage)
	}
	return ""
}

// serveKinds gives the pages a module with each kind's label by its name, in the table's order.
func serveKinds(w http.ResponseWriter, _ *http.Request) {
	var labels [][2]string
	for _, kind := range kinds.All {
		labels = append(labels, [2]string{string(kind.Name), kind.Label})
	}
	pairs, _ := json.Marshal(labels) // strings always encode
	w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
	_, _ = fmt.Fprintf(w, "export const KINDS = Object.fromEntries(%s);\n", pairs) // it fails only if the browser has gone
}

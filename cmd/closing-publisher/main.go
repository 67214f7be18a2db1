// Command closing-publisher publishes closes, portfolios and the daily files.
package main

import (
	"github.com/divisor-index/divisor/internal/service"
	"github.com/divisor-index/divisor/internal/topics"
)

func main() {
	service.Stage{Name: topics.ClosingPublisher, Summary: "Publish each family's closes, portfolios and daily files."}.Main()
}

// Command return-derivator adds the net and gross return indices.
package main

import (
	"github.com/divisor-index/divisor/internal/service"
	"github.com/divisor-index/divisor/internal/topics"
)

func main() {
	service.Stage{Name: topics.ReturnDerivator, Summary: "Add the net and gross return indices to each family's price levels."}.Main()
}

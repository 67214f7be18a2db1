// Command return-derivator adds the net and gross return indices.
package main

import (
	"github.com/divisor-index/divisor/internal/stream/service"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

func main() {
	service.Stage{Name: topology.ReturnDerivator, Summary: "Add the net and gross return indices to each family's price levels."}.Main()
}

// Command decrement-derivator adds the decrement indices.
package main

import (
	"github.com/divisor-index/divisor/internal/stream/service"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

func main() {
	service.Stage{Name: topology.DecrementDerivator, Summary: "Add the decrement indices to each family's levels."}.Main()
}

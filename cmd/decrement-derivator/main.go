// Command decrement-derivator adds the decrement indices.
package main

import (
	"github.com/divisor-index/divisor/internal/service"
	"github.com/divisor-index/divisor/internal/topics"
)

func main() {
	service.Stage{Name: topics.DecrementDerivator, Summary: "Add the decrement indices to each family's levels."}.Main()
}

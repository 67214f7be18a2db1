// Command decrement-derivator adds the decrement indices.
package main

import (
	"github.com/divisor-index/divisor/internal/stream/service"
	"github.com/divisor-index/divisor/stages/decrementderivator"
)

func main() {
	service.Stage{Core: decrementderivator.Stage}.Main()
}

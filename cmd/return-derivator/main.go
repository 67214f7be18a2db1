// Command return-derivator adds the net and gross return indices.
package main

import (
	"github.com/divisor-index/divisor/internal/stream/service"
	"github.com/divisor-index/divisor/stages/returnderivator"
)

func main() {
	service.Stage{Core: returnderivator.Stage}.Main()
}

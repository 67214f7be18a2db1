// Command divisor runs, loads and inspects an index calculation pipeline.
package main

import "github.com/divisor-index/divisor/internal/cli"

func main() { cli.Main() }

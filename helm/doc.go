// Package helm holds the tests of the chart in helm/divisor: what it renders, and that the binaries run on it.
package helm

//go:generate go test -run TestTopologyFileIsCurrent -update

// Package upgrade holds the tests that set this code beside the release of version 1.
//
// Those that replay testdata/versions need nothing else. Those that run the release's binaries skip themselves unless
// DIVISOR_RELEASED_BIN names their folder, as `make upgrade-test` and `make upgrade-record` do.
package upgrade

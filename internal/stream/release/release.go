// Package release says which build this is, for --version and for telemetry.
package release

import "runtime/debug"

// name is set by the linker in release builds.
var name string

// String returns the release, or else the module version that Go derived from the commit.
func String() string {
	if name != "" {
		return name
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// Package version says which build this is, for --version and for telemetry.
package version

import "runtime/debug"

// release is set by the linker in release builds.
var release string

// String returns the release, or else the module version that Go derived from the commit.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

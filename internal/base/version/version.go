// Package version says which build this is.
package version

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
)

// release is set by the linker in release builds.
var release string

// String returns the release, or else the commit, or else "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

// Build returns a name that two programs share only if they were made from the
// same code: the version, and where that does not settle it, a digest of the executable.
func Build() string { return build() }

var build = sync.OnceValue(func() string {
	name := String()
	if name != "devel" && !strings.HasSuffix(name, "dirty") {
		return name
	}
	path, _ := os.Executable()
	file, err := os.Open(path)
	if err != nil {
		return name
	}
	defer file.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return name
	}
	return fmt.Sprintf("%s.%.6x", name, sum.Sum(nil))
})

// Platform names what else decides the last bit of a computed number.
func Platform() string {
	return runtime.Version() + " " + runtime.GOOS + "/" + runtime.GOARCH
}

// Package testref finds the public data sets and independently computed values
// that tests compare against. They are not part of this repository.
package testref

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the absolute path of a file in the folder that ENTRAIN_REFERENCE
// names. A relative folder is taken from the module's root. The test is skipped
// when the variable is unset, and fails when the file is missing.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("ENTRAIN_REFERENCE")
	if dir == "" {
		tb.Skip("ENTRAIN_REFERENCE is unset")
	}
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(Root(tb), dir)
	}
	path := filepath.Join(dir, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		tb.Fatalf("ENTRAIN_REFERENCE is set, but: %v", err)
	}
	return path
}

// Root returns the folder that holds go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Fatal("no go.mod above the working directory")
		}
		dir = parent
	}
}

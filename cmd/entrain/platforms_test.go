package main

import (
	"os"
	"testing"

	"golang.org/x/tools/go/packages"
)

// Checking the types from source finds what would break a cross-compilation, in a tenth of the time.
func TestOtherSystemsTypeCheck(t *testing.T) {
	if testing.Short() {
		t.Skip("reads the source of every dependency")
	}
	for _, system := range []string{"darwin", "windows"} {
		loaded, err := packages.Load(&packages.Config{
			Mode: packages.NeedName | packages.NeedImports | packages.NeedDeps | packages.NeedSyntax | packages.NeedTypes,
			Env:  append(os.Environ(), "GOOS="+system, "GOARCH=amd64", "CGO_ENABLED=0"),
		}, ".")
		if err != nil {
			t.Fatalf("%s: %v", system, err)
		}
		if len(loaded) != 1 {
			t.Fatalf("%s: loaded %v", system, loaded)
		}
		if len(loaded[0].Imports) == 0 {
			t.Fatalf("%s: the command imports nothing", system)
		}
		for p := range packages.Postorder(loaded) {
			for _, err := range p.Errors {
				t.Errorf("%s: %v", system, err)
			}
		}
	}
}

package main

import (
	"bytes"
	"flag"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"

	"entrain/internal/base/testref"
)

// released holds what the last release exported, accepted and wrote.
const released = "testdata/released"

var storeAPI = flag.String("store-api", "", "store the API of the checkout in this folder as the released one")

// publicPackages loads the types of every package that another module can import.
func publicPackages(t *testing.T, root string) map[string]*packages.Package {
	t.Helper()
	config := &packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: root}
	loaded, err := packages.Load(config, "./bus/...", "./controller/...", "./estimator/...", "./hw/...", "./plant/...", "./sim/...")
	if err != nil {
		t.Fatal(err)
	}
	public := map[string]*packages.Package{}
	for _, p := range loaded {
		if len(p.Errors) > 0 {
			t.Fatal(p.Errors)
		}
		if !strings.Contains(p.PkgPath, "/internal") {
			public[p.PkgPath] = p
		}
	}
	return public
}

func writeAPI(t *testing.T, root string) {
	for path, p := range publicPackages(t, root) {
		var data bytes.Buffer
		if err := gcexportdata.Write(&data, p.Fset, p.Types); err != nil {
			t.Fatal(err)
		}
		name := filepath.Join(released, "api", strings.ReplaceAll(path, "/", "."))
		if err := os.WriteFile(name, data.Bytes(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func readAPI(t *testing.T, name string) *types.Package {
	t.Helper()
	file, err := os.Open(filepath.Join(released, "api", name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	p, err := gcexportdata.Read(file, token.NewFileSet(), map[string]*types.Package{}, strings.ReplaceAll(name, ".", "/"))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestReleasedAPI(t *testing.T) {
	if *storeAPI != "" {
		writeAPI(t, *storeAPI)
	}
	stored, err := os.ReadDir(filepath.Join(released, "api"))
	if err != nil {
		t.Fatal(err)
	}
	current := publicPackages(t, testref.Root(t))
	for _, entry := range stored {
		before := readAPI(t, entry.Name())
		now := current[before.Path()]
		if now == nil {
			t.Errorf("%s is gone", before.Path())
			continue
		}
		for _, change := range apidiff.Changes(before, now.Types).Changes {
			if !change.Compatible {
				t.Errorf("%s: %s", before.Path(), change.Message)
			}
		}
		checkJSONNames(t, before, now.Types)
	}
}

// checkJSONNames compares the struct tags, which apidiff ignores.
func checkJSONNames(t *testing.T, before, now *types.Package) {
	t.Helper()
	for _, name := range before.Scope().Names() {
		current := now.Scope().Lookup(name)
		if !token.IsExported(name) || current == nil {
			continue
		}
		names := jsonNames(current.Type())
		for field, want := range jsonNames(before.Scope().Lookup(name).Type()) {
			if names[field] != want {
				t.Errorf("%s.%s.%s was %q in JSON, and is now %q", before.Path(), name, field, want, names[field])
			}
		}
	}
}

// jsonNames maps each tagged field of a struct, embedded ones included, to its name in JSON.
func jsonNames(t types.Type) map[string]string {
	names := map[string]string{}
	s, ok := t.Underlying().(*types.Struct)
	if !ok {
		return names
	}
	for i := range s.NumFields() {
		field := s.Field(i)
		name, _, _ := strings.Cut(reflect.StructTag(s.Tag(i)).Get("json"), ",")
		if name != "" {
			names[field.Name()] = name
		} else if field.Embedded() {
			maps.Copy(names, jsonNames(field.Type()))
		}
	}
	return names
}

// Each line of flags.txt is a command and its flags. One that takes a value ends in "=".
func TestReleasedFlags(t *testing.T) {
	text, err := os.ReadFile(filepath.Join(released, "flags.txt"))
	if err != nil {
		t.Fatal(err)
	}
	root := rootCommand()
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	for line := range strings.Lines(string(text)) {
		start := strings.Index(line, " -")
		path := line[:start]
		cmd, _, err := root.Find(strings.Fields(path)[1:])
		if err != nil || cmd.CommandPath() != path {
			t.Errorf("%s is gone", path)
			continue
		}
		cmd.InitDefaultHelpFlag()
		accepted := map[string]bool{}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			accepted["-"+f.Shorthand] = true
			if f.NoOptDefVal == "" {
				accepted["--"+f.Name+"="] = true
			} else {
				accepted["--"+f.Name] = true
			}
		})
		for name := range strings.FieldsSeq(line[start:]) {
			if !accepted[name] {
				t.Errorf("%s no longer takes %s", path, name)
			}
		}
	}
}

package main

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"entrain/internal/base/testref"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"entrain": main})
}

// TestScripts runs testdata/script. Beside testscript's own commands there is
// "exits CODE ARGS...", which runs entrain and checks its exit status. $ROOT is
// the module's folder, and under the condition [reference], $REFERENCE is the
// folder of public data.
func TestScripts(t *testing.T) {
	root := testref.Root(t)
	reference := os.Getenv("ENTRAIN_REFERENCE")
	if reference != "" && !filepath.IsAbs(reference) {
		reference = filepath.Join(root, reference)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", root)
			env.Setenv("REFERENCE", reference)
			return nil
		},
		Condition: func(cond string) (bool, error) {
			if cond != "reference" {
				return false, os.ErrInvalid
			}
			return reference != "", nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	if err := ts.Exec("entrain", args[1:]...); err != nil {
		exit, ok := err.(interface{ ExitCode() int })
		if !ok {
			ts.Fatalf("%v", err)
		}
		code = exit.ExitCode()
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit status %d, want %s", code, args[0])
	}
}

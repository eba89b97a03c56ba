package main

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"entrain/internal/base/testref"
)

func pages(t *testing.T) []string {
	t.Helper()
	root := testref.Root(t)
	guides, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	if err != nil || len(guides) == 0 {
		t.Fatalf("no guides: %v", err)
	}
	return guides
}

// TestGuides runs each guide's sh blocks, in one shell, in a folder that holds only
// examples/. The README's need the repository, and .ci/run runs them.
func TestGuides(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the binary in real time")
	}
	block := regexp.MustCompile("(?ms)^```sh\n(.*?)^```$")
	for _, page := range pages(t) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		var script bytes.Buffer
		for _, match := range block.FindAllSubmatch(text, -1) {
			script.Write(match[1])
		}
		if script.Len() > 0 {
			t.Run(filepath.Base(page), func(t *testing.T) { runGuide(t, script.String()) })
		}
	}
}

func runGuide(t *testing.T, script string) {
	dir, home := t.TempDir(), t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(filepath.Join(testref.Root(t), "examples"))); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()
	const tidy = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"
	shell := exec.CommandContext(ctx, "bash", "-ex", "-o", "pipefail", "-c", tidy+script)
	shell.Dir, shell.WaitDelay = dir, 10*time.Second
	shell.Env = append(os.Environ(), "HOME="+home, "XDG_STATE_HOME="+home)
	shell.Cancel = func() error { return shell.Process.Signal(os.Interrupt) }
	if output, err := shell.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestLinks(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
	readme := filepath.Join(testref.Root(t), "README.md")
	linked := map[string]bool{}
	for _, page := range append(pages(t), readme) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			target := filepath.Join(filepath.Dir(page), match[1])
			linked[target] = linked[target] || page == readme
			if _, err := os.Stat(target); err != nil && !strings.Contains(match[1], " ") {
				t.Errorf("%s links to %s, which does not exist", filepath.Base(page), match[1])
			}
		}
	}
	for _, page := range pages(t) {
		if !linked[page] {
			t.Errorf("the README does not list %s", filepath.Base(page))
		}
	}
}

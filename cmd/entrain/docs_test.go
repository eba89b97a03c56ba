package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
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

func readme(t *testing.T) string { return filepath.Join(testref.Root(t), "README.md") }

func readPage(t *testing.T, page string) string {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

var shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```$")

// promised has what a page says that its commands will print.
var promised = map[string][]string{
	"README.md":   {"Target achieved", "state: armed"},
	"tutorial.md": {"Target achieved", "Target not achieved", "state: armed", "identical, bit for bit"},
}

// TestGuides runs each page's sh blocks, in one shell, in a folder that holds only
// examples/. The README's first block needs the repository, so .ci/run runs that.
func TestGuides(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the binary in real time")
	}
	for _, page := range append(pages(t), readme(t)) {
		blocks := shellBlock.FindAllStringSubmatch(readPage(t, page), -1)
		if page == readme(t) {
			blocks = blocks[1:]
		}
		var script strings.Builder
		for _, block := range blocks {
			script.WriteString(block[1])
		}
		if script.Len() == 0 {
			continue
		}
		name := filepath.Base(page)
		t.Run(name, func(t *testing.T) {
			output := runGuide(t, script.String())
			for _, want := range promised[name] {
				if !strings.Contains(output, want) {
					t.Errorf("no command printed %q:\n%s", want, output)
				}
			}
		})
	}
}

func runGuide(t *testing.T, script string) string {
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
	output, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return string(output)
}

var (
	codeBlock   = regexp.MustCompile("(?ms)^```.*?^```$")
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
	localLink   = regexp.MustCompile(`\]\(([^):# ]*)(?:#([^)]*))?\)`)
)

// anchors returns the anchors that GitHub gives a page's headings.
func anchors(page string) (all []string) {
	for _, match := range heading.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
		title := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		all = append(all, strings.ReplaceAll(title, " ", "-"))
	}
	return all
}

func TestAnchorsComeFromHeadingsOutsideCode(t *testing.T) {
	got := anchors("# What Δ saves, in `sim`\n```sh\n# a comment\n```\n## 2. Two-site runs\n")
	if want := []string{"what-δ-saves-in-sim", "2-two-site-runs"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// link leads to a file, and to a heading in it unless anchor is empty.
type link struct{ file, anchor string }

func links(t *testing.T, page string) (all []link) {
	prose := codeBlock.ReplaceAllString(readPage(t, page), "")
	for _, match := range localLink.FindAllStringSubmatch(prose, -1) {
		file := page
		if match[1] != "" {
			file = filepath.Join(filepath.Dir(page), match[1])
		}
		all = append(all, link{file, match[2]})
	}
	return all
}

func TestLinks(t *testing.T) {
	for _, page := range append(pages(t), readme(t)) {
		for _, to := range links(t, page) {
			if _, err := os.Stat(to.file); err != nil {
				t.Errorf("%s has a broken link: %v", filepath.Base(page), err)
				continue
			}
			if to.anchor != "" && !slices.Contains(anchors(readPage(t, to.file)), to.anchor) {
				t.Errorf("%s links to #%s, but %s has no such heading", filepath.Base(page), to.anchor, filepath.Base(to.file))
			}
		}
	}
}

func TestTheREADMELinksEveryPage(t *testing.T) {
	listed := links(t, readme(t))
	for _, page := range pages(t) {
		if !slices.Contains(listed, link{file: page}) {
			t.Errorf("the README does not list %s", filepath.Base(page))
		}
	}
}

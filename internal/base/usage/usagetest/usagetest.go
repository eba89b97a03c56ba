// Package usagetest checks in tests that errors are fit for a user.
package usagetest

import (
	"strings"
	"testing"

	"entrain/internal/base/usage"
)

// WantError checks that err is bad input, on one line, and has text in it.
func WantError(t *testing.T, err error, text string) {
	t.Helper()
	switch {
	case !usage.Is(err):
		t.Errorf("got %v, want bad input with %q", err, text)
	case !strings.Contains(err.Error(), text):
		t.Errorf("the error %q lacks %q", err, text)
	case strings.Contains(err.Error(), "\n"):
		t.Errorf("the error %q has several lines", err)
	}
}

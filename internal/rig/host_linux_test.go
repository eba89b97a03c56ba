package rig

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAPortIsHeldUntilItsBoardCloses(t *testing.T) {
	node := filepath.Join(t.TempDir(), "spidev0.0")
	if err := os.WriteFile(node, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	var first, second hostBoard
	defer second.close()
	if err := first.lock(node); err != nil {
		t.Fatal(err)
	}
	if err := second.lock(node); err == nil || !strings.Contains(err.Error(), "another process holds") {
		t.Errorf("a second lock gave %v", err)
	}
	if err := first.close(); err != nil {
		t.Fatal(err)
	}
	if err := second.lock(node); err != nil {
		t.Errorf("after the first board closed: %v", err)
	}
}

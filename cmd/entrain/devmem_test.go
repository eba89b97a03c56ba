package main

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// periph adds its memory-mapped drivers on ARM only, so the check is of those builds.
func TestNoDriverMapsPhysicalMemory(t *testing.T) {
	for _, arch := range []string{"arm", "arm64"} {
		list := exec.Command("go", "list", "-deps", ".")
		list.Env = append(os.Environ(), "GOOS=linux", "GOARCH="+arch)
		out, err := list.Output()
		if err != nil {
			t.Fatal(err)
		}
		linked := strings.Fields(string(out))
		if !slices.Contains(linked, "periph.io/x/host/v3/gpioioctl") {
			t.Errorf("%s: the driver for /dev/gpiochip* is not linked", arch)
		}
		if slices.Contains(linked, "periph.io/x/host/v3/pmem") {
			t.Errorf("%s: periph's pmem is linked, which maps /dev/mem", arch)
		}
	}
}

//go:build unix

package lsl

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// sharePort does as liblsl does. macOS and the BSDs share an address only under the second option.
func sharePort(fd uintptr) error {
	err := unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEADDR, 1)
	if err != nil || runtime.GOOS == "linux" {
		return err
	}
	return unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEPORT, 1)
}

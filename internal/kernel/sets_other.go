//go:build !amd64 && !arm64

package kernel

func vectorSets() []set { return nil }

func runVector(rowKernel, *rows) { panic("kernel: this processor has no vector kernels") }

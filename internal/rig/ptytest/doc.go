// Package ptytest gives tests on Linux a pseudo-terminal in place of a serial trigger box.
package ptytest

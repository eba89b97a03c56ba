// Package format tells what a file is by its content, and reads text, tables
// and numeric arrays as people save them. Every error that a reader returns is
// marked as bad input.
package format

package format

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"entrain/internal/base/usage"
)

// MaxBytes is the most that is held in memory for one file or archive member,
// after expansion. Streamed files have no limit.
const MaxBytes = 512 << 20

// SplitVariable splits FILE[:VARIABLE]. A colon that belongs to the name of an
// existing file, or to a Windows drive, splits nothing.
func SplitVariable(arg string) (path, variable string) {
	i := strings.LastIndexByte(arg, ':')
	if i < 0 || strings.ContainsAny(arg[i:], `/\`) {
		return arg, ""
	}
	if _, err := os.Stat(arg); err == nil {
		return arg, ""
	}
	return arg[:i], arg[i+1:]
}

// Open opens a regular file, and explains why not.
func Open(path string) (*os.File, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, usage.Errorf("%s: %w; check the path", path, fs.ErrNotExist)
	case err != nil:
		return nil, usage.Wrap(err)
	case info.IsDir():
		return nil, usage.Errorf("%s is a folder; name a file in it", path)
	case !info.Mode().IsRegular():
		return nil, usage.Errorf("%s is a pipe or a device; save its content to a file first", path)
	}
	f, err := os.Open(path)
	return f, usage.Wrap(err)
}

// ReadFile reads a whole file of up to MaxBytes, and unpacks it if it is compressed with gzip.
func ReadFile(path string) ([]byte, error) {
	f, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, usage.Wrap(err)
	}
	if info.Size() > MaxBytes {
		return nil, tooLarge(path)
	}
	data := make([]byte, info.Size())
	_, err = io.ReadFull(f, data)
	if err == nil && isGzip(data) {
		data, err = io.ReadAll(&capped{r: unpacked(bytes.NewReader(data))})
	}
	return data, named(path, err)
}

func tooLarge(name string) error {
	return usage.Errorf("%s holds more than the limit of %d MiB; save only the part that you need", name, MaxBytes>>20)
}

// named puts a file's name before err, and marks it as bad input.
func named(name string, err error) error {
	if err == nil {
		return nil
	}
	return usage.Errorf("%s: %w", name, err)
}

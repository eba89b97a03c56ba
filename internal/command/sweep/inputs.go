package sweep

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"entrain/internal/config"
	"entrain/internal/files/format"
)

// inputs maps the digest of a file to its content. A study reads its files once,
// so that editing one does not change a sweep that is under way.
type inputs map[string][]byte

func (in inputs) fetch(_ context.Context, key string) ([]byte, error) { return in[key], nil }

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}

// take reads a configuration's files, and renames each to DIGEST/NAME[:VARIABLE].
// named remembers the new name of each path that was read.
func (in inputs) take(cfg *config.Config, named map[string]string) error {
	for _, arg := range cfg.Inputs() {
		if *arg == "" {
			continue
		}
		path, _ := format.SplitVariable(*arg)
		if named[path] == "" {
			data, err := format.ReadFile(path)
			if err != nil {
				return err
			}
			key := digest(data)
			// The name must be valid on any worker's file system.
			in[key] = data
			named[path] = key + "/" + strings.NewReplacer(":", "_", `\`, "_").Replace(filepath.Base(path))
		}
		*arg = named[path] + strings.TrimPrefix(*arg, path)
	}
	return nil
}

// input is a file that a job names.
type input struct{ key, name string }

// locate points a job's configuration into dir, and returns the files that must
// be put there. It refuses any other path, so that a job reads nothing of a worker's own.
func locate(cfg *config.Config, dir string) (files []input, err error) {
	for _, arg := range cfg.Inputs() {
		if *arg == "" {
			continue
		}
		key, rest, _ := strings.Cut(*arg, "/")
		name, _, _ := strings.Cut(rest, ":")
		sum, err := hex.DecodeString(key)
		if err != nil || len(sum) == 0 || strings.ContainsAny(rest, `/\`) || !filepath.IsLocal(name) || name == "." {
			return nil, fmt.Errorf("%s is not among the sweep's inputs", format.Quote(*arg))
		}
		files = append(files, input{key, name})
		*arg = filepath.Join(dir, key, rest)
	}
	return files, nil
}

func (f input) write(dir string, data []byte) error {
	if err := os.MkdirAll(filepath.Join(dir, f.key), 0o700); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, f.key, f.name), data, 0o600)
}

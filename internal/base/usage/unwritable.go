package usage

import (
	"errors"
	"io/fs"
)

// Unwritable is the error of every command whose output cannot be written at
// path, with the flag that names another place. It returns nil for a nil err.
func Unwritable(path, flag string, err error) error {
	if err == nil {
		return nil
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return Errorf("cannot write to %s: %w; choose another %s", path, err, flag)
}

// Package usage marks errors that the user can mend by changing a flag or a
// file. The command exits with status 2 on them.
package usage

import (
	"errors"
	"fmt"
)

type marked struct{ error }

func (m marked) Unwrap() error { return m.error }

// Errorf is fmt.Errorf for bad input. The message should be one line that names
// the place, the cause and the remedy.
func Errorf(format string, args ...any) error {
	return marked{fmt.Errorf(format, args...)}
}

// Wrap marks err as bad input. It returns nil for nil.
func Wrap(err error) error {
	if err == nil {
		return nil
	}
	return marked{err}
}

// Is reports whether err, or an error that it wraps, is marked as bad input.
func Is(err error) bool {
	return errors.As(err, new(marked))
}

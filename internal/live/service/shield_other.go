//go:build !unix

package service

import "context"

// Shield does nothing where no signal suspends a process.
func Shield(context.Context, func(cause string)) {}

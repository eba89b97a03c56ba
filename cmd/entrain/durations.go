package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"entrain/internal/base/usage"
)

// checkDurations refuses a negative time in any flag of a command.
func checkDurations(cmd *cobra.Command) (err error) {
	cmd.Flags().Visit(func(f *pflag.Flag) {
		d, notDuration := cmd.Flags().GetDuration(f.Name)
		if notDuration == nil && d < 0 {
			err = usage.Errorf("--%s is %v; a time cannot be negative", f.Name, d)
		}
	})
	return err
}

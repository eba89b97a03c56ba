package main

import (
	"github.com/spf13/cobra"

	"entrain/internal/command/inspect"
	"entrain/internal/files/network"
	"entrain/internal/files/recording"
)

func inspectCommand() *cobra.Command {
	spec := network.DefaultSpec()
	var options recording.Options
	cmd := &cobra.Command{
		Use:   "inspect [FILE[:VARIABLE]]",
		Short: "Show what entrain reads from a file",
		Long: `Show what entrain reads from a network, a partition, a recording or a file of
arrays, and what it did to the input. The format is told from the content.

With --weights, FILE is read as a partition of that network. With --rate,
--channels or --time-axis, it is read as a recording. With no file at all, this
shows the built-in synthetic network.`,
		Example: `  entrain inspect connectivity_66.zip --partition clusters.csv
  entrain inspect subject.mat:sc --json
  entrain inspect eyes-closed.edf
  entrain inspect lfp.npy --rate 1000`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var file string
			if len(args) > 0 {
				file = args[0]
			}
			result, err := inspect.File(file, spec, options)
			if err != nil {
				return err
			}
			return show(cmd, result)
		},
	}
	networkFlags(cmd, &spec)
	recordingFlags(cmd, &options)
	return cmd
}

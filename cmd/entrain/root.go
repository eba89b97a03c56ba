package main

import (
	"github.com/spf13/cobra"

	"entrain/internal/base/version"
)

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "entrain",
		Short: "Closed-loop control of brain synchrony",
		Long: `entrain makes chosen groups of brain regions oscillate together, by closed-loop
stimulation of a simulated brain or a bench rig.

It is research software, not a medical device. Start with 'entrain demo'.`,
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().Bool("json", false, "print the result as one JSON object")
	root.AddCommand(
		demoCommand(), simCommand(), initCommand(), planCommand(),
		runCommand(), rigCommand(), ctlCommand(),
		inspectCommand(), phaseCommand(), fcCommand(), benchCommand(),
		replayCommand(), reportCommand(), exportCommand(),
		sweepCommand(), workerCommand(),
	)
	return root
}

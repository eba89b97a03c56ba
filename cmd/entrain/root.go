package main

import (
	"github.com/spf13/cobra"

	"entrain/internal/base/version"
)

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "entrain",
		Short: "Closed-loop control of brain synchrony",
		Long: `entrain stimulates brain rhythms in a closed loop, in a simulated brain or on a bench
rig. It can synchronise chosen groups of regions, suppress or enhance a rhythm, drive
sites through scalp electrodes, and fire pulses at a phase.

It is research software, not a medical device. Start with 'entrain demo'.
'entrain sim --help' lists a scenario for each of those uses.`,
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().Bool("json", false, "print the result as one JSON object")
	addGroup(root, "Simulate and plan", demoCommand(), simCommand(), initCommand(), planCommand(), sweepCommand(), workerCommand())
	addGroup(root, "Analyse your files", inspectCommand(), phaseCommand(), fcCommand())
	addGroup(root, "Run in real time", runCommand(), rigCommand(), ctlCommand(), benchCommand())
	addGroup(root, "Study a recorded run", replayCommand(), reportCommand(), exportCommand())
	explainArguments(root)
	return root
}

// addGroup adds commands under a heading of the help.
func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}

package main

import (
	"github.com/spf13/cobra"

	"entrain/internal/config"
)

// configuration is the result of init.
type configuration struct {
	TOML string `json:"toml"`
}

func (c configuration) String() string { return c.TOML }

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [SCENARIO]",
		Short: "Print a commented configuration to start from",
		Long: `Print every key with its value and meaning. The file serves sim, run and rig.
Without SCENARIO, the values are the defaults of run and rig. The scenarios are:

` + config.DescribeScenarios(),
		Example:   "  entrain init alpha > study.toml",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: config.Scenarios(),
	}
	flags := addSettings(cmd, simFlags)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := flags.load(cmd, args)
		if err != nil {
			return err
		}
		if err := cfg.Validate(); err != nil {
			return err
		}
		return show(cmd, configuration{cfg.TOML()})
	}
	return cmd
}

package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"entrain/bus"
	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/live/ctl"
)

func ctlCommand() *cobra.Command {
	root := &cobra.Command{
		Use:     "ctl",
		Short:   "Operate a running controller",
		Example: "  entrain ctl status\n  entrain ctl arm",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usage.Errorf("say what to do: ctl status, arm, stop, abort, reset, target or mark")
		},
	}
	flags := addKeyFlags(root.PersistentFlags(), busFlags)
	file := root.PersistentFlags().String("config", "", "`FILE` whose [bus] table says where the controller is")

	var req bus.Request
	// add defines an operation. complete fills in the request from the arguments, and may be nil.
	add := func(use, short, example string, args cobra.PositionalArgs, complete func(*cobra.Command, []string) error) *cobra.Command {
		cmd := &cobra.Command{Use: use, Short: short, Example: "  entrain ctl " + example, Args: args}
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			cfg, err := flags.load(cmd, []string{*file})
			if err != nil {
				return err
			}
			req.Op = cmd.Name()
			if complete != nil {
				if err := complete(cmd, args); err != nil {
					return err
				}
			}
			result, err := ctl.Do(cmd.Context(), &cfg.Bus, req)
			if err != nil {
				return err
			}
			return show(cmd, result)
		}
		root.AddCommand(cmd)
		return cmd
	}

	add("status", "Show the controller's and the rig's state", "status --json", cobra.NoArgs, nil)
	add("arm", "Ramp stimulation up, or start the timed blocks", "arm", cobra.NoArgs, nil).
		Flags().BoolVar(&req.Sham, "sham", false, "compute and record everything, and deliver nothing")
	add("stop", "Ramp stimulation down", "stop", cobra.NoArgs, nil)
	add("abort", "Zero the output at once, until reset", "abort", cobra.NoArgs, nil)
	add("reset", "Clear a fault; it does not arm", "reset", cobra.NoArgs, nil).
		Flags().BoolVar(&req.NewDose, "new-dose", false, "also start the rig's count of dose and duration again")
	add("mark TEXT", "Put a marker into the recording", "mark eyes closed", cobra.MinimumNArgs(1), func(_ *cobra.Command, args []string) error {
		req.Text = strings.Join(args, " ")
		return nil
	})

	var partition string
	var feedback float64
	target := add("target [PARTITION]", "Move smoothly to other clusters or phase offsets, or another gain", "target partition.csv --feedback 2", cobra.MaximumNArgs(1),
		func(cmd *cobra.Command, args []string) (err error) {
			if cmd.Flags().Changed("feedback") {
				req.FeedbackRadS = &feedback
			}
			req.Text = cmp.Or(strings.Join(args, ""), partition)
			if req.Text != "" {
				req.Partition, err = format.ReadFile(req.Text)
			}
			return err
		})
	target.Flags().StringVar(&partition, "partition", "", "`FILE` with the new clusters, as an alternative to the argument")
	target.Flags().Float64Var(&feedback, "feedback", 0, "new feedback gain `K`, in rad/s")
	return root
}

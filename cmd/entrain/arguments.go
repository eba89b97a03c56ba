package main

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// explainArguments makes each command below parent say what it takes, when it gets too few or too many arguments.
func explainArguments(parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		switch {
		case cmd.HasSubCommands():
			explainArguments(cmd)
		case cmd.Args != nil:
			cmd.Args = explained(cmd.Args)
		}
	}
}

func explained(check cobra.PositionalArgs) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if check(cmd, args) == nil {
			return nil
		}
		_, wanted, _ := strings.Cut(cmd.Use, " ")
		given := "nothing"
		if len(args) > 0 {
			given = strconv.Quote(strings.Join(args, " "))
		}
		return fmt.Errorf("%s takes %s, but was given %s", cmd.Name(), cmp.Or(wanted, "only flags"), given)
	}
}

package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestNoFlagAnswersABadValueInGosWords(t *testing.T) {
	refused := 0
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			err := cmd.Flags().Set(f.Name, "x")
			if err == nil {
				return
			}
			refused++
			text := explainFlag(err).Error()
			if strings.Contains(text, "strconv") || strings.Contains(text, "time: ") || !strings.Contains(text, "--"+f.Name) {
				t.Errorf("%s: %s", cmd.CommandPath(), text)
			}
		})
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(rootCommand())
	if refused == 0 {
		t.Error("no flag refused its value")
	}
}

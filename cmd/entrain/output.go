package main

import (
	"encoding/json"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"entrain/internal/files/network"
	"entrain/internal/live/service"
)

// show prints a command's result on standard output: as one JSON object with
// --json, and else as the text of its String method.
func show(cmd *cobra.Command, result fmt.Stringer) error {
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		enc := json.NewEncoder(cmd.OutOrStdout())
		enc.SetIndent("", "  ")
		return enc.Encode(result)
	}
	_, err := fmt.Fprint(cmd.OutOrStdout(), result)
	return err
}

// logger returns the log of a long-running command, which begins with what was done to its network.
func logger(cmd *cobra.Command, net *network.Network) *slog.Logger {
	log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	service.LogNetwork(log, net)
	return log
}

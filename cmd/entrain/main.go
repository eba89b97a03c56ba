// Command entrain is a closed-loop stimulation controller and brain simulator.
// It is research software, not a medical device.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"entrain/controller/plan"
	"entrain/internal/base/usage"
)

// Exit codes.
const (
	exitFailure    = 1
	exitUsage      = 2
	exitInfeasible = 3
)

func main() {
	os.Exit(execute())
}

func execute() int {
	endings := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		endings = append(endings, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	defer stop()
	// A log that nobody reads any more must not end the process with an output still on.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	// Cobra's own errors, about flags and arguments, all come before this hook.
	parsed := false
	root := rootCommand()
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		parsed = true
		return checkDurations(cmd)
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	if !parsed {
		err = usage.Errorf("%w; see '%s --help'", explainFlag(err), cmd.CommandPath())
	}
	fmt.Fprintln(os.Stderr, "entrain:", err)
	switch {
	case errors.Is(err, plan.ErrInfeasible):
		return exitInfeasible
	case usage.Is(err):
		return exitUsage
	}
	return exitFailure
}

// explainFlag says what a flag takes, where Go's parser would have its own say.
func explainFlag(err error) error {
	var invalid *pflag.InvalidValueError
	if !errors.As(err, &invalid) {
		return err
	}
	flag := invalid.GetFlag()
	want, known := map[string]string{
		"bool": "true or false", "float64": "a number, such as 0.5", "int": "a whole number",
		"uint16": "a whole number from 0 to 65535", "duration": "a time with its unit, such as 60s or 2m",
	}[flag.Value.Type()]
	if !known {
		return err
	}
	return fmt.Errorf("--%s is %q; give %s", flag.Name, invalid.GetValue(), want)
}

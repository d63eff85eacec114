// Package app is the contra command: its subcommands, settings and wiring.
package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Main runs the command line, and returns the exit status.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	root := &cobra.Command{
		Use:   "contra",
		Short: "A double-entry ledger for refunds",
		Long: "Contra is a double-entry ledger for refunds.\n\nEvery flag has a variable: " +
			"--db is CONTRA_DB, --log-level is CONTRA_LOG_LEVEL, and so on.",
		Version:           version(),
		SilenceUsage:      true,
		SilenceErrors:     true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error { return readEnvironment(command.Flags()) },
	}
	root.AddCommand(
		serveCommand(), demoCommand(), migrateCommand(), keysCommand(), verifyCommand(), backupCommand(),
		copyCommand(), versionCommand(), peopleCommand(),
		importCommand(), reportCommand(), exportCommand(), statementCommand(), reconcileCommand(), secretsCommand(),
		markRestoredCommand(), handOffCommand(), auditCommand())
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	err := root.ExecuteContext(ctx)
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if err != nil {
		fmt.Fprintln(stderr, "contra:", err)
		return 1
	}
	return 0
}

// exitStatus ends a command that has already said all that it has to say.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// readEnvironment sets each flag that was not given from its CONTRA_ variable.
func readEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		name := "CONTRA_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !flag.Changed {
			if failed := flags.Set(flag.Name, value); failed != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", name, failed))
			}
			flag.Annotations = map[string][]string{variableAnnotation: {name}}
		}
	})
	return err
}

// variableAnnotation marks a flag that got its value from a variable.
const variableAnnotation = "variable"

// source is where a setting came from. A later one wins over an earlier.
type source int

const (
	fromDefault source = iota
	fromVariable
	fromFlag
)

func sourceOf(flags *pflag.FlagSet, name string) source {
	switch flag := flags.Lookup(name); {
	case !flag.Changed:
		return fromDefault
	case flag.Annotations[variableAnnotation] != nil:
		return fromVariable
	}
	return fromFlag
}

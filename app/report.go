package app

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"mime"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/reports"
)

func reportCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "report NAME", Short: "Print a financial report", Args: cobra.ArbitraryArgs,
		// so that a mistyped name is what gets reported
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return command.Help()
			}
			_, err := reports.Find(args[0])
			return err
		},
	}
	settings := addBookFlags(command)
	output := command.PersistentFlags().
		StringP("output", "o", "", "a file to write, whose ending gives the format (default standard output)")
	for _, definition := range reports.Definitions() {
		one := &cobra.Command{Use: definition.Name, Short: definition.Summary, Args: cobra.NoArgs}
		given := parameterFlags{}
		for _, parameter := range definition.Parameters() {
			given.add(one.Flags(), parameter.Name, parameter.Doc)
		}
		one.RunE = settings.run(func(command *cobra.Command, b book, _ []string) (err error) {
			query := given.query()
			format := reports.Format(query.Get("format"))
			if format == "" {
				if format, err = formatOfFile(*output); err != nil {
					return err
				}
			}
			if format == reports.XLSX && *output == "" && onTerminal(command.OutOrStdout()) {
				return errors.New("XLSX is not text; name a file with --output")
			}
			query.Set("format", string(format))
			return b.download(command, "/reports/"+definition.Name, query, *output)
		})
		command.AddCommand(one)
	}
	return command
}

// download copies the answer of one of the book's routes to the output, as it arrives.
func (b book) download(command *cobra.Command, route string, query url.Values, output string) error {
	answer, err := b.api.Download(command.Context(), b.path+route, query)
	if err != nil {
		return asFlagError(err)
	}
	defer answer.Close()
	for _, encoded := range answer.Header.Values(web.WarningHeader) {
		warning, _ := new(mime.WordDecoder).DecodeHeader(encoded) // it fails only on other encodings than UTF-8
		fmt.Fprintln(command.ErrOrStderr(), "Warning:", warning)
	}
	if answer.Header.Get("Content-Type") == handoff.ZIPType && !isZIP(output) {
		if output == "" {
			return errors.New("the journals fill several files; name a ZIP archive for them with --output")
		}
		output += ".zip"
		fmt.Fprintf(command.ErrOrStderr(), "The journals fill several files, so they go into %s.\n", output)
	}
	return writeOutput(command, output, func(w io.Writer) error {
		_, err := io.Copy(w, answer)
		return err
	})
}

func isZIP(path string) bool { return strings.EqualFold(filepath.Ext(path), ".zip") }

func flagFor(parameter string) string { return strings.ReplaceAll(parameter, "_", "-") }

// asFlagError names the flag, in place of the parameter, that a refusal is about.
func asFlagError(err error) error {
	if refusal := domain.AsRefusal(err); refusal != nil && refusal.Field != "" {
		return refusal.On("--" + flagFor(refusal.Field))
	}
	return err
}

func onTerminal(output io.Writer) bool {
	file, isFile := output.(*os.File)
	return isFile && isatty.IsTerminal(file.Fd())
}

// formatOfFile is the format that a file's ending asks for. With no ending, it is a table.
func formatOfFile(path string) (reports.Format, error) {
	ending := strings.ToLower(filepath.Ext(path))
	var known []string
	for _, name := range reports.Terminal.Values() {
		format := reports.Format(name)
		if format.Ending() == cmp.Or(ending, reports.Terminal.Ending()) {
			return format, nil
		}
		known = append(known, format.Ending())
	}
	return "", fmt.Errorf("--output: %q is not one of %s; change it, or give a --format",
		ending, strings.Join(known, ", "))
}

// writeOutput writes to standard output, or to a file that changes only once all is written.
func writeOutput(command *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "" {
		return write(command.OutOrStdout())
	}
	mode := fs.FileMode(0o666)
	if info, err := os.Lstat(path); err == nil && info.Mode().IsRegular() {
		mode = info.Mode()
	} else if err == nil {
		// A device, a pipe or a link must be written through, not replaced.
		file, err := os.Create(path)
		if err != nil {
			return err
		}
		return errors.Join(write(file), file.Close())
	}
	draft, err := os.OpenFile(filepath.Join(filepath.Dir(path), ".contra-"+rand.Text()),
		os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(write(draft), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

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
	"github.com/spf13/pflag"

	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/reports"
)

func addOutputFlag(flags *pflag.FlagSet) *string {
	return flags.StringP("output", "o", "", "a file to write (default standard output)")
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

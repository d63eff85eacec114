// Bench measures Contra on real processes and a durable PostgreSQL. Each
// target is a ratio to something else that the same run measures.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// section is one part of the benchmark, which can be run alone.
type section struct {
	order int
	name  string
	about string
	run   func(*bench) error
}

var sections []section

// register adds a section. Sections run by order, then by name.
func register(order int, name, about string, run func(*bench) error) {
	sections = append(sections, section{order, name, about, run})
	slices.SortFunc(sections, func(a, b section) int {
		return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.name, b.name))
	})
}

// bench is one run, and what its sections share.
type bench struct {
	ctx      context.Context
	contra   string
	baseline string // an earlier binary to compare with, if any
	scale    float64
	postgres string // the URL of the database that holds each section's schemas
	pgledger string // the URL of a database that has it, if any
	folder   string

	books      map[int]*filledBook // by their number of refunds
	figures    []figure            // of the section under way
	sectionEnd cleanups
	runEnd     cleanups
}

// cleanups run in the reverse of the order in which they were added.
type cleanups []func() error

func (c *cleanups) add(cleanup func() error) { *c = append(*c, cleanup) }

func (c *cleanups) run() (err error) {
	for _, cleanup := range slices.Backward(*c) {
		err = errors.Join(err, cleanup())
	}
	*c = nil
	return err
}

// size is a full-size count at this run's scale.
func (b *bench) size(full int) int { return max(int(float64(full)*b.scale), 1) }

// duration is a full-size duration at this run's scale.
func (b *bench) duration(full time.Duration) time.Duration {
	return max(time.Duration(float64(full)*b.scale), 200*time.Millisecond)
}

// logf reports progress.
func (*bench) logf(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "%s  "+format+"\n", append([]any{time.Now().Format(time.TimeOnly)}, args...)...)
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	b := &bench{ctx: ctx, books: map[int]*filledBook{}}
	flag.StringVar(&b.contra, "contra", "./contra", "the binary to measure")
	flag.StringVar(&b.baseline, "baseline", "", "an earlier contra binary, to run in turn with this one")
	flag.StringVar(&b.postgres, "db", "",
		"a postgres:// URL, in which it makes and drops its own schemas (default a throwaway server)")
	flag.StringVar(&b.pgledger, "pgledger", "",
		"the postgres:// URL of a database in which pgledger is installed; accounts and transfers are added to it")
	flag.Float64Var(&b.scale, "scale", 1, "multiplies sizes and durations; the targets are for 1")
	flag.Usage = usage
	err := b.run(sectionNames())
	stop()
	if err = errors.Join(err, b.runEnd.run()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func usage() {
	fmt.Fprintln(os.Stderr, "Usage: bench [flags] [section ...]\n\nSections:")
	for _, section := range sections {
		fmt.Fprintf(os.Stderr, "  %-10s %s\n", section.name, section.about)
	}
	fmt.Fprintln(os.Stderr, "\nFlags:")
	flag.PrintDefaults()
}

// sectionNames parses the command line, where flags may also follow sections.
func sectionNames() (names []string) {
	for flag.Parse(); flag.NArg() > 0; _ = flag.CommandLine.Parse(flag.Args()[1:]) {
		names = append(names, flag.Arg(0))
	}
	return names
}

// run goes on after a section fails, so that one fault does not cost the other figures.
func (b *bench) run(names []string) (err error) {
	for _, name := range names {
		if !slices.ContainsFunc(sections, func(s section) bool { return s.name == name }) {
			return fmt.Errorf("there is no section %q; --help lists them", name)
		}
	}
	if err := b.prepare(); err != nil {
		return err
	}
	for _, section := range sections {
		if len(names) > 0 && !slices.Contains(names, section.name) || b.ctx.Err() != nil {
			continue
		}
		b.logf("%s", section.name)
		if failed := errors.Join(section.run(b), b.sectionEnd.run()); failed != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", section.name, failed))
			b.note("the section failed", "see below")
		}
		b.printFigures(section)
	}
	return err
}

func (b *bench) prepare() (err error) {
	if b.scale <= 0 {
		return errors.New("--scale must be above zero")
	}
	if b.contra, err = filepath.Abs(b.contra); err != nil {
		return err
	}
	if _, err := os.Stat(b.contra); err != nil {
		return fmt.Errorf("%w; make build makes it", err)
	}
	if b.baseline != "" {
		if b.baseline, err = filepath.Abs(b.baseline); err != nil {
			return err
		}
		if _, err := os.Stat(b.baseline); err != nil {
			return fmt.Errorf("--baseline: %w", err)
		}
	}
	if b.folder, err = os.MkdirTemp("", "contra-bench-"); err != nil {
		return err
	}
	b.runEnd.add(func() error { return os.RemoveAll(b.folder) })
	fmt.Printf("%d cores, shared by the clients, the server and the database; scale %g\n", runtime.NumCPU(), b.scale)
	return b.startPostgres()
}

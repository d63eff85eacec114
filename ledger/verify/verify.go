// Package verify proves a book against itself: its journal against the hash
// chain, its totals against the lines, and its sub-ledgers against their
// documents and caps. It reads one snapshot, in bounded memory.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// stage orders the checks, so that a fault is named where it starts: each
// stage relies on those before it. Within a stage, checks run by name.
type stage int

const (
	journalStage   stage = iota // entries and events
	totalsStage                 // what is derived from lines
	sourcesStage                // the documents behind the entries are there
	documentsStage              // documents against each other and their entries
	capsStage                   // each refund against what there was to refund
	clearingStage               // open items, and what cleared or sent them
)

type check struct {
	stage stage
	name  string
	run   func(*audit) error
}

var checks []check

// register adds a check, which returns faultf's error for the first thing that it finds wrong.
func register(stage stage, name string, run func(*audit) error) {
	checks = append(checks, check{stage, name, run})
	slices.SortFunc(checks, func(a, b check) int {
		return cmp.Or(cmp.Compare(a.stage, b.stage), cmp.Compare(a.name, b.name))
	})
}

// Fault is something wrong in a book.
type Fault struct {
	Check   string
	Message string
}

func (f *Fault) Error() string { return f.Check + ": " + f.Message }

func faultf(format string, args ...any) error { return &Fault{Message: fmt.Sprintf(format, args...)} }

// Options are what a caller may add to a verification.
type Options struct {
	// Head, if set, must be on the book's hash chain.
	Head *Head
	// Progress, if set, is told when each check starts, and now and then how far it is.
	Progress func(Progress)
}

// Progress is how far a verification has come.
type Progress struct {
	Check       string
	Step, Steps int
	Rows        int64 // that this check has read
}

func (p Progress) String() string {
	if p.Rows == 0 {
		return fmt.Sprintf("[%d/%d] %s", p.Step, p.Steps, p.Check)
	}
	return fmt.Sprintf("[%d/%d] %s: %d", p.Step, p.Steps, p.Check, p.Rows)
}

// audit is one verification under way.
type audit struct {
	tx       *store.Tx
	chart    *domain.Chart
	options  Options
	progress Progress
}

// counted notes one more row for the progress report.
func (a *audit) counted() {
	const every = 1000
	a.progress.Rows++
	if a.progress.Rows%every == 0 {
		a.report()
	}
}

func (a *audit) report() {
	if a.options.Progress != nil {
		a.options.Progress(a.progress)
	}
}

// Book runs every check on one business's book, and returns the head that it
// proved. The error is a *Fault if the book is unsound.
func Book(ctx context.Context, database *db.DB, business domain.ID, options Options) (Head, error) {
	return run(ctx, database, business, options, checks)
}

func run(ctx context.Context, database *db.DB, business domain.ID, options Options, chosen []check) (Head, error) {
	return store.Read(ctx, database, business, func(tx *store.Tx) (Head, error) {
		a := &audit{tx: tx, chart: tx.Book.Chart, options: options}
		for i, check := range chosen {
			a.progress = Progress{Check: check.name, Step: i + 1, Steps: len(chosen)}
			a.report()
			err := check.run(a)
			if fault, found := errors.AsType[*Fault](err); found {
				fault.Check = check.name
				return Head{}, fault
			}
			if err != nil {
				return Head{}, fmt.Errorf("check the %s: %w", check.name, err)
			}
		}
		return Head{tx.Book.Head.EntryNumber, tx.Book.Head.Hash}, nil
	})
}

// RebuildTotals makes a book's totals again from its lines.
// It first proves the journal, so that it never spreads a fault from there.
func RebuildTotals(ctx context.Context, w *writer.Writer, business domain.ID, options Options) error {
	ofJournal := slices.DeleteFunc(slices.Clone(checks), func(c check) bool { return c.stage != journalStage })
	if _, err := run(ctx, w.DB(), business, options, ofJournal); err != nil {
		return err
	}
	_, err := writer.Do(ctx, w, &writer.Request{Business: business}, writer.Command[struct{}]{
		Alone: true, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) { return business, tx.RebuildTotals() },
	})
	return err
}

// differs makes a fault of a difference, if there is one. format is
// given the document, the other id, and the amounts found and expected.
func differs(format string, find func(*store.Tx) (*difference, error)) func(*audit) error {
	return func(a *audit) error {
		d, err := find(a.tx)
		if d == nil {
			return err
		}
		return faultf(format, d.DocumentID, d.OtherID, d.Currency.Of(d.Found), d.Currency.Of(d.Expected))
	}
}

// inTurn joins several checks into one.
func inTurn(steps ...func(*audit) error) func(*audit) error {
	return func(a *audit) error {
		for _, step := range steps {
			if err := step(a); err != nil {
				return err
			}
		}
		return nil
	}
}

// named is how a fault names a document.
func named(what string, ref domain.Ref) string {
	if ref.ExternalID == "" {
		return what + " " + ref.ID.String()
	}
	return fmt.Sprintf("%s %s (%q)", what, ref.ID, ref.ExternalID)
}

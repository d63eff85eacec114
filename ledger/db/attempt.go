package db

import (
	"errors"
	"slices"

	"github.com/contraledger/contra/domain"
)

// The ways in which an attempt ends without an answer.
var (
	// ErrNotLoaded means that the command asked for rows that are now wanted. Fetch, then try it again.
	ErrNotLoaded = errors.New("the command's rows are not loaded yet")
	// ErrMustWait means that the command runs a query of its own, so it must be decided with Decide.
	ErrMustWait = errors.New("the command needs the database to itself")
)

// attempt is the state of the command being decided.
type attempt struct {
	undo      []func()
	deferring bool
	deferred  error // ErrNotLoaded or ErrMustWait, even if the command swallowed it
	recording bool
	flushed   int // how many changes have left undo for the database
	broken    error
	posted    []domain.Entry
	madeAfter domain.ID // the book's last id before the command
}

// IsOfThisCommand reports whether the command being decided made an id.
func (tx *Tx) IsOfThisCommand(id domain.ID) bool { return id.Compare(tx.madeAfter) > 0 }

// Broken reports whether the transaction can only be rolled back.
func (tx *Tx) Broken() bool { return tx.broken != nil }

// Posted lists the entries of the command being decided.
func (tx *Tx) Posted() []domain.Entry { return tx.posted }

// OnUndo registers what takes back a change in memory, should its command be refused.
func (tx *Tx) OnUndo(undo func()) { tx.undo = append(tx.undo, undo) }

func (tx *Tx) undoable(decide func() error, rehearsal bool) error {
	book := *tx.Book
	earlier, posted := tx.flushed+len(tx.undo), len(tx.posted)
	rollBack := tx.savepoint()
	err := decide()
	if err == nil {
		err = tx.Record()
	}
	if tx.deferred != nil {
		err, tx.deferred = tx.deferred, nil
	}
	if refusal := domain.AsRefusal(err); refusal != nil && refusal.Existing.Compare(book.Head.LastID) > 0 {
		refusal.Existing = domain.ID{} // the command clashed with itself, and that object is undone with it
	}
	if err != nil || rehearsal {
		if tx.flushed > earlier && tx.broken == nil {
			tx.broken = errors.New("a refused command or step had already written")
		}
		undone := max(earlier-tx.flushed, 0)
		for _, undo := range slices.Backward(tx.undo[undone:]) {
			undo()
		}
		rollBack()
		*tx.Book = book
		tx.undo = tx.undo[:undone]
		tx.posted = tx.posted[:min(posted, len(tx.posted))]
	}
	return err
}

func (tx *Tx) savepoint() (rollBack func()) {
	if tx.recorder == nil {
		return func() {} // a snapshot rehearses only to load
	}
	return tx.recorder.Savepoint()
}

// awaitLoads fetches what is wanted, unless the command is only being tried.
func (tx *Tx) awaitLoads() error {
	if tx.deferring {
		return tx.putOff(ErrNotLoaded)
	}
	return tx.Fetch()
}

func (tx *Tx) putOff(why error) error {
	if tx.deferred == nil {
		tx.deferred = why
	}
	return why
}

// Rehearse tries and undoes each of a command's many steps, only to load what
// they need in a few round trips instead of several each.
func (tx *Tx) Rehearse(steps int, step func(i int) error) error {
	if tx.deferring {
		return tx.putOff(ErrMustWait)
	}
	if err := tx.Record(); err != nil {
		return err
	}
	waiting := make([]int, steps)
	for i := range waiting {
		waiting[i] = i
	}
	for len(waiting) > 0 {
		tx.deferring = true
		waiting = tx.rehearseEach(waiting, step)
		tx.deferring = false
		if err := tx.Fetch(); err != nil {
			return err
		}
	}
	return nil
}

// rehearseEach returns the steps that asked for rows. It gives up once they
// have posted more than a request may, since the real run will be refused.
func (tx *Tx) rehearseEach(steps []int, step func(i int) error) (waiting []int) {
	before, posted := tx.Book.PostedBytes(), 0
	for _, i := range steps {
		err := tx.undoable(func() error {
			err := step(i)
			posted += tx.Book.PostedBytes() - before
			return err
		}, true)
		if posted > domain.MaxPosted {
			return nil
		}
		if errors.Is(err, ErrNotLoaded) {
			waiting = append(waiting, i)
		}
	}
	return waiting
}

// Step decides one of a command's many steps. If it is refused, nothing of it remains, and the command may go on,
// unless a query of the step had sent some of its changes: then the transaction is Broken.
func (tx *Tx) Step(decide func() error) error {
	if err := tx.Record(); err != nil {
		return err
	}
	return tx.undoable(decide, false)
}

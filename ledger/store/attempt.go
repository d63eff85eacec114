package store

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
	flushed   bool // some of the command's changes have reached the database
	broken    error
	posted    []domain.Entry
}

// Try decides one command without waiting for the database. If the command
// asks for a row that is not loaded, the row is noted as wanted and the
// command is undone. So a batch's commands, tried in turn, share each load.
func (tx *Tx) Try(key domain.ID, decide func() error) error {
	tx.deferring = true
	defer func() { tx.deferring = false }()
	return tx.Decide(key, decide)
}

// Decide decides one command for an API key. If it fails, nothing of it remains.
func (tx *Tx) Decide(key domain.ID, decide func() error) error {
	if err := tx.Book.StartRequest(); err != nil {
		return err
	}
	tx.Book.KeyID, tx.Book.Now = key, domain.Instant(tx.db.Now())
	if tx.flushed, tx.posted = false, nil; !tx.ahead {
		tx.undo = tx.undo[:0]
	}
	err := tx.undoable(decide, false)
	if err != nil && tx.flushed && tx.broken == nil {
		tx.broken = errors.New("a refused command had already written")
	}
	return err
}

// Broken reports whether the transaction can only be rolled back.
func (tx *Tx) Broken() bool { return tx.broken != nil }

// Posted lists the entries of the command being decided.
func (tx *Tx) Posted() []domain.Entry { return tx.posted }

func (tx *Tx) undoable(decide func() error, rehearsal bool) error {
	book, undone, posted, touched := *tx.Book, len(tx.undo), len(tx.posted), tx.touched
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
		undone = min(undone, len(tx.undo))
		for _, undo := range slices.Backward(tx.undo[undone:]) {
			undo()
		}
		tx.touched = touched
		*tx.Book, tx.undo, tx.posted = book, tx.undo[:undone], tx.posted[:min(posted, len(tx.posted))]
	}
	return err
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

package db

import (
	"errors"

	"github.com/contraledger/contra/domain"
)

// Recorder turns what a Book's rules decide into rows. It is all that the engine asks of the subjects.
type Recorder interface {
	// Record puts some changes into their tables.
	Record(domain.Changes) error
	// FirstWrites makes the statements that go before those of the tables.
	FirstWrites() []Statement
	// Savepoint is called before each command or step. rollBack is called if that is undone.
	Savepoint() (rollBack func())
	// Clear is called when the transaction's memory is emptied.
	Clear()
}

// Record takes in what the Book's rules have decided. It is the one way in
// which a book changes. Every load calls it first, and so does the writer.
func (tx *Tx) Record() error {
	if tx.recording || tx.Book == nil {
		return nil
	}
	changes, err := tx.Book.TakeChanges()
	if err != nil || changes.IsEmpty() {
		return err
	}
	if tx.recorder == nil {
		return errors.New("a book cannot be changed outside its writer")
	}
	tx.recording = true
	defer func() { tx.recording = false }()
	tx.posted = append(tx.posted, changes.Entries...)
	return tx.recorder.Record(changes)
}

// writes makes the statements that store every change so far.
func (tx *Tx) writes() []Statement {
	statements := append(tx.recorder.FirstWrites(), tx.modelWrites()...)
	for _, table := range tables {
		statements = append(statements, table.Writes(tx)...)
	}
	if len(statements) > 0 || tx.Book.Head != tx.stored.Head {
		statements = append(tx.HeadWrites(), statements...)
	}
	return statements
}

// HeadWrites makes the statement that stores the head, and tells other servers that what they remember is out of date.
func (tx *Tx) HeadWrites() []Statement {
	tx.stored = BookRow{tx.Book.Head, domain.NewID(), tx.stored.Revision}
	return tx.db.engine.write(Books, tx.BusinessID, recordsOf([]BookRow{tx.stored}), saveHead)
}

// saveHead takes the book's lock, and breaks a constraint unless it follows the stored revision.
var saveHead = "ON CONFLICT (business_id) DO UPDATE SET " + Books.assignments("revision") +
	", revision = CASE WHEN books.revision = excluded.follows THEN excluded.revision END"

// flush sends the changes so far, so that a query will see them.
func (tx *Tx) flush() error {
	if tx.deferring {
		return tx.putOff(ErrMustWait)
	}
	if err := tx.Record(); err != nil || tx.Book == nil || tx.recorder == nil {
		return err
	}
	tx.flushed += len(tx.undo)
	tx.undo = tx.undo[:0]
	if tx.preview {
		return nil
	}
	return tx.Fetch(tx.writes()...)
}

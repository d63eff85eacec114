package db

import (
	"context"
	"errors"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// Write is a transaction that may change a book, with the controls that only
// the writer holds. A command gets the Tx alone, and so cannot commit.
type Write struct {
	*Tx
	sealed        []Statement // what Commit will send
	stopHeartbeat func()      // nil unless one was started
}

// BeginWrite starts a transaction that may change a book. The writer then
// locks the book, and in any case calls End.
func (db *DB) BeginWrite(ctx context.Context, business domain.ID, recorder Recorder) *Write {
	tx := db.begin(ctx, business)
	tx.recorder = recorder
	return &Write{Tx: tx}
}

// CreateBusiness stands in for Lock for a book that is new. It stores its business, after whatever first stores.
func (w *Write) CreateBusiness(business domain.Business, first ...func(*gorm.DB) error) error {
	if err := w.connect(); err != nil {
		return err
	}
	for _, store := range first {
		if err := store(w.GORM()); err != nil {
			return w.db.explainInsert(err)
		}
	}
	return w.db.explainInsert(w.GORM().Create(&business).Error)
}

// Lock locks the book and reads its row. Whatever is already wanted is loaded in the same round trip, after the lock.
func (w *Write) Lock() (BookRow, error) {
	if err := w.connect(); err != nil {
		return BookRow{}, err
	}
	defer w.db.engine.awaitingLock(w.BusinessID)()
	row, err := w.readBookRow(w.db.engine.lockSuffix())
	if err == nil {
		w.unlocked = false
	}
	return row, err
}

// StartFrom opens the book at the row that Lock read.
func (w *Write) StartFrom(locked BookRow) error {
	w.undo = nil
	return w.startFrom(locked)
}

// Assume opens the book at a row that was not read now, if its chart is at hand.
// Until Lock, commands can only be tried.
func (w *Write) Assume(row BookRow) {
	if cache := w.db.cachedBook(w.BusinessID, row.ChartVersion); cache != nil {
		w.unlocked = true
		w.openBook(row, cache)
	}
}

// SkipLock stands in for Lock after Assume, and leaves it to the commit to take the lock. Only Seal may follow.
// Nothing is asked of the database until free is closed, when it has all that the assumed row follows from.
func (w *Write) SkipLock(free <-chan struct{}) {
	w.clearWanted()
	w.free = free
}

// UseMemory starts from the lasting rows of an earlier transaction. Call it before anything is wanted.
func (w *Write) UseMemory(lasting *Memory) { w.lasting = lasting }

// ClearMemory forgets every row, changed or not.
func (w *Write) ClearMemory() { w.clear() }

// KeepAssumed lets every command that was decided before Lock stand.
func (w *Write) KeepAssumed() { w.undo = nil }

// UndoAssumed takes back every command that was decided before Lock.
func (w *Write) UndoAssumed() {
	for _, undo := range slices.Backward(w.undo) {
		undo()
	}
}

// MovesHead reports whether the commit will rewrite the book's row.
func (w *Write) MovesHead() bool { return w.Book.Head != w.stored.Head }

// Try decides one command without waiting for the database. If the command
// asks for a row that is not loaded, the row is noted as wanted and the
// command is undone. So a batch's commands, tried in turn, share each load.
func (w *Write) Try(key domain.ID, decide func() error) error {
	w.deferring = true
	defer func() { w.deferring = false }()
	return w.Decide(key, decide)
}

// Decide decides one command for an API key. If it fails, nothing of it remains.
func (w *Write) Decide(key domain.ID, decide func() error) error {
	if err := w.Book.StartRequest(); err != nil {
		return err
	}
	w.Book.KeyID = key
	w.Book.Now = domain.Instant(w.db.Now())
	w.posted = nil
	w.madeAfter = w.Book.Head.LastID
	if !w.unlocked {
		w.undo = w.undo[:0]
	}
	return w.undoable(decide, false)
}

// Seal makes the statements that store all changes. It returns the book's row
// and its lasting rows as the commit will leave them. Only Commit and End may follow.
func (w *Write) Seal() (BookRow, *Memory, error) {
	if err := errors.Join(w.broken, w.Record()); err != nil {
		return BookRow{}, nil, err
	}
	w.sealed = w.writes()
	w.clearWanted()
	lasting := w.lasting
	w.brief, w.lasting = nil, nil
	return w.stored, lasting, w.broken
}

// Commit sends the sealed changes and makes them durable, even if the caller leaves meanwhile.
func (w *Write) Commit() error {
	if err := w.connected(); err != nil {
		return err
	}
	if w.unlocked {
		defer w.db.engine.awaitingLock(w.BusinessID)()
	}
	return w.fail(w.session.commit(context.WithoutCancel(w.ctx), w.sealed))
}

// End rolls back whatever was not committed, and frees the connection.
func (w *Write) End() {
	if w.stopHeartbeat != nil {
		w.stopHeartbeat()
	}
	w.end()
}

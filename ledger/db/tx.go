package db

import (
	"context"

	"github.com/contraledger/contra/domain"
)

// Tx is one transaction on one book: a snapshot to read, or a writer's turn.
type Tx struct {
	// Book is the book as this transaction sees it. A command decides by
	// calling its rules, and every later load sees what they changed.
	Book *domain.Book
	// Fingerprint is the request whose external ids are being recorded.
	Fingerprint domain.Hash
	// BusinessID is whose book it is.
	BusinessID domain.ID

	ctx      context.Context
	db       *DB
	session  session         // nil until it is needed, if the lock was skipped
	free     <-chan struct{} // then this is closed when the transaction before it is over
	recorder Recorder        // nil in a snapshot
	preview  bool            // a snapshot with a recorder, whose changes are never sent
	unlocked bool            // the book's head is assumed, and no row may be asked for
	stored   BookRow         // as the database has it
	newAfter domain.ID       // any higher id was made in this transaction, and is in memory

	brief   *Memory
	lasting *Memory // of the tables that a writer keeps between turns
	wanted  []wantedKeys

	unwrittenModels []domain.Document // in the order of their saving
	attempt
}

// AnyTx is a Tx, or a type that embeds one.
type AnyTx interface{ core() *Tx }

func (tx *Tx) core() *Tx { return tx }

// Read runs read on one snapshot of a book. It takes no lock, but waits for its business's share of the connections.
func (db *DB) Read(ctx context.Context, business domain.ID, read func(*Tx) error) error {
	if err := db.Readers.Acquire(ctx, business); err != nil {
		return err
	}
	defer db.Readers.Release(business)
	tx := db.begin(ctx, business)
	defer tx.end()
	if err := tx.connect(); err != nil {
		return err
	}
	row, err := tx.readBookRow("")
	if err != nil {
		return err
	}
	if err := tx.startFrom(row); err != nil {
		return err
	}
	return db.Explain(read(tx))
}

// StartPreview lets rules change a snapshot's book for an API key, in memory only.
func (tx *Tx) StartPreview(recorder Recorder, key domain.ID) error {
	tx.recorder = recorder
	tx.preview = true
	tx.madeAfter = tx.Book.Head.LastID
	tx.Book.KeyID = key
	return tx.Book.StartRequest()
}

func (db *DB) begin(ctx context.Context, business domain.ID) *Tx {
	tx := &Tx{ctx: ctx, db: db, BusinessID: business}
	tx.clear()
	return tx
}

func (tx *Tx) connect() error {
	session, err := tx.db.engine.begin(tx.ctx, tx.recorder != nil)
	if err == nil {
		tx.session = session
	}
	return tx.fail(err)
}

// connected makes sure that there is a session.
func (tx *Tx) connected() error {
	if tx.session != nil {
		return nil
	}
	<-tx.free
	return tx.connect()
}

func (tx *Tx) clear() {
	tx.brief, tx.lasting = newMemory(), newMemory()
	tx.wanted, tx.unwrittenModels = nil, nil
	if tx.recorder != nil {
		tx.recorder.Clear()
	}
}

// IsNew reports whether an id is beyond all that the database has.
func (tx *Tx) IsNew(id domain.ID) bool { return tx.Book != nil && id.Compare(tx.newAfter) > 0 }

// Fetch sends some statements and then loads everything that is wanted, in one round trip.
func (tx *Tx) Fetch(first ...Statement) error {
	if tx.deferring {
		return tx.putOff(ErrMustWait)
	}
	for _, keys := range tx.wanted {
		first = append(first, keys.load(tx))
	}
	tx.wanted = nil
	if len(first) == 0 {
		return tx.broken
	}
	if err := tx.connected(); err != nil {
		return err
	}
	return tx.fail(tx.session.run(tx.ctx, first))
}

func (tx *Tx) clearWanted() {
	for _, keys := range tx.wanted {
		keys.clearWanted(tx)
	}
	tx.wanted = nil
}

// fail remembers a failed statement, after which nothing may be committed.
func (tx *Tx) fail(err error) error {
	if err != nil {
		tx.broken = tx.db.Explain(err)
		return tx.broken
	}
	return nil
}

// Forget writes what has changed so far and empties the transaction's memory.
// Work on more rows than memory should hold calls it after each chunk.
func (tx *Tx) Forget() error {
	if err := tx.flush(); err != nil {
		return err
	}
	tx.clear()
	tx.newAfter = tx.Book.Head.LastID
	tx.Book.ForgetPosted()
	return nil
}

func (tx *Tx) end() {
	if tx.session != nil {
		tx.session.end()
	}
}

// ForgetAllBut is Forget, and also keeps no more than the command's first few entries for a dry run to show.
func (tx *Tx) ForgetAllBut(entries int) error {
	err := tx.Forget()
	kept := min(len(tx.posted), entries)
	clear(tx.posted[kept:])
	tx.posted = tx.posted[:kept]
	return err
}

// IsAssumed reports whether the book was opened by Assume, and is not locked yet.
func (tx *Tx) IsAssumed() bool { return tx.unlocked }

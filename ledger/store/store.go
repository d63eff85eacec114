// Package store declares every table of a book, holds the loads that several
// subjects share, and records what the rules decide. A query that only one
// subject needs lives in that subject's package.
package store

import (
	"context"
	"fmt"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/quota"
)

// Tx is a transaction on one book, with the loads that subjects share.
type Tx struct {
	*db.Tx
	// IsLoading marks the transactions of the load that has the book's reservation.
	IsLoading bool

	unsummed map[domain.ID][]*domain.Line    // by party, the lines not yet in its totals
	touched  []touch                         // by the command being decided
	debits   map[domain.Date]debitsByKeyword // of the days that the gate has read
	restore  *domain.Restore                 // once a step back has asked for it
}

// Read runs read on one snapshot of a book. It takes no lock.
func Read[T any](
	ctx context.Context, database *db.DB, business domain.ID, read func(*Tx) (T, error),
) (result T, err error) {
	err = database.Read(ctx, business, func(snapshot *db.Tx) (err error) {
		result, err = read(&Tx{Tx: snapshot})
		return err
	})
	return result, err
}

// BeginWrite is for the writer alone. It starts a transaction that may change a
// book, and returns it twice: as commands see it, and with the controls that commit it.
func BeginWrite(ctx context.Context, database *db.DB, business domain.ID) (*Tx, *db.Write) {
	tx := &Tx{unsummed: map[domain.ID][]*domain.Line{}}
	write := database.BeginWrite(ctx, business, recorder{tx})
	tx.Tx = write.Tx
	return tx, write
}

// Preview is for the writer alone. It is Read for rules that decide for an API key, and whose changes are dropped.
func Preview[T any](
	ctx context.Context, database *db.DB, business, key domain.ID, decide func(*Tx) (T, error),
) (T, error) {
	return Read(ctx, database, business, func(tx *Tx) (none T, _ error) {
		tx.unsummed = map[domain.ID][]*domain.Line{}
		if err := tx.StartPreview(recorder{tx}, key); err != nil {
			return none, err
		}
		return decide(tx)
	})
}

// ReadReplica is Read on the replica, whose snapshot may be behind. The
// primary stands in if there is no replica, if it cannot open the book, or if
// it has not reached an entry that the caller needs.
func ReadReplica[T any](
	ctx context.Context, database *db.DB, business domain.ID, neededEntry int64, read func(*Tx) (T, error),
) (T, error) {
	if database.Replica() == nil {
		return Read(ctx, database, business, read)
	}
	began := false // after which part of an answer may have been sent
	result, err := Read(ctx, database.Replica(), business, func(tx *Tx) (none T, _ error) {
		if last := tx.Book.Head.EntryNumber; last < neededEntry {
			return none, fmt.Errorf("the replica is at entry %d, and entry %d is needed", last, neededEntry)
		}
		began = true
		return read(tx)
	})
	if began || ctx.Err() != nil || domain.Refused(err, quota.CodeBusy) {
		return result, err
	}
	if database.OnReplicaMiss != nil {
		database.OnReplicaMiss(err)
	}
	return Read(ctx, database, business, read)
}

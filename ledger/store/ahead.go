package store

import (
	"slices"
)

// A writer that recalls a book may decide ahead of its lock, even while the
// turn before is committing. It presumes that no one else has written since, and
// that the commands' idempotency keys are new. The database settles both before
// anything is answered: in Open, or else by refusing the commit.

// presumption is how a transaction stands with what it recalled.
type presumption struct {
	recalled    keepsake
	ahead       bool // the book is not locked, and no row may be asked for
	undisturbed bool // no one has written the book since the turn that was recalled
	misled      bool
}

// doubtfulTurns is how long a writer locks first and asks, after it has met
// another server or a repeated request. A refused commit costs far more than that.
const doubtfulTurns = 500

// GoAhead lets commands be tried before Open, if the book was recalled.
func (tx *Tx) GoAhead() {
	cache := tx.db.cachedBook(tx.business, tx.recalled.row.ChartVersion)
	if tx.ahead = tx.recalled.lasting != nil && cache != nil; tx.ahead {
		tx.startFrom(tx.recalled.row, cache)
	}
}

// IsAhead reports whether commands are being decided without the book's lock.
func (tx *Tx) IsAhead() bool { return tx.ahead }

// WasMisled reports whether Open undid all that was wanted and decided before it.
func (tx *Tx) WasMisled() bool { return tx.misled }

// MaySkipOpen reports whether the commit alone would check all that was presumed,
// which saves a round trip: it rewrites the book's row, and stores each key that was taken for new.
func (tx *Tx) MaySkipOpen() bool {
	if !tx.ahead || tx.recalled.doubt > 0 || tx.Book.Head == tx.stored.Head {
		return false
	}
	for _, key := range claimsByName.cache(tx).groups {
		if len(key.rows) == 0 {
			return false
		}
	}
	return true
}

// SkipOpen stands in for Open, after which only Seal may follow.
func (tx *Tx) SkipOpen() error {
	tx.unwant()
	tx.undisturbed = true
	return tx.connect()
}

// confirm holds the presumptions against the locked row, and the keys that
// were loaded with it. It reports whether there are decisions that stand.
func (tx *Tx) confirm(locked bookRow) (stand bool) {
	wasAhead := tx.ahead
	tx.ahead, tx.undisturbed = false, tx.recalled.row == locked
	switch {
	case !tx.undisturbed && tx.recalled.lasting != nil:
		tx.clear()
	case wasAhead && tx.foundClaim():
		for _, undo := range slices.Backward(tx.undo) {
			undo()
		}
	default:
		return wasAhead
	}
	tx.misled = true
	return false
}

// foundClaim reports whether the database already had any of the keys that were loaded.
func (tx *Tx) foundClaim() bool { return claims.cache(tx).loaded > 0 }

// nextDoubt is the doubt that the book's next turn inherits.
func (tx *Tx) nextDoubt() int {
	if tx.foundClaim() || !tx.undisturbed && tx.recalled != (keepsake{}) {
		return doubtfulTurns
	}
	return max(tx.recalled.doubt-1, 0)
}

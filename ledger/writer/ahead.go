package writer

import (
	"sync"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// A writer that recalls a book may decide ahead of its lock, even while the
// turn before is committing. It assumes that no one else has written since, and
// that the commands' idempotency keys are new. The database settles both before
// anything is answered: when the book is locked, or else by refusing the commit.

// lockFirstTurns is how long a writer locks first and asks, after it has met
// another server or a repeated request. A refused commit costs far more than that.
const lockFirstTurns = 500

// bookMemory is what a turn leaves for the book's next.
type bookMemory struct {
	row       db.BookRow // as the turn left it
	lasting   *db.Memory // none while other servers write the book too
	lockFirst int        // how many more turns must lock the book first
}

// recall starts a turn from what the book's last one left.
func (t *turn) recall() {
	t.recalled = t.writer.memories.take(t.business)
	if t.recalled.lasting != nil {
		t.write.UseMemory(t.recalled.lasting)
	}
}

// goAhead lets jobs be tried before the lock, if the book was recalled.
func (t *turn) goAhead() {
	if t.recalled.lasting != nil {
		t.write.Assume(t.recalled.row)
	}
}

// decideAhead decides those of some jobs that need nothing from the database.
func (t *turn) decideAhead(jobs []*job) {
	if t.write.IsAssumed() && recovering(func() error { return t.tryEach(t.admit(jobs)) }) != nil {
		t.begin() // the failure is met again, and dealt with, under the lock
	}
}

// maySkipLock reports whether the commit alone would check all that was assumed,
// which saves a round trip: it rewrites the book's row, and stores each key that was taken for new.
func (t *turn) maySkipLock() bool {
	return t.write.IsAssumed() && t.recalled.lockFirst == 0 &&
		t.write.MovesHead() && t.write.StoresEveryClaim() && len(t.at(decided)) == len(t.jobs)
}

// sealAhead gets the turn ready to commit without the lock, if it may. over is closed when the turn before has ended.
func (t *turn) sealAhead(over <-chan struct{}) {
	if !t.isSealed && t.maySkipLock() {
		t.memoryIsCurrent = true
		t.write.SkipLock(over)
		t.isSealed = true
		t.err = recovering(t.seal)
	}
}

// alreadyOver stands for a turn that has ended.
var alreadyOver = func() chan struct{} {
	over := make(chan struct{})
	close(over)
	return over
}()

// lock locks the book, and holds the assumptions against its row and the keys
// that were loaded with it. If one was wrong, every job is to be decided again.
func (t *turn) lock() error {
	wasAhead := t.write.IsAssumed()
	locked, err := t.write.Lock()
	if err != nil {
		return err
	}
	t.memoryIsCurrent = t.recalled.row == locked
	switch {
	case !t.memoryIsCurrent && t.recalled.lasting != nil:
		t.write.ClearMemory()
	case wasAhead && t.write.FoundClaim():
		t.write.UndoAssumed()
	case wasAhead:
		t.write.KeepAssumed()
		return nil
	default:
		return t.write.StartFrom(locked)
	}
	if err := t.write.StartFrom(locked); err != nil {
		return err
	}
	t.requeueJobs()
	t.admit(t.jobs)
	return nil
}

// seal hands the book's memory on without waiting for the commit, so that the next turn can be decided meanwhile.
// Where servers take turns at a book, rows that are kept would only be found stale, and loaded a second time.
func (t *turn) seal() error {
	lockFirst := max(t.recalled.lockFirst-1, 0)
	if t.write.FoundClaim() || !t.memoryIsCurrent && t.recalled != (bookMemory{}) {
		lockFirst = lockFirstTurns
	}
	row, lasting, err := t.write.Seal()
	if err != nil {
		return err
	}
	if !t.memoryIsCurrent {
		lasting = nil
	}
	t.writer.memories.leave(t.business, bookMemory{row, lasting, lockFirst})
	return nil
}

// forget follows a failed commit, which may yet take effect after a turn that took no lock has read
// the book without it.
func (t *turn) forget() { t.writer.memories.leave(t.business, bookMemory{lockFirst: lockFirstTurns}) }

// maxRemembered bounds the memories of all books together, in bytes.
const maxRemembered = 24 << 20

// bookMemories holds each book's memory between its turns.
type bookMemories struct {
	mutex  sync.Mutex
	byBook map[domain.ID]bookMemory
	bytes  int
}

func (m bookMemory) bytes() int {
	const rowAlone = 192
	if m.lasting == nil {
		return rowAlone
	}
	return m.lasting.Size()
}

// take removes a book's memory, so that a turn which fails leaves none behind.
func (all *bookMemories) take(business domain.ID) bookMemory {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	return all.remove(business)
}

func (all *bookMemories) remove(business domain.ID) bookMemory {
	found, kept := all.byBook[business]
	if kept {
		delete(all.byBook, business)
		all.bytes -= found.bytes()
	}
	return found
}

// leave stores a book's memory. When there is no room, all are forgotten, and the busy books soon load theirs again.
func (all *bookMemories) leave(business domain.ID, left bookMemory) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	all.remove(business)
	if all.bytes+left.bytes() > maxRemembered {
		all.byBook, all.bytes = nil, 0
		left.lasting = nil
	}
	if all.byBook == nil {
		all.byBook = map[domain.ID]bookMemory{}
	}
	all.byBook[business] = left
	all.bytes += left.bytes()
}

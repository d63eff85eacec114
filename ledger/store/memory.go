package store

import (
	"sync"

	"github.com/contraledger/contra/domain"
)

// memory is what has been seen of some of a book's tables.
type memory struct {
	tables  []any // each table's *tableCache
	indexes []any // each index's *indexCache
	bytes   int   // roughly what it takes
}

// What a memory, a key and a row take beside their own bytes.
const (
	memoryOverhead = 4096
	keyOverhead    = 96
	rowOverhead    = 96
)

func newMemory() *memory {
	return &memory{tables: make([]any, len(tables)), indexes: make([]any, indexCount), bytes: memoryOverhead}
}

// lasting marks a table whose rows a writer keeps for its next turns: one that
// many commands read, and that grows with the parties, not with what they do.
func lasting[T any](t *table[T]) *table[T] {
	t.lasting = true
	return t
}

// keepsake is what a writer's turn leaves for the book's next.
type keepsake struct {
	row     bookRow // as the turn left it
	lasting *memory // none while other servers write the book too
	doubt   int     // how many more turns must lock the book first
}

func (k keepsake) bytes() int {
	if k.lasting == nil {
		return keyOverhead + rowOverhead
	}
	return k.lasting.bytes
}

// maxKept bounds the keepsakes of all books together, in bytes.
const maxKept = 24 << 20

type keepsakes struct {
	mutex  sync.Mutex
	byBook map[domain.ID]keepsake
	bytes  int
}

// take removes a book's keepsake, so that a turn which fails leaves none behind.
func (all *keepsakes) take(business domain.ID) keepsake {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	return all.remove(business)
}

func (all *keepsakes) remove(business domain.ID) keepsake {
	found, kept := all.byBook[business]
	if kept {
		delete(all.byBook, business)
		all.bytes -= found.bytes()
	}
	return found
}

// leave stores a book's keepsake. When there is no room, all are forgotten, and the busy books soon load theirs again.
func (all *keepsakes) leave(business domain.ID, left keepsake) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	if all.remove(business); all.bytes+left.bytes() > maxKept {
		all.byBook, all.bytes, left.lasting = nil, 0, nil
	}
	if all.byBook == nil {
		all.byBook = map[domain.ID]keepsake{}
	}
	all.byBook[business], all.bytes = left, all.bytes+left.bytes()
}

// Recall starts from the rows that the book's last turn had. Call it before
// anything is wanted. Open forgets them if anyone has written the book since.
func (tx *Tx) Recall() {
	if tx.recalled = tx.db.keepsakes.take(tx.business); tx.recalled.lasting != nil {
		tx.lasting = tx.recalled.lasting
	}
}

// leaveKeepsake does not wait for the commit, so that the next turn can be decided meanwhile.
// Where servers take turns at a book, rows that are kept would only be found stale, and loaded a second time.
func (tx *Tx) leaveKeepsake() {
	left := keepsake{row: tx.stored, doubt: tx.nextDoubt()}
	if tx.undisturbed {
		tx.unwant()
		left.lasting = tx.lasting
	}
	tx.db.keepsakes.leave(tx.business, left)
}

package writer

import (
	"time"

	"github.com/contraledger/contra/domain"
)

// QueueLimit is how many commands may wait for one book.
const QueueLimit = maxWaiting

// Queued counts the commands that wait for a book.
func Queued(w *Writer, business domain.ID) int {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if q := w.waiting[business]; q != nil {
		return len(q.jobs)
	}
	return 0
}

// SetOverdueAfter shortens the wait for a failing database.
func SetOverdueAfter(w *Writer, age time.Duration) { w.overdueAfter = age }

// IsClosed reports whether Close has begun.
func IsClosed(w *Writer) bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.closed
}

// Package writer is the one way to change a book. It queues each book's
// commands, decides all that are waiting under one lock, and commits them together.
package writer

import (
	"sync"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// maxAnswerDelay is the longest that a turn's answers wait for the next turn to be on its way.
const maxAnswerDelay = 2 * time.Millisecond

// Writer serves every book of one database.
type Writer struct {
	// OnCommit, if set before first use, is told of each batch: its size, and
	// how long it took to write and commit.
	OnCommit func(commands int, took time.Duration)

	db *store.DB

	mutex   sync.Mutex
	waiting map[domain.ID]*queue // a book is here while a goroutine serves it
	closed  bool
	serving sync.WaitGroup
}

// New makes a writer. It runs goroutines only while commands are waiting.
func New(db *store.DB) *Writer {
	return &Writer{db: db, waiting: map[domain.ID]*queue{}}
}

// DB is the database, for reading.
func (w *Writer) DB() *store.DB { return w.db }

// Waiting counts the commands in all queues.
func (w *Writer) Waiting() (count int) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for _, queue := range w.waiting {
		count += len(queue.jobs)
	}
	return count
}

// Close refuses new commands, and returns when the accepted ones are finished.
func (w *Writer) Close() {
	w.mutex.Lock()
	w.closed = true
	w.mutex.Unlock()
	w.serving.Wait()
}

// submit queues a job and waits for its answer. It waits even if the caller
// goes away, since the job may be in a transaction by then.
func (w *Writer) submit(business domain.ID, j *job) error {
	j.done = make(chan struct{})
	if err := w.enqueue(business, j); err != nil {
		return err
	}
	<-j.done
	return j.err
}

func (w *Writer) enqueue(business domain.ID, j *job) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.closed {
		return domain.Refuse(domain.CodeUnavailable, "the server is shutting down; nothing was stored")
	}
	q := w.waiting[business]
	if q == nil {
		q = &queue{arrived: make(chan struct{}, 1)}
		w.waiting[business] = q
		w.serving.Go(func() { w.serve(business, q) })
	}
	return q.add(j)
}

// serve gives a book its turns. Each starts as soon as the one before is over,
// and never waits to fill a batch.
func (w *Writer) serve(business domain.ID, q *queue) {
	last, current := &turn{}, &turn{writer: w, business: business}
	for current.add(w.takeOrLeave(q, current)); len(current.jobs) > 0; current.add(w.takeOrLeave(q, current)) {
		last, current = current, w.play(q, last, current)
	}
	last.answer()
}

// play runs a turn. While that commits, it answers the last turn and starts on
// the next. Answering wakes all of a batch's callers at once, who would
// otherwise take the processors while the database waits for its work.
func (w *Writer) play(q *queue, last, current *turn) (next *turn) {
	answer := sync.OnceFunc(last.answer)
	defer time.AfterFunc(maxAnswerDelay, answer).Stop()

	next = &turn{writer: w, business: current.business}
	var meanwhile sync.WaitGroup
	over := make(chan struct{})
	current.run(func() {
		meanwhile.Go(func() {
			for answer(); ; next.add(w.take(q, next)) {
				select {
				case <-q.arrived:
				case <-over:
					return
				}
			}
		})
	})
	close(over)
	if meanwhile.Wait(); current.err != nil {
		if current.retry(); len(next.jobs) > 0 {
			next.begin() // it was decided on what has not happened
		}
	}
	return next
}

func (w *Writer) take(q *queue, t *turn) []*job {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return q.take(t.jobs)
}

// takeOrLeave is take, but if the turn would have no job, the book is no longer served.
func (w *Writer) takeOrLeave(q *queue, t *turn) []*job {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if len(q.jobs)+len(t.jobs) == 0 {
		delete(w.waiting, t.business)
	}
	return q.take(t.jobs)
}

// Package writer is the one way to change a book. It queues each book's
// commands, decides all that are waiting under one lock, and commits them together.
package writer

import (
	"sync"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// maxAnswerDelay is the longest that a turn's answers wait for the next turn to be on its way.
const maxAnswerDelay = 2 * time.Millisecond

// Writer serves every book of one database.
type Writer struct {
	// OnCommit, if set before first use, is told of each batch: its size, and
	// how long it took to write and commit.
	OnCommit func(commands int, took time.Duration)

	db       *db.DB
	memories bookMemories
	// overdueAfter is how long a job waits in the queue for a database that keeps failing.
	overdueAfter time.Duration

	mutex   sync.Mutex
	waiting map[domain.ID]*queue // a book is here while a goroutine serves it
	closed  bool
	serving sync.WaitGroup
}

// New makes a writer. It runs goroutines only while commands are waiting.
func New(database *db.DB) *Writer {
	return &Writer{db: database, overdueAfter: 10 * time.Second, waiting: map[domain.ID]*queue{}}
}

// DB is the database, for reading.
func (w *Writer) DB() *db.DB { return w.db }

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
	j.queuedAt = time.Now()
	opened, err := w.enqueue(business, j)
	if err != nil {
		return err
	}
	if opened != nil {
		w.lead(opened)
	}
	<-j.done
	return j.err
}

// enqueue returns the book's queue if it had to open one, which the caller must then lead.
func (w *Writer) enqueue(business domain.ID, j *job) (opened *queue, _ error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.closed {
		return nil, domain.Refuse(domain.CodeUnavailable, "the server is shutting down; nothing was stored")
	}
	if w.waiting[business] == nil {
		opened = &queue{business: business, arrived: make(chan struct{}, 1)}
		w.waiting[business] = opened
		w.serving.Add(1)
	}
	return opened, w.waiting[business].add(j)
}

// lead runs an idle book's first turn on its caller's goroutine, since waking
// another takes a good part of a lone request's time.
func (w *Writer) lead(q *queue) {
	defer w.serving.Done()
	first := w.newTurn(q)
	first.add(w.take(q, first))
	first.runToEnd()
	if w.leaveIfEmpty(q) {
		first.answer()
	} else {
		w.serving.Go(func() { w.serve(q, first) })
	}
}

// serve gives a book its further turns. Each starts as soon as the one before
// is over, and never waits to fill a batch.
func (w *Writer) serve(q *queue, last *turn) {
	for current := w.newTurn(q); len(current.jobs) > 0 || !w.leaveIfEmpty(q); {
		current.add(w.take(q, current))
		last, current = current, w.play(q, last, current)
	}
	last.answer()
}

func (w *Writer) newTurn(q *queue) *turn { return &turn{writer: w, business: q.business} }

// play runs a turn. While that commits, it answers the last turn and starts on
// the next. Answering wakes all of a batch's callers at once, who would
// otherwise take the processors while the database waits for its work.
func (w *Writer) play(q *queue, last, current *turn) (next *turn) {
	answer := sync.OnceFunc(last.answer)
	defer time.AfterFunc(maxAnswerDelay, answer).Stop()

	next = w.newTurn(q)
	var meanwhile sync.WaitGroup
	over := make(chan struct{})
	current.run(func() {
		meanwhile.Go(func() {
			next.add(w.take(q, next))
			expected := len(next.jobs) + len(last.jobs)
			answer()
			w.gather(q, next, expected, over)
		})
	})
	close(over)
	meanwhile.Wait()
	if current.err != nil {
		current.retry()
		if len(next.jobs) > 0 {
			next.write.End()
			next.begin() // it was decided on what has not happened
		}
	}
	return next
}

// gather takes jobs into a turn until the one before it is over. Once it has as many as
// are expected, it does not wait for more, but gets ready to follow that one at once.
func (w *Writer) gather(q *queue, next *turn, expected int, over <-chan struct{}) {
	for !next.isSealed {
		select {
		case <-over:
			return
		case <-q.arrived:
		}
		next.add(w.take(q, next))
		if len(next.jobs) >= min(expected, maxBatch) {
			next.sealAhead(over)
		}
	}
}

func (w *Writer) take(q *queue, t *turn) []*job {
	if t.isSealed {
		return nil
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return q.take(t.jobs)
}

// turnAwayOverdue follows a turn that the database failed. Without it, each
// batch in a long queue would wait out the failures of all before it.
func (w *Writer) turnAwayOverdue(business domain.ID) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for _, j := range w.waiting[business].takeOlderThan(w.overdueAfter) {
		j.err = domain.Refuse(domain.CodeUnavailable, "the database is unavailable; nothing was stored")
		close(j.done)
	}
}

// leaveIfEmpty closes a queue in which nothing waits. The book's next job will open another.
func (w *Writer) leaveIfEmpty(q *queue) bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if len(q.jobs) > 0 {
		return false
	}
	delete(w.waiting, q.business)
	return true
}

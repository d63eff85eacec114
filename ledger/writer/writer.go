// Package writer is the one way to change a book. It queues each book's
// commands, decides all that are waiting under one lock, and commits them together.
package writer

import (
	"context"
	"sync"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// The bounds of one book's queue, and of one transaction. The commands that run
// alone can be large, so fewer of them may wait.
const (
	maxWaiting      = 2048
	maxWaitingAlone = 64
	maxBatch        = 256
)

// Writer serves every book of one database.
type Writer struct {
	// OnCommit, if set before first use, is told of each batch: its size, and
	// how long it took to write and commit.
	OnCommit func(commands int, took time.Duration)

	db *store.DB

	mutex   sync.Mutex
	waiting map[domain.ID][]*job // a book is here while a goroutine serves it
	closed  bool
	serving sync.WaitGroup
}

// job is a command of any type, on its way through a queue.
type job struct {
	ctx    context.Context
	key    domain.ID
	alone  bool
	dryRun bool
	want   func(*store.Tx)
	decide func(*store.Tx) error
	err    error
	done   chan struct{}
}

// New makes a writer. It runs goroutines only while commands are waiting.
func New(db *store.DB) *Writer {
	return &Writer{db: db, waiting: map[domain.ID][]*job{}}
}

// DB is the database, for reading.
func (w *Writer) DB() *store.DB { return w.db }

// Waiting counts the commands in all queues.
func (w *Writer) Waiting() (count int) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for _, queue := range w.waiting {
		count += len(queue)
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
	queue, served := w.waiting[business]
	switch {
	case w.closed:
		return domain.Refuse(domain.CodeUnavailable, "the server is shutting down; nothing was stored")
	case len(queue) >= maxWaiting || j.alone && countAlone(queue) >= maxWaitingAlone:
		return domain.Refuse(domain.CodeBusy, "%d writes are already waiting for this book; nothing was stored, so try again shortly", len(queue))
	}
	w.waiting[business] = append(queue, j)
	if !served {
		w.serving.Go(func() { w.serve(business) })
	}
	return nil
}

func countAlone(queue []*job) (count int) {
	for _, j := range queue {
		if j.alone {
			count++
		}
	}
	return count
}

func (w *Writer) serve(business domain.ID) {
	for batch := w.take(business); batch != nil; batch = w.take(business) {
		w.run(business, batch)
		for _, j := range batch {
			close(j.done)
		}
	}
}

// take removes the next batch from a book's queue. It never waits to fill one.
func (w *Writer) take(business domain.ID) []*job {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	queue := w.waiting[business]
	if len(queue) == 0 {
		delete(w.waiting, business)
		return nil
	}
	size := 1
	for !queue[0].alone && size < min(len(queue), maxBatch) && !queue[size].alone {
		size++
	}
	w.waiting[business] = append([]*job(nil), queue[size:]...)
	return queue[:size]
}

package writer

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// turn is one batch of jobs, in one transaction. A job that is refused keeps
// its own error; the turn's error means that the batch as a whole failed.
type turn struct {
	writer   *Writer
	business domain.ID
	jobs     []*job
	tx       *store.Tx
	write    *db.Write // the same transaction, with its controls
	isSealed bool      // ahead of its run, so no more jobs can join it
	err      error

	recalled        bookMemory
	memoryIsCurrent bool // no one has written the book since the turn that was recalled
}

// add takes in jobs, and decides ahead those that need nothing from the database.
func (t *turn) add(jobs []*job) {
	if len(jobs) == 0 {
		return
	}
	t.jobs = append(t.jobs, jobs...)
	if t.tx == nil {
		t.begin()
		if !jobs[0].alone {
			t.goAhead()
		}
	}
	t.decideAhead(jobs)
}

// begin starts the turn's transaction, or starts it over.
func (t *turn) begin() {
	ctx := context.Background() // a batch's transaction is not for any one caller to cancel
	if t.jobs[0].alone {
		ctx = t.jobs[0].ctx
	}
	t.tx, t.write = store.BeginWrite(ctx, t.writer.db, t.business)
	t.isSealed = false
	t.recalled = bookMemory{}
	t.memoryIsCurrent = false
	if !t.jobs[0].dryRun {
		t.recall()
	}
	t.requeueJobs()
}

func (t *turn) requeueJobs() {
	for _, j := range t.jobs {
		j.stage = queued
	}
}

// run decides what is left to decide, and commits. In between it calls decided.
func (t *turn) run(decided func()) {
	defer t.write.End()
	t.err = t.writer.db.Explain(recovering(t.decide))
	if t.err != nil && t.jobs[0].alone && t.jobs[0].isAbandoned() {
		t.err = t.jobs[0].err // the driver reports a cancelled statement as a broken connection
	}
	decided()
	if t.err == nil && !t.jobs[0].dryRun {
		t.err = recovering(t.commit)
	}
}

func (t *turn) decide() error {
	t.sealAhead(alreadyOver)
	if t.isSealed {
		return t.err
	}
	if err := t.decideUnderLock(); err != nil || t.jobs[0].dryRun {
		return err
	}
	return t.seal()
}

// decideUnderLock tries the jobs in rounds, with one trip to the database between
// rounds for all that they found missing. None has been answered yet, so any
// order among them is right. Those that need their own queries go last.
func (t *turn) decideUnderLock() error {
	t.admit(t.at(queued))
	if err := t.lock(); err != nil {
		return err
	}
	t.write.StartHeartbeat()
	for waiting := t.at(wantsRows); len(waiting) > 0 && len(t.jobs) > 1; waiting = t.at(wantsRows) {
		if err := t.tx.Fetch(); err != nil {
			return err
		}
		if err := t.tryEach(waiting); err != nil {
			return err
		}
	}
	for _, j := range t.at(wantsRows, wantsDatabase) {
		j.stage = decided
		if !j.isAbandoned() {
			j.err = t.write.Decide(j.key, func() error { return j.decide(t.tx) })
			if t.isFatal(j.err) {
				return j.err
			}
		}
	}
	return nil
}

// at lists the jobs that are at any of some stages.
func (t *turn) at(stages ...stage) []*job {
	return slices.DeleteFunc(slices.Clone(t.jobs), func(j *job) bool { return !slices.Contains(stages, j.stage) })
}

// admit notes the rows that some jobs are known to need.
func (t *turn) admit(jobs []*job) []*job {
	for _, j := range jobs {
		j.want(t.tx)
		j.stage = wantsRows
	}
	return jobs
}

// tryEach decides jobs from memory, as far as it can.
func (t *turn) tryEach(jobs []*job) error {
	for _, j := range jobs {
		j.stage = decided
		if j.isAbandoned() {
			continue
		}
		j.err = t.write.Try(j.key, func() error { return j.decide(t.tx) })
		switch {
		case errors.Is(j.err, db.ErrNotLoaded):
			j.stage = wantsRows
		case errors.Is(j.err, db.ErrMustWait):
			j.stage = wantsDatabase
		case t.isFatal(j.err):
			return j.err
		}
	}
	return nil
}

// isFatal reports whether the transaction cannot go on after a job's error.
func (t *turn) isFatal(err error) bool {
	return err != nil && (t.tx.Broken() || domain.AsRefusal(err) == nil)
}

func (t *turn) commit() error {
	began := time.Now()
	if err := t.write.Commit(); err != nil {
		t.forget()
		return err
	}
	if t.writer.OnCommit != nil {
		t.writer.OnCommit(len(t.jobs), time.Since(began))
	}
	return nil
}

// retry follows a turn that failed. One that assumed wrongly runs again under
// the lock. After any other rollback the jobs run again one by one, so one's
// failure never fails its neighbours.
func (t *turn) retry() {
	for _, j := range t.jobs {
		j.err = t.err
	}
	switch _, unreachable := errors.AsType[db.UnreachableError](t.err); {
	case unreachable:
		t.writer.turnAwayOverdue(t.business)
	case t.write.IsAssumed():
		t.runAgain(t.jobs)
	case len(t.jobs) > 1:
		for _, j := range t.jobs {
			t.runAgain([]*job{j})
		}
	}
}

func (t *turn) runAgain(jobs []*job) {
	again := turn{writer: t.writer, business: t.business, jobs: jobs}
	again.begin()
	again.runToEnd()
}

func (t *turn) runToEnd() {
	t.run(func() {})
	if t.err != nil {
		t.retry()
	}
}

func (t *turn) answer() {
	for _, j := range t.jobs {
		close(j.done)
	}
}

func recovering(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in the writer: %v\n%s", cause, debug.Stack())
		}
	}()
	return work()
}

package writer

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// run gives each job of a batch its answer. If the batch was rolled back, the
// jobs run again one by one, so one's failure never fails its neighbours.
func (w *Writer) run(business domain.ID, batch []*job) {
	err := w.transact(business, batch)
	if err == nil {
		return
	}
	_, unreachable := errors.AsType[store.UnreachableError](err)
	for _, j := range batch {
		if j.err = err; len(batch) > 1 && !unreachable {
			w.run(business, []*job{j})
		}
	}
}

// transact decides a batch in one transaction. A job that is refused keeps its
// own error; an error returned means that the batch as a whole failed.
func (w *Writer) transact(business domain.ID, batch []*job) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in the writer: %v\n%s", cause, debug.Stack())
		}
	}()
	// The transaction is the whole batch's, so no one caller may cancel it.
	tx, err := w.db.Begin(context.Background(), business)
	if err != nil {
		return err
	}
	defer tx.End()
	for _, j := range batch {
		j.want(tx)
	}
	if err := tx.Open(); err != nil {
		return err
	}
	undecided := slices.DeleteFunc(slices.Clone(batch), func(j *job) bool {
		j.err = j.ctx.Err()
		return j.err != nil
	})
	if len(undecided) > 1 {
		if undecided, err = decideTogether(tx, undecided); err != nil {
			return err
		}
	}
	for _, j := range undecided {
		j.err = tx.Decide(j.key, func() error { return j.decide(tx) })
		if err := fatal(tx, j.err); err != nil {
			return err
		}
	}
	if batch[0].dryRun {
		return nil
	}
	began := time.Now()
	if err = tx.Commit(); err == nil && w.OnCommit != nil {
		w.OnCommit(len(batch), time.Since(began))
	}
	return err
}

// decideTogether tries the jobs in rounds, with one trip to the database
// between rounds for all that they found missing. None has been answered yet,
// so any order among them is right. It returns those that need their own queries.
func decideTogether(tx *store.Tx, jobs []*job) (mustWait []*job, err error) {
	for len(jobs) > 0 {
		var notLoaded []*job
		for _, j := range jobs {
			switch j.err = tx.Try(j.key, func() error { return j.decide(tx) }); {
			case errors.Is(j.err, store.ErrNotLoaded):
				notLoaded = append(notLoaded, j)
			case errors.Is(j.err, store.ErrMustWait):
				mustWait = append(mustWait, j)
			case fatal(tx, j.err) != nil:
				return nil, j.err
			}
		}
		if jobs = notLoaded; len(jobs) > 0 {
			if err := tx.Fetch(); err != nil {
				return nil, err
			}
		}
	}
	return mustWait, nil
}

// fatal is a job's error if the transaction cannot go on after it.
func fatal(tx *store.Tx, err error) error {
	if tx.Broken() || domain.AsRefusal(err) == nil {
		return err
	}
	return nil
}

// Package backlog posts a large file without holding its book for long. One
// transaction accepts the file, and stores its rows as a domain.Backlog. Many
// short ones then post them, and other writes go between. Each goes on from
// where the book says that it is, so any server can finish what another began.
package backlog

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/quota"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

const (
	// TurnRows is the most rows that one turn of the writer posts.
	TurnRows = 500
	// ShownEntries is how many of a file's entries a dry run shows.
	ShownEntries = 1000
)

// Step runs one part of a long job in a transaction of its own, so that other
// writes go between the parts. The request's idempotency key is not spent on it.
func Step(ctx context.Context, w *writer.Writer, by *writer.Request, decide func(*store.Tx) error) error {
	request := &writer.Request{Business: by.Business, KeyID: by.KeyID}
	_, err := writer.Do(ctx, w, request, writer.Command[struct{}]{
		Alone: true, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) { return domain.ID{}, decide(tx) },
	})
	return err
}

// Job is one kind of file, whose rows are values of R.
type Job[R any] struct {
	// Name is what a message calls one.
	Name string
	// Table has a document for each file. Its status is POSTING until the last
	// turn, and its advanced_at is the time of the latest.
	Table db.AnyTable
	// Turns prepares to post some rows.
	Turns func(rows []R) Turn
}

// Turn takes the next steps of a file, if it has any left.
type Turn func(tx *store.Tx, id domain.ID) (Progress, error)

// Progress is how far a file has come.
type Progress struct {
	Done, Steps int
	IsOver      bool
}

// Finish posts what is left of an accepted file, even if the caller goes away. progress may be nil.
func (j Job[R]) Finish(
	ctx context.Context, w *writer.Writer, by *writer.Request, id domain.ID, rows []R, progress func(done, steps int),
) error {
	err := j.finish(context.WithoutCancel(ctx), w, by, id, rows, progress)
	if domain.AsRefusal(err) == nil {
		return err
	}
	return domain.Refuse(domain.CodeUnavailable, "%s %s is stored, but the book could not post all of it "+
		"yet; it goes on by itself, or when you import the file again", j.Name, id)
}

func (j Job[R]) finish(
	ctx context.Context, w *writer.Writer, by *writer.Request, id domain.ID, rows []R, progress func(done, steps int),
) error {
	ctx = quota.WithMeter(ctx, nil) // what a turn reads is bounded, and gone before the next
	turn := j.Turns(rows)
	giveWay := w.DB().GivingWay()
	var now Progress
	next := func(tx *store.Tx) (err error) {
		now, err = turn(tx, id)
		if now.IsOver {
			tx.Book.Save(domain.Backlog{ID: id})
		}
		return err
	}
	for {
		err := Step(ctx, w, by, next)
		if err != nil || now.IsOver {
			return err
		}
		if progress != nil {
			progress(now.Done, now.Steps)
		}
		giveWay()
	}
}

// unfinished is written out, so that the planner sees the condition of its index.
const unfinished = "status = 'POSTING'"

// ResumeBook finishes a book's files that are still posting, the oldest
// first, and gives the id of the last, if any. progress may be nil.
func (j Job[R]) ResumeBook(
	ctx context.Context, w *writer.Writer, business domain.ID, progress func(done, steps int),
) (last domain.ID, _ error) {
	for {
		oldest, err := store.Read(ctx, w.DB(), business, j.findOldest)
		if err != nil || oldest.ID.IsZero() {
			return last, err
		}
		rows, err := unpack[R](oldest.Content)
		if err != nil {
			return last, err
		}
		if err := j.finish(ctx, w, &writer.Request{Business: business}, oldest.ID, rows, progress); err != nil {
			return last, err
		}
		last = oldest.ID
	}
}

func (j Job[R]) findOldest(tx *store.Tx) (none domain.Backlog, _ error) {
	var ids []domain.ID
	err := tx.From(j.Table).Where(unfinished).Order("id").Limit(1).Pluck("id", &ids).Error
	if err != nil || len(ids) == 0 {
		return none, err
	}
	return store.BacklogsByID.One(tx, ids[0], "backlog")
}

// stalledAfter is when a file that takes no step must have lost its server.
const stalledAfter = 30 * time.Second

// Resume finishes the files that have stalled, as after a server stopped in the middle of one.
func (j Job[R]) Resume(ctx context.Context, w *writer.Writer) error {
	var businesses []domain.ID
	err := w.DB().Reads(ctx).Table(j.Table.TableName()).Where(unfinished).
		Where("advanced_at < ?", w.DB().Now().Add(-stalledAfter)).Distinct().Pluck("business_id", &businesses).Error
	for _, business := range businesses {
		_, failed := j.ResumeBook(ctx, w, business, nil)
		err = errors.Join(err, failed)
	}
	return err
}

// KeepResuming runs Resume now and then, until ctx ends.
func (j Job[R]) KeepResuming(ctx context.Context, w *writer.Writer, log *slog.Logger) {
	for ctx.Err() == nil {
		if err := j.Resume(ctx, w); err != nil && ctx.Err() == nil {
			log.Error("a "+j.Name+" could not be finished", "error", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(stalledAfter):
		}
	}
}

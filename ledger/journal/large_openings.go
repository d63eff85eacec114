package journal

import (
	"context"
	"errors"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Loads posts the rows of large loads of opening balances.
var Loads = backlog.Job[opening.Row]{Name: "load of opening balances", Table: store.Openings, Turns: turns}

// largeLoad has more rows than one turn may post. It is checked whole on a
// snapshot, reserves what its rows need, and is then accepted and posted in turns.
type largeLoad struct {
	writer  *writer.Writer
	request *writer.Request
	order   OpeningOrder
	plan    opening.Plan
}

// trial is what a load would do to a snapshot of its book.
type trial struct {
	load  opening.Opening
	isNew bool        // or else load is an earlier one, and this is a repeat
	head  domain.Head // of the snapshot
}

func (l largeLoad) run(ctx context.Context) (opening.Opening, error) {
	if l.request.DryRun {
		tried, err := l.try(ctx)
		return tried.load, err
	}
	resumed, err := Loads.ResumeBook(ctx, l.writer, l.request.Business, l.order.Progress)
	if err != nil {
		return opening.Opening{}, err
	}
	tried, err := l.try(ctx)
	if err != nil {
		return opening.Opening{}, err
	}
	if !tried.isNew {
		// This only ties the request's keys to the earlier load.
		load, err := writer.Do(ctx, l.writer, l.request,
			l.command(func(*store.Tx) (domain.ID, error) { return tried.load.ID, nil }))
		l.request.Outcome.Replayed = load.ID != resumed
		return load, err
	}
	load, err := l.accept(ctx, tried.head)
	if err != nil || load.Status != opening.Posting {
		return load, err
	}
	if err := Loads.Finish(ctx, l.writer, l.request, load.ID, l.order.Rows, l.order.Progress); err != nil {
		return opening.Opening{}, err
	}
	load, err = New(l.writer).Opening(ctx, l.request.Business, load.ID)
	if err != nil {
		return load, err
	}
	return load, load.CheckWhole()
}

// command is a step of the load under its request's keys.
func (l largeLoad) command(decide func(*store.Tx) (domain.ID, error)) writer.Command[opening.Opening] {
	return writer.Command[opening.Opening]{
		Kind: opening.KindOpening, ExternalID: l.order.ExternalID, Alone: true, Decide: decide, Show: findOpening,
	}
}

// try loads every row on a snapshot, which takes no lock and keeps nothing.
func (l largeLoad) try(ctx context.Context) (tried trial, err error) {
	rows := loader{plan: l.plan, load: l.order.draft(), by: l.order.By, opened: map[string]bool{}}
	command := l.command(func(tx *store.Tx) (domain.ID, error) {
		tx.IsLoading = true
		rows.tx = tx
		tried.head = tx.Book.Head
		if err := l.tryRows(ctx, &rows); err != nil {
			return domain.ID{}, err
		}
		tried.isNew = !rows.load.ID.IsZero()
		return rows.finish(), nil
	})
	command.Show = func(tx *store.Tx, id domain.ID) (opening.Opening, error) {
		if tried.isNew {
			return rows.load, nil
		}
		return findOpening(tx, id)
	}
	tried.load, err = writer.Preview(ctx, l.writer, l.request, command)
	l.request.Outcome.Replayed = !tried.isNew
	return tried, err
}

func (l largeLoad) tryRows(ctx context.Context, rows *loader) error {
	if err := rows.checkRows(); err != nil {
		return err
	}
	for !rows.isDone() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := rows.loadChunk(); err != nil {
			return err
		}
		if l.request.DryRun {
			if err := l.show(rows); err != nil {
				return err
			}
		}
		if err := rows.tx.ForgetAllBut(0); err != nil {
			return err
		}
	}
	return nil
}

// show tells the caller of a dry run about the latest chunk.
func (l largeLoad) show(rows *loader) error {
	if l.order.Progress != nil {
		l.order.Progress(rows.load.Done(), len(l.order.Rows))
	}
	posted := rows.tx.Posted()
	room := backlog.ShownEntries - len(l.request.Outcome.Entries)
	details, err := rows.tx.EntryDetails(posted[:min(len(posted), room)])
	l.request.Outcome.Entries = append(l.request.Outcome.Entries, details...)
	return err
}

// accept stores the rows, which passed their check at a head of the book. If
// the book has moved on from that, they are checked again, now under their reservation.
func (l largeLoad) accept(ctx context.Context, checkedAt domain.Head) (load opening.Opening, _ error) {
	packed, err := backlog.Pack(l.order.Rows)
	if err != nil {
		return load, err
	}
	reservation := opening.ReservationFor(l.request.Business, l.order.Rows)
	hasMoved := false
	if err := backlog.Step(ctx, l.writer, l.request, func(tx *store.Tx) error {
		hasMoved = tx.Book.Head != checkedAt
		return opening.Reserve(tx.Book, reservation, len(l.order.Rows))
	}); err != nil {
		return load, err
	}
	defer l.abandon(context.WithoutCancel(ctx), reservation)
	if hasMoved {
		tried, err := l.try(ctx)
		if err != nil || !tried.isNew {
			return tried.load, err
		}
	}
	return writer.Do(ctx, l.writer, l.request, l.command(func(tx *store.Tx) (domain.ID, error) {
		current, err := tx.Reservation()
		if err != nil {
			return domain.ID{}, err
		}
		accepted := l.order.draft()
		if err := opening.Accept(tx.Book, &accepted, reservation, current); err != nil {
			return domain.ID{}, err
		}
		tx.Book.Save(domain.Backlog{ID: accepted.ID, Content: packed})
		return accepted.ID, nil
	}))
}

// abandon ends a reservation unless its load was accepted. If that fails, the reservation lapses.
func (l largeLoad) abandon(ctx context.Context, reservation opening.Reservation) {
	_ = backlog.Step(ctx, l.writer, l.request, func(tx *store.Tx) error {
		current, err := tx.Reservation()
		if err == nil {
			opening.Abandon(tx.Book, reservation, current)
		}
		return err
	})
}

func turns(rows []opening.Row) backlog.Turn {
	plan := opening.PlanOf(rows)
	return func(tx *store.Tx, id domain.ID) (backlog.Progress, error) {
		load, err := findOpening(tx, id)
		if err == nil && load.Status == opening.Posting {
			load, err = advance(tx, plan, load)
		}
		return backlog.Progress{Done: load.Done(), Steps: len(rows), IsOver: load.Status != opening.Posting}, err
	}
}

// advance posts the next chunk of an accepted load.
func advance(tx *store.Tx, plan opening.Plan, load opening.Opening) (opening.Opening, error) {
	tx.IsLoading = true
	tx.Book.KeyID = load.KeyID // whoever resumes it, so that its maker cannot approve its refunds
	rows := loader{tx: tx, plan: plan, load: load, isAccepted: true}
	rows.load.Totals = slices.Clone(load.Totals)
	err := tx.Step(rows.loadChunk)
	if refused, isRefused := errors.AsType[opening.RowError](err); isRefused && !tx.Broken() {
		opening.Stop(tx.Book, &load, refused)
		return load, nil
	}
	if err != nil {
		return load, err
	}
	if rows.isDone() {
		rows.finish()
		opening.Release(tx.Book)
	} else {
		opening.Advance(tx.Book, rows.load)
	}
	return rows.load, nil
}

package journal

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// OpeningOrder asks for opening balances to be loaded.
type OpeningOrder struct {
	ExternalID string
	Date       domain.Date
	Rows       []opening.Row
	By         domain.Key
	// Progress, if set, is told how many of a large load's rows are done.
	Progress func(done, rows int)
}

func (o OpeningOrder) draft() opening.Opening {
	return opening.Opening{ExternalID: o.ExternalID, Date: o.Date}
}

// LoadOpening loads all the rows that no earlier load holds, or none. If there
// are none to load, it is a repeat, and answers with the earlier load.
func (s *Service) LoadOpening(
	ctx context.Context, request *writer.Request, order OpeningOrder,
) (opening.Opening, error) {
	switch {
	case len(order.Rows) == 0:
		return opening.Opening{}, domain.Invalid("rows", "there is nothing to load")
	case len(order.Rows) > backlog.TurnRows:
		return largeLoad{s.writer, request, order, opening.PlanOf(order.Rows)}.run(ctx)
	}
	plan := opening.PlanOf(order.Rows)
	repeated := false
	load, err := writer.Do(ctx, s.writer, request, writer.Command[opening.Opening]{
		Kind: opening.KindOpening, ExternalID: order.ExternalID, Alone: true, Show: findOpening,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			l := loader{tx: tx, plan: plan, load: order.draft(), by: order.By}
			if err := l.checkRows(); err != nil {
				return domain.ID{}, err
			}
			if err := l.loadChunk(); err != nil {
				return domain.ID{}, err
			}
			repeated = l.load.ID.IsZero()
			return l.finish(), nil
		},
	})
	request.Outcome.Replayed = request.Outcome.Replayed || repeated
	return load, err
}

// findOpening finds a load of opening balances.
func findOpening(tx *store.Tx, id domain.ID) (opening.Opening, error) {
	return store.Openings.One(tx.From(store.Openings), id, "load of opening balances")
}

// Opening finds a load of opening balances.
func (s *Service) Opening(ctx context.Context, business, id domain.ID) (opening.Opening, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (opening.Opening, error) { return findOpening(tx, id) })
}

// Openings lists the loads of opening balances.
func (s *Service) Openings(ctx context.Context, business domain.ID, page db.Page) (db.Paged[opening.Opening], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[opening.Opening], error) {
		return store.Openings.Page(tx.From(store.Openings), page)
	})
}

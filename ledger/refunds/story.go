package refunds

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Story is a refund with all that happened to it, from one snapshot.
type Story struct {
	store.RefundDetail
	Invoices []trade.Invoice // those that it gives back
	Holds    []store.HoldDetail
	Evidence []trade.Evidence // that one of its payments was paid after all
	Entries  []store.EntryDetail
	Due      domain.Amount // from its payee, for money that went out twice
}

// Story finds a refund's story.
func (s *Service) Story(ctx context.Context, business, id domain.ID) (Story, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (story Story, err error) {
		if story.RefundDetail, err = tx.RefundDetail(id); err != nil {
			return story, err
		}
		if story.Invoices, err = tx.InvoicesNamed(story.Needs().Invoices...); err != nil {
			return story, err
		}
		holds, err := listHolds(tx, HoldFilter{PartyID: story.PartyID, Subject: id},
			db.Page{Limit: trade.MaxRefundParts})
		if err != nil {
			return story, err
		}
		journal, err := tx.Journal(id)
		if err != nil {
			return story, err
		}
		story.Holds = holds.Items
		if story.Evidence, err = tx.EvidenceAgainst(id); err != nil {
			return story, err
		}
		debts, err := tx.Debts(story.PartyID, id)
		if err != nil {
			return story, err
		}
		for _, debt := range debts {
			if due := debt.Due(); due.Currency == story.Currency {
				story.Due += due.Amount
			}
		}
		writeOffs, err := tx.Journal(domain.KeysOf(story.Payments)...) // only those name a payment as their source
		if err != nil {
			return story, err
		}
		journal = append(journal, writeOffs...)
		slices.SortFunc(journal, func(a, b domain.Entry) int { return cmp.Compare(a.Number, b.Number) })
		story.Entries, err = tx.EntryDetails(journal)
		return story, err
	})
}

// Heads finds some refunds without their allocations and payments, which is enough to name them.
func (s *Service) Heads(ctx context.Context, business domain.ID, ids ...domain.ID) ([]trade.Refund, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]trade.Refund, error) {
		return store.NamedRefunds.ByID.All(tx, ids...)
	})
}

// Search picks refunds. What is empty does not narrow them.
type Search struct {
	Text    string // a reference, a token, an id, an invoice's number, a party or an amount
	Party   domain.ID
	Invoice domain.ID
	Owed    bool
	Status  trade.RefundStatus
	Kind    trade.RefundKind
	Origin  trade.Origin
	Method  trade.Method
	Dates   db.DateRange
}

// Search lists refunds, newest first.
func (s *Service) Search(
	ctx context.Context, business domain.ID, wanted Search, page db.Page,
) (db.Searched[store.RefundDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Searched[store.RefundDetail], error) {
		return searchRefunds(tx, wanted, page)
	})
}

func lookUpRefunds(tx *store.Tx, text string) (none store.Lookup, _ error) {
	if text == "" {
		return store.Lookup{Indexed: db.When(false, "")}, nil
	}
	named, err := tx.RefundsCalled(text)
	var parties []domain.ID
	switch _, isAmount := tx.AmountIn(text); {
	case err != nil || len(named) > 0:
	case isAmount:
		parties, err = tx.CustomersCalled(text)
	default:
		parties, err = tx.PartiesLike(text)
	}
	if err != nil {
		return none, err
	}
	return tx.LookUp(store.Refunds, named, "party_id", parties, store.RefundsMentioning(tx, text))
}

// searchRefunds lists refunds.
func searchRefunds(tx *store.Tx, wanted Search, page db.Page) (none db.Searched[store.RefundDetail], err error) {
	const paidBy = "EXISTS (SELECT 1 FROM refund_payments p WHERE p.business_id = ? " +
		"AND p.refund_id = refunds.id AND p.removed_at IS NULL AND p.method = ?)"
	text, err := lookUpRefunds(tx, wanted.Text)
	if err != nil {
		return none, err
	}
	query := tx.From(store.Refunds).
		Scopes(text.Indexed, db.Equal("party_id", wanted.Party),
			db.When(!wanted.Invoice.IsZero(), "id IN (?)", tx.AllocationsOn(wanted.Invoice).Select("refund_id")),
			db.When(wanted.Owed, store.StillOwed), wanted.Dates.In(tx.Book.Zone).On("completed_at"))
	rest := text.Rest
	rest.Add(wanted.Status != "", db.Equal("status", wanted.Status))
	rest.Add(wanted.Kind != "", db.Equal("kind", wanted.Kind))
	rest.Add(wanted.Origin != "", db.Equal("origin", wanted.Origin))
	rest.Add(wanted.Method != "", db.When(true, paidBy, tx.BusinessID, wanted.Method))
	order := []string{"completed_at", "id"}
	if text.ByID || !wanted.Party.IsZero() || !wanted.Invoice.IsZero() {
		order = []string{"id"} // as a party's index has them
	}
	return db.Search(tx, store.Refunds, query, rest, page, order, (*store.Tx).RefundDetails)
}

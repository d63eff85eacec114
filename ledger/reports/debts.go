package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/ledger/store"
)

func (r *Report) debts() store.DebtFilter {
	return store.DebtFilter{Currency: r.Currency, Day: r.EffectiveDate}
}

func (r *Report) balanceRefunds(tx *store.Tx) store.UnsentFilter {
	return store.UnsentFilter{DebtFilter: r.debts(), Where: store.MayPayOutBalance(tx)}
}

// inChunks is a list whose items are completed a chunk at a time, so that few documents are in memory at once.
func inChunks[T, Shown any](tx *store.Tx, items []T, complete func([]T) ([]Shown, error)) Each[Shown] {
	const itemsAtOnce = 500
	return func(yield func(Shown) error) error {
		for chunk := range slices.Chunk(items, itemsAtOnce) {
			tx.NextChunk()
			shown, err := complete(chunk)
			if err != nil {
				return err
			}
			if err := tx.Forget(); err != nil {
				return err
			}
			if err := eachOf(shown)(yield); err != nil {
				return err
			}
		}
		return nil
	}
}

// rowsOf is a row for each item, and then their total.
func rowsOf[T any](items Each[T], row func(T) Row, total Row) Each[Row] {
	return func(yield func(Row) error) error {
		if err := items(func(item T) error { return yield(row(item)) }); err != nil {
			return err
		}
		return yield(total)
	}
}

// findParties finds some customers and credit accounts.
func findParties(tx *store.Tx, ids []domain.ID) (map[domain.ID]party, error) {
	parties := map[domain.ID]party{}
	store.NamedCreditAccounts.ByID.Want(tx, ids...)
	customers, err := store.NamedCustomers.ByID.All(tx, ids...)
	if err != nil {
		return nil, err
	}
	for _, c := range customers {
		parties[c.ID] = party{c.ID, domain.KindCustomer, orNull(c.ExternalID), c.Name()}
	}
	accounts, err := store.NamedCreditAccounts.ByID.All(tx, ids...)
	for _, a := range accounts {
		parties[a.ID] = partyOf(partyLabels{
			PartyID: a.ID, CompanyName: a.Name, PartyExternalID: a.ExternalID, IsCreditAccount: true,
		})
	}
	return parties, err
}

func (p party) token() string {
	if p.ExternalID == nil {
		return p.ID.String()
	}
	return *p.ExternalID
}

// debtLines is the figure of a whole debt: what its refund owes, or else its party's balance.
func (r *Report) debtLines(debt deadline.Debt) Figure {
	return Figure{
		AccountID: debt.AccountID, Dates: r.toDate(), PartyID: debt.PartyID, SourceID: debt.RefundID,
		Reading: NetCredit,
	}
}

// toRefund leads to a debt's refund, if it has one.
func toRefund(refund *domain.ID) Link {
	if refund == nil {
		return Link{}
	}
	return toDocument(domain.KindRefund, *refund)
}

package journal

import (
	"context"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// HasOpenedSince reports whether opening balances were loaded at or after some time, such as a party's creation.
func (s *Service) HasOpenedSince(ctx context.Context, business domain.ID, at time.Time) (bool, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (bool, error) {
		loads, err := firstLoadSince(tx, at)
		return len(loads) > 0, err
	})
}

func firstLoadSince(tx *store.Tx, at time.Time) ([]opening.Opening, error) {
	return store.Openings.Find(tx.From(store.Openings).Scopes(db.Compare("created_at", ">=", at)).Order("id").Limit(1))
}

// OpenedParty names a credit account, or a customer's store credit in a currency.
type OpenedParty struct {
	Type     opening.Type
	ID       domain.ID
	Currency domain.Currency
}

// OpenedBalance finds what a party was opened with.
func (s *Service) OpenedBalance(ctx context.Context, business domain.ID, party OpenedParty) (opening.Balance, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (opening.Balance, error) {
		return findOpenedBalance(tx, party)
	})
}

// findOpenedBalance gives a party whose row posted nothing to the first load that could have had that row.
func findOpenedBalance(tx *store.Tx, party OpenedParty) (opening.Balance, error) {
	balance := opening.Balance{Type: party.Type, PartyID: party.ID, Money: party.Currency.Of(0)}
	unit := balance.Line(tx.Book, 1)
	numbers := tx.From(store.Lines).Select("entry_number").Where("party_id = ?", party.ID)
	found, err := store.Entries.Find(tx.From(store.Entries).Order("number").
		Where("number IN (?) AND source_kind = ? AND currency = ?", numbers, opening.KindOpening, party.Currency))
	if err != nil {
		return balance, err
	}
	if len(found) == 0 {
		balance.Load, err = firstLoadOf(tx, party)
		return balance, err
	}
	if found, err = tx.WithLines(found); err != nil {
		return balance, err
	}
	for _, entry := range found {
		balance.Money.Amount += unit.Amount * entry.NetOn(unit.AccountID)
	}
	balance.Load, err = findOpening(tx, found[0].SourceID)
	return balance, err
}

func firstLoadOf(tx *store.Tx, party OpenedParty) (opening.Opening, error) {
	since, err := createdAt(tx, party)
	if err != nil {
		return opening.Opening{}, err
	}
	loads, err := firstLoadSince(tx, since)
	if err == nil && len(loads) == 0 {
		err = domain.NotFound("opening balance", party.ID)
	}
	return db.Only(loads, err)
}

func createdAt(tx *store.Tx, party OpenedParty) (time.Time, error) {
	if party.Type == opening.OpenCreditAccount {
		account, err := tx.CreditAccount(party.ID.String())
		return account.CreatedAt, err
	}
	customer, err := tx.Customer(domain.Ref{ID: party.ID})
	return customer.CreatedAt, err
}

// correct runs a correction of what opened a document or a party.
func (s *Service) correct(
	ctx context.Context, request *writer.Request, id domain.ID, decide func(*store.Tx) error,
) error {
	_, err := writer.Do(ctx, s.writer, request, writer.Command[struct{}]{
		Kind: opening.KindOpening, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) { return id, decide(tx) },
	})
	return err
}

// CorrectOpenedBalance gives a party the opening balance that its row should have had.
func (s *Service) CorrectOpenedBalance(
	ctx context.Context, request *writer.Request, by domain.Key, party OpenedParty, amount domain.Amount,
) error {
	return s.correct(ctx, request, party.ID, func(tx *store.Tx) error {
		was, err := findOpenedBalance(tx, party)
		if err == nil && party.Type == opening.OpenCreditAccount {
			err = tx.CheckRaise(party.ID, amount-was.Money.Amount)
		}
		if err != nil {
			return err
		}
		return opening.CorrectBalance(tx.Book, by, was, amount)
	})
}

// OpenedSale finds the figures that an invoice was opened with.
func (s *Service) OpenedSale(ctx context.Context, business, id domain.ID) (opening.SaleFigures, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (opening.SaleFigures, error) {
		sale, err := findOpenedSale(tx, id)
		if err != nil {
			return opening.SaleFigures{}, err
		}
		return sale.Figures(), nil
	})
}

func findOpenedSale(tx *store.Tx, id domain.ID) (none opening.Sale, _ error) {
	shares, err := store.ApplicationsByInvoice.All(tx, id)
	if err != nil {
		return none, err
	}
	payments := domain.IDsOf(shares, func(share trade.Application) domain.ID { return share.PaymentID })
	returns, err := store.PaymentReturnsByPayment.All(tx, payments...)
	if err != nil {
		return none, err
	}
	records, err := tx.Records(trade.Needs{
		Invoices: []domain.Ref{{ID: id}}, InvoicePayments: domain.RefsTo(payments), Journals: append(payments, id),
	})
	if err != nil {
		return none, err
	}
	return opening.SaleOf(id, records, returns)
}

// CorrectOpenedSale gives an invoice the figures that its row should have had.
func (s *Service) CorrectOpenedSale(
	ctx context.Context, request *writer.Request, by domain.Key, id domain.ID, figures opening.SaleFigures,
) error {
	return s.correct(ctx, request, id, func(tx *store.Tx) error {
		sale, err := findOpenedSale(tx, id)
		if err != nil {
			return err
		}
		invoice := sale.Invoice()
		holds, err := store.HoldsByParty.All(tx, invoice.CustomerID)
		if err != nil {
			return err
		}
		promises, err := findPromises(tx, invoice.CustomerID, invoice.Currency)
		if err != nil {
			return err
		}
		return opening.CorrectSale(tx.Book, by, sale, figures, holds, promises)
	})
}

// CorrectOpenedRefund gives a refund, or an uncleared cheque, the amount that its row should have had.
func (s *Service) CorrectOpenedRefund(
	ctx context.Context, request *writer.Request, by domain.Key, id domain.ID, amount domain.Amount,
) error {
	return s.correct(ctx, request, id, func(tx *store.Tx) error {
		refund, records, err := tx.RefundToChange(id, trade.Needs{})
		if err != nil {
			return err
		}
		promises, err := findPromises(tx, refund.PartyID, refund.Currency)
		if err != nil {
			return err
		}
		return opening.CorrectRefund(tx.Book, by, refund, amount, records, promises)
	})
}

func findPromises(tx *store.Tx, customer domain.ID, currency domain.Currency) (found opening.Promises, err error) {
	found.Sales, err = store.Invoices.Find(tx.From(store.Invoices).
		Where("customer_id = ? AND currency = ? AND refunded_before IS NOT NULL", customer, currency))
	if err != nil {
		return found, err
	}
	ids, err := store.RefundsWithTargets(tx, customer, currency, trade.OnOpeningBalance)
	if err != nil {
		return found, err
	}
	found.Refunds, err = tx.RefundsNamed(ids...)
	return found, err
}

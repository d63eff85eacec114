package settlements

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Withdraw takes back a mistaken import, all or nothing: its payouts, its entries, and the refunds
// and disputes that it recorded. One that is already withdrawn stays so.
func (s *Service) Withdraw(ctx context.Context, request *writer.Request, id domain.ID) (Report, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[Report]{
		Kind: settling.KindSettlement, Alone: true, Show: findReport,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			imported, err := findSettlement(tx, id)
			if err != nil || imported.Status == settling.Withdrawn {
				return id, err
			}
			later, err := store.Settlements.Find(
				tx.From(store.Settlements).Where("id > ? AND status <> ?", id, settling.Withdrawn))
			if err != nil {
				return id, err
			}
			if err := settling.Withdraw(tx.Book, imported, later); err != nil {
				return id, err
			}
			return id, withdraw(tx, imported)
		},
	})
}

func withdraw(tx *store.Tx, imported settling.Settlement) error {
	var changed []domain.ID
	for _, id := range imported.BatchIDs {
		isChanged, err := leaveBatch(tx, id, imported.ID)
		if err != nil {
			return err
		}
		if isChanged {
			changed = append(changed, id)
		}
	}
	// The latest first, since each row may rest on those before it.
	for page := (db.Page{Limit: backlog.TurnRows, Descending: true}); ; {
		rows, err := store.SettlementRows.Page(
			tx.From(store.SettlementRows).Where("settlement_id = ?", imported.ID), page, "id")
		if err != nil {
			return err
		}
		if err := withdrawRows(tx, rows.Items); err != nil {
			return err
		}
		if !rows.More {
			break
		}
		page.Cursor = rows.Cursor
	}
	for _, id := range changed {
		if _, err := payOut(tx, id); err != nil {
			return err
		}
	}
	return nil
}

// leaveBatch voids a batch's payouts if an import had any part in them, and takes out the rows that it had put there.
func leaveBatch(tx *store.Tx, id, imported domain.ID) (isChanged bool, _ error) {
	batch, err := store.BatchesByID.One(tx, id, "batch")
	if err != nil {
		return false, err
	}
	rows, err := store.RowsByBatch.All(tx, id)
	if err != nil || !batch.RestsOn(imported, rows) {
		return false, err
	}
	if err := voidPayouts(tx, batch); err != nil {
		return false, err
	}
	settling.WithdrawFromBatch(tx.Book, batch, imported, rows)
	return true, tx.ForgetAllBut(backlog.ShownEntries)
}

func voidPayouts(tx *store.Tx, batch settling.Batch) error {
	for _, payout := range batch.Payouts() {
		if err := bank.VoidPayout(tx, payout); err != nil {
			return err
		}
	}
	return nil
}

func withdrawRows(tx *store.Tx, rows []settling.Row) error {
	store.ItemsByDocument.Want(tx, domain.KeysOf(rows)...)
	for _, row := range rows {
		if row.Kind == settlement.Refund {
			store.NamedRefundPayments.ByID.Want(tx, row.DocumentID)
		}
	}
	if _, err := tx.Journal(domain.KeysOf(rows)...); err != nil {
		return err
	}
	for _, row := range rows {
		journal, err := tx.Journal(row.ID)
		if err != nil {
			return err
		}
		settling.WithdrawRow(tx.Book, row, journal)
		if err := showPayment(tx, row, domain.ID{}); err != nil {
			return err
		}
		if row.Effect == "" {
			continue
		}
		if err := suspendSequel(tx, row); err != nil {
			return err
		}
		if err := undoEffect(tx, row); err != nil {
			return err
		}
		if err := cmp.Or(passOnRoom(tx, row), tx.Conclude()); err != nil {
			return err
		}
	}
	return tx.ForgetAllBut(backlog.ShownEntries)
}

// passOnRoom gives the cap that a withdrawn row's refund took to the payments that other rows show past it.
func passOnRoom(tx *store.Tx, row settling.Row) error {
	if row.Effect != settling.MadeRefund {
		return nil
	}
	sales, err := tx.InvoicePaymentsNamed(domain.Ref{ID: row.PaymentID})
	if err != nil || len(sales) == 0 {
		return err
	}
	refunds, err := store.RefundsOfPayment(tx, sales[0])
	if err != nil {
		return err
	}
	for _, payment := range paymentsOf(refunds) {
		if payment.PaidTwice == 0 || payment.Recovered > 0 || payment.SettlementRowID.IsZero() {
			continue
		}
		if err := grantPaidTwice(tx, payment.ID, sales[0]); err != nil {
			return err
		}
	}
	return nil
}

// suspendSequel makes an exception again of an earlier import's failure or win, which had waited for a row.
func suspendSequel(tx *store.Tx, of settling.Row) error {
	others, err := store.RowsByDocument.All(tx, of.DocumentID)
	if err != nil {
		return err
	}
	row, found, err := of.Sequel(others)
	if !found {
		return err
	}
	if row.BatchID.IsZero() {
		return unplace(tx, row)
	}
	batch, err := store.BatchesByID.One(tx, row.BatchID, "batch")
	if err != nil {
		return err
	}
	if err := voidPayouts(tx, batch); err != nil {
		return err
	}
	settling.WithdrawFromBatch(tx.Book, batch, of.SettlementID, nil)
	if err := unplace(tx, row); err != nil {
		return err
	}
	_, err = payOut(tx, batch.ID)
	return err
}

func unplace(tx *store.Tx, row settling.Row) error {
	if err := cmp.Or(undoEffect(tx, row), tx.Conclude()); err != nil {
		return err
	}
	return settling.Suspend(tx.Book, &row, row.Orphaned())
}

func undoEffect(tx *store.Tx, row settling.Row) (err error) {
	switch row.Effect {
	case "", settling.ReversedReturn:
		return nil // a return cannot be reinstated, and the dispute was won all the same
	case settling.MadeReturn:
		err = undoReturn(tx, row)
	default:
		err = undoRefund(tx, row)
	}
	if err != nil {
		return err
	}
	items, err := store.ItemsByDocument.All(tx, row.DocumentID)
	settling.CancelMoves(tx.Book, row, items)
	return err
}

func restoreMoves(tx *store.Tx, payment domain.ID) error {
	items, err := store.ItemsByDocument.All(tx, payment)
	if err != nil {
		return err
	}
	cancelled := slices.DeleteFunc(items, banking.OpenItem.Stands)
	ids := domain.IDsOf(cancelled, func(item banking.OpenItem) domain.ID { return item.ClearedByID })
	clearers, err := store.RowsByID.All(tx, ids...)
	settling.RestoreMoves(tx.Book, cancelled, clearers)
	return err
}

func undoReturn(tx *store.Tx, row settling.Row) error {
	back, err := store.PaymentReturnsByID.One(tx, row.DocumentID, "return")
	if err != nil {
		return err
	}
	records, err := tx.Records(back.Needs())
	if err != nil {
		return err
	}
	return settling.UndoReturn(tx.Book, row, back, records)
}

func undoRefund(tx *store.Tx, row settling.Row) error {
	payment, err := tx.RefundPayment(row.DocumentID)
	if err != nil {
		return err
	}
	refund, records, err := tx.RefundToChange(payment.RefundID, trade.Needs{})
	if err != nil {
		return err
	}
	if row.Effect != settling.ReturnedRefund {
		if err := restoreMoves(tx, payment.ID); err != nil {
			return err
		}
		return settling.UndoRefund(tx.Book, row, refund, records)
	}
	if err := settling.CheckNotPaidAgain(row, *refund); err != nil {
		return err
	}
	_, err = tx.RecordPaid(payment.ID, trade.Transition{Status: trade.Completed, At: row.Time(tx.Book)})
	return err
}

package settlements

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/store"
)

// findBatch gives the zero batch for a payout that no file has named, and for no payout.
func findBatch(tx *store.Tx, processor, reference string, currency domain.Currency) (none settling.Batch, _ error) {
	if reference == "" {
		return none, nil
	}
	found, err := store.BatchesByKey.All(tx, settling.BatchKey(processor, reference, currency))
	if len(found) == 0 {
		return none, err
	}
	return found[0], nil
}

// standingPayout gives the zero payout for one that is void, and for no id.
func standingPayout(tx *store.Tx, id domain.ID) (none banking.Payout, _ error) {
	found, err := store.PayoutsByID.All(tx, id)
	if len(found) == 0 || found[0].VoidedOn != "" {
		return none, err
	}
	return found[0], nil
}

// claimedPayout finds the standing payout with an external id, and reports whether any payout has ever had it.
func claimedPayout(tx *store.Tx, externalID string) (payout banking.Payout, isClaimed bool, _ error) {
	claim, err := tx.Claim(domain.ClaimName(banking.KindPayout, externalID))
	if claim == nil {
		return payout, false, err
	}
	payout, err = standingPayout(tx, claim.ObjectID)
	return payout, true, err
}

// payOut brings a batch's payout in line with its rows, and counts them.
func payOut(tx *store.Tx, id domain.ID) (int, error) {
	batch, err := store.BatchesByID.One(tx, id, "batch")
	if err != nil || batch.ByHand {
		return 0, err
	}
	rows, err := store.RowsByBatch.All(tx, id)
	if err != nil {
		return 0, err
	}
	isWhole := batch.Count(rows)
	payout, err := standingPayout(tx, batch.PayoutID)
	if err != nil {
		return 0, err
	}
	batch.PayoutID = payout.ID
	// A file that held only some of a payout's rows has made it too small.
	if !payout.ID.IsZero() && (!isWhole || payout.Amount != batch.Sum) {
		err = tx.Step(func() error { return bank.VoidPayout(tx, payout.ID) })
		if err == nil {
			batch.PayoutID = domain.ID{}
			batch.Replaced = payout.Amount
		}
	}
	if err == nil && isWhole {
		err = clearRows(tx, &batch, rows)
	}
	if refusalByRule(tx, err) != nil {
		batch.Status = settling.Differs
		err = nil
	}
	tx.Book.Save(batch)
	return len(rows), err
}

// clearRows puts the rows' open items in the batch's payout or, if that is made already, in a correction.
func clearRows(tx *store.Tx, batch *settling.Batch, rows []settling.Row) error {
	items, err := openItemsOf(tx, *batch, rows)
	if err != nil || len(items) == 0 {
		return err
	}
	_, isClaimed, err := claimedPayout(tx, batch.Reference)
	if err != nil {
		return err
	}
	order := batch.Correction(tx.Book)
	if batch.PayoutID.IsZero() {
		order = batch.Order(tx.Book, isClaimed)
	}
	var made banking.Payout
	err = tx.Step(func() (err error) {
		made, err = bank.MakePayout(tx, order, items)
		return err
	})
	if err == nil {
		batch.Add(made)
	}
	return err
}

func openItemsOf(tx *store.Tx, batch settling.Batch, rows []settling.Row) (open []banking.OpenItem, _ error) {
	for _, row := range rows {
		store.ItemsByID.Want(tx, row.ItemIDs...)
		store.ItemsByDocument.Want(tx, row.ID)
	}
	for _, row := range rows {
		items, err := tx.Items(row.ItemIDs...)
		if err == nil && batch.HasLost(items) {
			items, err = placeAgain(tx, &row)
		}
		if err != nil {
			return nil, err
		}
		own, err := store.ItemsByDocument.All(tx, row.ID)
		if err != nil {
			return nil, err
		}
		own = slices.DeleteFunc(own, func(item banking.OpenItem) bool {
			return item.AccountID != row.ClearingAccountID
		})
		for _, item := range append(items, own...) {
			if item.IsOpen() {
				open = append(open, item)
			}
		}
	}
	return open, nil
}

// placeAgain follows a document that was edited, deleted or cleared elsewhere while its row waited for a payout.
func placeAgain(tx *store.Tx, row *settling.Row) ([]banking.OpenItem, error) {
	again := search{tx: tx, row: row}
	sales, err := tx.InvoicePaymentsNamed(domain.Ref{ID: row.PaymentID})
	if err != nil {
		return nil, err
	}
	if len(sales) > 0 {
		again.sale = domain.Ref{ID: row.PaymentID}
		again.account = row.AccountID
	}
	if err := again.placeOrSuspend(); err != nil {
		return nil, err
	}
	return tx.Items(row.ItemIDs...)
}

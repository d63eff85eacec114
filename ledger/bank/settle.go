package bank

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// settle tells the refund payments behind some items, directly or through a payout, that
// those have just been cleared or opened again: by a line's match, or with no line by a payout.
func settle(tx *store.Tx, items []banking.OpenItem, line domain.ID) error {
	behind, err := refundItemsBehind(tx, items)
	if err != nil {
		return err
	}
	for _, item := range behind {
		wantSettling(tx, item)
	}
	var reopened []banking.OpenItem
	for _, item := range behind {
		reopens, err := settlePayment(tx, item)
		if err != nil {
			return err
		}
		if reopens {
			reopened = append(reopened, item)
		}
	}
	return inBulk(tx, len(reopened), func(i int) error {
		refund, records, err := tx.RefundToChange(reopened[i].SourceID, trade.Needs{})
		if err != nil {
			return err
		}
		return trade.ReopenPayment(tx.Book, refund, reopened[i].DocumentID, line, records)
	})
}

func settlePayment(tx *store.Tx, of banking.OpenItem) (reopens bool, _ error) {
	payment, err := tx.RefundPayment(of.DocumentID)
	if err != nil {
		return false, err
	}
	refund, err := tx.RefundWithoutParts(of.SourceID)
	if err != nil {
		return false, err
	}
	own, err := itemsOf(tx, payment.ID)
	if err != nil {
		return false, err
	}
	var payouts []domain.ID
	for _, item := range own {
		if item.ClearedBy == domain.EntryPayout {
			payouts = append(payouts, item.ClearedByID)
		}
	}
	matched, err := findPayoutMatches(tx, payouts...)
	if err != nil {
		return false, err
	}
	return banking.SettlePayment(tx.Book, refund, payment.RefundPayment, own, matched), nil
}

// refundItemsBehind gives one item of each refund payment among some items and their payouts.
func refundItemsBehind(tx *store.Tx, items []banking.OpenItem) (behind []banking.OpenItem, _ error) {
	seen := map[domain.ID]bool{}
	for _, item := range items {
		members := []banking.OpenItem{item}
		if item.IsDeposit() {
			payout, err := findPayout(tx, item.SourceID)
			if err != nil {
				return nil, err
			}
			if members, err = tx.Items(payout.ItemIDs...); err != nil {
				return nil, err
			}
		}
		for _, member := range members {
			if id := member.RefundPaymentID(); !id.IsZero() && !seen[id] {
				seen[id] = true
				behind = append(behind, member)
			}
		}
	}
	return behind, nil
}

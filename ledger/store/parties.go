package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// party is a customer or a credit account.
type party struct {
	id       domain.ID
	isHolder bool
}

func partyOf(refund trade.Refund) party {
	return party{refund.PartyID, refund.Kind != trade.CustomerRefund}
}

func wantParty(tx *Tx, p party) {
	if p.isHolder {
		NamedCreditAccounts.ByID.Want(tx, p.id)
	} else {
		NamedCustomers.ByID.Want(tx, p.id)
	}
}

// knownHistory is a party's history, if its row is in memory.
func knownHistory(tx *Tx, p party) (trade.History, bool) {
	if p.isHolder {
		if row := CreditAccounts.Cached(tx, p.id); row != nil {
			return row.History, true
		}
	} else if row := Customers.Cached(tx, p.id); row != nil {
		return row.History, true
	}
	return trade.History{}, false
}

func historyOf(tx *Tx, p party) (history trade.History, err error) {
	if history, known := knownHistory(tx, p); known {
		return history, nil
	}
	if p.isHolder {
		err = NamedCreditAccounts.ByID.Need(tx, p.id)
	} else {
		err = NamedCustomers.ByID.Need(tx, p.id)
	}
	history, _ = knownHistory(tx, p)
	return history, err
}

// noteHistory keeps a party's history up to date with a document that is being recorded.
func noteHistory(tx *Tx, document domain.Document) error {
	switch d := document.(type) {
	case trade.PaymentReturn:
		return changeHistory(tx, party{id: d.CustomerID}, func(h *trade.History) { h.HasReturns = true })
	case trade.HolderPayment:
		if d.IsUndone() {
			return changeHistory(tx, party{d.CreditAccountID, true}, func(h *trade.History) { h.HasReturns = true })
		}
	case trade.Hold:
		if d.IsOnCredit() {
			return changeHistory(tx, party{id: d.PartyID}, func(h *trade.History) { h.HasHeldCredit = true })
		}
	case domain.StepBack:
		if !d.PayeeID.IsZero() {
			refund, err := tx.RefundWithoutParts(d.RefundID)
			if err != nil {
				return err
			}
			return changeHistory(tx, partyOf(refund), func(h *trade.History) { h.HasStoppedRefund = true })
		}
	}
	return nil
}

func changeHistory(tx *Tx, p party, change func(*trade.History)) error {
	if p.isHolder {
		account, err := NamedCreditAccounts.ByID.One(tx, p.id, "credit account")
		if err == nil {
			change(&account.History)
			CreditAccounts.Put(tx, account)
		}
		return err
	}
	customer, err := NamedCustomers.ByID.One(tx, p.id, "customer")
	if err == nil {
		change(&customer.History)
		Customers.Put(tx, customer)
	}
	return err
}

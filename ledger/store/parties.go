package store

import "github.com/contraledger/contra/domain"

// party is a customer or a credit account.
type party struct {
	id       domain.ID
	isHolder bool
}

func partyOf(refund domain.Refund) party {
	return party{refund.PartyID, refund.Kind != domain.CustomerRefund}
}

func (tx *Tx) wantParty(p party) {
	if p.isHolder {
		namedCreditAccounts.byID.want(tx, p.id)
	} else {
		namedCustomers.byID.want(tx, p.id)
	}
}

// knownHistory is a party's history, if its row is in memory.
func (tx *Tx) knownHistory(p party) (domain.History, bool) {
	if p.isHolder {
		if r := creditAccounts.cache(tx).byID[p.id]; r != nil {
			return r.value.History, true
		}
	} else if r := customers.cache(tx).byID[p.id]; r != nil {
		return r.value.History, true
	}
	return domain.History{}, false
}

func (tx *Tx) historyOf(p party) (history domain.History, err error) {
	if history, known := tx.knownHistory(p); known {
		return history, nil
	}
	if p.isHolder {
		err = namedCreditAccounts.byID.need(tx, p.id)
	} else {
		err = namedCustomers.byID.need(tx, p.id)
	}
	history, _ = tx.knownHistory(p)
	return history, err
}

// noteHistory keeps a party's history up to date with a document that is being recorded.
func (tx *Tx) noteHistory(document domain.Document) error {
	switch d := document.(type) {
	case domain.PaymentReturn:
		return tx.changeHistory(party{id: d.CustomerID}, func(h *domain.History) { h.HasReturns = true })
	case domain.HolderPayment:
		if d.Status == domain.Returned {
			return tx.changeHistory(party{d.CreditAccountID, true}, func(h *domain.History) { h.HasReturns = true })
		}
	case domain.Hold:
		if d.IsOnCredit() {
			return tx.changeHistory(party{id: d.PartyID}, func(h *domain.History) { h.HasHeldCredit = true })
		}
	case domain.StepBack:
		if !d.PayeeID.IsZero() {
			refund, err := tx.RefundWithoutParts(d.RefundID)
			if err != nil {
				return err
			}
			return tx.changeHistory(partyOf(refund), func(h *domain.History) { h.HasStoppedRefund = true })
		}
	}
	return nil
}

func (tx *Tx) changeHistory(p party, change func(*domain.History)) error {
	if p.isHolder {
		account, err := namedCreditAccounts.byID.one(tx, p.id, "credit account")
		if err == nil {
			change(&account.History)
			creditAccounts.put(tx, account)
		}
		return err
	}
	customer, err := namedCustomers.byID.one(tx, p.id, "customer")
	if err == nil {
		change(&customer.History)
		customers.put(tx, customer)
	}
	return err
}

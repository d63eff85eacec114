package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// touch is something that a command changed, and that may bear on its party's deficits.
type touch struct {
	party
	currency                      domain.Currency
	refundID, invoiceID, returnID domain.ID
	freed                         trade.FreedCredit
	holdsDue                      bool // a hold for the return of an unapplied payment
}

// noteTouches remembers what Conclude must look at. It leaves out the parties that are known to have had no return.
func noteTouches(tx *Tx, changes domain.Changes) {
	note := func(t touch) {
		if history, known := knownHistory(tx, t.party); history.HasReturns || !known {
			tx.touched = append(tx.touched, t)
		}
	}
	for _, document := range changes.Documents {
		switch d := document.(type) {
		case trade.Refund:
			note(touch{party: partyOf(d), currency: d.Currency, refundID: d.ID})
		case trade.Invoice:
			if d.Returned > 0 {
				note(touch{party: party{id: d.CustomerID}, currency: d.Currency, invoiceID: d.ID})
			}
		case trade.Hold:
			if d.RestsOnDue() {
				note(touch{party: party{id: d.PartyID}, currency: d.Currency, holdsDue: true})
			}
			for _, giver := range d.CreditRefundIDs() {
				note(touch{party: party{id: d.PartyID}, currency: d.Currency, refundID: giver})
			}
			for _, invoice := range d.InvoiceIDs() {
				// A holder's hold changes only with its refund, which is touched itself.
				if !invoice.IsZero() {
					note(touch{party: party{id: d.PartyID}, currency: d.Currency, invoiceID: invoice})
				}
			}
		case trade.PaymentReturn:
			for _, t := range touchesOf(d) {
				note(t)
			}
		}
	}
	for _, freed := range trade.FreedCredits(changes, tx.Book.Chart) {
		note(touch{party: party{id: freed.CustomerID}, currency: freed.Money.Currency, freed: freed})
	}
	for _, entry := range changes.Entries {
		if entry.Movement != "" {
			note(touch{party: party{entry.Party(), true}, currency: entry.Currency})
		}
	}
}

func touchesOf(back trade.PaymentReturn) (touches []touch) {
	own := touch{party: party{id: back.CustomerID}, currency: back.Currency, returnID: back.ID}
	if back.IsOfUnapplied() {
		return []touch{own}
	}
	for _, share := range back.Shares {
		own.invoiceID = share.ID
		touches = append(touches, own)
	}
	return touches
}

func freedBy(touches []touch) (freed []trade.FreedCredit) {
	for _, t := range touches {
		if t.freed.Money.Amount > 0 {
			freed = append(freed, t.freed)
		}
	}
	return freed
}

// SetOffReturn has Conclude collect the dues of a return's customer out of their store credit.
func SetOffReturn(tx *Tx, back trade.PaymentReturn) error {
	credit, err := tx.StoreCredit(back.CustomerID, back.Currency)
	if err != nil {
		return err
	}
	dues, err := duesOf(tx, back.CustomerID, back.Currency)
	if err != nil {
		return err
	}
	freed, err := trade.OfferCredit(tx.Book, back, dues, credit)
	if freed.Money.Amount > 0 {
		tx.touched = append(tx.touched, touch{party: party{id: back.CustomerID}, currency: back.Currency, freed: freed})
	}
	return err
}

// Conclude ends a command: it collects dues out of the credit that the command
// freed, and holds what the command left without funding.
func (tx *Tx) Conclude() error {
	if err := tx.Record(); err != nil || len(tx.touched) == 0 {
		return err
	}
	err := eachTouched(tx, tx.touched, func(funding trade.Funding, touches []touch) error {
		trade.CollectDues(tx.Book, &funding, freedBy(touches))
		// The collections must pass the gate before new holds take their share of the balance.
		if err := tx.Record(); err != nil {
			return err
		}
		back, err := newReturn(tx, touches)
		if err == nil {
			trade.HoldDeficits(tx.Book, funding, back)
		}
		return err
	})
	if err == nil {
		err = tx.Record()
	}
	tx.touched = nil
	return err
}

// newReturn finds the return that a command made. The only other way to touch one is to reverse it.
func newReturn(tx *Tx, touches []touch) (*trade.PaymentReturn, error) {
	i := slices.IndexFunc(touches, func(t touch) bool { return !t.returnID.IsZero() })
	if i < 0 {
		return nil, nil
	}
	back, err := PaymentReturnsByID.One(tx, touches[i].returnID, "return")
	if err != nil || back.IsReversed() {
		return nil, err
	}
	return &back, nil
}

// eachTouched visits the funding of what was touched, for each party and currency that may have a deficit.
func eachTouched(tx *Tx, touched []touch, visit func(trade.Funding, []touch) error) error {
	var order []touch
	groups := map[touch][]touch{}
	for _, t := range touched {
		key := touch{party: t.party, currency: t.currency}
		if groups[key] == nil {
			order = append(order, key)
			wantParty(tx, t.party)
		}
		groups[key] = append(groups[key], t)
	}
	for _, key := range order {
		history, err := historyOf(tx, key.party)
		if err != nil {
			return err
		}
		if !history.HasReturns {
			continue
		}
		funding, err := loadFunding(tx, groups[key], history)
		if err == nil && !funding.PartyID.IsZero() {
			err = visit(funding, groups[key])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// EachFunding visits the funding of all that a return or a bounced payment has ever touched.
func (tx *Tx) EachFunding(visit func(trade.Funding) error) error {
	each := func(touched []touch) error {
		return eachTouched(tx, touched, func(funding trade.Funding, _ []touch) error { return visit(funding) })
	}
	err := InChunks(tx, func(page db.Page) (db.Paged[trade.PaymentReturn], error) {
		return PaymentReturns.Page(tx.From(PaymentReturns), page, "id")
	}, func(returns []trade.PaymentReturn) error {
		var touched []touch
		for _, back := range returns {
			touched = append(touched, touchesOf(back)...)
		}
		return each(touched)
	})
	if err != nil {
		return err
	}
	return InChunks(tx, func(page db.Page) (db.Paged[trade.CreditAccount], error) {
		return CreditAccounts.Page(tx.From(CreditAccounts).Where("has_returns"), page, "id")
	}, func(accounts []trade.CreditAccount) error {
		var touched []touch
		for _, account := range accounts {
			touched = append(touched, touch{party: party{account.ID, true}, currency: account.Currency})
		}
		return each(touched)
	})
}

package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// PaymentSource finds a payment source by its token.
func (tx *Tx) PaymentSource(token string) (trade.PaymentSource, error) {
	return NamedPaymentSources.ByToken(tx, token)
}

// HolderSource is a payment source with its credit account, which has no balance here.
type HolderSource struct {
	trade.PaymentSource
	Account trade.CreditAccount
}

// HolderSources completes payment sources with their credit accounts.
func (tx *Tx) HolderSources(found []trade.PaymentSource) (sources []HolderSource, _ error) {
	partyIDs := domain.IDsOf(found, func(s trade.PaymentSource) domain.ID { return s.PartyID })
	if err := NamedCreditAccounts.ByID.Need(tx, partyIDs...); err != nil {
		return nil, err
	}
	for _, source := range found {
		sources = append(sources, HolderSource{source, NamedCreditAccounts.LoadedOrZero(tx, source.PartyID)})
	}
	return sources, nil
}

// DropAddress takes a source that is being retired off its payee, if it is their mailing address.
// was is the source as it stood before.
func (tx *Tx) DropAddress(was trade.PaymentSource) error {
	if !was.IsAddress() || was.Status == trade.SourceInactive {
		return nil
	}
	none := trade.PayeeChange{Address: &domain.MailingAddress{}}
	holders, err := NamedCreditAccounts.ByID.All(tx, was.PartyID)
	if err != nil {
		return err
	}
	if len(holders) > 0 {
		return trade.ChangeHolder(tx.Book, holders[0], none, nil)
	}
	customer, err := tx.Customer(domain.Ref{ID: was.PartyID})
	if err == nil {
		_, err = trade.ChangeCustomer(tx.Book, customer, trade.CustomerChange{Payee: none}, nil)
	}
	return err
}

// fixDestinations gives each waiting payment its destination as soon as there is one: as
// the payment is saved, or else when its payee's sources change. It runs before the changes are stored.
func fixDestinations(tx *Tx, changes *domain.Changes) error {
	var sources []trade.PaymentSource
	for i, document := range changes.Documents {
		switch d := document.(type) {
		case trade.Refund:
			if err := fixRefundsDestinations(tx, d, changes.Documents[i:]); err != nil {
				return err
			}
		case trade.PaymentSource:
			sources = append(sources, d)
		}
	}
	if len(sources) == 0 {
		return nil
	}
	if err := fixPayeesDestinations(tx, sources); err != nil {
		return err
	}
	return addLater(tx, changes)
}

// fixRefundsDestinations completes a refund's payments, both in it and among the documents saved after it.
func fixRefundsDestinations(tx *Tx, refund trade.Refund, later []domain.Document) error {
	if !slices.ContainsFunc(refund.Payments, trade.RefundPayment.MayLackDestination) {
		return nil
	}
	sources, err := tx.SourcesOf(refund.PartyID)
	if err != nil {
		return err
	}
	for i, payment := range refund.Payments {
		refund.Payments[i].SourceID = payment.DestinationAmong(sources)
	}
	for i, document := range later {
		if payment, isPayment := document.(trade.RefundPayment); isPayment && payment.RefundID == refund.ID {
			payment.SourceID = payment.DestinationAmong(sources)
			later[i] = payment
		}
	}
	return nil
}

// fixPayeesDestinations completes the waiting payments of the payees whose sources are about to change.
func fixPayeesDestinations(tx *Tx, changed []trade.PaymentSource) error {
	payees := domain.IDsOf(changed, func(source trade.PaymentSource) domain.ID { return source.PartyID })
	payees = domain.DistinctIDs(payees)
	sourcesOfPayee.Want(tx, payees...)
	owed, err := owedRefundsByParty.All(tx, payees...)
	if err != nil {
		return err
	}
	if owed, err = tx.WithParts(owed); err != nil {
		return err
	}
	for _, refund := range owed {
		were, err := tx.SourcesOf(refund.PartyID)
		if err != nil {
			return err
		}
		are := slices.Clone(were)
		for _, source := range changed {
			if source.PartyID == refund.PartyID {
				are = slices.DeleteFunc(are, func(was trade.PaymentSource) bool { return was.ID == source.ID })
				are = append(are, source)
			}
		}
		trade.FixDestinations(tx.Book, &refund, were, are)
	}
	return nil
}

package store

import (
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

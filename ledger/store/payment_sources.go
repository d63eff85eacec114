package store

import "github.com/contraledger/contra/domain"

var (
	paymentSources      = lasting(newDocumentTable[domain.PaymentSource]("payment_sources", "id"))
	namedPaymentSources = newNamed(paymentSources, "payment source", func(s *domain.PaymentSource) string { return s.ExternalID })
)

// PaymentSource finds a payment source by its token.
func (tx *Tx) PaymentSource(token string) (domain.PaymentSource, error) {
	return namedPaymentSources.byToken(tx, token)
}

// WantPaymentSource notes a payment source to load with the next round trip.
func (tx *Tx) WantPaymentSource(token string) {
	if token != "" {
		namedPaymentSources.wantToken(tx, token)
	}
}

// HolderSource is a payment source with its credit account, which has no balance here.
type HolderSource struct {
	domain.PaymentSource
	Account domain.CreditAccount
}

// HolderSource finds a credit account's payment source. A customer's is not found.
func (tx *Tx) HolderSource(token string) (HolderSource, error) {
	source, err := tx.PaymentSource(token)
	if err != nil {
		return HolderSource{}, err
	}
	found, err := only(tx.holderSources([]domain.PaymentSource{source}))
	if err == nil && found.Account.ID.IsZero() {
		err = domain.NotFound(namedPaymentSources.what, token)
	}
	return found, err
}

func (tx *Tx) holderSources(found []domain.PaymentSource) (sources []HolderSource, _ error) {
	if err := namedCreditAccounts.byID.need(tx, idsOf(found, func(s domain.PaymentSource) domain.ID { return s.PartyID })...); err != nil {
		return nil, err
	}
	for _, source := range found {
		sources = append(sources, HolderSource{source, namedCreditAccounts.loadedOrZero(tx, source.PartyID)})
	}
	return sources, nil
}

// HolderSourceFilter picks holders' payment sources. What is empty does not narrow them.
type HolderSourceFilter struct {
	AccountToken  string
	UserToken     string
	BusinessToken string
	Statuses      []domain.SourceStatus
}

// HolderSources lists the payment sources of credit accounts.
func (tx *Tx) HolderSources(filter HolderSourceFilter, page Page) (Paged[HolderSource], error) {
	id, _ := domain.ParseID(filter.AccountToken)
	holders := tx.from(creditAccounts.layout).Select("id").Scopes(
		when(filter.AccountToken != "", "(id = ? OR external_id = ?)", id, filter.AccountToken),
		equal("user_token", filter.UserToken), equal("business_token", filter.BusinessToken))
	query := tx.from(paymentSources.layout).Where("party_id IN (?)", holders).Scopes(among("status", filter.Statuses))
	found, err := paymentSources.page(query, page, page.order("created_at")...)
	return completed(found, err, tx.holderSources)
}

// sourceToken names a payment source that is already loaded, if there is one.
func (tx *Tx) sourceToken(id domain.ID) string {
	if id.IsZero() {
		return ""
	}
	return domain.Token(id, namedPaymentSources.loadedOrZero(tx, id).ExternalID)
}

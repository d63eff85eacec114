package store

import "github.com/contraledger/contra/domain"

var (
	paymentSources      = newDocumentTable[domain.PaymentSource]("payment_sources", "id")
	namedPaymentSources = newNamed(paymentSources, "payment source", func(s *domain.PaymentSource) string { return s.ExternalID })
)

// PaymentSource finds a payment source by its token.
func (tx *Tx) PaymentSource(token string) (domain.PaymentSource, error) {
	return namedPaymentSources.byToken(tx, token)
}

package store

import "github.com/contraledger/contra/domain"

// InvoicedCharge is a charge with its invoice, which is the zero Invoice if there is none.
type InvoicedCharge struct {
	domain.Charge
	Invoice domain.Invoice
}

// EachCharge visits every charge, oldest first.
func (tx *Tx) EachCharge(visit func(InvoicedCharge) error) error {
	return eachCompleted(tx, charges, func(chunk []domain.Charge) ([]InvoicedCharge, error) {
		found, err := tx.InvoicesNamed(refsTo(idsOf(chunk, func(c domain.Charge) domain.ID { return c.InvoiceID }))...)
		byID := map[domain.ID]domain.Invoice{}
		for _, invoice := range found {
			byID[invoice.ID] = invoice
		}
		invoiced := make([]InvoicedCharge, len(chunk))
		for i, charge := range chunk {
			invoiced[i] = InvoicedCharge{charge, byID[charge.InvoiceID]}
		}
		return invoiced, err
	}, visit)
}

// ChargelessRefund is a refund that a card API made of something other than one of its own charges.
type ChargelessRefund struct {
	ID     domain.ID
	Origin domain.Origin
}

// FirstChargelessRefund finds the oldest ChargelessRefund, or nil.
func (tx *Tx) FirstChargelessRefund() (*ChargelessRefund, error) {
	return sweepFirst[ChargelessRefund](tx, `
		SELECT r.id, r.origin FROM refunds r CROSS JOIN allocations a
		WHERE r.business_id = $1 AND r.origin IN ($2, $3) AND a.business_id = $1 AND a.refund_id = r.id
		AND NOT EXISTS (SELECT 1 FROM charges c WHERE c.business_id = $1 AND c.invoice_id = a.invoice_id AND c.origin = r.origin)
		ORDER BY r.id`, string(domain.FromGr4vy), string(domain.FromBalanced))
}

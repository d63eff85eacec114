package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

var (
	charges          = newDocumentTable[domain.Charge]("charges", "id")
	chargesByID      = newIDIndex(charges)
	chargesByInvoice = newIndex(charges, "invoice_id", func(c *domain.Charge) domain.ID { return c.InvoiceID })

	refundReferences         = newDocumentTable[domain.RefundReference]("refund_references", "refund_id")
	refundReferencesByRefund = newIndex(refundReferences, "refund_id", func(r *domain.RefundReference) domain.ID { return r.RefundID })
)

// ChargeScope is the charges that one API's route reaches: all that it made,
// one customer's, or just one.
type ChargeScope struct {
	Origin     domain.Origin
	CustomerID domain.ID
	ChargeID   domain.ID
}

func (s ChargeScope) holds(charge domain.Charge) bool {
	return charge.Origin == s.Origin &&
		(s.CustomerID.IsZero() || s.CustomerID == charge.CustomerID) && (s.ChargeID.IsZero() || s.ChargeID == charge.ID)
}

func (s ChargeScope) narrow() []scope {
	return []scope{equal("charges.origin", s.Origin), equal("charges.customer_id", s.CustomerID), equal("charges.id", s.ChargeID)}
}

// WantCharge notes what Charge will load, for the next round trip.
func (tx *Tx) WantCharge(scope ChargeScope) {
	chargesByID.want(tx, scope.ChargeID)
	namedCustomers.byID.want(tx, scope.CustomerID)
}

// Charge finds the one charge that a scope names.
func (tx *Tx) Charge(scope ChargeScope) (domain.Charge, error) {
	tx.WantCharge(scope)
	if !scope.CustomerID.IsZero() {
		if _, err := tx.Customer(domain.Ref{ID: scope.CustomerID}); err != nil {
			return domain.Charge{}, err
		}
	}
	found, err := chargesByID.all(tx, scope.ChargeID)
	if err == nil && !slices.ContainsFunc(found, scope.holds) {
		err = domain.Refuse(domain.CodeNoCharge, "there is no such charge")
	}
	return only(found, err)
}

// ChargeToChange finds a charge with all that capturing or refunding it touches.
func (tx *Tx) ChargeToChange(scope ChargeScope) (domain.Charge, *domain.Records, error) {
	charge, err := tx.Charge(scope)
	if err != nil {
		return charge, nil, err
	}
	namedCustomers.byID.want(tx, charge.CustomerID) // for the answer
	records, err := tx.Records(charge.Needs())
	return charge, records, err
}

// ChargesOf finds the charges whose capture made any of some invoices.
func (tx *Tx) ChargesOf(invoices []*domain.Invoice) ([]domain.Charge, error) {
	return chargesByInvoice.all(tx, idsOf(invoices, func(i *domain.Invoice) domain.ID { return i.ID })...)
}

// checkScope refuses a scope that names a charge or a customer that is not there.
func (tx *Tx) checkScope(scope ChargeScope) (err error) {
	if !scope.ChargeID.IsZero() {
		_, err = tx.Charge(scope)
	} else if !scope.CustomerID.IsZero() {
		_, err = tx.Customer(domain.Ref{ID: scope.CustomerID})
	}
	return err
}

// CardCustomerID is the built-in customer of charges, or none before the first that needs them.
func (tx *Tx) CardCustomerID() (domain.ID, error) {
	claim, err := tx.Claim(domain.ClaimName(domain.KindBuiltInCustomer, domain.CardCustomer))
	if claim == nil {
		return domain.ID{}, err
	}
	return claim.ObjectID, nil
}

// NoteFresh says that an external id was formed from an id made just now, so
// no claim on it need be looked for. Looking would never end within a batch:
// each new try of the command has a new id, and so another claim to load.
func (tx *Tx) NoteFresh(kind domain.Kind, externalID string) {
	if externalID != "" {
		claimsByName.group(tx, domain.ClaimName(kind, externalID)).loaded = true
	}
}

// ChargeDetail is a charge as it is shown.
type ChargeDetail struct {
	domain.Charge
	Customer domain.Customer
	Refunded domain.Amount
}

// ChargeDetail finds a charge for showing.
func (tx *Tx) ChargeDetail(scope ChargeScope) (ChargeDetail, error) {
	charge, err := tx.Charge(scope)
	if err != nil {
		return ChargeDetail{}, err
	}
	return only(tx.chargeDetails([]domain.Charge{charge}))
}

func (tx *Tx) chargeDetails(found []domain.Charge) ([]ChargeDetail, error) {
	for _, charge := range found {
		namedCustomers.byID.want(tx, charge.CustomerID)
		allocationsByInvoice.want(tx, charge.InvoiceID)
	}
	details := make([]ChargeDetail, len(found))
	for i, charge := range found {
		customer, err := tx.Customer(domain.Ref{ID: charge.CustomerID})
		if err != nil {
			return nil, err
		}
		allocated, err := allocationsByInvoice.all(tx, charge.InvoiceID)
		if err != nil {
			return nil, err
		}
		given, err := namedRefunds.all(tx, refsTo(idsOf(allocated, func(a domain.Allocation) domain.ID { return a.RefundID }))...)
		if err != nil {
			return nil, err
		}
		if given, err = tx.withParts(given); err != nil {
			return nil, err
		}
		details[i] = ChargeDetail{charge, customer, charge.Refunded(given)}
	}
	return details, nil
}

// Charges lists the charges in a scope, oldest first.
func (tx *Tx) Charges(scope ChargeScope, page Page) (Paged[ChargeDetail], error) {
	if err := tx.checkScope(scope); err != nil {
		return Paged[ChargeDetail]{}, err
	}
	found, err := charges.page(tx.from(charges.layout).Scopes(scope.narrow()...), page, "id")
	return completed(found, err, tx.chargeDetails)
}

// ChargeRefund is a refund of a charge as it is shown, whichever API made the refund.
type ChargeRefund struct {
	domain.Refund
	Kept     domain.RefundReference
	Charge   domain.Charge
	Customer domain.Customer
}

// ChargeRefund finds a refund of a charge in a scope.
func (tx *Tx) ChargeRefund(scope ChargeScope, id domain.ID) (ChargeRefund, error) {
	tx.WantCharge(scope)
	refundReferencesByRefund.want(tx, id)
	refund, err := tx.Refund(id)
	if err != nil {
		return ChargeRefund{}, err
	}
	return only(tx.chargeRefunds(scope, []domain.Refund{refund}))
}

// ChargeRefunds lists the refunds of the charges in a scope, oldest first.
func (tx *Tx) ChargeRefunds(scope ChargeScope, page Page) (Paged[ChargeRefund], error) {
	if err := tx.checkScope(scope); err != nil {
		return Paged[ChargeRefund]{}, err
	}
	ofCharges := tx.from(charges.layout).Scopes(scope.narrow()...).Select("a.refund_id").
		Joins("JOIN allocations a ON a.business_id = charges.business_id AND a.invoice_id = charges.invoice_id AND a.removed_at IS NULL")
	found, err := refunds.page(tx.from(refunds.layout).Where("id IN (?)", ofCharges), page, "id")
	return completed(found, err, func(found []domain.Refund) ([]ChargeRefund, error) {
		refundReferencesByRefund.want(tx, keysOf(found)...)
		found, err := tx.withParts(found)
		if err != nil {
			return nil, err
		}
		return tx.chargeRefunds(scope, found)
	})
}

func (tx *Tx) chargeRefunds(scope ChargeScope, found []domain.Refund) ([]ChargeRefund, error) {
	if scope.ChargeID.IsZero() {
		for _, refund := range found {
			namedCustomers.byID.want(tx, refund.PartyID)
			chargesByInvoice.want(tx, invoicesOf(refund)...)
		}
	}
	shown := make([]ChargeRefund, len(found))
	for i, refund := range found {
		charge, err := tx.chargeOf(refund, scope)
		if err != nil {
			return nil, err
		}
		customer, err := tx.Customer(domain.Ref{ID: charge.CustomerID})
		if err != nil {
			return nil, err
		}
		kept, err := refundReferencesByRefund.all(tx, refund.ID)
		if err != nil {
			return nil, err
		}
		if shown[i] = (ChargeRefund{Refund: refund, Charge: charge, Customer: customer}); len(kept) > 0 {
			shown[i].Kept = kept[0]
		}
	}
	return shown, nil
}

// chargeOf finds the first charge in a scope that a refund gives back.
func (tx *Tx) chargeOf(refund domain.Refund, scope ChargeScope) (domain.Charge, error) {
	by, keys := chargesByID, []domain.ID{scope.ChargeID}
	if scope.ChargeID.IsZero() {
		by, keys = chargesByInvoice, invoicesOf(refund)
	}
	candidates, err := by.all(tx, keys...)
	if err != nil {
		return domain.Charge{}, err
	}
	for _, charge := range candidates {
		if scope.holds(charge) && charge.IsCaptured() && refund.AmountOn(charge.InvoiceID) > 0 {
			return charge, nil
		}
	}
	return domain.Charge{}, domain.NotFound("refund", refund.ID)
}

func invoicesOf(refund domain.Refund) []domain.ID {
	return idsOf(refund.Allocations, func(a domain.Allocation) domain.ID { return a.InvoiceID })
}

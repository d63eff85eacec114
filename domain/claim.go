package domain

import "strings"

// Kind names a kind of document: as an entry's source, and as the scope
// within which an idempotency key is unique.
type Kind string

// The kinds of document in the journal, on credit accounts, and of sales and refunds.
const (
	KindAccount        Kind = "account"
	KindManualEntry    Kind = "manual_entry"
	KindCreditAccount  Kind = "credit_account"
	KindPaymentSource  Kind = "payment_source"
	KindHolderPayment  Kind = "holder_payment"
	KindCardActivity   Kind = "card_activity"
	KindFee            Kind = "fee"
	KindFeeRefund      Kind = "fee_refund"
	KindAdjustment     Kind = "adjustment"
	KindCustomer       Kind = "customer"
	KindInvoice        Kind = "invoice"
	KindInvoiceLine    Kind = "invoice_line"
	KindInvoicePayment Kind = "invoice_payment"
	KindWriteOff       Kind = "write_off"
	KindRefund         Kind = "refund"
	KindAllocation     Kind = "refund_allocation"
	KindAllocationItem Kind = "refund_line_item"
	KindRefundPayment  Kind = "refund_payment"
	KindTransition     Kind = "payment_transition"
)

// CodeKeyReused refuses a second, different request under one key.
var CodeKeyReused = Code{"IdempotencyKeyReused", Conflicting}

// HeaderField is the field that a refusal names when the key came as a header.
const HeaderField = "Idempotency-Key"

// Claim ties an idempotency key, for good, to the request that first used it
// and the object that came of it.
type Claim struct {
	Name        string
	Fingerprint Hash
	ObjectID    ID
}

// ClaimName scopes an external id or token to its kind.
func ClaimName(kind Kind, externalID string) string { return string(kind) + ":" + externalID }

// HeaderClaimName scopes an Idempotency-Key header, apart from external ids.
func HeaderClaimName(kind Kind, key string) string { return string(kind) + "#" + key }

// CheckRepeat refuses a request that is not the one that made the claim.
func (c Claim) CheckRepeat(field, key string, fingerprint Hash) error {
	if c.Fingerprint == fingerprint {
		return nil
	}
	return Refuse(CodeKeyReused, "%q was already used by a different request; use a new one, "+
		"or change the stored object with PUT or PATCH where it offers them", key).On(field).HeldBy(c.ObjectID)
}

// ClaimRequest asks for an external id that must not be taken yet.
type ClaimRequest struct {
	Kind       Kind
	ExternalID string
	ObjectID   ID
	Field      string
}

// Taken is the refusal for an external id that another object holds.
func (r ClaimRequest) Taken(holder ID) error {
	if r.Kind == KindAllocationItem {
		holder = ID{} // an item has no id that a caller could use
	}
	return Refuse(CodeKeyReused, "%q already belongs to another %s; use a new one, "+
		"or change the stored object with PUT or PATCH where it offers them", r.ExternalID, r.Kind).
		On(r.Field).HeldBy(holder)
}

// Claim takes an external id, if there is one, for an object. The command is refused if another holds it.
func (b *Book) Claim(kind Kind, externalID string, object ID) {
	if externalID != "" {
		b.changes.Claims = append(b.changes.Claims, ClaimRequest{kind, externalID, object, "external_id"})
	}
}

// BlameLastClaimOn names the field that a refusal of the latest claim is about.
func (b *Book) BlameLastClaimOn(field string) {
	if last := len(b.changes.Claims) - 1; last >= 0 {
		b.changes.Claims[last].Field = field
	}
}

// Within decides one nested part of a request, so that its refusals, now or
// when its external ids and orders are recorded, name the whole path of their field.
func (b *Book) Within(path string, decide func() error) error {
	claims, orders := len(b.changes.Claims), len(b.changes.Orders)
	err := decide()
	under := func(field string) string { return strings.Trim(path+"."+field, ".") }
	for i := claims; i < len(b.changes.Claims); i++ {
		b.changes.Claims[i].Field = under(b.changes.Claims[i].Field)
	}
	for i := orders; i < len(b.changes.Orders); i++ {
		b.changes.Orders[i].Field = under(b.changes.Orders[i].Field)
	}
	return Within(path, err)
}

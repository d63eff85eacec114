package store

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/contraledger/contra/domain"
)

var holderPaymentsOfItems = newIDIndex(holderPayments)

// ItemDetail is an open item with what its documents say of it now.
type ItemDetail struct {
	domain.OpenItem
	References []string // all that a bank line might quote, the likeliest first
	PartyName  string
	Memo       string
	Processor  string
	ACHFileID  domain.ID
	SentFrom   domain.ID // the bank account of the ACH file that it moves with
	IsCheque   bool
	IsUnsent   bool // a live payment that has posted nothing yet
	IsHeld     bool // and whose refund is on hold
	IsStopped  bool // a payment that was stopped or deleted, and that a bank may pay all the same
	Chart      *domain.Chart
}

// Reference is the one to show for the item.
func (d ItemDetail) Reference() string { return cmp.Or(d.References...) }

// ItemDetails completes items for matching and showing.
func (tx *Tx) ItemDetails(items []domain.OpenItem) ([]ItemDetail, error) {
	for _, item := range items {
		tx.wantDocuments(item)
	}
	details := make([]ItemDetail, len(items))
	for i, item := range items {
		details[i] = ItemDetail{OpenItem: item, Chart: tx.Book.Chart}
		if err := tx.describeItem(&details[i]); err != nil {
			return nil, err
		}
		details[i].References = slices.DeleteFunc(details[i].References, func(reference string) bool { return reference == "" })
	}
	parties := idsOf(details, func(detail ItemDetail) domain.ID { return detail.PartyID })
	namedCreditAccounts.byID.want(tx, parties...)
	if err := namedCustomers.byID.need(tx, parties...); err != nil {
		return nil, err
	}
	for i, party := range parties {
		if customer := tx.customerOf(party); !customer.ID.IsZero() {
			details[i].PartyName = customer.Name()
		}
		holders, err := namedCreditAccounts.byID.all(tx, party)
		if err != nil {
			return nil, err
		}
		for _, holder := range holders {
			details[i].PartyName = cmp.Or(holder.Name, holder.ExternalID)
		}
	}
	return details, nil
}

func (tx *Tx) wantDocuments(item domain.OpenItem) {
	switch source := item.SourceID; {
	case !item.RefundPaymentID().IsZero():
		namedRefundPayments.byID.want(tx, item.DocumentID)
		namedRefunds.byID.want(tx, source)
	case item.SourceKind == domain.KindInvoicePayment:
		namedInvoicePayments.byID.want(tx, source)
	case item.SourceKind == domain.KindHolderPayment:
		holderPaymentsOfItems.want(tx, source)
	case item.SourceKind == domain.KindPaymentReturn:
		paymentReturnsByID.want(tx, source)
	case item.SourceKind == domain.KindPayout:
		payoutsByID.want(tx, source)
	default:
		entriesByNumber.want(tx, item.EntryNumber)
	}
}

func (tx *Tx) describeItem(d *ItemDetail) error {
	switch {
	case !d.RefundPaymentID().IsZero():
		return tx.describeRefundPayment(d)
	case d.SourceKind == domain.KindInvoicePayment:
		return tx.describeInvoicePayment(d, d.SourceID)
	case d.SourceKind == domain.KindACHFile:
		return tx.describeBatch(d)
	case d.SourceKind == domain.KindHolderPayment:
		payment, err := holderPaymentsOfItems.one(tx, d.SourceID, "payment")
		d.References, d.Memo = []string{domain.Token(payment.ID, payment.ExternalID)}, payment.Description
		d.IsCheque = payment.Method == domain.MethodCheck
		return err
	case d.SourceKind == domain.KindPaymentReturn:
		back, err := paymentReturnsByID.one(tx, d.SourceID, "return")
		if err != nil {
			return err
		}
		d.References, d.Memo = []string{back.ReferenceNumber, domain.Token(back.ID, back.ExternalID)}, back.Memo
		return tx.describeInvoicePayment(d, back.PaymentID)
	case d.SourceKind == domain.KindPayout:
		payout, err := payoutsByID.one(tx, d.SourceID, "payout")
		d.References = []string{payout.ReferenceNumber, domain.Token(payout.ID, payout.ExternalID)}
		d.Memo, d.Processor, d.PartyName = payout.Memo, payout.Processor, payout.Processor
		return err
	}
	entry, err := entriesByNumber.one(tx, d.EntryNumber, "journal entry")
	d.References, d.Memo = []string{entry.ReferenceNumber, domain.Token(entry.ID, entry.ExternalID)}, entry.Memo
	d.IsCheque = d.Kind == domain.ItemOpening && d.Amount < 0
	return err
}

func (tx *Tx) describeRefundPayment(d *ItemDetail) error {
	payment, err := namedRefundPayments.byID.one(tx, d.DocumentID, "refund payment")
	if err != nil {
		return err
	}
	refund, err := namedRefunds.byID.one(tx, d.SourceID, "refund")
	d.References = []string{
		payment.ReferenceNumber, refund.ReferenceNumber, payment.TraceNumber, payment.ExternalID, refund.ExternalID,
		payment.ProcessorReference, refund.ID.String(), payment.ID.String(),
	}
	d.PartyID, d.Memo, d.Processor = refund.PartyID, cmp.Or(payment.Memo, refund.Memo), payment.Processor
	d.IsCheque, d.IsUnsent = payment.Method == domain.MethodCheck, d.ID == payment.ID && d.EntryID.IsZero()
	d.ACHFileID = payment.ACHFileID
	d.IsHeld = d.IsUnsent && !payment.HasLeft() && refund.IsOnHold()
	d.IsStopped = d.IsUnsent && payment.IsStopped()
	if err == nil {
		d.SentFrom, err = tx.SentFrom(d.OpenItem)
	}
	return err
}

// SentFrom finds the bank account of the ACH file that an item moves with, if it has one.
func (tx *Tx) SentFrom(item domain.OpenItem) (domain.ID, error) {
	if !item.FollowsACHFile() {
		return domain.ID{}, nil
	}
	payment, err := namedRefundPayments.byID.one(tx, item.DocumentID, "refund payment")
	if err != nil || payment.ACHFileID.IsZero() {
		return domain.ID{}, err
	}
	file, err := tx.ACHFile(payment.ACHFileID)
	return file.BankAccountID, err
}

func (tx *Tx) describeInvoicePayment(d *ItemDetail, id domain.ID) error {
	payment, err := namedInvoicePayments.byID.one(tx, id, "invoice payment")
	d.References = append(d.References, payment.ReferenceNumber, domain.Token(payment.ID, payment.ExternalID))
	d.Memo, d.Processor, d.IsCheque = cmp.Or(d.Memo, payment.Memo), payment.Processor, payment.Method == domain.MethodCheck
	return err
}

// describeBatch gives a batch what a bank quotes for one: the company's id, or a trace number of its own.
func (tx *Tx) describeBatch(d *ItemDetail) error {
	file, err := tx.ACHFile(d.SourceID)
	if err != nil {
		return err
	}
	members, err := achEntriesByFile.all(tx, file.ID)
	members = slices.DeleteFunc(members, func(entry domain.ACHEntry) bool { return d.ID != file.ID && d.ID != entry.BatchID })
	d.References = []string{file.ReferenceNumber, file.ExternalID, file.CompanyID, file.ID.String()}
	for _, entry := range members {
		d.References = append(d.References, entry.Trace)
	}
	d.SentFrom = file.BankAccountID
	d.PartyName, d.Memo = file.CompanyName, fmt.Sprintf("ACH payments: %d", len(members))
	return err
}

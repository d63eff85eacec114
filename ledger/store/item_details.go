package store

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// ItemDetail is an open item with what its documents say of it now.
type ItemDetail struct {
	banking.OpenItem
	References []string // all that a bank line might quote, the likeliest first
	PartyName  string
	Memo       string
	Processor  string
	ArrivesOn  domain.Date // of a payout that a settlement made
	FileID     domain.ID   // the ACH file that it went out in
	SentFrom   domain.ID   // the bank account of the ACH file or the cheque that it moves with
	IsCheque   bool
	IsUnsent   bool // a live payment that has posted nothing yet
	IsHeld     bool // an unsent payment whose refund is on hold
	IsStopped  bool // a payment that was stopped or deleted, and that a bank may pay all the same
	Chart      *domain.Chart
}

// Reference is the one to show for the item.
func (d ItemDetail) Reference() string { return cmp.Or(d.References...) }

// ItemDetails completes items for matching and showing.
func (tx *Tx) ItemDetails(items []banking.OpenItem) ([]ItemDetail, error) {
	for _, item := range items {
		wantDocuments(tx, item)
	}
	if err := wantCheques(tx, items); err != nil {
		return nil, err
	}
	details := make([]ItemDetail, len(items))
	for i, item := range items {
		details[i] = ItemDetail{OpenItem: item, Chart: tx.Book.Chart}
		if err := describeItem(tx, &details[i]); err != nil {
			return nil, err
		}
		details[i].References = slices.DeleteFunc(details[i].References, func(reference string) bool {
			return reference == ""
		})
	}
	parties := domain.IDsOf(details, func(detail ItemDetail) domain.ID { return detail.PartyID })
	NamedCreditAccounts.ByID.Want(tx, parties...)
	if err := NamedCustomers.ByID.Need(tx, parties...); err != nil {
		return nil, err
	}
	for i, party := range parties {
		if customer := customerOf(tx, party); !customer.ID.IsZero() {
			details[i].PartyName = customer.Name()
		}
		holders, err := NamedCreditAccounts.ByID.All(tx, party)
		if err != nil {
			return nil, err
		}
		for _, holder := range holders {
			details[i].PartyName = cmp.Or(holder.Name, holder.ExternalID)
		}
	}
	return details, nil
}

func wantDocuments(tx *Tx, item banking.OpenItem) {
	switch source := item.SourceID; {
	case !item.RefundPaymentID().IsZero():
		NamedRefundPayments.ByID.Want(tx, item.DocumentID)
		NamedRefunds.ByID.Want(tx, source)
	case item.SourceKind == domain.KindInvoicePayment:
		NamedInvoicePayments.ByID.Want(tx, source)
	case item.SourceKind == domain.KindHolderPayment:
		holderPaymentsOfItems.Want(tx, source)
	case item.SourceKind == trade.KindPaymentReturn:
		PaymentReturnsByID.Want(tx, source)
	case item.SourceKind == banking.KindPayout:
		PayoutsByID.Want(tx, source)
	case item.SourceKind == trade.KindRemittance:
		RemittancesByID.Want(tx, source)
		ChequesByID.Want(tx, source)
	default:
		EntriesByNumber.Want(tx, item.EntryNumber)
	}
}

// wantCheques notes the register's lines of those items that are numbered cheques,
// and the payments of the refunds whose reference may be a cheque's number.
func wantCheques(tx *Tx, items []banking.OpenItem) error {
	var ids, refundIDs []domain.ID
	for _, item := range items {
		if item.FollowsFile() {
			ids = append(ids, item.DocumentID)
			refundIDs = append(refundIDs, item.SourceID)
		}
	}
	refunds, err := NamedRefunds.ByID.All(tx, refundIDs...)
	if err != nil {
		return err
	}
	for _, refund := range refunds {
		if refund.ReferenceNumber != "" {
			RefundPaymentsByRefund.Want(tx, refund.ID)
		}
	}
	payments, err := NamedRefundPayments.ByID.All(tx, ids...)
	for _, payment := range payments {
		if payment.ChequeNumber != "" {
			ChequesByID.Want(tx, payment.ID)
		}
	}
	return err
}

func describeItem(tx *Tx, d *ItemDetail) error {
	switch {
	case !d.RefundPaymentID().IsZero():
		return describeRefundPayment(tx, d)
	case d.SourceKind == domain.KindInvoicePayment:
		return describeInvoicePayment(tx, d, d.SourceID)
	case d.SourceKind == banking.KindACHFile:
		return describeBatch(tx, d)
	case d.SourceKind == domain.KindHolderPayment:
		payment, err := holderPaymentsOfItems.One(tx, d.SourceID, "payment")
		d.References = []string{domain.Token(payment.ID, payment.ExternalID)}
		d.Memo = payment.Description
		d.IsCheque = payment.Method == trade.MethodCheck
		return err
	case d.SourceKind == trade.KindPaymentReturn:
		back, err := PaymentReturnsByID.One(tx, d.SourceID, "return")
		if err != nil {
			return err
		}
		d.References = []string{back.ReferenceNumber, domain.Token(back.ID, back.ExternalID)}
		d.Memo = back.Memo
		return describeInvoicePayment(tx, d, back.PaymentID)
	case d.SourceKind == banking.KindPayout:
		payout, err := PayoutsByID.One(tx, d.SourceID, "payout")
		d.References = []string{payout.ReferenceNumber, domain.Token(payout.ID, payout.ExternalID)}
		d.Memo = payout.Memo
		d.Processor = payout.Processor
		d.PartyName = payout.Processor
		d.ArrivesOn = payout.ArrivesOn
		return err
	case d.SourceKind == trade.KindRemittance:
		remittance, err := RemittancesByID.One(tx, d.SourceID, "remittance")
		d.References = []string{
			remittance.ChequeNumber, remittance.ReferenceNumber, domain.Token(remittance.ID, remittance.ExternalID),
		}
		d.Memo = remittance.Memo
		d.PartyName = remittance.Payee()
		d.IsCheque = remittance.Method == trade.MethodCheck
		if err == nil {
			d.SentFrom, err = tx.SentFrom(d.OpenItem)
		}
		return err
	}
	entry, err := EntriesByNumber.One(tx, d.EntryNumber, "journal entry")
	d.References = []string{entry.ReferenceNumber, domain.Token(entry.ID, entry.ExternalID)}
	d.Memo = entry.Memo
	d.IsCheque = d.Kind == banking.ItemOpening && d.Amount < 0
	return err
}

func describeRefundPayment(tx *Tx, d *ItemDetail) error {
	payment, err := NamedRefundPayments.ByID.One(tx, d.DocumentID, "refund payment")
	if err != nil {
		return err
	}
	refund, err := NamedRefunds.ByID.One(tx, d.SourceID, "refund")
	if err == nil && refund.ReferenceNumber != "" {
		refund.Payments, err = RefundPaymentsByRefund.All(tx, refund.ID)
	}
	d.References = []string{
		payment.ChequeNumber, payment.ReferenceNumber, refund.PassedOn(refund.ReferenceNumber, payment),
		payment.TraceNumber, payment.ExternalID, refund.PassedOn(refund.ExternalID, payment),
		payment.ProcessorReference, refund.ID.String(), payment.ID.String(),
	}
	d.PartyID = refund.PartyID
	d.Memo = cmp.Or(payment.Memo, refund.Memo)
	d.Processor = payment.Processor
	d.IsCheque = payment.Method == trade.MethodCheck
	d.IsUnsent = d.ID == payment.ID && d.EntryID.IsZero()
	d.FileID = payment.ACHFileID()
	d.IsHeld = d.IsUnsent && !payment.HasLeft() && refund.IsOnHold()
	d.IsStopped = d.IsUnsent && payment.IsStopped()
	if err == nil {
		d.SentFrom, err = tx.SentFrom(d.OpenItem)
	}
	return err
}

// SentFrom finds the bank account of the ACH file or the cheque that an item moves with, if it has one.
func (tx *Tx) SentFrom(item banking.OpenItem) (domain.ID, error) {
	if item.SourceKind == trade.KindRemittance {
		written, err := ChequesByID.All(tx, item.SourceID)
		if len(written) == 0 {
			return domain.ID{}, err
		}
		return written[0].BankAccountID, err
	}
	if !item.FollowsFile() {
		return domain.ID{}, nil
	}
	payment, err := NamedRefundPayments.ByID.One(tx, item.DocumentID, "refund payment")
	if err == nil && payment.ChequeNumber != "" && payment.Processor == "" {
		written, err := ChequesByID.One(tx, payment.ID, "cheque")
		return written.BankAccountID, err
	}
	if err != nil || payment.FileID.IsZero() {
		return domain.ID{}, err
	}
	file, err := tx.PaymentFile(payment.FileID)
	return file.BankAccountID, err
}

func describeInvoicePayment(tx *Tx, d *ItemDetail, id domain.ID) error {
	payment, err := NamedInvoicePayments.ByID.One(tx, id, "invoice payment")
	d.References = append(d.References, payment.ReferenceNumber, domain.Token(payment.ID, payment.ExternalID))
	d.Memo = cmp.Or(d.Memo, payment.Memo)
	d.Processor = payment.Processor
	d.IsCheque = payment.Method == trade.MethodCheck
	return err
}

// describeBatch gives a batch what a bank quotes for one: the company's id, or a trace number of its own.
func describeBatch(tx *Tx, d *ItemDetail) error {
	file, err := tx.PaymentFile(d.SourceID)
	if err != nil {
		return err
	}
	members, err := ACHEntriesByFile.All(tx, file.ID)
	members = slices.DeleteFunc(members, func(entry banking.ACHEntry) bool {
		return d.ID != file.ID && d.ID != entry.BatchID
	})
	d.References = []string{file.ReferenceNumber, file.ExternalID, file.CompanyID, file.ID.String()}
	for _, entry := range members {
		d.References = append(d.References, entry.Trace)
	}
	d.SentFrom = file.BankAccountID
	d.PartyName = file.CompanyName
	d.Memo = fmt.Sprintf("ACH payments: %d", len(members))
	return err
}

var holderPaymentsOfItems = db.NewIDIndex(HolderPayments)

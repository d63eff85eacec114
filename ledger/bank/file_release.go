package bank

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// CheckUpToDate refuses a file that no bank can have yet, if it would pay what has since been stopped or changed.
func CheckUpToDate(tx *store.Tx, file banking.PaymentFile) error {
	if !file.IsUnreleased() {
		return nil
	}
	payments, err := paymentsOfFile(tx, file)
	if err != nil {
		return err
	}
	sources := store.NamedPaymentSources.ByID
	sources.Want(tx, domain.IDsOf(payments, func(p trade.RefundPayment) domain.ID { return p.SourceID })...)
	for _, payment := range payments {
		source, err := sources.One(tx, payment.SourceID, "payment source")
		if err != nil {
			return err
		}
		if err := file.CheckStillPays(payment, source); err != nil {
			return err
		}
	}
	return checkHonoured(tx, file)
}

func paymentsOfFile(tx *store.Tx, file banking.PaymentFile) ([]trade.RefundPayment, error) {
	if file.Format == banking.FormatCheque {
		cheques, err := store.ChequesByRun.All(tx, file.ID)
		if err != nil {
			return nil, err
		}
		return store.NamedRefundPayments.ByID.All(tx, domain.KeysOf(cheques)...)
	}
	entries, err := store.ACHEntriesByFile.All(tx, file.ID)
	if err != nil {
		return nil, err
	}
	return store.NamedRefundPayments.ByID.All(tx,
		domain.IDsOf(entries, func(entry banking.ACHEntry) domain.ID { return entry.PaymentID })...)
}

func checkHonoured(tx *store.Tx, run banking.PaymentFile) error {
	honoured := run.Honoured()
	ids := domain.IDsOf(honoured, func(notice cheque.Notice) domain.ID { return notice.PaymentID })
	store.ChequesByID.Want(tx, ids...)
	reviews, err := reviewsOfCheques(tx, ids)
	if err != nil {
		return err
	}
	for _, told := range honoured {
		now, err := store.ChequesByID.One(tx, told.PaymentID, "cheque")
		if err != nil {
			return err
		}
		if err := run.CheckStillHonours(told, now, reviews[now.ID].Clearance); err != nil {
			return err
		}
	}
	return nil
}

// chequeReview is how a handwritten cheque stands with the approval policy. A remittance's has no refund.
type chequeReview struct {
	domain.Clearance
	refundID domain.ID
}

func reviewsOfCheques(tx *store.Tx, cheques []domain.ID) (map[domain.ID]chequeReview, error) {
	if !tx.Book.HasHadPolicy() {
		return nil, nil
	}
	payments, err := store.NamedRefundPayments.ByID.All(tx, cheques...)
	if err != nil {
		return nil, err
	}
	reviews := map[domain.ID]chequeReview{}
	for _, payment := range payments {
		reviews[payment.ID] = chequeReview{refundID: payment.RefundID}
	}
	objects := domain.IDsOf(cheques, func(id domain.ID) domain.ID { return cmp.Or(reviews[id].refundID, id) })
	store.ApprovalsByObject.Want(tx, objects...)
	for i, id := range cheques {
		requests, err := store.ApprovalsByObject.All(tx, objects[i])
		if err != nil {
			return nil, err
		}
		reviews[id] = chequeReview{approval.ReviewOfCheque(id, requests), reviews[id].refundID}
	}
	return reviews, nil
}

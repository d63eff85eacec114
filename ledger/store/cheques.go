package store

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/escheat"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// The cheque register.
var (
	Cheques         = db.NewDocumentTable[banking.Cheque]("cheques", "id")
	ChequesByID     = db.NewIDIndex(Cheques)
	ChequesByRun    = db.NewIndex(Cheques, "file_id", func(c *banking.Cheque) domain.ID { return c.FileID })
	ChequesByNumber = db.NewIndex(Cheques, "number", func(c *banking.Cheque) int64 { return c.Number })
)

// keepChequeRegister follows a stored payment or remittance that has a number, so that no
// command can use a number twice, or stop a cheque without the bank hearing of it.
func keepChequeRegister(tx *Tx, document domain.Document) error {
	var payment trade.RefundPayment
	var payee string
	switch d := document.(type) {
	case trade.RefundPayment:
		payment = d
	case escheat.Remittance:
		payment = d.Payment(tx.Book)
		payee = d.Payee()
	}
	if payment.ChequeNumber == "" {
		return nil
	}
	if err := followCheque(tx, payment, payee); err != nil {
		return err
	}
	later, err := tx.Book.TakeChanges()
	for _, written := range later.Documents {
		err = cmp.Or(err, db.SaveDocument(tx, written))
	}
	recordEvents(tx, later)
	return err
}

// followCheque makes a new cheque out to its refund's payee, unless it is given another.
func followCheque(tx *Tx, payment trade.RefundPayment, payee string) error {
	known, err := ChequesByID.All(tx, payment.ID)
	if err != nil {
		return err
	}
	if len(known) > 0 {
		return banking.FollowPayment(tx.Book, known[0], payment)
	}
	var accounts []domain.ID
	for _, account := range tx.Book.Chart.Accounts() {
		if account.Purpose == domain.ForBank {
			accounts = append(accounts, account.ID)
		}
	}
	bankAccountsByID.Want(tx, accounts...)
	records := banking.ChequeRecords{Payee: payee}
	if records.SameNumber, err = ChequesByNumber.All(tx, banking.ChequeNumberOf(payment)); err != nil {
		return err
	}
	if records.Accounts, err = bankAccountsByID.All(tx, accounts...); err != nil {
		return err
	}
	if payee == "" {
		if records.Payee, err = tx.PayeeOf(payment.RefundID); err != nil {
			return err
		}
	}
	return banking.RegisterCheque(tx.Book, payment, records)
}

// PayeeOf is the name to which a refund's cheque would be made out now.
func (tx *Tx) PayeeOf(refundID domain.ID) (string, error) {
	refund, err := tx.RefundWithoutParts(refundID)
	if err != nil {
		return "", err
	}
	if partyOf(refund).isHolder {
		account, err := NamedCreditAccounts.ByID.One(tx, refund.PartyID, "credit account")
		return account.Name, err
	}
	customer, err := tx.Customer(domain.Ref{ID: refund.PartyID})
	return cmp.Or(customer.PayeeName, customer.CompanyName, customer.IndividualName), err
}

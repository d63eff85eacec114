package banking

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/trade"
)

// CodeChequeNumberInUse refuses a number that a cheque of the account has, or ever had.
var CodeChequeNumberInUse = domain.Code{Name: "ChequeNumberInUse", Class: domain.Conflicting}

// ChequeState is what a bank should do with a cheque.
type ChequeState string

// The states. Positive pay tells the bank of ChequeIssued and ChequeVoid.
const (
	ChequeUnsent ChequeState = "UNSENT"
	ChequeIssued ChequeState = "ISSUED"
	ChequePaid   ChequeState = "PAID"
	ChequeVoid   ChequeState = "VOID"
)

// Cheque is a line of a bank account's cheque register, under the id of its refund payment
// or its remittance. It keeps its number for good.
type Cheque struct {
	domain.Identity
	BankAccountID domain.ID // none if the book had no bank account, when its number counts on all of them
	cheque.Face
	FileID domain.ID // the run that wrote it, if one did
	State  ChequeState
	Listed ChequeState // what a positive pay file last said of it
	// WrittenBy is the key or person that last gave a handwritten cheque its amount.
	WrittenBy domain.ID `audit:"-"`
}

func chequeState(payment trade.RefundPayment) ChequeState {
	switch {
	case payment.IsUncashed():
		return ChequeIssued
	case payment.IsUnsent():
		return ChequeUnsent
	case payment.IsStopped() || payment.Status == trade.Returned:
		return ChequeVoid
	}
	return ChequePaid
}

// IsOn reports whether the cheque uses up its number on a bank account.
func (c Cheque) IsOn(account domain.ID) bool {
	return c.BankAccountID == account || c.BankAccountID.IsZero() || account.IsZero()
}

// ChequeRecords is what registering a cheque that was written by hand rests on.
type ChequeRecords struct {
	Payee      string
	Accounts   []BankAccount // all of the book's
	SameNumber []Cheque      // on any of them
}

// ChequeNumberOf is the number of a payment, or zero.
func ChequeNumberOf(payment trade.RefundPayment) int64 {
	number, _ := strconv.ParseInt(payment.ChequeNumber, 10, 64)
	return number
}

// RegisterCheque enters a payment that has just been given a number by hand.
func RegisterCheque(b *domain.Book, payment trade.RefundPayment, records ChequeRecords) error {
	account, err := drawnOn(b, payment, records.Accounts)
	if err != nil {
		return err
	}
	for _, other := range records.SameNumber {
		if other.IsOn(account) {
			return other.refuseNumber("cheque_number")
		}
	}
	return FollowPayment(b, Cheque{
		Identity: domain.Identity{ID: payment.ID, CreatedAt: b.Now}, BankAccountID: account,
		Face: cheque.Face{Number: ChequeNumberOf(payment), Payee: records.Payee},
	}, payment)
}

func (c Cheque) refuseNumber(field string) error {
	return domain.Refuse(CodeChequeNumberInUse,
		"number %d was used on this bank account for payment %s, and a number is never used again", c.Number, c.ID).
		On(field).HeldBy(c.ID)
}

// drawnOn finds the bank account that a payment names, or else the only one from which it can leave.
func drawnOn(b *domain.Book, payment trade.RefundPayment, accounts []BankAccount) (domain.ID, error) {
	const field = "bank_account_id"
	if !payment.DrawnOn.IsZero() {
		at := slices.IndexFunc(accounts, func(a BankAccount) bool { return a.ID == payment.DrawnOn })
		if at < 0 {
			return domain.ID{}, domain.NotFound("bank account", payment.DrawnOn).On(field)
		}
		return payment.DrawnOn, domain.Within(field, accounts[at].checkPays(b, payment))
	}
	accounts = slices.DeleteFunc(slices.Clone(accounts), func(a BankAccount) bool {
		return cmp.Or(a.checkPays(b, payment), checkInUse(b, a.ID)) != nil
	})
	switch len(accounts) {
	case 0:
		return domain.ID{}, nil
	case 1:
		return accounts[0].ID, nil
	}
	return domain.ID{}, domain.Invalid(field, "is required with a cheque_number, since there are several bank accounts")
}

// FollowPayment keeps a cheque in step with its payment, whichever command changed that.
func FollowPayment(b *domain.Book, c Cheque, payment trade.RefundPayment) error {
	if !payment.DrawnOn.IsZero() && payment.DrawnOn != c.BankAccountID {
		return domain.Invalid("bank_account_id", "cheque %d is drawn on another bank account", c.Number)
	}
	was := c
	c.State = chequeState(payment)
	if c.Amount != payment.Amount {
		c.Amount = payment.Amount
		c.WrittenBy = b.KeyID
	}
	if c.Date == "" || c.State == ChequeIssued && c.FileID.IsZero() {
		c.Date = domain.DateOf(cmp.Or(payment.SentAt, payment.CompletedAt), b.Zone)
	}
	if c.Face != was.Face && c.Listed == ChequeIssued {
		c.Listed = "" // the bank must hear of the correction
	}
	if c == was {
		return nil
	}
	b.Save(c)
	switch {
	case c.State == was.State:
	case payment.RefundID.IsZero(): // a remittance has events of its own
	case c.State == ChequeVoid:
		c.emit(b, "cheque.voided", payment)
	case c.State == ChequeIssued && (was.State == "" || was.State == ChequeUnsent):
		c.emit(b, "cheque.issued", payment)
	}
	return nil
}

func (c Cheque) emit(b *domain.Book, event string, payment trade.RefundPayment) {
	b.Emit(domain.Event{
		Type: event, ObjectID: c.ID, ParentID: payment.RefundID, ExternalID: payment.ExternalID,
		Status: string(payment.Status), Amount: c.Amount, Currency: payment.Currency,
	})
}

// ChequeStatus is how a payment by cheque stands, whether or not it has a number.
type ChequeStatus string

// The statuses. A stale cheque is one that is outstanding after six months.
const (
	ChequePending     ChequeStatus = "PENDING"
	ChequeOutstanding ChequeStatus = "OUTSTANDING"
	ChequeStale       ChequeStatus = "STALE"
	ChequeCleared     ChequeStatus = "CLEARED"
	ChequeStopped     ChequeStatus = "VOID"
)

// Values lists the statuses.
func (ChequeStatus) Values() []string {
	return domain.Names(ChequePending, ChequeOutstanding, ChequeStale, ChequeCleared, ChequeStopped)
}

// StatusOfCheque says how a payment by cheque stands today.
func StatusOfCheque(b *domain.Book, payment trade.RefundPayment) ChequeStatus {
	switch state := chequeState(payment); {
	case state == ChequeUnsent:
		return ChequePending
	case state == ChequeVoid:
		return ChequeStopped
	case state == ChequePaid:
		return ChequeCleared
	case domain.DateOf(payment.SentAt, b.Zone) < trade.StaleBefore(b.Today()):
		return ChequeStale
	}
	return ChequeOutstanding
}

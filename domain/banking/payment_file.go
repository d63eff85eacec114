package banking

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
)

// MaxFilePayments is the most payments in one file of either format. It bounds the time that a file holds the book.
const MaxFilePayments = nacha.MaxEntries

// The refusals of a payment file.
var (
	CodeNothingToSend = domain.Code{Name: "NothingToSend", Class: domain.AgainstRule}
	CodeNotForACH     = domain.Code{Name: "PaymentNotForAch", Class: domain.AgainstRule}
	CodeNotForRun     = domain.Code{Name: "PaymentNotForChequeRun", Class: domain.AgainstRule}
	CodeACHFileVoided = domain.Code{Name: "AchFileVoided", Class: domain.AgainstRule}
	CodeRunVoided     = domain.Code{Name: "ChequeRunVoided", Class: domain.AgainstRule}
)

// FileFormat says how a payment file pays.
type FileFormat string

// The formats of a payment file.
const (
	FormatACH    FileFormat = "ACH"
	FormatCheque FileFormat = "CHEQUE"
)

// Kind is the kind of document that a file of the format is to the API and its events.
func (f FileFormat) Kind() domain.Kind {
	if f == FormatCheque {
		return KindChequeRun
	}
	return KindACHFile
}

// Method is that of the payments in a file of the format.
func (f FileFormat) Method() trade.Method {
	if f == FormatCheque {
		return trade.MethodCheck
	}
	return trade.MethodACH
}

// Noun is what people call a file of the format.
func (f FileFormat) Noun() string {
	if f == FormatCheque {
		return "cheque run"
	}
	return "ACH file"
}

// CheckFits refuses a payment that is not for a file of the format from a bank account.
func (f FileFormat) CheckFits(b *domain.Book, account BankAccount, payment trade.RefundPayment) error {
	switch {
	case payment.AwaitsFile(f.Method()):
		return account.checkPays(b, payment)
	case f == FormatCheque:
		return domain.Refuse(CodeNotForRun,
			"only a CHECK payment that is INITIATED or PENDING, with no number or processor, can go in a cheque run")
	}
	return domain.Refuse(CodeNotForACH,
		"only an ACH payment that is INITIATED or PENDING, with no processor, can go in a file")
}

// checkPays refuses a payment that cannot leave from the account.
func (a BankAccount) checkPays(b *domain.Book, payment trade.RefundPayment) error {
	switch clearing := b.Chart.Account(payment.ClearingAccountID); {
	case payment.Currency != a.Currency:
		return domain.Refuse(domain.CodeMixedCurrency, "the payment is in %s, and the bank account in %s",
			payment.Currency, a.Currency)
	case !a.Reaches(clearing):
		return domain.Refuse(CodeOtherBankAccount, "the payment is to leave through %s", clearing.Name)
	}
	return nil
}

// FileMember is a payment that the gate lets go in a file.
type FileMember struct {
	Payment   trade.RefundPayment
	Source    trade.PaymentSource
	Reference string
	Memo      string
}

// NewFileMember puts a payment beside its destination, and what tells its payee what it is for.
func NewFileMember(refund trade.Refund, payment trade.RefundPayment, source trade.PaymentSource) FileMember {
	return FileMember{
		Payment: payment, Source: source, Memo: cmp.Or(payment.Memo, refund.Memo),
		Reference: cmp.Or(refund.ReferenceOf(payment), payment.ExternalID, refund.PassedOn(refund.ExternalID, payment)),
	}
}

// PaymentFile is refund payments sent together: an ACH file or a cheque run. Its members and totals never change.
type PaymentFile struct {
	domain.Identity
	ExternalID      string
	Format          FileFormat
	BankAccountID   domain.ID
	ReferenceNumber string
	Date            domain.Date
	EffectiveDate   domain.Date
	Currency        domain.Currency
	Payments        int
	Total           domain.Amount
	LeftOut         []LeftOut
	KeyID           domain.ID
	VoidedAt        time.Time
	domain.Clearance
	ReleasedAt time.Time `audit:"-"` // when it was first fetched, if it needed approval

	// An ACH file has these.
	CompanyID    string
	CompanyName  string
	LastSequence int // of its trace numbers, which run on from file to file
	Batches      []ACHBatch

	// A cheque run has these.
	// A run that wrote no cheque has no LastNumber. Its FirstNumber, if it was given one, is the next run's.
	FirstNumber, LastNumber int64
	RestoreMark             string // of the last restore before it
	// PositivePay is set if the run needed approval.
	PositivePay *FixedPositivePay `audit:"-"`
}

// CheckNotVoided refuses to hand over a voided file, since sending it would pay its refunds twice.
func (f PaymentFile) CheckNotVoided() error {
	switch {
	case f.VoidedAt.IsZero():
		return nil
	case f.Format == FormatCheque:
		return domain.Refuse(CodeRunVoided, "the run was voided, and its payments may be in another by now")
	}
	return domain.Refuse(CodeACHFileVoided, "the file was voided, and its payments may be in another by now")
}

// LeftOut is a pending payment that a file could not take, and why.
type LeftOut struct {
	PaymentID domain.ID     `json:"refund_payment_id"`
	RefundID  domain.ID     `json:"refund_id,omitzero"` // none for the cheque of a remittance
	Amount    domain.Amount `json:"amount"`
	Code      string        `json:"code"`
	Cause     string        `json:"cause"`
}

// FileContent is a payment file's bytes, sealed, under the file's id.
type FileContent struct {
	domain.Identity
	Sealed  []byte
	Notices []cheque.Notice // the rows of a cheque run's positive pay file
}

// OpenFile gives an ACH file's bytes, or those of a cheque run's file for the printer.
func OpenFile(file PaymentFile, _ BankAccount, content FileContent, vault *domain.Vault) ([]byte, error) {
	data, err := vault.Open(file.ID, content.Sealed)
	if err != nil || file.PositivePay == nil {
		return data, err
	}
	return data[:file.PositivePay.Start], nil
}

// addPaymentFile stores a written file of any format.
func addPaymentFile(
	b *domain.Book, account BankAccount, file PaymentFile, content FileContent, data []byte, vault *domain.Vault,
) (PaymentFile, error) {
	if err := checkInUse(b, account.ID); err != nil {
		return PaymentFile{}, err
	}
	file.BankAccountID = account.ID
	file.Currency = account.Currency
	file.Date = b.Today()
	file.KeyID = b.KeyID
	sealed, err := vault.Seal(file.ID, data)
	if err != nil {
		return PaymentFile{}, err
	}
	content.Identity, content.Sealed = file.Identity, sealed
	b.Save(content)
	b.Claim(file.Format.Kind(), file.ExternalID, file.ID)
	savePaymentFile(b, file, "created")
	return file, nil
}

// VoidPaymentFile notes that nothing will be paid from a file. Its payments are recalled one by one.
func VoidPaymentFile(b *domain.Book, file PaymentFile) {
	file.VoidedAt = b.Now
	savePaymentFile(b, file, "voided")
}

// NoteFetch records that someone was given a file's bytes.
func NoteFetch(b *domain.Book, file PaymentFile) {
	if file.IsUnreleased() {
		file.ReleasedAt = b.Now
		b.Save(file)
	}
	emitFile(b, file, "fetched")
}

func savePaymentFile(b *domain.Book, file PaymentFile, verb string) {
	b.Save(file)
	emitFile(b, file, verb)
}

func emitFile(b *domain.Book, file PaymentFile, verb string) {
	b.Emit(domain.Event{
		Type: string(file.Format.Kind()) + "." + verb, ObjectID: file.ID, ParentID: file.BankAccountID,
		Amount: file.Total, Currency: file.Currency,
	})
}

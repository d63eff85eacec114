package banking

import (
	"time"

	"github.com/contraledger/contra/domain"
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

	// An ACH file has these.
	CompanyID    string
	CompanyName  string
	LastSequence int // of its trace numbers, which run on from file to file
	Batches      []ACHBatch

	// A cheque run has these, unless it wrote no cheque.
	FirstNumber, LastNumber int64
	RestoreMark             string // of the last restore before it
}

// LeftOut is a pending payment that a file could not take, and why.
type LeftOut struct {
	PaymentID domain.ID     `json:"refund_payment_id"`
	RefundID  domain.ID     `json:"refund_id"`
	Amount    domain.Amount `json:"amount"`
	Code      string        `json:"code"`
	Cause     string        `json:"cause"`
}

// FileContent is a payment file's bytes, sealed, under the file's id.
type FileContent struct {
	domain.Identity
	Sealed []byte
}

// addPaymentFile stores a written file of any format.
func addPaymentFile(
	b *domain.Book, account BankAccount, file PaymentFile, data []byte, vault *domain.Vault,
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
	b.Save(FileContent{file.Identity, sealed})
	b.Claim(file.Format.Kind(), file.ExternalID, file.ID)
	savePaymentFile(b, file, "created")
	return file, nil
}

// VoidPaymentFile notes that nothing will be paid from a file. Its payments are recalled one by one.
func VoidPaymentFile(b *domain.Book, file PaymentFile) {
	file.VoidedAt = b.Now
	savePaymentFile(b, file, "voided")
}

func savePaymentFile(b *domain.Book, file PaymentFile, verb string) {
	b.Save(file)
	b.Emit(domain.Event{
		Type: string(file.Format.Kind()) + "." + verb, ObjectID: file.ID, ParentID: file.BankAccountID,
		Amount: file.Total, Currency: file.Currency,
	})
}

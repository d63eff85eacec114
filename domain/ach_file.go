package domain

import (
	"slices"
	"time"
)

// The refusals of an ACH file.
var (
	CodeNoOriginator  = Code{"NoOriginatorSettings", AgainstRule}
	CodeNothingToSend = Code{"NothingToSend", AgainstRule}
	CodeNotForACH     = Code{"PaymentNotForAch", AgainstRule}
	CodeACHFileInUse  = Code{"AchFileInUse", AgainstRule}
	CodeACHFileVoided = Code{"AchFileVoided", AgainstRule}
)

const (
	// MaxACHEntries is the most payments in one ACH file, and the most entries in a file of returns.
	MaxACHEntries = 10_000
	// MaxACHSequence is the last number that fits a trace number.
	MaxACHSequence = 9_999_999
	// MaxACHFilesADay is how many files of one day a bank can tell apart.
	MaxACHFilesADay = 36
)

// ACHFile is refund payments sent to a bank together. Its members and totals never change.
type ACHFile struct {
	Identity
	ExternalID      string
	BankAccountID   ID
	ReferenceNumber string
	CompanyID       string
	CompanyName     string
	Date            Date
	EffectiveDate   Date
	Payments        int
	Total           Amount
	LastSequence    int // of its trace numbers, which run on from file to file
	Batches         []ACHBatch
	LeftOut         []LeftOut
	KeyID           ID
	VoidedAt        time.Time
}

// ACHBatch is a file's payments of one class, which a bank may debit on their own.
type ACHBatch struct {
	ID       ID     `json:"id"`
	Number   int    `json:"number"`
	Class    string `json:"class"`
	Payments int    `json:"payments"`
	Total    Amount `json:"total"`
}

// LeftOut is a pending ACH payment that a file could not take, and why.
type LeftOut struct {
	PaymentID ID     `json:"refund_payment_id"`
	RefundID  ID     `json:"refund_id"`
	Amount    Amount `json:"amount"`
	Code      string `json:"code"`
	Cause     string `json:"cause"`
}

// ACHContent is a file's bytes, sealed, under the file's id.
type ACHContent struct {
	Identity
	Sealed []byte
}

// ACHEntry is one payment in one file. It outlives a void, as its trace number does.
type ACHEntry struct {
	Identity
	FileID    ID
	BatchID   ID
	PaymentID ID
	RefundID  ID
	SourceID  ID
	Trace     string
	Amount    Amount
	// DisputeCode is the last word on its return: that it was dishonoured, or that the dishonour was contested.
	DisputeCode string
}

// ACHHistory is the trace numbers and today's file modifiers that are used up, by voided files and restores too.
type ACHHistory struct {
	LastSequence int
	MadeToday    int
}

// DebitDate is the earliest day on which a bank is likely to take the file's money.
func (f ACHFile) DebitDate() Date {
	const longWeekend = 4
	return max(f.Date, f.EffectiveDate.AddDays(-longWeekend))
}

// AwaitsACH reports whether the payment waits for a file of ours. One that is
// PROCESSING or has a processor is in someone else's hands, and must not go twice.
func (p RefundPayment) AwaitsACH() bool {
	return p.Method == MethodACH && p.Processor == "" && (p.Status == Initiated || p.Status == Pending) && p.RemovedAt.IsZero()
}

// CheckFitsACHFile refuses a payment that is not for an ACH file from this bank account.
func (b *Book) CheckFitsACHFile(account BankAccount, payment RefundPayment) error {
	switch clearing := b.Chart.Account(payment.ClearingAccountID); {
	case !payment.AwaitsACH():
		return Refuse(CodeNotForACH, "only an ACH payment that is INITIATED or PENDING, with no processor, can go in a file")
	case payment.Currency != account.Currency:
		return Refuse(CodeMixedCurrency, "the payment is in %s, and ACH moves only USD", payment.Currency)
	case !account.Reaches(clearing):
		return Refuse(CodeOtherBankAccount, "the payment is to leave through %s", clearing.Name)
	}
	return nil
}

// AddACHFile stores a written file, with its bytes sealed. Its payments follow with SendByACH.
func (b *Book) AddACHFile(account BankAccount, file ACHFile, data []byte, vault *Vault) (ACHFile, error) {
	if err := b.checkInUse(account.ID); err != nil {
		return ACHFile{}, err
	}
	file.Identity, file.BankAccountID, file.Date, file.KeyID = b.identity(), account.ID, b.Today(), b.KeyID
	file.CompanyID, file.CompanyName = account.Originator.CompanyID, account.Originator.CompanyName
	file.Batches = slices.Clone(file.Batches)
	for i, batch := range file.Batches {
		file.Batches[i].ID = b.identity().ID
		file.Payments, file.Total = file.Payments+batch.Payments, file.Total+batch.Total
	}
	sealed, err := vault.Seal(file.ID, data)
	if err != nil {
		return ACHFile{}, err
	}
	b.save(ACHContent{file.Identity, sealed})
	b.claim(KindACHFile, file.ExternalID, file.ID)
	b.saveACHFile(file, "ach_file.created")
	return file, nil
}

// SendByACH submits one payment of a file under its trace number.
func (b *Book) SendByACH(refund *Refund, entry ACHEntry) error {
	payment, err := refund.Payment(entry.PaymentID)
	if err != nil {
		return err
	}
	payment.ACHFileID, payment.TraceNumber = entry.FileID, entry.Trace
	entry.Identity, entry.RefundID, entry.Amount = b.identity(), refund.ID, payment.Amount
	b.save(entry)
	_, err = b.AdvanceRefundPayment(refund, payment.ID, Transition{Status: Submitted})
	return err
}

func (b *Book) saveACHFile(file ACHFile, event string) {
	b.save(file)
	b.emit(Event{Type: event, ObjectID: file.ID, ParentID: file.BankAccountID, Amount: file.Total, Currency: USD})
}

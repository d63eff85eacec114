package banking

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// CodeNoOriginator refuses an ACH file from a bank account that is not set up for one.
var CodeNoOriginator = domain.Code{Name: "NoOriginatorSettings", Class: domain.AgainstRule}

// ACHBatch is a file's payments of one class, which a bank may debit on their own.
type ACHBatch struct {
	ID       domain.ID     `json:"id"`
	Number   int           `json:"number"`
	Class    string        `json:"class"`
	Payments int           `json:"payments"`
	Total    domain.Amount `json:"total"`
}

// ACHEntry is one payment in one file. It outlives a void, as its trace number does.
type ACHEntry struct {
	domain.Identity
	FileID    domain.ID
	BatchID   domain.ID
	PaymentID domain.ID
	RefundID  domain.ID
	SourceID  domain.ID
	Trace     string
	Amount    domain.Amount
	// DisputeCode is the last word on its return: that it was dishonoured, or that the dishonour was contested.
	DisputeCode string
}

// DebitDate is the earliest day on which a bank is likely to take the file's money.
func (f PaymentFile) DebitDate() domain.Date {
	const longWeekend = 4
	return max(f.Date, f.EffectiveDate.AddDays(-longWeekend))
}

// AddACHFile stores a written file, with its bytes sealed. Its payments follow with SendByACH.
func AddACHFile(
	b *domain.Book, account BankAccount, file PaymentFile, data []byte, vault *domain.Vault,
) (PaymentFile, error) {
	file.Identity = b.NewIdentity()
	file.Format = FormatACH
	file.CompanyID, file.CompanyName = account.Originator.CompanyID, account.Originator.CompanyName
	file.Batches = slices.Clone(file.Batches)
	for i, batch := range file.Batches {
		file.Batches[i].ID = b.NewIdentity().ID
		file.Payments += batch.Payments
		file.Total += batch.Total
	}
	return addPaymentFile(b, account, file, FileContent{}, data, vault)
}

// SendByACH submits one payment of a file under its trace number.
func SendByACH(b *domain.Book, refund *trade.Refund, entry ACHEntry) error {
	payment, err := refund.Payment(entry.PaymentID)
	if err != nil {
		return err
	}
	payment.FileID, payment.TraceNumber = entry.FileID, entry.Trace
	payment.SourceID = entry.SourceID
	entry.Identity = b.NewIdentity()
	entry.RefundID = refund.ID
	entry.Amount = payment.Amount
	b.Save(entry)
	_, err = trade.AdvanceRefundPayment(b, refund, payment.ID, trade.Transition{Status: trade.Submitted})
	return err
}

package domain

import (
	"cmp"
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

// MaxACHEntries is the most payments in one ACH file, and the most entries in a file of returns.
const MaxACHEntries = 10_000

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
}

// DebitDate is the earliest day on which a bank is likely to take the file's money.
func (f ACHFile) DebitDate() Date {
	const longWeekend = 4
	return max(f.Date, f.EffectiveDate.AddDays(-longWeekend))
}

// NextWeekday is the first day after one that is no Saturday or Sunday. A bank
// settles a file that is dated on a holiday on the next banking day.
func NextWeekday(day Date) Date {
	for {
		day = day.AddDays(1)
		if weekday := day.Start(time.UTC).Weekday(); weekday != time.Saturday && weekday != time.Sunday {
			return day
		}
	}
}

// AwaitsACH reports whether the payment waits for a file of ours. One that is
// PROCESSING or has a processor is in someone else's hands, and must not go twice.
func (p RefundPayment) AwaitsACH() bool {
	return p.Method == MethodACH && p.Processor == "" && (p.Status == Initiated || p.Status == Pending) && p.RemovedAt.IsZero()
}

// ACHSource finds the account that a payment goes to, among those of its
// customer or holder, or says why the payment cannot go out from this bank account.
func (b *Book) ACHSource(account BankAccount, refund Refund, payment RefundPayment, sources []PaymentSource) (PaymentSource, error) {
	switch clearing := b.Chart.Account(payment.ClearingAccountID); {
	case !payment.AwaitsACH():
		return PaymentSource{}, Refuse(CodeNotForACH, "only an ACH payment that is INITIATED or PENDING, with no processor, can go in a file")
	case payment.Currency != account.Currency:
		return PaymentSource{}, Refuse(CodeMixedCurrency, "the payment is in %s, and ACH moves only USD", payment.Currency)
	case !account.Reaches(clearing):
		return PaymentSource{}, Refuse(CodeOtherBankAccount, "the payment is to leave through %s", clearing.Name)
	case refund.IsOnHold():
		return PaymentSource{}, refund.checkNotOnHold()
	}
	usable := slices.DeleteFunc(slices.Clone(sources), func(source PaymentSource) bool {
		return source.Status != SourceActive || source.RoutingNumber == "" || cmp.Or(payment.SourceID, source.ID) != source.ID
	})
	switch {
	case len(usable) == 1:
		return usable[0], nil
	case len(usable) > 1:
		return PaymentSource{}, Refuse(CodeSourceUnusable, "the payment names no payment source, and %d are active", len(usable))
	case payment.SourceID.IsZero():
		return PaymentSource{}, Refuse(CodeSourceUnusable, "the payee has no active payment source")
	}
	return PaymentSource{}, Refuse(CodeSourceUnusable, "the payment's source is not an active bank account")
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
	_, err = b.MoveRefundPayment(refund, payment.ID, Transition{Status: Submitted}, &Records{})
	return err
}

func (b *Book) saveACHFile(file ACHFile, event string) {
	b.save(file)
	b.emit(Event{Type: event, ObjectID: file.ID, ParentID: file.BankAccountID, Amount: file.Total, Currency: USD})
}

// ACHReturns is what came of one return file.
type ACHReturns struct {
	Identity
	FileName string
	Date     Date
	Returned []ACHReturn
	Repeated []ACHReturn // their payments had already been returned
	Unplaced []ACHReturn
	Notices  []ACHNotice
	KeyID    ID
}

// ACHReturn is an entry that came back.
type ACHReturn struct {
	Line      int    `json:"line"`
	Trace     string `json:"trace_number"`
	Amount    Amount `json:"amount"`
	Code      string `json:"code"`
	Reason    string `json:"reason,omitempty"`
	Name      string `json:"name,omitempty"`
	PaymentID ID     `json:"refund_payment_id,omitzero"`
	RefundID  ID     `json:"refund_id,omitzero"`
	Cause     string `json:"cause,omitempty"` // why it could not be placed
}

// ACHNotice is a notice of change. Of a new account number it keeps only the end.
type ACHNotice struct {
	Line            int    `json:"line"`
	Trace           string `json:"trace_number"`
	Code            string `json:"code"`
	Reason          string `json:"reason,omitempty"`
	Name            string `json:"name,omitempty"`
	RoutingNumber   string `json:"routing_number,omitempty"`
	AccountSuffix   string `json:"account_suffix,omitempty"`
	TransactionCode int    `json:"transaction_code,omitempty"`
	PaymentID       ID     `json:"refund_payment_id,omitzero"`
	SourceID        ID     `json:"payment_source_id,omitzero"`
}

// CheckReturn refuses a return that is not of this entry's money, given the entry's file.
func (e ACHEntry) CheckReturn(file ACHFile, amount Amount) error {
	switch {
	case !file.VoidedAt.IsZero():
		return Refuse(CodeACHFileVoided, "the trace number is of file %s, which was voided", file.ID)
	case amount != e.Amount:
		return Refuse(CodeSumsDisagree, "%s came back, but %s was sent under this trace number", USD.Of(amount), USD.Of(e.Amount))
	}
	return nil
}

// KeepACHReturns records what came of a return file.
func (b *Book) KeepACHReturns(returns ACHReturns) ID {
	returns.Identity, returns.KeyID = b.identity(), b.KeyID
	b.save(returns)
	b.emit(Event{Type: "ach_returns.imported", ObjectID: returns.ID, Currency: USD,
		Amount: Sum(returns.Returned, func(r ACHReturn) Amount { return r.Amount })})
	return returns.ID
}

package domain

import (
	"slices"
	"time"
)

// Order asks for money to leave. Rules only note their orders: the store puts
// each before the gate as it records the decision, so none can go round it.
type Order struct {
	PartyID   ID
	ToHolder  bool // the party is a credit account
	RefundID  ID   // none for a balance, or for store credit
	PaymentID ID
	MoveID    ID // of a balance or store credit that is to be remitted
	Money     Money
	AsCredit  bool // the refund is paid as store credit
	OfCredit  bool // it is what a whole decision takes from store credit
	IsSetOff  bool // the refund is paid out of what is due from its payee
	SourceID  ID   // the payment's destination, if it has one
	// OnlyRecords says that Contra itself sends and gives nothing: the order adds a payment that waits
	// or that has left already, or it frees a target. No approval stops it.
	OnlyRecords bool
	Field       string // of the request, for a refusal
	// VoidedRemittanceIDs, if any are set, make the order ask only whether a bank may have paid one of them.
	VoidedRemittanceIDs []ID
}

// AddOrder notes that the decision asks for money to leave.
func (b *Book) AddOrder(order Order) { b.changes.Orders = append(b.changes.Orders, order) }

// StepBack is a payment taken back from where a bank may have it: stopped, deleted, in a voided
// file, or no longer completed by a match or a payout. It says which bank lines could be that payment.
type StepBack struct {
	Identity
	RefundID  ID
	PaymentID ID
	PayeeID   ID // set once the refund is undone or frees a target, when it concerns all of that party's money
	// IsRemittance says that the payment is a voided remittance, which both RefundID and PaymentID then name.
	IsRemittance bool
	// The ACH file that was voided, and the payment's batch in it.
	FileID, BatchID ID

	BankAccountID       ID // none if it could show on any
	Currency            Currency
	Amounts             []Amount // of money out: its own, and then those of its file and its batch
	ReferenceNumbers    []string // a line that quotes one could be the payment, whatever its amount
	FirstDate, LastDate Date

	// WasCleared says that a payout, or else the match of one line, had completed the payment.
	WasCleared bool
	LineID     ID
	// IsDuplicate says that the payee's bank returned it as a duplicate of one that it had credited.
	IsDuplicate bool
	// IsDue says that it was paid all the same, and that money is due from the payee: what
	// a match booked as such, or with no match the part of the payment that was paid twice.
	IsDue   bool
	MatchID ID
	Booked  Amount // by that match
	Settled Amount // the part that a person said was paid back
	// IsWrittenOff says that the rest no longer closes the gate, though the payee still has it.
	IsWrittenOff bool
	// IsSetOff, beside IsDue, says that the payment instead lowers what is due.
	IsSetOff bool
	// ConfirmedAt is when a person said that it never left after all, or that what was due is settled.
	ConfirmedAt time.Time

	Field string // of the request, for a refusal; it is not stored
	// CorrectedTo is the new amount of a cheque that stays sent, and whose amount was mistyped. It is not stored.
	CorrectedTo Amount
	// NeedsProof says that a line must both have the amount and quote the payment. It is not stored.
	NeedsProof bool
	// FileMethod is the method of a payment that is in no file, though one could have taken it. It is not stored.
	FileMethod string
}

// AddStepBack notes that the decision takes a payment back, which no bank line may speak against.
func (b *Book) AddStepBack(step StepBack) { b.changes.StepBacks = append(b.changes.StepBacks, step) }

// ShowsOn reports whether the payment's line could be one of a bank account.
func (s StepBack) ShowsOn(bankAccount ID, currency Currency) bool {
	return (s.BankAccountID.IsZero() || s.BankAccountID == bankAccount) && currency == s.Currency
}

// FirstQuotedDate is FirstDate for a line that quotes the payment, which may have been keyed late.
func (s StepBack) FirstQuotedDate() Date { return s.FirstDate.AddDays(-QuotedDaysBefore) }

// LastQuotedDate is LastDate for a line that has the payment's amount, and also quotes it or the company id.
func (s StepBack) LastQuotedDate() Date { return s.LastDate.AddDays(QuotedDaysAfter) }

// Named is what a line of some amount would be: the payment, its file or its batch.
func (s StepBack) Named(amount Amount) ID {
	if s.FileID.IsZero() {
		return s.PaymentID
	}
	if i := slices.Index(s.Amounts, amount); i >= 0 {
		return []ID{s.PaymentID, s.FileID, s.BatchID}[i]
	}
	return s.FileID
}

// How many days before and after a payment a bank may date its line. They allow
// for weekends and holidays, and for a cheque until it is stale.
const (
	BankDaysBefore  = 3
	BankDaysAfter   = 10
	ChequeDaysAfter = 180
	// QuotedDaysBefore come on top of BankDaysBefore.
	QuotedDaysBefore = 30
	// QuotedDaysAfter come on top of the days after.
	QuotedDaysAfter = 180
)

package domain

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// EntryType names the posting rule that made an entry.
type EntryType string

// The entry types.
const (
	EntryPurchase           EntryType = "PURCHASE"
	EntryFee                EntryType = "FEE"
	EntryInterest           EntryType = "INTEREST"
	EntryPayment            EntryType = "PAYMENT"
	EntryAdjustment         EntryType = "ADJUSTMENT"
	EntryFeeRefund          EntryType = "FEE_REFUND"
	EntryBalanceRefund      EntryType = "BALANCE_REFUND"
	EntryInvoice            EntryType = "INVOICE"
	EntryInvoicePayment     EntryType = "INVOICE_PAYMENT"
	EntryPaymentReturn      EntryType = "PAYMENT_RETURN"
	EntryWriteOff           EntryType = "INVOICE_WRITE_OFF"
	EntryRefundAllocation   EntryType = "REFUND_ALLOCATION"
	EntryCreditNote         EntryType = "CREDIT_NOTE"
	EntryRefundPayment      EntryType = "REFUND_PAYMENT"
	EntryProcessorFeeRefund EntryType = "PROCESSOR_FEE_REFUND"
	EntryPayeeWriteOff      EntryType = "PAYEE_WRITE_OFF"
	EntryUnclaimed          EntryType = "UNCLAIMED"
	EntryRemittance         EntryType = "REMITTANCE"
	EntryDueFromState       EntryType = "DUE_FROM_STATE"
	EntryPayout             EntryType = "PAYOUT"
	EntrySettlement         EntryType = "SETTLEMENT"
	EntryMatch              EntryType = "MATCH"
	EntryOpeningBalance     EntryType = "OPENING_BALANCE"
	EntryManual             EntryType = "MANUAL"
	EntryReversal           EntryType = "REVERSAL"
)

// Values lists the entry types.
func (EntryType) Values() []string {
	return Names(EntryPurchase, EntryFee, EntryInterest, EntryPayment, EntryAdjustment, EntryFeeRefund,
		EntryBalanceRefund, EntryInvoice, EntryInvoicePayment, EntryPaymentReturn, EntryWriteOff,
		EntryRefundAllocation, EntryCreditNote, EntryRefundPayment, EntryProcessorFeeRefund, EntryUnclaimed,
		EntryRemittance, EntryDueFromState, EntryPayout, EntrySettlement, EntryMatch, EntryOpeningBalance, EntryManual,
		EntryReversal, EntryPayeeWriteOff)
}

// Entry is a journal entry. Once posted it never changes.
type Entry struct {
	Identity
	Number       int64
	ExternalID   string
	Type         EntryType
	Movement     Movement // how it reads on a credit account's statement, if it shows there
	Currency     Currency
	EntryAt      time.Time
	Date         Date
	KeyID        ID
	CreatedBy    string
	SourceKind   Kind
	SourceID     ID // the document behind it; a reversal has its original's
	PartID       ID // the part of that document: a refund's allocation or payment
	ReversalOfID ID
	Notes
	Hash Hash

	Lines []Line

	ReturnsRefund bool `gorm:"-"` // it moves a refund payment's money back, or out again after that
}

// Party is the first customer or credit account that the entry's lines name.
func (e Entry) Party() ID {
	for _, line := range e.Lines {
		if !line.PartyID.IsZero() {
			return line.PartyID
		}
	}
	return ID{}
}

// NetOn is the entry's debits less its credits on one account.
func (e Entry) NetOn(account ID) (net Amount) {
	for _, line := range e.Lines {
		if line.AccountID == account {
			net += line.Amount
		}
	}
	return net
}

// Line is one debit (positive) or credit (negative) of an entry.
type Line struct {
	EntryNumber int64
	Position    int
	AccountID   ID
	PartyID     ID // the customer or credit account; every line on a control account has one
	InvoiceID   ID // on accounts receivable, the invoice whose balance it moves
	Currency    Currency
	Date        Date
	Amount      Amount
	Memo        string
	Tags        Tags

	Clears   bool `gorm:"-"` // it settles open items or a bank line, so it is no open item itself
	Deposits bool `gorm:"-"` // it is a payout's own money

	OwedSince Date `gorm:"-"` // the date that an opening balance had in the earlier books
}

// Direction is the side that the line is on.
func (l Line) Direction() Direction {
	if l.Amount < 0 {
		return Credit
	}
	return Debit
}

// Dr is a line that debits an account.
func Dr(account ID, amount Amount) Line { return Line{AccountID: account, Amount: amount} }

// Cr is a line that credits an account.
func Cr(account ID, amount Amount) Line { return Line{AccountID: account, Amount: -amount} }

// Of gives the line a customer or credit account.
func (l Line) Of(party ID) Line { l.PartyID = party; return l }

// On gives the line the invoice whose balance it moves.
func (l Line) On(invoice ID) Line { l.InvoiceID = invoice; return l }

// Tagged gives the line tags.
func (l Line) Tagged(tags Tags) Line { l.Tags = tags; return l }

// AccountID is the id of a built-in account.
func (b *Book) AccountID(stableName string) ID { return b.Chart.Named(stableName).ID }

// CodeBookFull refuses a posting after which a total could overflow.
var CodeBookFull = Code{"BookFull", AgainstRule}

const maxTurnover Amount = 4e18

// Post numbers, dates and seals an entry. Lines of zero are left out, and an
// entry left with none is not posted. A broken entry is a fault in a rule: it
// fails the whole decision when its changes are taken.
func (b *Book) Post(entry Entry) Entry {
	entry.Lines = slices.DeleteFunc(entry.Lines, func(line Line) bool { return line.Amount == 0 })
	if len(entry.Lines) == 0 {
		return Entry{}
	}
	entry.Identity, entry.KeyID = b.NewIdentity(), b.KeyID
	entry.Number = b.Head.EntryNumber + 1
	entry.Date = DateOf(entry.EntryAt, b.Zone)
	if entry.SourceID.IsZero() {
		entry.SourceID = entry.ID
	}
	for i := range entry.Lines {
		line := &entry.Lines[i]
		line.EntryNumber, line.Position = entry.Number, i
		line.Currency, line.Date = entry.Currency, entry.Date
		b.Head.Turnover += max(line.Amount, 0)
	}
	b.countEntry(entry)
	if b.fault != nil {
		return entry // it will not be stored, and sealing takes as much memory as storing
	}
	switch err := entry.Check(b.Chart); {
	case err != nil:
		b.fault = fmt.Errorf("a %s entry %w", entry.Type, err)
	case entry.Date <= b.Head.ClosedThrough:
		b.fault = b.CheckOpen("", entry.EntryAt)
	case b.Head.Turnover > maxTurnover:
		b.fault = Refuse(CodeBookFull, "a book's debits may total at most %d minor units", maxTurnover)
	}
	entry.Hash = entry.Seal(b.Business.ID, b.Head.Hash)
	b.Head.EntryNumber, b.Head.Hash = entry.Number, entry.Hash
	b.changes.Entries = append(b.changes.Entries, entry)
	return entry
}

// Check says what is wrong with an entry that no rule should have made.
func (e Entry) Check(chart *Chart) error {
	if len(e.Lines) < 2 {
		return fmt.Errorf("has %d lines", len(e.Lines))
	}
	if sum := Sum(e.Lines, func(line Line) Amount { return line.Amount }); sum != 0 {
		return fmt.Errorf("is out of balance by %s", e.Currency.Of(sum))
	}
	for _, line := range e.Lines {
		account := chart.Account(line.AccountID)
		switch {
		case account.ID.IsZero():
			return fmt.Errorf("has a line on the unknown account %s", line.AccountID)
		case account.Purpose == ForControl && line.PartyID.IsZero():
			return fmt.Errorf("has a line on %s that names no customer or credit account", account.StableName)
		case line.Date != e.Date || line.Currency != e.Currency:
			return fmt.Errorf("is dated %s in %s but has a line dated %s in %s",
				e.Date, e.Currency, line.Date, line.Currency)
		}
	}
	return nil
}

// Reversal drafts the entry that undoes this one.
func (e Entry) Reversal(at time.Time) Entry {
	lines := slices.Clone(e.Lines)
	for i := range lines {
		lines[i].Amount = -lines[i].Amount
	}
	return Entry{
		Type: EntryReversal, ReversalOfID: e.ID, Currency: e.Currency, EntryAt: at, Lines: lines,
		SourceKind: e.SourceKind, SourceID: e.SourceID, PartID: e.PartID, Notes: Notes{Memo: e.Memo},
	}
}

// Correct undoes entries that should never have been posted.
func (b *Book) Correct(entries []Entry) {
	for _, entry := range entries {
		b.Post(entry.Reversal(b.CorrectionTime(entry.EntryAt)))
	}
}

// Journal is the entries of the documents that a decision concerns.
type Journal []Entry

// Standing lists a document's entries that have not been reversed. Given a
// part, it lists only that part's.
func (j Journal) Standing(source, part ID) []Entry {
	reversed := map[ID]bool{}
	for _, entry := range j {
		reversed[entry.ReversalOfID] = true
	}
	var standing []Entry
	for _, entry := range j {
		if entry.SourceID == source && (part.IsZero() || entry.PartID == part) &&
			entry.Type != EntryReversal && !reversed[entry.ID] {
			standing = append(standing, entry)
		}
	}
	return standing
}

// DocumentID is the id under which the entry's open items are filed.
func (e Entry) DocumentID() ID { return cmp.Or(e.PartID, e.SourceID) }

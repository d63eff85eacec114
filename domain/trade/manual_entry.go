package trade

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
)

// The refusals of a manual entry.
var (
	CodeUnbalanced      = domain.Code{Name: "UnbalancedEntry", Class: domain.Malformed}
	CodeNotManual       = domain.Code{Name: "EntryNotManual", Class: domain.AgainstRule}
	CodeAlreadyReversed = domain.Code{Name: "EntryAlreadyReversed", Class: domain.AgainstRule}
)

// MaxLines bounds the lines of a manual entry and of an invoice.
const MaxLines = 1000

// ManualEntry is an entry as a person writes it.
type ManualEntry struct {
	ExternalID string
	EntryAt    time.Time
	CreatedBy  string
	Currency   domain.Currency
	Customer   domain.Ref
	Lines      []ManualLine
	domain.Notes
}

// ManualLine is one line of a manual entry.
type ManualLine struct {
	Account   domain.AccountRef
	Direction domain.Direction
	Amount    domain.Amount
	Customer  domain.Ref
	Memo      string
	Tags      domain.Tags
}

// Needs lists the documents that the entry names.
func (m ManualEntry) Needs() Needs {
	needs := Needs{Customers: []domain.Ref{m.Customer}}
	for _, line := range m.Lines {
		needs.Customers = append(needs.Customers, line.Customer)
	}
	return needs
}

// PostManualEntry posts a person's entry, which may not touch a control account.
func PostManualEntry(b *domain.Book, manual ManualEntry, records *Records) (domain.Entry, error) {
	if len(manual.Lines) < 2 || len(manual.Lines) > MaxLines {
		return domain.Entry{}, domain.Invalid("line_items", "an entry needs 2 to %d lines", MaxLines)
	}
	notes, err := domain.CheckNotes(b, manual.Notes, nil)
	if err != nil {
		return domain.Entry{}, err
	}
	entry := domain.Entry{
		Type: domain.EntryManual, SourceKind: domain.KindManualEntry, ExternalID: manual.ExternalID,
		CreatedBy: manual.CreatedBy, Currency: cmp.Or(manual.Currency, b.Business.Currency),
		EntryAt: b.OrNow(manual.EntryAt), Notes: notes,
	}
	if err := b.CheckOpen("entry_at", entry.EntryAt); err != nil {
		return domain.Entry{}, err
	}
	party, err := optionalCustomer(b, manual.Customer, records)
	if err != nil {
		return domain.Entry{}, err
	}
	var debits, credits domain.Amount
	for i, given := range manual.Lines {
		line, err := manualLine(b, given, party, notes.Tags, records)
		if err != nil {
			return domain.Entry{}, domain.Within(domain.Item("line_items", i), err)
		}
		debits += max(line.Amount, 0)
		credits += max(-line.Amount, 0)
		entry.Lines = append(entry.Lines, line)
	}
	if debits != credits {
		debits, credits := entry.Currency.Of(debits), entry.Currency.Of(credits)
		return domain.Entry{}, domain.Refuse(CodeUnbalanced,
			"debits of %s do not equal credits of %s", debits, credits).
			On("line_items").With("debits", debits).With("credits", credits)
	}
	entry = b.Post(entry)
	b.Claim(domain.KindManualEntry, entry.ExternalID, entry.ID)
	b.Emit(domain.Event{Type: "entry.posted", ObjectID: entry.ID, Amount: debits, Currency: entry.Currency})
	return entry, nil
}

func manualLine(
	b *domain.Book, given ManualLine, entryParty domain.ID, entryTags domain.Tags, records *Records,
) (domain.Line, error) {
	if err := domain.CheckPositive("amount", given.Amount); err != nil {
		return domain.Line{}, err
	}
	if given.Account.IsZero() {
		return domain.Line{}, domain.Invalid("account_identifier", "is required")
	}
	if !entryParty.IsZero() && !given.Customer.IsZero() {
		return domain.Line{}, domain.Invalid("customer_id", "a customer goes on the entry or on its lines, not on both")
	}
	account, err := domain.NamedAccount(b, "account_identifier", given.Account, "")
	if err != nil {
		return domain.Line{}, err
	}
	notes, err := domain.CheckNotes(b, domain.Notes{Memo: given.Memo, Tags: given.Tags}, nil)
	if err != nil {
		return domain.Line{}, err
	}
	party, err := optionalCustomer(b, given.Customer, records)
	return domain.Line{
		AccountID: account.ID, Amount: given.Direction.Signed(given.Amount), PartyID: cmp.Or(party, entryParty),
		Memo: notes.Memo, Tags: entryTags.With(notes.Tags),
	}, err
}

// ReverseManualEntry undoes a manual entry, given the entries that share its source. An accrual is reversed at a
// later time. With no time the entry was a mistake, and its reversal is dated as a correction.
func ReverseManualEntry(
	b *domain.Book, entry domain.Entry, at time.Time, journal domain.Journal,
) (domain.Entry, error) {
	switch {
	case entry.Type == domain.EntryReversal:
		return domain.Entry{}, domain.Refuse(CodeNotManual,
			"entry %d is itself a reversal; post the original again instead", entry.Number)
	case entry.Type != domain.EntryManual:
		return domain.Entry{}, domain.Refuse(CodeNotManual, "entry %d is not a manual entry; undo it through its %s",
			entry.Number, entry.SourceKind)
	case len(journal.Standing(entry.SourceID, domain.ID{})) == 0:
		return domain.Entry{}, domain.Refuse(CodeAlreadyReversed, "entry %d has already been reversed", entry.Number)
	}
	if !at.IsZero() {
		if domain.DateOf(at, b.Zone) < entry.Date {
			return domain.Entry{}, domain.Refuse(CodeDatedTooEarly, "a reversal cannot come before its entry, of %s",
				entry.Date).On("reversed_at")
		}
		if err := b.CheckOpen("reversed_at", at); err != nil {
			return domain.Entry{}, err
		}
	}
	reversal := b.Post(entry.Reversal(b.EventTime(at, entry.EntryAt)))
	b.Emit(domain.Event{Type: "entry.reversed", ObjectID: entry.ID, ExternalID: entry.ExternalID})
	return reversal, nil
}

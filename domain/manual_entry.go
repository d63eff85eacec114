package domain

import (
	"cmp"
	"time"
)

// The refusals of a manual entry.
var (
	CodeUnbalanced      = Code{"UnbalancedEntry", Malformed}
	CodeNotManual       = Code{"EntryNotManual", AgainstRule}
	CodeAlreadyReversed = Code{"EntryAlreadyReversed", AgainstRule}
)

// MaxLines bounds the lines of a manual entry and of an invoice.
const MaxLines = 1000

// ManualEntry is an entry as a person writes it.
type ManualEntry struct {
	ExternalID string
	EntryAt    time.Time
	CreatedBy  string
	Currency   Currency
	Customer   Ref
	Lines      []ManualLine
	Notes
}

// ManualLine is one line of a manual entry.
type ManualLine struct {
	Account   AccountRef
	Direction Direction
	Amount    Amount
	Customer  Ref
	Memo      string
	Tags      Tags
}

// Needs lists the documents that the entry names.
func (m ManualEntry) Needs() Needs {
	needs := Needs{Customers: []Ref{m.Customer}}
	for _, line := range m.Lines {
		needs.Customers = append(needs.Customers, line.Customer)
	}
	return needs
}

// PostManualEntry posts a person's entry, which may not touch a control account.
func (b *Book) PostManualEntry(manual ManualEntry, records *Records) (Entry, error) {
	if len(manual.Lines) < 2 || len(manual.Lines) > MaxLines {
		return Entry{}, Invalid("line_items", "an entry needs 2 to %d lines", MaxLines)
	}
	notes, err := b.notes(manual.Notes, nil)
	if err != nil {
		return Entry{}, err
	}
	entry := Entry{
		Type: EntryManual, SourceKind: KindManualEntry, ExternalID: manual.ExternalID, CreatedBy: manual.CreatedBy,
		Currency: cmp.Or(manual.Currency, b.Business.Currency), EntryAt: b.orNow(manual.EntryAt), Notes: notes,
	}
	if err := b.checkOpen("entry_at", entry.EntryAt); err != nil {
		return Entry{}, err
	}
	party, err := b.optionalCustomer(manual.Customer, records)
	if err != nil {
		return Entry{}, err
	}
	var debits, credits Amount
	for i, given := range manual.Lines {
		line, err := b.manualLine(given, party, notes.Tags, records)
		if err != nil {
			return Entry{}, Within(Item("line_items", i), err)
		}
		debits, credits = debits+max(line.Amount, 0), credits+max(-line.Amount, 0)
		entry.Lines = append(entry.Lines, line)
	}
	if debits != credits {
		debits, credits := entry.Currency.Of(debits), entry.Currency.Of(credits)
		return Entry{}, Refuse(CodeUnbalanced, "debits of %s do not equal credits of %s", debits, credits).
			On("line_items").With("debits", debits).With("credits", credits)
	}
	entry = b.post(entry)
	b.claim(KindManualEntry, entry.ExternalID, entry.ID)
	b.emit(Event{Type: "entry.posted", ObjectID: entry.ID, Amount: debits, Currency: entry.Currency})
	return entry, nil
}

func (b *Book) manualLine(given ManualLine, entryParty ID, entryTags Tags, records *Records) (Line, error) {
	if err := checkPositive("amount", given.Amount); err != nil {
		return Line{}, err
	}
	if given.Account.IsZero() {
		return Line{}, Invalid("account_identifier", "is required")
	}
	if !entryParty.IsZero() && !given.Customer.IsZero() {
		return Line{}, Invalid("customer_id", "a customer goes on the entry or on its lines, not on both")
	}
	account, err := b.namedAccount("account_identifier", given.Account, "")
	if err != nil {
		return Line{}, err
	}
	notes, err := b.notes(Notes{Memo: given.Memo, Tags: given.Tags}, nil)
	if err != nil {
		return Line{}, err
	}
	party, err := b.optionalCustomer(given.Customer, records)
	return Line{
		AccountID: account.ID, Amount: given.Direction.Signed(given.Amount), PartyID: cmp.Or(party, entryParty),
		Memo: notes.Memo, Tags: entryTags.with(notes.Tags),
	}, err
}

// ReverseManualEntry undoes a manual entry, given the entries that share its source.
func (b *Book) ReverseManualEntry(entry Entry, journal Journal) (Entry, error) {
	switch {
	case entry.Type == EntryReversal:
		return Entry{}, Refuse(CodeNotManual, "entry %d is itself a reversal; post the original again instead", entry.Number)
	case entry.Type != EntryManual:
		return Entry{}, Refuse(CodeNotManual, "entry %d is not a manual entry; undo it through its %s", entry.Number, entry.SourceKind)
	case len(journal.standing(entry.SourceID, ID{})) == 0:
		return Entry{}, Refuse(CodeAlreadyReversed, "entry %d has already been reversed", entry.Number)
	}
	reversal := b.post(entry.reversal(b.correctionTime(entry.EntryAt)))
	b.emit(Event{Type: "entry.reversed", ObjectID: entry.ID, ExternalID: entry.ExternalID})
	return reversal, nil
}

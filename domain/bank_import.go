package domain

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// The refusals of an import.
var (
	CodeWrongStatement  = Code{"StatementForAnotherAccount", AgainstRule}
	CodeImportOvertaken = Code{"ImportOvertaken", Busy}
	CodeImportWithdrawn = Code{"ImportWithdrawn", AgainstRule}
	CodeImportMatched   = Code{"ImportHasMatches", AgainstRule}
)

// ImportStatus says whether an import's lines count.
type ImportStatus string

// The statuses of an import. One that is staging is not shown anywhere.
const (
	ImportStaging   ImportStatus = "STAGING"
	ImportPublished ImportStatus = "IMPORTED"
	ImportWithdrawn ImportStatus = "WITHDRAWN"
)

// Values lists the statuses that are shown.
func (ImportStatus) Values() []string { return names(ImportPublished, ImportWithdrawn) }

// BankImport is one statement file, or one list of transactions.
type BankImport struct {
	Identity
	BankAccountID  ID
	FileName       string
	Format         string
	AccountSuffix  string // of the account that the file names, if it names one
	Layout         string // JSON: how a table was read
	Shape          string // the same for imports that word a line alike; none if that is not known
	Currency       Currency
	FirstDate      Date
	LastDate       Date
	OpeningBalance Amount
	HasOpening     bool
	ClosingBalance Amount
	ClosingDate    Date // none if the closing balance is unknown
	Imported       int
	Skipped        int
	Corrected      []ID   // the earlier lines that it took back
	Digest         string // of a file with corrections
	Warnings       []ImportWarning
	Status         ImportStatus
	KeyID          ID
	WithdrawnAt    time.Time
}

// ImportWarning is something that a person should know about an import.
type ImportWarning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	// Stated and Computed are the figures that do not tie, if that is the matter.
	Stated   *Amount `json:"stated,omitempty"`
	Computed *Amount `json:"computed,omitempty"`
}

// BankTransaction is what the bank says of one line. Money in is positive.
type BankTransaction struct {
	ExternalID      string // only a line that came as JSON has one
	Date            Date
	Amount          Amount
	Reference       string
	Description     string
	Counterparty    string
	ChequeNumber    string
	BankID          string
	OtherReferences []string
	SourceLine      int
}

// OwnID is the id that the bank, or the feed, gave the line.
func (t BankTransaction) OwnID() string { return cmp.Or(t.ExternalID, t.BankID) }

// References lists what the payer or payee wrote to identify the line.
func (t BankTransaction) References() []string {
	all := slices.Compact(append([]string{t.Reference, t.ChequeNumber}, t.OtherReferences...))
	return slices.DeleteFunc(all, func(reference string) bool { return reference == "" })
}

// SkippedLine is a line of an import that the account already had. Through it
// the import holds that earlier line too, unless it was forced in as a new one.
type SkippedLine struct {
	Identity
	ImportID ID
	LineID   ID
	BankTransaction
	ForcedLineID ID
}

// WarnOfEarlyLines notes the lines that an account's opening balance of some day already holds.
func (i *BankImport) WarnOfEarlyLines(lines []BankTransaction, opened Date) {
	early := 0
	for _, line := range lines {
		if line.Date < opened {
			early++
		}
	}
	if early > 0 {
		i.Warnings = append(i.Warnings, ImportWarning{Code: "BEFORE_OPENING", Message: fmt.Sprintf(
			"lines dated before the opening balance of %s, which already holds them: %d; matching or booking them would count them twice", opened, early)})
	}
}

// StartImport begins an import, whose lines count only once it is published.
func (b *Book) StartImport(account BankAccount, draft BankImport) (BankImport, error) {
	draft.Identity, draft.BankAccountID, draft.Currency = b.identity(), account.ID, account.Currency
	draft.Status, draft.KeyID = ImportStaging, b.KeyID
	b.save(draft)
	return draft, b.checkInUse(account.ID)
}

// StageLines adds lines to an import. repeats gives the line that each one repeats, if any.
func (b *Book) StageLines(staged *BankImport, lines []BankTransaction, repeats []ID) {
	for i, line := range lines {
		b.stageLine(staged, line, repeats[i])
	}
	b.save(*staged)
}

// StageFeed adds lines that repeat only by external id, given the account's lines with those ids.
func (b *Book) StageFeed(staged *BankImport, lines []BankTransaction, known []BankLine) error {
	byExternalID := map[string]BankLine{}
	for _, line := range known {
		byExternalID[line.ExternalID] = line
	}
	for i, line := range lines {
		earlier, repeated := byExternalID[line.ExternalID]
		if repeated && earlier.Amount != line.Amount {
			return Refuse(CodeKeyReused, "%q already belongs to a bank line of %s", line.ExternalID, earlier.Currency.Of(earlier.Amount)).
				On(Item("transactions", i) + ".external_id").HeldBy(earlier.ID)
		}
		if added := b.stageLine(staged, line, earlier.ID); !repeated && line.ExternalID != "" {
			byExternalID[line.ExternalID] = added
		}
	}
	return nil
}

func (b *Book) stageLine(staged *BankImport, given BankTransaction, repeats ID) BankLine {
	if !repeats.IsZero() {
		staged.Skipped++
		b.save(SkippedLine{Identity: b.identity(), ImportID: staged.ID, LineID: repeats, BankTransaction: given})
		return BankLine{}
	}
	staged.Imported++
	line := BankLine{
		Identity: b.identity(), BankAccountID: staged.BankAccountID, ImportID: staged.ID,
		Currency: staged.Currency, BankTransaction: given, Status: LineUnmatched,
	}
	b.save(line)
	return line
}

// PublishImport makes an import's lines count. Its repeats were found at some
// revision of the account, and hold only if the account is still at it.
func (b *Book) PublishImport(account BankAccount, staged BankImport, revision int64) error {
	if account.Revision != revision {
		return Refuse(CodeImportOvertaken, "other imports to %s kept finishing first; nothing was imported, so try again", account.Name)
	}
	staged.Status = ImportPublished
	b.saveImport(account, staged, "bank_import.created")
	return nil
}

// ForceLines brings in skipped lines that a person knows to be new. One that is already in stays so.
func (b *Book) ForceLines(account BankAccount, imported BankImport, skipped []SkippedLine) error {
	if imported.Status != ImportPublished {
		return Refuse(CodeImportWithdrawn, "the import was withdrawn")
	}
	forced := map[ID]bool{}
	for _, line := range skipped {
		if !line.ForcedLineID.IsZero() || forced[line.ID] {
			continue
		}
		given := line.BankTransaction
		given.ExternalID = "" // it stays the earlier line's
		line.ForcedLineID, forced[line.ID] = b.stageLine(&imported, given, ID{}).ID, true
		imported.Skipped--
		b.save(line)
	}
	if len(forced) > 0 {
		b.saveImport(account, imported, "bank_import.changed")
	}
	return nil
}

// LinesInUse counts the lines that the books rest on, of those that one import alone holds.
type LinesInUse struct {
	Matched  int64
	Reopened int64 // they were matched in a closed period, whose proofs still need them
}

// WithdrawImport takes back a mistaken import. The lines that another holds live on.
func (b *Book) WithdrawImport(account BankAccount, imported BankImport, used LinesInUse) error {
	if imported.Status == ImportWithdrawn {
		return nil
	}
	if used.Reopened > 0 {
		return Refuse(CodeImportMatched, "the import has lines that were matched in a closed period (%d), whose reconciliation needs them; "+
			"to cancel a mistaken line, add its opposite and book both to one account", used.Reopened)
	}
	if used.Matched > 0 {
		return Refuse(CodeImportMatched, "the import has lines that are matched or booked (%d); undo those first", used.Matched)
	}
	imported.Status, imported.WithdrawnAt = ImportWithdrawn, b.Now
	b.saveImport(account, imported, "bank_import.withdrawn")
	return nil
}

func (b *Book) saveImport(account BankAccount, imported BankImport, event string) {
	account.Revision++
	b.save(account)
	b.save(imported)
	b.emit(Event{Type: event, ObjectID: imported.ID, ParentID: account.ID, Status: string(imported.Status), Currency: account.Currency})
}

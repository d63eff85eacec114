package banking

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/statement"
)

// The refusals of an import.
var (
	CodeImportOvertaken   = domain.Code{Name: "ImportOvertaken", Class: domain.Busy}
	CodeImportWithdrawn   = domain.Code{Name: "ImportWithdrawn", Class: domain.AgainstRule}
	CodeImportedOtherwise = domain.Code{Name: "FileImportedDifferently", Class: domain.AgainstRule}
	CodeImportMatched     = domain.Code{Name: "ImportHasMatches", Class: domain.AgainstRule}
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
func (ImportStatus) Values() []string { return domain.Names(ImportPublished, ImportWithdrawn) }

// BankImport is one statement file, or one list of transactions.
type BankImport struct {
	domain.Identity
	BankAccountID  domain.ID
	FileName       string
	Format         string
	AccountSuffix  string // of the account that the file names, if it names one
	AccountName    string // what the file calls that account, if that is needed to tell it from others
	Layout         string // JSON: how a table was read
	Shape          string // the same for imports that word a line alike; none if that is not known
	Currency       domain.Currency
	FirstDate      domain.Date
	LastDate       domain.Date
	OpeningBalance domain.Amount
	HasOpening     bool
	ClosingBalance domain.Amount
	ClosingDate    domain.Date // none if the closing balance is unknown
	Imported       int
	Net            domain.Amount `audit:"-"` // of the imported lines
	Skipped        int
	Corrected      []domain.ID // the earlier lines that it took back
	Digest         string      // of the file
	Warnings       []ImportWarning
	Status         ImportStatus
	KeyID          domain.ID
	WithdrawnAt    time.Time
}

// ImportWarning is something that a person should know about an import.
type ImportWarning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	// Stated and Computed are the figures that do not tie, if that is the matter.
	Stated   *domain.Amount `json:"stated,omitempty"`
	Computed *domain.Amount `json:"computed,omitempty"`
}

// BankTransaction is what the bank says of one line. Money in is positive.
type BankTransaction struct {
	ExternalID      string // only a line that came as JSON has one
	Date            domain.Date
	Amount          domain.Amount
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
	domain.Identity
	ImportID domain.ID
	LineID   domain.ID
	BankTransaction
	ForcedLineID domain.ID
}

// WarnOfEarlyLines notes the lines that an account's opening balance of some day already holds.
func (i *BankImport) WarnOfEarlyLines(lines []BankTransaction, opened domain.Date) {
	early := 0
	for _, line := range lines {
		if line.Date < opened {
			early++
		}
	}
	if early > 0 {
		i.Warnings = append(i.Warnings, ImportWarning{Code: "BEFORE_OPENING", Message: fmt.Sprintf(
			"lines dated before the opening balance of %s, which already holds them: %d; "+
				"matching or booking them would count them twice", opened, early)})
	}
}

// StartImport begins an import, whose lines count only once it is published.
func StartImport(b *domain.Book, account BankAccount, draft BankImport) (BankImport, error) {
	draft.Identity = b.NewIdentity()
	draft.BankAccountID = account.ID
	draft.Currency = account.Currency
	draft.Status = ImportStaging
	draft.KeyID = b.KeyID
	b.Save(draft)
	return draft, checkInUse(b, account.ID)
}

// StageLines adds lines to an import. repeats gives the line that each one repeats, if any.
func StageLines(b *domain.Book, staged *BankImport, lines []BankTransaction, repeats []domain.ID) {
	for i, line := range lines {
		stageLine(b, staged, line, repeats[i])
	}
	b.Save(*staged)
}

// StageFeed adds lines that repeat only by external id, given the account's lines with those ids.
func StageFeed(b *domain.Book, staged *BankImport, lines []BankTransaction, known []BankLine) error {
	byExternalID := map[string]BankLine{}
	for _, line := range known {
		byExternalID[line.ExternalID] = line
	}
	for i, line := range lines {
		earlier, repeated := byExternalID[line.ExternalID]
		if repeated && earlier.Amount != line.Amount {
			return domain.Refuse(domain.CodeKeyReused, "%q already belongs to a bank line of %s",
				line.ExternalID, earlier.Currency.Of(earlier.Amount)).
				On(domain.Item("transactions", i) + ".external_id").HeldBy(earlier.ID)
		}
		if added := stageLine(b, staged, line, earlier.ID); !repeated && line.ExternalID != "" {
			byExternalID[line.ExternalID] = added
		}
	}
	return nil
}

func stageLine(b *domain.Book, staged *BankImport, given BankTransaction, repeats domain.ID) BankLine {
	if !repeats.IsZero() {
		staged.Skipped++
		b.Save(SkippedLine{Identity: b.NewIdentity(), ImportID: staged.ID, LineID: repeats, BankTransaction: given})
		return BankLine{}
	}
	staged.Imported++
	staged.Net += given.Amount
	line := BankLine{
		Identity: b.NewIdentity(), BankAccountID: staged.BankAccountID, ImportID: staged.ID,
		Currency: staged.Currency, BankTransaction: given, Status: LineUnmatched,
	}
	b.Save(line)
	return line
}

// PublishImport makes an import's lines count. Its repeats were found at some
// revision of the account, and hold only if the account is still at it.
func PublishImport(b *domain.Book, account BankAccount, staged BankImport, revision int64) error {
	if account.Revision != revision {
		return domain.Refuse(CodeImportOvertaken,
			"other imports to %s kept finishing first; nothing was imported, so try again", account.Name)
	}
	staged.Status = ImportPublished
	saveImport(b, account, staged, "bank_import.created")
	return nil
}

// ForceLines brings in skipped lines that a person knows to be new. One that is already in stays so.
func ForceLines(b *domain.Book, account BankAccount, imported BankImport, skipped []SkippedLine) error {
	if imported.Status != ImportPublished {
		return domain.Refuse(CodeImportWithdrawn, "the import was withdrawn")
	}
	forced := map[domain.ID]bool{}
	for _, line := range skipped {
		if !line.ForcedLineID.IsZero() || forced[line.ID] {
			continue
		}
		given := line.BankTransaction
		given.ExternalID = "" // it stays the earlier line's
		line.ForcedLineID = stageLine(b, &imported, given, domain.ID{}).ID
		forced[line.ID] = true
		imported.Skipped--
		b.Save(line)
	}
	if len(forced) > 0 {
		saveImport(b, account, imported, "bank_import.changed")
	}
	return nil
}

// LinesInUse counts the lines that the books rest on, of those that one import alone holds.
type LinesInUse struct {
	Matched  int64
	Reopened int64 // they were matched in a closed period, whose proofs still need them
}

// WithdrawImport takes back a mistaken import. The lines that another holds live on.
func WithdrawImport(b *domain.Book, account BankAccount, imported BankImport, used LinesInUse) error {
	if imported.Status == ImportWithdrawn {
		return nil
	}
	if used.Reopened > 0 {
		return domain.Refuse(CodeImportMatched,
			"the import has lines that were matched in a closed period (%d), whose reconciliation needs them; "+
				"to cancel a mistaken line, add its opposite and book both to one account", used.Reopened)
	}
	if used.Matched > 0 {
		return domain.Refuse(CodeImportMatched,
			"the import has lines that are matched or booked (%d); undo those first", used.Matched)
	}
	imported.Status, imported.WithdrawnAt = ImportWithdrawn, b.Now
	saveImport(b, account, imported, "bank_import.withdrawn")
	return nil
}

func saveImport(b *domain.Book, account BankAccount, imported BankImport, event string) {
	account.Revision++
	b.Save(account)
	b.Save(imported)
	b.Emit(domain.Event{
		Type: event, ObjectID: imported.ID, ParentID: account.ID, Status: string(imported.Status),
		Currency: account.Currency,
	})
}

// TransactionsOf are the statement's lines as a book keeps them.
func TransactionsOf(s statement.Statement) []BankTransaction {
	const mostReferences = 20
	kept := make([]BankTransaction, len(s.Lines))
	for i, line := range s.Lines {
		kept[i] = BankTransaction{
			Date: line.Date, Amount: line.Amount, SourceLine: line.SourceLine,
			Description:  domain.Truncate(line.Description, domain.MaxMemo),
			Reference:    domain.Truncate(line.Reference, domain.MaxName),
			Counterparty: domain.Truncate(line.Counterparty, domain.MaxName),
			BankID:       domain.Truncate(line.BankID, domain.MaxName),
			ChequeNumber: domain.Truncate(line.ChequeNumber, domain.MaxName),
		}
		for _, other := range line.References() {
			if other != line.Reference && other != line.ChequeNumber && other != line.BankID &&
				len(kept[i].OtherReferences) < mostReferences {
				kept[i].OtherReferences = append(kept[i].OtherReferences, domain.Truncate(other, domain.MaxName))
			}
		}
	}
	return kept
}

package bank

import (
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// overlap finds the lines of an account that a file repeats, and those that it takes back.
func (p parsed) overlap(tx *store.Tx, account domain.ID) (banking.Overlap, error) {
	earlier, err := store.BankImports.Find(standingFiles(tx, account).Where("digest = ?", p.draft.Digest))
	if err != nil {
		return banking.Overlap{}, err
	}
	i := slices.IndexFunc(earlier, banking.BankImport.CorrectedAll)
	if i < 0 {
		return p.corrects(tx, account)
	}
	// A file that comes again must not undo the corrections that followed it.
	overlap, err := p.repeats(tx, account, nil)
	if err != nil {
		return overlap, err
	}
	overlap.Corrected = earlier[i].Corrected
	return overlap, overlap.CheckReadAlike(earlier)
}

// corrects is the overlap of a file whose corrections, if it has any, are yet to be applied.
func (p parsed) corrects(tx *store.Tx, account domain.ID) (banking.Overlap, error) {
	var unmet []statement.BankCorrection
	var meant []banking.BankLine
	replaced := map[domain.Date]bool{}
	for _, correction := range p.corrections {
		lines, err := findLinesUnder(tx, account, correction)
		if err != nil {
			return banking.Overlap{}, err
		}
		if len(lines) == 0 && !correction.MetInFile {
			unmet = append(unmet, correction)
		}
		meant = append(meant, banking.LinesMeantBy(correction, lines)...)
		replaced[correction.Date] = replaced[correction.Date] || correction.BankID == ""
	}
	overlap, err := p.repeats(tx, account, replaced)
	if err != nil {
		return overlap, err
	}
	err = overlap.Correct(meant)
	overlap.WarnOfUnmet(unmet)
	return overlap, err
}

// standingFiles selects an account's imports of files that have not been withdrawn.
func standingFiles(tx *store.Tx, account domain.ID) *gorm.DB {
	return tx.From(store.BankImports).
		Where("bank_account_id = ? AND status = ? AND digest IS NOT NULL", account, banking.ImportPublished)
}

func knownLines(tx *store.Tx, account domain.ID, days db.DateRange) *gorm.DB {
	return tx.From(store.BankLines).
		Scopes(tx.EverHeld(domain.ID{}), db.Equal("bank_account_id", account), days.On("date"))
}

// findLinesUnder finds an account's lines that any import gave a correction's id,
// or with no id those of its day. Corrected ones are among them.
func findLinesUnder(tx *store.Tx, account domain.ID, correction statement.BankCorrection) ([]banking.BankLine, error) {
	// No bank corrects a line that is further off, and no index leads to an id.
	const reach = 400
	days := db.DateRange{From: correction.Date, Through: correction.Date}
	if correction.BankID != "" {
		days = db.DateRange{From: correction.Date.AddDays(-reach), Through: correction.Date.AddDays(reach)}
	}
	const named = "(bank_id = ? OR EXISTS (SELECT 1 FROM skipped_lines n WHERE n.business_id = ? " +
		"AND n.line_id = bank_lines.id AND n.forced_line_id IS NULL AND n.bank_id = ?))"
	return store.BankLines.Find(knownLines(tx, account, days).
		Scopes(db.When(correction.BankID != "", named, correction.BankID, tx.BusinessID, correction.BankID)).
		Order("id DESC"))
}

// repeats counts corrected lines as known, so that an old file cannot bring one
// back. Only on a day that the file replaces can the bank report one anew.
func (p parsed) repeats(tx *store.Tx, account domain.ID, replaced map[domain.Date]bool) (banking.Overlap, error) {
	if len(p.lines) == 0 {
		return banking.Overlap{}, nil
	}
	days := db.DateRange{From: p.draft.FirstDate, Through: p.draft.LastDate}
	imports, err := findImportsWithin(tx, account, days)
	if err != nil {
		return banking.Overlap{}, err
	}
	known := banking.NewKnownLines(p.draft, imports)
	err = eachKnownLine(tx, account, days, func(line banking.BankLine) {
		if line.Status != banking.LineCorrected || !replaced[line.Date] {
			known.Add(line)
		}
	})
	if err != nil {
		return banking.Overlap{}, err
	}
	for _, id := range known.RelevantImports() {
		if err := eachSkippedLine(tx, id, days, known.AddSkipped); err != nil {
			return banking.Overlap{}, err
		}
	}
	overlap := known.Compare(p.lines)
	near, err := p.nearRepeats(tx, account, overlap.Repeats)
	overlap.Warnings = append(overlap.Warnings, near...)
	return overlap, err
}

// nearRepeats warns of new lines that an import of another format or layout may have dated a little apart.
func (p parsed) nearRepeats(tx *store.Tx, account domain.ID, repeats []domain.ID) ([]banking.ImportWarning, error) {
	days := db.DateRange{
		From: p.draft.FirstDate.AddDays(-banking.NearDays), Through: p.draft.LastDate.AddDays(banking.NearDays),
	}
	imports, err := findImportsWithin(tx, account, days)
	isOther := map[domain.ID]bool{}
	for _, imported := range imports {
		if imported.Shape != p.draft.Shape {
			isOther[imported.ID] = true
		}
	}
	if err != nil || len(isOther) == 0 {
		return nil, err
	}
	near := banking.NewNearRepeats(p.lines, repeats)
	err = eachKnownLine(tx, account, days, func(line banking.BankLine) {
		if isOther[line.ImportID] {
			near.Add(line)
		}
	})
	return near.Warnings(), err
}

// findImportsWithin lists an account's imports that span any of some days, withdrawn ones included.
func findImportsWithin(tx *store.Tx, account domain.ID, days db.DateRange) ([]banking.BankImport, error) {
	return store.BankImports.Find(tx.From(store.BankImports).
		Where("bank_account_id = ? AND status <> ?", account, banking.ImportStaging).
		Where("first_date <= ? AND last_date >= ?", days.Through, days.From))
}

// eachKnownLine passes on an account's lines of some days, corrected ones included, in order of date.
func eachKnownLine(tx *store.Tx, account domain.ID, days db.DateRange, visit func(banking.BankLine)) error {
	return streamRows(store.BankLines, knownLines(tx, account, days).Order("date, id"), visit)
}

// eachSkippedLine passes on the lines of some days that an import skipped.
func eachSkippedLine(tx *store.Tx, imported domain.ID, days db.DateRange, visit func(banking.SkippedLine)) error {
	query := tx.From(store.SkippedLines).Scopes(db.Equal("import_id", imported), days.On("date"))
	return streamRows(store.SkippedLines, query, visit)
}

// streamRows passes on what a query finds, without keeping any of it.
func streamRows[T any](of *db.Table[T], query *gorm.DB, visit func(T)) error {
	return db.EachRow(query.Select(of.QualifiedColumns()), func(row T) error {
		visit(row)
		return nil
	})
}

// correct takes back the lines that a file's overlap names, as they are now.
func correct(tx *store.Tx, staged *banking.BankImport, overlap banking.Overlap) error {
	lines, err := store.BankLinesByID.All(tx, overlap.Corrected...)
	if err != nil {
		return err
	}
	return banking.CorrectLines(tx.Book, staged, lines)
}

// restore brings back what an import that is being withdrawn had taken back.
func restore(tx *store.Tx, withdrawn banking.BankImport) error {
	if len(withdrawn.Corrected) == 0 {
		return nil
	}
	standing, err := store.BankImports.Find(standingFiles(tx, withdrawn.BankAccountID))
	if err != nil {
		return err
	}
	lines, err := store.BankLinesByID.All(tx, withdrawn.Corrected...)
	if err != nil {
		return err
	}
	standing = slices.DeleteFunc(standing, func(i banking.BankImport) bool { return i.ID == withdrawn.ID })
	banking.RestoreLines(tx.Book, lines, standing)
	return nil
}

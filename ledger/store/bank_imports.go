package store

import (
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

var (
	bankAccounts     = newDocumentTable[domain.BankAccount]("bank_accounts", "id", "Name")
	bankAccountsByID = newIDIndex(bankAccounts)

	bankImports     = newDocumentTable[domain.BankImport]("bank_imports", "id")
	bankImportsByID = newIDIndex(bankImports)

	skippedLines       = newDocumentTable[domain.SkippedLine]("skipped_lines", "id")
	skippedLinesByID   = newIDIndex(skippedLines)
	skippedLinesByLine = newIndex(skippedLines, "line_id", func(l *domain.SkippedLine) domain.ID { return l.LineID })
)

// BankAccount finds a bank account.
func (tx *Tx) BankAccount(id domain.ID) (domain.BankAccount, error) {
	account, err := bankAccountsByID.one(tx, id, "bank account")
	account.Name = tx.Book.Chart.Account(id).Name
	return account, err
}

// BankAccounts lists all bank accounts, oldest first. The chart's limit bounds them.
func (tx *Tx) BankAccounts() ([]domain.BankAccount, error) {
	found, err := bankAccounts.find(tx.from(bankAccounts.layout).Order("id"))
	for i := range found {
		found[i].Name = tx.Book.Chart.Account(found[i].ID).Name
	}
	return found, err
}

// StagedImport finds an import, whatever its status.
func (tx *Tx) StagedImport(id domain.ID) (domain.BankImport, error) {
	return bankImportsByID.one(tx, id, "statement")
}

// BankImport finds an import that was published.
func (tx *Tx) BankImport(id domain.ID) (domain.BankImport, error) {
	found, err := tx.StagedImport(id)
	if found.Status == domain.ImportStaging {
		return domain.BankImport{}, domain.NotFound("statement", id)
	}
	return found, err
}

// BankImports lists an account's imports, withdrawn ones included.
func (tx *Tx) BankImports(account domain.ID, page Page) (Paged[domain.BankImport], error) {
	return bankImports.page(tx.from(bankImports.layout).Where("bank_account_id = ? AND status <> ?", account, domain.ImportStaging), page, "id")
}

// firstImport is the first of an account's standing imports that meet a condition, or the zero import.
func (tx *Tx) firstImport(account domain.ID, order, condition string, args ...any) (domain.BankImport, error) {
	found, err := bankImports.find(tx.from(bankImports.layout).Where("bank_account_id = ? AND status = ?", account, domain.ImportPublished).
		Where(condition, args...).Order(order).Limit(1))
	if len(found) == 0 {
		return domain.BankImport{}, err
	}
	return found[0], err
}

// ImportHabits is what an account remembers of its files. It forgets a withdrawn one.
type ImportHabits struct {
	Layouts       []string // the latest first
	AccountSuffix string
}

// ImportHabits finds an account's latest layouts, and the account that its latest file named.
func (tx *Tx) ImportHabits(account domain.ID) (habits ImportHabits, _ error) {
	const mostLayouts = 50
	query := tx.from(bankImports.layout).
		Where("bank_account_id = ? AND status = ? AND layout IS NOT NULL", account, domain.ImportPublished)
	// PostgreSQL has no greatest uuid, and ids sort alike as text.
	err := query.Group("layout").Order("max(CAST(id AS text)) DESC").Limit(mostLayouts).
		Pluck("layout", &habits.Layouts).Error
	if err != nil {
		return habits, err
	}
	named, err := tx.firstImport(account, "id DESC", "account_suffix IS NOT NULL")
	habits.AccountSuffix = named.AccountSuffix
	return habits, err
}

// SkippedLine finds a skipped line of an import.
func (tx *Tx) SkippedLine(imported, id domain.ID) (domain.SkippedLine, error) {
	line, err := skippedLinesByID.one(tx, id, "skipped line")
	if err == nil && line.ImportID != imported {
		err = domain.NotFound("skipped line", id)
	}
	return line, err
}

// WantSkippedLines notes skipped lines to load with the next round trip.
func (tx *Tx) WantSkippedLines(ids ...domain.ID) { skippedLinesByID.want(tx, ids...) }

// SkippedLines lists the lines that an import skipped, those since forced in included.
func (tx *Tx) SkippedLines(imported domain.ID, page Page) (Paged[domain.SkippedLine], error) {
	return skippedLines.page(tx.from(skippedLines.layout).Where("import_id = ?", imported), page, "id")
}

// held picks the bank lines that count: an import holds them, and the bank has not taken them back.
func (tx *Tx) held(but domain.ID) scope {
	return func(query *gorm.DB) *gorm.DB {
		return tx.everHeld(but)(query).Where("bank_lines.status <> ?", domain.LineCorrected)
	}
}

// everHeld picks the bank lines that some standing import holds, leaving one import out of account.
func (tx *Tx) everHeld(but domain.ID) scope {
	const standing = "(SELECT id FROM bank_imports WHERE business_id = @business AND status = @status AND id <> @but)"
	return when(true, "(bank_lines.import_id IN "+standing+" OR EXISTS (SELECT 1 FROM skipped_lines s "+
		"WHERE s.business_id = @business AND s.line_id = bank_lines.id AND s.forced_line_id IS NULL AND s.import_id IN "+standing+"))",
		map[string]any{"business": tx.business, "status": domain.ImportPublished, "but": but.String()})
}

// isHeld is held for one line, from the indexes.
func (tx *Tx) isHeld(line domain.BankLine) (bool, error) {
	if line.Status == domain.LineCorrected {
		return false, nil
	}
	own, err := tx.StagedImport(line.ImportID)
	if err != nil || own.Status != domain.ImportWithdrawn {
		return own.Status == domain.ImportPublished, err
	}
	repeats, err := skippedLinesByLine.all(tx, line.ID)
	for _, repeat := range repeats {
		if other, err := tx.StagedImport(repeat.ImportID); err != nil || other.Status == domain.ImportPublished && repeat.ForcedLineID.IsZero() {
			return true, err
		}
	}
	return false, err
}

// LinesInUse counts what withdrawing an import would take from under the books.
func (tx *Tx) LinesInUse(imported domain.ID) (used domain.LinesInUse, err error) {
	if used.Matched, err = tx.onlyIn(imported, "match_id IS NOT NULL"); err == nil {
		used.Reopened, err = tx.onlyIn(imported, "reopened_on IS NOT NULL")
	}
	return used, err
}

// onlyIn counts the lines that meet a condition, and that an import alone holds.
func (tx *Tx) onlyIn(imported domain.ID, condition string) (count int64, err error) {
	const skipped = "id IN (SELECT line_id FROM skipped_lines WHERE business_id = ? AND import_id = ?)"
	for _, its := range []scope{equal("import_id", imported), when(true, skipped, tx.business, imported)} {
		var all, heldElsewhere int64
		query := func() *gorm.DB { return tx.from(bankLines.layout).Where(condition).Scopes(its) }
		if err := query().Count(&all).Error; err != nil {
			return 0, err
		}
		if err := query().Scopes(tx.everHeld(imported)).Count(&heldElsewhere).Error; err != nil {
			return 0, err
		}
		count += all - heldElsewhere
	}
	return count, nil
}

// AbandonedImports lists an account's imports that began staging before some time, and never finished.
func (tx *Tx) AbandonedImports(account domain.ID, before time.Time) ([]domain.ID, error) {
	found, err := bankImports.find(tx.from(bankImports.layout).
		Where("bank_account_id = ? AND status = ? AND created_at < ?", account, domain.ImportStaging, before))
	return keysOf(found), err
}

// DiscardStaged deletes some rows of an import that is still staging, and in
// the end the import. Nobody has seen them. It reports whether all is gone.
func (tx *Tx) DiscardStaged(id domain.ID, most int) (gone bool, _ error) {
	staged, err := tx.StagedImport(id)
	if domain.Refused(err, domain.CodeNotFound) || err == nil && staged.Status != domain.ImportStaging {
		return true, nil
	}
	if err != nil {
		return false, err
	}
	for _, table := range []string{bankLines.name, skippedLines.name} {
		deleted := tx.gorm().Exec("DELETE FROM "+table+" WHERE business_id = ? AND id IN (SELECT id FROM "+table+
			" WHERE business_id = ? AND import_id = ? LIMIT ?)", tx.business, tx.business, id, most)
		if deleted.Error != nil || deleted.RowsAffected > 0 {
			return false, deleted.Error
		}
	}
	return true, tx.gorm().Exec("DELETE FROM bank_imports WHERE business_id = ? AND id = ?", tx.business, id).Error
}

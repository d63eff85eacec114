package store

import (
	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/db"
)

// BankAccount finds a bank account.
func (tx *Tx) BankAccount(id domain.ID) (banking.BankAccount, error) {
	account, err := bankAccountsByID.One(tx, id, "bank account")
	account.Name = tx.Book.Chart.Account(id).Name
	return account, err
}

// BankAccounts lists all bank accounts, oldest first. The chart's limit bounds them.
func (tx *Tx) BankAccounts() ([]banking.BankAccount, error) {
	found, err := BankAccounts.Find(tx.From(BankAccounts).Order("id"))
	for i := range found {
		found[i].Name = tx.Book.Chart.Account(found[i].ID).Name
	}
	return found, err
}

// StagedImport finds an import, whatever its status.
func (tx *Tx) StagedImport(id domain.ID) (banking.BankImport, error) {
	return BankImportsByID.One(tx, id, "statement")
}

// FirstImport is the first of an account's standing imports that meet a condition, or the zero import.
func (tx *Tx) FirstImport(account domain.ID, order, condition string, args ...any) (banking.BankImport, error) {
	found, err := BankImports.Find(tx.From(BankImports).
		Where("bank_account_id = ? AND status = ?", account, banking.ImportPublished).
		Where(condition, args...).Order(order).Limit(1))
	if len(found) == 0 {
		return banking.BankImport{}, err
	}
	return found[0], err
}

// HeldByImport picks the bank lines that count: an import holds them, and the bank has not taken them back.
func HeldByImport(tx *Tx, but domain.ID) db.Scope {
	return func(query *gorm.DB) *gorm.DB {
		return tx.EverHeld(but)(query).Where("bank_lines.status <> ?", banking.LineCorrected)
	}
}

// EverHeld picks the bank lines that some standing import holds, leaving one import out of account.
func (tx *Tx) EverHeld(but domain.ID) db.Scope {
	const standing = "(SELECT id FROM bank_imports WHERE business_id = @business AND status = @status AND id <> @but)"
	return db.When(true, "(bank_lines.import_id IN "+standing+" OR EXISTS (SELECT 1 FROM skipped_lines s "+
		"WHERE s.business_id = @business AND s.line_id = bank_lines.id AND s.forced_line_id IS NULL "+
		"AND s.import_id IN "+standing+"))",
		map[string]any{"business": tx.BusinessID, "status": banking.ImportPublished, "but": but.String()})
}

// IsHeldByImport answers HeldByImport for one line, from the indexes.
func (tx *Tx) IsHeldByImport(line banking.BankLine) (bool, error) {
	if line.Status == banking.LineCorrected {
		return false, nil
	}
	own, err := tx.StagedImport(line.ImportID)
	if err != nil || own.Status != banking.ImportWithdrawn {
		return own.Status == banking.ImportPublished, err
	}
	repeats, err := skippedLinesByLine.All(tx, line.ID)
	for _, repeat := range repeats {
		other, err := tx.StagedImport(repeat.ImportID)
		if err != nil || other.Status == banking.ImportPublished && repeat.ForcedLineID.IsZero() {
			return true, err
		}
	}
	return false, err
}

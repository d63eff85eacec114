package store

import (
	"reflect"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// ImportsWithin lists an account's imports that span any of some days, withdrawn ones included.
func (tx *Tx) ImportsWithin(account domain.ID, days DateRange) ([]domain.BankImport, error) {
	return bankImports.find(tx.from(bankImports.layout).
		Where("bank_account_id = ? AND status <> ?", account, domain.ImportStaging).
		Where("first_date <= ? AND last_date >= ?", days.Through, days.From))
}

// CorrectingImports lists an account's standing imports of files with corrections.
func (tx *Tx) CorrectingImports(account domain.ID) ([]domain.BankImport, error) {
	return bankImports.find(tx.from(bankImports.layout).
		Where("bank_account_id = ? AND status = ? AND digest IS NOT NULL", account, domain.ImportPublished))
}

func (tx *Tx) knownLines(account domain.ID, days DateRange) *gorm.DB {
	return tx.from(bankLines.layout).
		Scopes(tx.everHeld(domain.ID{}), equal("bank_account_id", account), days.on("date"))
}

// EachKnownLine passes on an account's lines of some days, corrected ones included, in order of date.
func (tx *Tx) EachKnownLine(account domain.ID, days DateRange, visit func(domain.BankLine)) error {
	return streamRows(bankLines, tx.knownLines(account, days).Order("date, id"), visit)
}

// EachSkippedLine passes on the lines of some days that an import skipped.
func (tx *Tx) EachSkippedLine(imported domain.ID, days DateRange, visit func(domain.SkippedLine)) error {
	query := tx.from(skippedLines.layout).Scopes(equal("import_id", imported), days.on("date"))
	return streamRows(skippedLines, query, visit)
}

// streamRows passes on what a query finds, without keeping any of it.
func streamRows[T any](of *table[T], query *gorm.DB, visit func(T)) error {
	if query.Error != nil {
		return query.Error
	}
	rows, err := query.Select(of.qualified()).Rows()
	return rowFunc(func(values []any) error {
		var row T
		err := of.fill(reflect.ValueOf(&row).Elem(), values)
		visit(row)
		return err
	}).read(rows, err)
}

// LinesUnder finds an account's lines that any import gave a correction's id,
// or with no id those of its day. Corrected ones are among them.
func (tx *Tx) LinesUnder(account domain.ID, correction domain.BankCorrection) ([]domain.BankLine, error) {
	// No bank corrects a line that is further off, and no index leads to an id.
	const reach = 400
	days := DateRange{From: correction.Date, Through: correction.Date}
	if correction.BankID != "" {
		days = DateRange{From: correction.Date.AddDays(-reach), Through: correction.Date.AddDays(reach)}
	}
	const named = "(bank_id = ? OR EXISTS (SELECT 1 FROM skipped_lines n WHERE n.business_id = ? " +
		"AND n.line_id = bank_lines.id AND n.forced_line_id IS NULL AND n.bank_id = ?))"
	return bankLines.find(tx.knownLines(account, days).
		Scopes(when(correction.BankID != "", named, correction.BankID, tx.business, correction.BankID)).
		Order("id DESC"))
}

// AnyBankLines finds bank lines, whether or not they count.
func (tx *Tx) AnyBankLines(ids []domain.ID) ([]domain.BankLine, error) {
	return bankLinesByID.all(tx, ids...)
}

package store

import (
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/db"
)

// WantBankLines notes bank lines to load with the next round trip.
func (tx *Tx) WantBankLines(ids ...domain.ID) { BankLinesByID.Want(tx, ids...) }

// BankLine finds a bank line that some import holds.
func (tx *Tx) BankLine(id domain.ID) (banking.BankLine, error) {
	line, err := BankLinesByID.One(tx, id, "bank transaction")
	if err != nil {
		return line, err
	}
	held, err := tx.IsHeldByImport(line)
	if err == nil && !held {
		err = domain.NotFound("bank transaction", id)
	}
	return line, err
}

// BankLineFilter picks bank lines. What is empty does not narrow them.
type BankLineFilter struct {
	BankAccountID domain.ID
	ImportID      domain.ID // those that it brought
	BankRuleID    domain.ID // those that it booked
	Statuses      []banking.LineStatus
	Matched       *bool
	Dates         db.DateRange
	Amount        db.AmountRange // whichever way the money moves
	MoneyIn       *bool
	Search        string // in the description, the counterparty or a reference
}

// BankLinesOf starts a query on the bank lines that a filter picks.
func (tx *Tx) BankLinesOf(filter BankLineFilter) *gorm.DB {
	if len(filter.Statuses) > 0 && !slices.Contains(filter.Statuses, banking.LineMatched) &&
		!slices.Contains(filter.Statuses, banking.LineBooked) && filter.Matched == nil {
		filter.Matched = new(false) // for the index
	}
	return tx.From(BankLines).Scopes(
		HeldByImport(tx, domain.ID{}), db.Equal("bank_account_id", filter.BankAccountID),
		db.Equal("import_id", filter.ImportID), db.Among("status", filter.Statuses),
		db.When(filter.Matched != nil && *filter.Matched, "matched_on IS NOT NULL"),
		db.When(filter.Matched != nil && !*filter.Matched, "matched_on IS NULL"),
		db.When(!filter.BankRuleID.IsZero(), "match_id IN (?)",
			tx.From(Matches).Select("id").Where("bank_rule_id = ?", filter.BankRuleID)),
		filter.Dates.On("date"), filter.Amount.On("abs(amount)"), db.Whether("amount > 0", filter.MoneyIn),
		tx.Containing(filter.Search, "description", "counterparty", "reference", "bank_id", "external_id"))
}

package banking

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/contraledger/contra/domain"
)

func TestWhichLinesARuleFits(t *testing.T) {
	book := &domain.Book{Business: &domain.Business{Currency: domain.USD}}
	checking, savings := domain.ID{}.Derive("checking"), domain.ID{}.Derive("savings")
	line := BankLine{BankAccountID: checking, Currency: domain.USD, BankTransaction: BankTransaction{
		Amount: -500, Description: "COFFEE  Gebühr PAYROLL0423 振込手数料",
		Counterparty: "Example Ltd.", Reference: "R-12",
	}}
	fits := func(conditions RuleConditions) bool {
		return NewRulebook(book, BankRule{RuleConditions: conditions}).Fits(line)
	}
	for conditions, want := range map[RuleConditions]bool{
		{Text: "coffee GEBÜHR"}:             true,
		{Text: "payroll"}:                   true,
		{Text: "手数料"}:                       true,
		{Text: "example"}:                   true,
		{Text: "r-12"}:                      true,
		{Text: "fee"}:                       false,
		{Text: "042"}:                       false,
		{Text: "ltd. r-12"}:                 false,
		{Counterparty: "example ltd"}:       true,
		{Counterparty: "coffee"}:            false,
		{Direction: Outflow}:                true,
		{Direction: Inflow, Text: "coffee"}: false,
		{AmountMin: 500, AmountMax: 500}:    true,
		{AmountMin: 501}:                    false,
		{AmountMax: 499}:                    false,
		{BankAccountID: checking}:           true,
		{BankAccountID: savings}:            false,
	} {
		assert.Equal(t, want, fits(conditions), "%+v", conditions)
	}
	line.Currency = "EUR"
	assert.False(t, fits(RuleConditions{AmountMax: 500}), "dollars are not euros")
	assert.True(t, fits(RuleConditions{AmountMax: 500, BankAccountID: checking}))
}

func TestOnlyARuleThatNamesItsNumberTakesOurCheque(t *testing.T) {
	book := &domain.Book{Business: &domain.Business{Currency: domain.USD}}
	line := BankLine{
		BankAccountID:   domain.ID{}.Derive("checking"),
		BankTransaction: BankTransaction{Amount: -500, Description: "CHECK 005001 RENT 2"},
	}
	for text, want := range map[string]bool{"": false, "rent 2": false, "Check": false, "check 005001": true} {
		rule := BankRule{RuleConditions: RuleConditions{Text: text, Direction: Outflow}}
		assert.Equal(t, want, NewRulebook(book, rule).Fits(line), text)
	}
	cheques := NewRulebook(book, BankRule{RuleConditions: RuleConditions{Text: "check"}})
	line.Amount = 500
	assert.True(t, cheques.Fits(line), "a cheque that we were paid is no refund")
	line.BankTransaction = BankTransaction{Amount: -500, Description: "CHECK", ChequeNumber: "5001"}
	assert.False(t, cheques.Fits(line))
}

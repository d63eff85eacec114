package statement_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/statement"
)

func TestABankAccountTakesOnlyTheAccountOfItsEarlierFiles(t *testing.T) {
	const (
		header  = "Date,Product,Amount\n"
		current = "2026-01-05,Current,-1.00\n"
		savings = "2026-01-06,Savings,-2.00\n"
	)
	byProduct := dollars
	byProduct.Layout.Columns.Account = "Product"
	nameAfter := func(text, chosen string, options statement.Options) statement.Recipient {
		first := statement.Recipient{Currency: domain.USD, Chosen: chosen}
		own, _, err := mustRead(t, header+text, options).For(first)
		require.NoError(t, err)
		return statement.Recipient{Currency: domain.USD, Name: first.NameOf(own), Suffix: own.Suffix()}
	}
	onlySavings := mustRead(t, header+savings, dollars)
	for earlier, to := range map[string]statement.Recipient{
		`"Current"`: nameAfter(current+savings, "Current", byProduct),
		`"Main"`:    nameAfter("2026-01-05,Main,-1.00", "", dollars),
		`"5678"`:    nameAfter("2026-01-05,12345678,-1.00\n"+savings, "12345678", byProduct),
	} {
		_, _, err := onlySavings.For(to)
		require.ErrorContains(t, err, "for account Savings, and this bank account's earlier files were for "+earlier)
	}

	to := statement.Recipient{Currency: domain.USD, Name: "CURRENT"}
	own, warnings, err := mustRead(t, header+savings+current, byProduct).For(to)
	require.NoError(t, err)
	require.Equal(t, "Current", own.Account)
	require.Equal(t, statement.LeftOut, warnings[0].Code)

	to.Chosen = "Current"
	_, _, err = onlySavings.For(to)
	require.EqualError(t, err, `the file has no account "Current"; it is for Savings`)
	to.Chosen = "Savings"
	own, _, err = onlySavings.For(to)
	require.NoError(t, err)
	require.Equal(t, "Savings", to.NameOf(own))
}

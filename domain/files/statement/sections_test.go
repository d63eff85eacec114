package statement_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/statement"
)

const (
	refund    = "2026-01-07,REFUND RF-1,-25.00\n"
	deposit   = "2026-01-06,DEPOSIT,30.00\n"
	purchases = "2026-01-05,INK HOUSE,45.00\n2026-01-06,FUEL,60.00\n"
	byKind    = plainHeader + "Einzahlungen\n2026-01-05,ACME,30.00\nAuszahlungen\n2026-01-06,RENT,100.00\n"
	twoFees   = "Date,Description,Amount,Fee,FX Fee\n2026-01-05,WIRE,-100.00,25.00,3.00\n"
	withCard  = "Account: Checking 12345678\n" + plainHeader + rent + "Account: Visa 4821\n" + plainHeader + purchases
	twins     = "Checking ****5678\n" + plainHeader + rent + "Savings ****5678\n" + plainHeader + transfer
)

var sectionedFiles = []hardFile{
	{"a pending heading among descriptions", plainHeader + rent + ",Pending,\n" + refund, "", "-100.00 NOT_BOOKED"},
	{"the same, ended there too", plainHeader + ",Pending Transactions,\n" + refund + ",Posted Transactions,\n" + rent,
		"", "-100.00 NOT_BOOKED"},
	{"the same, ended by other words", plainHeader + ",Pending,\n" + refund + ",Activity,\n" + rent,
		"meaning: Activity=booked", "-100.00 NOT_BOOKED"},
	{"a pending row's text that runs on", plainHeader + "Pending\n" + refund + ",for order 7,\nPosted\n" + rent,
		"", "-100.00 NOT_BOOKED"},
	{"headings that count their rows", "Pending (1)\n" + plainHeader + refund + "Posted (1)\n" + plainHeader + rent,
		"", "-100.00 NOT_BOOKED"},
	{"a pending heading with a subtotal", plainHeader + rent + "Pending Transactions,,-25.00\n" + refund,
		"", "-100.00 NOT_BOOKED"},
	{"the same, with more text", plainHeader + rent + "Pending items,Total,-25.00\n" + refund,
		"meaning: Pending items=not_booked", "-100.00 NOT_BOOKED"},
	{"a pending heading that speaks of the balance", plainHeader + rent + "Pending (not in balance)\n" + refund,
		"meaning: Pending (not in balance)=not_booked", "-100.00 NOT_BOOKED"},
	{"the header again after pending rows", plainHeader + "Pending\n" + refund + "\n" + plainHeader + rent,
		"meaning: repeated header=booked", "-100.00 NOT_BOOKED"},
	{"another status among descriptions", plainHeader + rent + ",Processing,\n" + refund,
		"meaning: Processing=not_booked", "-100.00 NOT_BOOKED"},
	{"the same, at the top", plainHeader + ",Processing,\n" + refund + ",Posted,\n" + rent,
		"meaning: Processing=not_booked", "-100.00 NOT_BOOKED"},
	{"a pending type", "Date,Amount,Type\n2026-01-05,-9.00,Debit\n2026-01-06,-25.00,Pending Debit",
		"meaning: Pending=not_booked", "-9.00 NOT_BOOKED"},
	{"a pending note", "Date,Text,Amount,Notes\n2026-01-05,Fee,-9.00,\n2026-01-06,Refund,-25.00,Pending",
		"meaning: Pending=not_booked", "-9.00 NOT_BOOKED"},
	{"pending at the end, and in a name", plainHeader + "2026-01-05,PATENT PENDING LLC,-9.00\n" +
		"2026-01-06,REFUND RF-1 - Pending,-25.00\n2026-01-06,SPENDING,-1.00",
		"meaning: PATENT PENDING=booked; meaning: Pending=not_booked", "-9.00 -1.00 NOT_BOOKED"},

	{"a card with a credit in any words", plainHeader + purchases + "2026-01-07,ONLINE PMT 0107,-500.00",
		"positive_is_out: true", "-45.00 -60.00 500.00"},
	{"a purchase and a credit", plainHeader + "2026-01-05,HOTEL DEPOSIT,45.00\n2026-01-07,BOOKS,-12.00",
		"positive_is_out: true", "-45.00 12.00"},
	{"types that are no directions", "Date,Amount,Type\n2026-01-05,45.00,Purchase\n2026-01-06,-12.00,Return",
		"positive_is_out: true", "-45.00 12.00"},
	{"types that bear out the signs", "Date,Amount,Type\n2026-01-05,45.00,Credit\n2026-01-06,-12.00,Debit",
		"", "45.00 -12.00"},
	{"a card's title over balances that tie",
		"Credit Card ending 4821\nDate,Amount,Balance\n2026-01-05,45.00,545.00\n2026-01-06,60.00,605.00",
		"positive_is_out: true", "-45.00 -60.00"},
	{"a card beside a bank account", withCard, "meaning: Visa 4821=out", "-100.00 | -45.00 -60.00"},
	{"the same, in a column", "Account," + plainHeader + "Checking," + rent + "Visa,2026-01-05,INK,45.00",
		"meaning: Visa=out", "-100.00 | -45.00"},

	{"headings that give the direction", plainHeader + "Deposits and other credits\n2026-01-05,ACME,30.00\n" +
		",Withdrawals and other debits\n2026-01-06,RENT,100.00", "", "30.00 -100.00"},
	{"the same, over signed amounts", plainHeader + "Deposits\n2026-01-05,ACME,30.00\nWithdrawals\n" + rent,
		"", "30.00 -100.00"},
	{"the same, with a deposit that came back",
		plainHeader + "Deposits\n2026-01-05,ACME,-30.00\nWithdrawals\n2026-01-06,RENT,100.00",
		"meaning: Withdrawals=out", "-30.00 -100.00"},
	{"the same, with one among descriptions", plainHeader + "Deposits\n" + deposit + ",Fees,\n2026-01-07,MONTHLY,9.00",
		"meaning: Fees=out", "30.00 -9.00"},
	{"the same, with a total in place of a date",
		plainHeader + "Withdrawals\n2026-01-06,RENT,100.00\nTotal withdrawals and other debits,,100.00", "", "-100.00"},
	{"the same, in unknown words", byKind,
		"columns.account: none; meaning: Einzahlungen=in; meaning: Auszahlungen=out", "30.00 -100.00"},

	{"a second header in other words", plainHeader + rent + "Posted Date,Details,AMOUNT\n" + transfer,
		"", "-100.00 -50.00"},
	{"an account on its first row only", "Account," + plainHeader + "Checking," + rent + "Savings," + transfer +
		"," + refund, "", "-100.00 | -50.00 -25.00"},
	{"the same, under another name", "Bank," + plainHeader + "Main Checking," + rent + "Main Savings," + transfer +
		"," + refund, "columns.account: Bank", "-100.00 | -50.00 -25.00"},
	{"two accounts with the same digits", twins, "", "-100.00 | -50.00"},

	{"dated totals of each side", plainHeader + rent + deposit +
		"2026-01-31,Total withdrawals,-100.00\n2026-01-31,Total deposits,30.00", "", "-100.00 30.00 BALANCE_ROW"},
	{"dated balances, and a payee like one", plainHeader + rent + "2026-01-05,Daily balance,900.00\n" +
		"2026-01-06,NEW BALANCE,-80.00", "meaning: Daily balance=not_booked; meaning: NEW BALANCE=booked",
		"-100.00 -80.00 NOT_BOOKED"},
	{"a payee that starts like a total", plainHeader + rent + "2026-01-06,TOTAL WINE AND MORE,-33.00",
		"", "-100.00 -33.00"},
	{"totals that start like a payee", plainHeader + rent + transfer + refund + "2026-01-31,Total outgoing,-75.00\n" +
		"2026-01-31,Total fees,-3.00", "meaning: Total outgoing=not_booked; meaning: Total fees=not_booked",
		"-100.00 -50.00 -25.00 NOT_BOOKED"},
	{"a dated sum in unknown words", plainHeader + rent + transfer + refund + "2026-01-31,Yhteensä,-175.00",
		"meaning: Yhteensä=not_booked", "-100.00 -50.00 -25.00 NOT_BOOKED"},
	{"a sum by chance, called as the others are", plainHeader + "2026-01-05,Transfer 1,-1.00\n" +
		"2026-01-05,Transfer,-2.00\n2026-01-06,Transfer 3,-3.00\n2026-01-07,Transfer,-6.00",
		"", "-1.00 -2.00 -3.00 -6.00"},

	{"a fee of some kind", "Date,Amount,Service Fee\n2026-01-05,-100.00,25.00", "columns.fee: Service Fee", "-125.00"},
	{"two fees on top", twoFees, "columns.fee: Fee; meaning: FX Fee=out", "-128.00"},
	{"one fee on top and one within", twoFees, "columns.fee: Fee; meaning: FX Fee=not_booked", "-125.00"},
	{"two fees within", twoFees, "columns.fee: none", "-100.00"},
	{"two fees, by the balance", "Date,Amount,Fee,FX Fee,Balance\n2026-01-04,-1.00,,,200.00\n" +
		"2026-01-05,-100.00,25.00,3.00,72.00", "", "-1.00 -128.00"},
}

func TestASecondHeaderWithOtherColumnsIsRefused(t *testing.T) {
	for _, text := range []string{
		"Date,Amount,Balance\n2026-01-05,-9.00,100.00\nDate,Balance,Amount\n2026-01-06,501.00,1.00",
		"Date,Debit,Credit\n2026-01-05,9.00,\nDate,Credit,Debit\n2026-01-06,1.00,",
		"Date,Amount (USD)\n2026-01-05,-9.00\nDate,Amount (EUR)\n2026-01-06,-1.00",
		"Date,Amount ($)\n2026-01-05,-9.00\nDate,Amount (€)\n2026-01-06,-1.00",
	} {
		_, err := statement.Read(t.Context(), []byte(text), dollars)
		require.ErrorContains(t, err, "line 3: this header has other columns than the one on line 1")
	}
}

func TestAnAnswerReachesWhatItNames(t *testing.T) {
	for _, c := range []struct{ text, meaning, want string }{
		{plainHeader + rent + ",On hold,\n" + refund + "Posted\n" + transfer, "On hold=not_booked",
			"-100.00 -50.00 NOT_BOOKED"},
		{plainHeader + ",Pending,\n" + refund, "Pending=booked", "-25.00"},
		{"Date,Amount,Type\n2026-01-05,-9.00,Wire\n2026-01-06,-2.00,Hold", "Hold=not_booked", "-9.00 NOT_BOOKED"},
		{"Checks paid\n" + plainHeader + purchases, "Checks paid=out", "-45.00 -60.00"},
	} {
		options := dollars
		options.Layout.Meanings = []string{c.meaning}
		require.Equal(t, c.want, amounts(mustRead(t, c.text, options)), c.meaning)
	}

	options := dollars
	options.Layout.PositiveIsOut = new(true)
	_, err := statement.Read(t.Context(), []byte(withCard), options)
	require.ErrorContains(t, err, `set meaning to "Checking 5678=in"`)
}

func TestOneAccountIsPickedByItsName(t *testing.T) {
	const sources = "Date,Amount,Source\n2026-01-05,-9.00,Bank 1111\n2026-01-06,2.00,Bank 2222"
	for text, account := range map[string]string{
		sources: "Bank 1111", "Date,Amount,Pot\n2026-01-05,-9.00,Main\n2026-01-06,2.00,Tax": "Main",
	} {
		options := dollars
		options.Account = account
		file, err := mustRead(t, text, options).Only(account)
		require.NoError(t, err)
		require.Equal(t, "-9.00", amounts(file))
	}

	file := mustRead(t, twins, dollars)
	to := statement.Recipient{Currency: domain.USD, Number: "12345678"}
	_, _, err := file.For(to)
	require.ErrorContains(t, err, "the file holds several accounts")
	to.Chosen = "Savings ****5678"
	own, _, err := file.For(to)
	require.NoError(t, err)
	later, _, err := file.For(statement.Recipient{Currency: domain.USD, Number: to.Number, Name: to.NameOf(own)})
	require.NoError(t, err)
	require.Equal(t, own, later)
	require.Equal(t, "XFER", later.Lines[0].Description)
}

package statement_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/statement"
)

const (
	plainHeader = "Date,Description,Amount\n"
	rent        = "2026-01-05,RENT,-100.00\n"
	transfer    = "2026-01-06,XFER,-50.00\n"
	cardHeader  = "Date,Card Member,Account #,Amount\n"
	firstCard   = "2026-01-05,Sales,-41001,-20.00\n"
	secondCard  = "2026-01-06,Office,-41019,-12.00\n"
)

var checking = statement.Recipient{Currency: domain.USD, OwnName: "Checking", Number: "12345678"}

func TestATitleThatNamesAnotherAccountStartsItsStatement(t *testing.T) {
	for first, second := range map[string]string{
		"Account: Checking 12345678":                   "Account: Savings 99990000",
		"Account Number:,12345678":                     "Account Number:,99990000",
		"Business Checking ****5678":                   "Business Savings ****0000",
		"Operating (...5678)":                          "Payroll ending in 0000",
		"Operating 12345678":                           "Payroll 99990000",
		"Checking 12345678,,":                          "Savings 99990000,,",
		"Account: Checking":                            "Account: Reserve",
		"Business Checking":                            "Business Savings",
		"Account Name:,Shop\nAccount Number:,12345678": "Account Name:,Shop\nAccount Number:,99990000",
	} {
		ours, theirs := first+"\n"+plainHeader+rent, second+"\n"+plainHeader+transfer
		underOne := plainHeader + first + "\n" + rent + second + "\n" + transfer
		for _, text := range []string{ours + "\n" + theirs, theirs + ours, ours + second + "\n" + transfer, underOne} {
			file := mustRead(t, text, dollars)
			own, warnings, err := file.For(checking)
			require.NoError(t, err, text)
			require.Len(t, own.Lines, 1, text)
			require.Equal(t, "RENT", own.Lines[0].Description, text)
			require.Equal(t, statement.LeftOut, warnings[0].Code)

			_, _, err = mustRead(t, theirs, remembering(*file.Layout)).For(checking)
			require.ErrorContains(t, err, "the file is for account", theirs)
		}
	}
}

func TestATitleThatMayNameAnotherAccountIsAskedAboutOnce(t *testing.T) {
	const textFirst = "Description,Date,Amount\n"
	texts := []string{
		"Operating\n" + textFirst + "RENT,2026-01-05,-100.00\nPayroll\nXFER,2026-01-06,-50.00",
		plainHeader + ",Operating\n" + rent + ",Payroll\n" + transfer,
		plainHeader + "Operating,Opening balance,9.00\n" + rent + "Payroll,Opening balance,1.00\n" + transfer,
		plainHeader + "Payroll\n" + transfer + "Operating\n" + rent + "Payroll (continued)\n" + transfer,
	}
	for first, second := range map[string]string{
		"Operating":                     "Payroll",
		"Operating Costs":               "Payments",
		"Operating Fund":                "Zero Balance Payroll",
		"Account: 12345678":             "Business Savings",
		"Operating ****5678":            "Payroll 99990000",
		"Example Bank\nOperating":       "Payroll ****0000",
		"Operating\nExample Bank":       "Payroll\nExample Bank",
		"Operating\nCurrency: USD":      "Payroll\nCurrency: USD",
		"Operating, January 2026":       "Payroll, January 2026",
		"Operating posted transactions": "Payroll posted transactions",
	} {
		ours := first + "\n" + plainHeader + rent
		texts = append(texts, ours+second+"\n"+transfer, ours+"\n"+second+"\n"+plainHeader+transfer)
	}
	operating := statement.Recipient{Currency: domain.USD, OwnName: "Operating", Number: "12345678"}
	for _, text := range texts {
		_, err := statement.Read(t.Context(), []byte(text), dollars)
		require.ErrorContains(t, err, `set columns.account to "titles" or "none"`, text)

		answered := dollars
		answered.Layout.Columns.Account = statement.Titles
		own, _, err := mustRead(t, text, remembering(*mustRead(t, text, answered).Layout)).For(operating)
		require.NoError(t, err, text)
		require.Len(t, own.Lines, 1, text)
		require.Equal(t, "RENT", own.Lines[0].Description, text)

		answered.Layout.Columns.Account = statement.None
		require.Len(t, mustRead(t, text, remembering(*mustRead(t, text, answered).Layout)).Statements, 1, text)
	}

	_, err := statement.Read(t.Context(),
		[]byte(textFirst+"RENT,2026-01-05,-1.00\nPayroll\n"+textFirst+"XFER,2026-01-06,-2.00"), dollars)
	require.ErrorContains(t, err, `line 3: "Payroll" may be the title of another account`)

	wanted := dollars
	wanted.Account = "Payroll"
	file := mustRead(t, plainHeader+rent+"Payroll\n"+transfer, wanted)
	require.Equal(t, "untitled", file.Statements[0].Account)
	_, _, err = mustRead(t, "Payroll\n"+plainHeader+transfer, remembering(*file.Layout)).For(operating)
	require.ErrorContains(t, err, "the file is for account Payroll")
}

func TestOnlyAnotherAccountsTitlePartsTheRows(t *testing.T) {
	const top = "Account: 12345678\n" + plainHeader
	for _, c := range []struct{ text, want string }{
		{top + rent + "Checking ****5678, continued\n" + plainHeader + transfer, "-100.00 -50.00"},
		{"Checking\n" + plainHeader + rent + "Checking (continued)\n" + transfer, "-100.00 -50.00"},
		{top + rent + "Page 2 of 3\nTotal,,-100.00\nFebruary 2026\n2026-02\nPeriod ending 20260131\n" + transfer,
			"-100.00 -50.00"},
		{plainHeader + "Checking\n" + rent + "Checking (continued)\n" + transfer, "-100.00 -50.00"},
		{"Bank, page 1\nOperating\n" + plainHeader + rent + "Bank, page 2\n" + transfer, "-100.00 -50.00"},
		{plainHeader + rent + "\n,for January\n" + transfer + ",to Savings\nThank you", "-100.00 -50.00"},
		{top + rent + "Account: 55550000\nAccount: 12345678\n" + transfer, "-100.00 -50.00"},
		{"January\n" + plainHeader + rent + "February\n" + plainHeader + transfer, "-100.00 -50.00"},
		{top + rent + "Account: 99990000\nCurrency: EUR\n" + plainHeader + transfer, "-100.00 | -50.00 EUR"},
		{top + "Account: 99990000\n" + plainHeader + transfer, "| -50.00"},
		{top + "Pending\n" + rent + "Account: 99990000\n" + transfer, "| -50.00 NOT_BOOKED"},
		{"Text,Date,Amount\nA,2026-01-05,-1.00\nCard ****1111\nB,2026-01-06,-2.00", "-1.00 -2.00"},
		{top + "Opening balance,,9.00\n" + rent + "Account: 99990000\nClosing balance,,1.00", "-100.00"},
	} {
		require.Equal(t, c.want, amounts(mustRead(t, c.text, dollars)), c.text)
	}
}

func TestANightOfOnlyPendingRowsBooksNothing(t *testing.T) {
	for _, c := range []struct{ column, earlier, tonight, want string }{
		{"Balance", "900.00", " ", "NOT_BOOKED"},
		{"Balance", "900.00", "850.00\n2026-01-07,A,-1.00,\n2026-01-07,B,-2.00,", "-50.00 NOT_BOOKED"},
		{"Balance", "\n2025-12-05,FEE,-1.00,", "", "-50.00"},
		{"Posted", "Yes", "", "NOT_BOOKED"},
		{"Cleared", "No", "", "NOT_BOOKED"},
		{"Cleared", "Cleared", "", "NOT_BOOKED"},
		{"Pending", "Yes", "", "-50.00"},
	} {
		header := "Date,Description,Amount," + c.column + "\n"
		file := mustRead(t, header+"2026-01-05,RENT,-100.00,"+c.earlier, dollars)
		for range 2 {
			file = mustRead(t, header+"2026-01-06,XFER,-50.00,"+c.tonight, remembering(*file.Layout))
			require.Equal(t, c.want, amounts(file), c)
		}
	}

	const header = "Date,Amount,Balance\n"
	known := remembering(*mustRead(t, header+"2026-01-05,-1.00,9.00", dollars).Layout)
	month := header + "2026-01-06,-1.00,\n2026-01-30,-2.00,"
	_, err := statement.Read(t.Context(), []byte(month), known)
	require.ErrorContains(t, err, `set columns.balance to "none"`)
	known.Layout.Columns.Balance = statement.None
	require.Equal(t, "-1.00 -2.00", amounts(mustRead(t, month, known)))
}

func TestAFirstFileWithNoBalancesIsAskedAboutOnce(t *testing.T) {
	const header = "Date,Description,Amount,Balance\n"
	const night = header + "2026-01-05,POS FUEL,-41.00,"
	for _, options := range []statement.Options{dollars, remembering(*mustRead(t, header, dollars).Layout)} {
		_, err := statement.Read(t.Context(), []byte(night), options)
		require.ErrorContains(t, err, "set columns.balance")
	}
	for answer, want := range map[string]string{"Balance": "NOT_BOOKED", statement.None: "-41.00"} {
		options := dollars
		options.Layout.Columns.Balance = answer
		file := mustRead(t, night, options)
		require.Equal(t, want, amounts(file))
		known := remembering(*file.Layout)
		require.Equal(t, want, amounts(mustRead(t, night, known)))
		require.Equal(t, "-41.00", amounts(mustRead(t, header+"2026-01-06,FUEL,-41.00,959.00", known)))
	}
	const posted = "Date,Amount,Status,Balance\n2026-01-05,-41.00,Posted,"
	require.Equal(t, "-41.00", amounts(mustRead(t, posted, dollars)))
}

func TestAFirstFileUnderAnotherNameIsAskedAbout(t *testing.T) {
	for name, isOurs := range map[string]bool{"Savings": false, "CHECKING": true, "Business Checking": true} {
		file := mustRead(t, "Account Name,"+plainHeader+name+","+rent, dollars)
		to := checking
		if !isOurs {
			_, _, err := file.For(to)
			require.ErrorContains(t, err, `set account to "Savings"`)
			to.Chosen = name
		}
		own, _, err := file.For(to)
		require.NoError(t, err)
		require.Equal(t, name, to.NameOf(own))
	}
}

func TestTheWantedAccountShowsItsColumn(t *testing.T) {
	const rows = plainHeader + "Checking," + rent + "Savings," + transfer
	options := dollars
	options.Account = "Checking"
	for _, column := range []string{"Account Name,", "Product,"} {
		require.Equal(t, "-100.00 | -50.00", amounts(mustRead(t, column+rows, options)))
	}
	const pots = "Date,Amount,Pot,Balance\n2026-01-05,-1.00,Checking,9.00\n2026-01-05,-1.00,Pocket,1.00\n" +
		"2026-01-06,-5.00,Checking,4.00"
	require.Equal(t, "-1.00 -5.00 | -1.00", amounts(mustRead(t, pots, options)))

	options.Account = "Loan"
	_, err := statement.Read(t.Context(), []byte("Product,"+rows), options)
	require.ErrorContains(t, err, "set columns.account")
}

func TestASecondValueInTheAccountsColumnIsAskedAboutOnce(t *testing.T) {
	for _, header := range []string{cardHeader, "Date,Text,Account #,Amount\n"} {
		first := dollars
		first.Layout.PositiveIsOut = new(false)
		file := mustRead(t, header+firstCard, first)
		_, _, err := file.For(checking)
		require.ErrorContains(t, err, `set the account column to "none"`)

		known, both := remembering(*file.Layout), header+firstCard+secondCard
		_, err = statement.Read(t.Context(), []byte(both), known)
		require.ErrorContains(t, err, `set columns.account to "Account #" or "none"`)
		for answer, want := range map[string]string{"Account #": "-20.00 | -12.00", statement.None: "-20.00 -12.00"} {
			known.Layout.Columns.Account = answer
			quiet := mustRead(t, header+firstCard, remembering(*mustRead(t, both, known).Layout))
			require.Equal(t, want, amounts(mustRead(t, both, remembering(*quiet.Layout))))
		}
	}
}

func TestEarlierFilesSettleWhatANightLeavesOpen(t *testing.T) {
	const balanced, typed = "Date,Amount,Balance\n", "Details,Date,Amount,Type\n"
	const carded = "Date,Amount,Name On Card\n"
	for _, c := range []struct{ earlier, tonight, want string }{
		{balanced + "2026-03-13,-1.00,9.00\n2026-03-13,-2.00,7.00", sameDay, "-88.00 NOT_BOOKED"},
		{balanced + "2026-03-12,-1.00,9.00\n2026-03-13,-2.00,\n2026-03-13,-3.00,4.00", sameDay, "-27.00 -88.00"},
		{plainHeader + rent, plainHeader + "2026-01-09,ACME,7.00", "7.00"},
		{typed + "DEBIT,2026-01-05,-6.00,CARD", typed + "DSLIP,2026-01-09,7.00,CHECK_DEPOSIT", "7.00"},
		{"2026-01-05,-6.00,*,FUEL", "2026-01-09,7.00,*,ACME", "7.00"},
		{carded + strings.Repeat("2026-01-05,-6.00,Sales\n", 6), carded + "2026-01-09,7.00,Sales", "7.00"},
	} {
		known := remembering(*mustRead(t, c.earlier, dollars).Layout)
		require.Equal(t, c.want, amounts(mustRead(t, c.tonight, known)), c.earlier)
	}

	// A row a day shows nothing of the bank's habit.
	daily := mustRead(t, balanced+"2026-03-12,-1.00,9.00\n2026-03-13,-2.00,7.00", dollars)
	_, err := statement.Read(t.Context(), []byte(sameDay), remembering(*daily.Layout))
	require.ErrorContains(t, err, "no balance=not_booked")

	const texts = "Date,Amount,Bank Text\n"
	answered := dollars
	answered.Layout.PositiveIsOut = new(false)
	known := remembering(*mustRead(t, texts+"2026-01-05,6.00,INV-1", answered).Layout)
	require.Equal(t, "7.00", amounts(mustRead(t, texts+"2026-01-09,7.00,ZELLE", known)))
}

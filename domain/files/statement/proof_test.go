package statement_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/statement"
)

// amounts prints what a file moved, with a bar between its accounts, and its warnings.
func amounts(file statement.File) string {
	var words []string
	for i, s := range file.Statements {
		if i > 0 {
			words = append(words, "|")
		}
		for _, line := range s.Lines {
			words = append(words, strings.TrimSuffix(line.Currency.Of(line.Amount).String(), " USD"))
		}
	}
	for _, warning := range file.Warnings {
		words = append(words, string(warning.Code))
	}
	return strings.Join(words, " ")
}

const unsignedOFX = `<OFX><STMTRS><CURDEF>USD
			<STMTTRN><TRNTYPE>DEBIT<DTPOSTED>20260105<TRNAMT>10.00</STMTTRN>
			<STMTTRN><TRNTYPE>CREDIT<DTPOSTED>20260106<TRNAMT>30.00</STMTTRN>
			<STMTTRN><TRNTYPE>XFER<DTPOSTED>20260107<TRNAMT>5.00</STMTTRN></STMTRS></OFX>`

const sameDay = "Date,Amount,Balance\n2026-03-16,-27.00,\n2026-03-16,-88.00,4912.00"

// A hardFile is asked exactly the questions listed, as "option: answer", in that order.
type hardFile struct{ name, text, questions, want string }

var hardFiles = []hardFile{
	{"an unknown direction column", `
			Date,Text,Amount,Suunta
			2026-01-05,Refund,10.00,Meno
			2026-01-06,Order,30.00,Tulo`,
		"columns.direction: Suunta; meaning: Meno=out; meaning: Tulo=in", "-10.00 30.00"},
	{"the same, with balances", `
			Date,Text,Amount,Suunta,Class,Balance
			2026-01-05,Refund,10.00,Meno,Sales,90.00
			2026-01-06,Order,30.00,Tulo,Office,120.00
			2026-01-07,Toner,5.00,Meno,Office,115.00`, "", "-10.00 30.00 -5.00"},
	{"a word only on the oldest row, which no balance comes before", `
			Date,Amount,Type,Balance
			2026-01-07,5.00,Debit,115.00
			2026-01-06,30.00,Wire,120.00
			2026-01-05,10.00,Giro,90.00`, "meaning: Giro=out", "-5.00 30.00 -10.00"},
	{"a direction proved by opening and closing rows", `
			Date,Text,Amount,Kind
			Opening balance,,100.00
			2026-01-05,Refund,10.00,A
			2026-01-06,Order,30.00,B
			Closing balance,,120.00`, "", "-10.00 30.00"},
	{"a column that is no direction", `
			Date,Text,Amount,Branch
			2026-01-05,Order,10.00,North`, "columns.direction: none; positive_is_out: false", "10.00"},
	{"equal amounts under a falling balance", `
			Date,Text,Amount,Balance
			2026-01-05,Refund,10.00,90.00
			2026-01-06,Refund,10.00,80.00`, "", "-10.00 -10.00"},
	{"a balance as the only direction", `
			Date,Text,Amount,Balance
			2026-01-05,Refund,10.00,90.00
			2026-01-06,Order,30.00,120.00
			2026-01-07,Toner,5.00,115.00`, "meaning: Refund=out", "-10.00 30.00 -5.00"},
	{"no signs, and balances that prove nothing", `
			Date,Text,Amount,Balance
			2026-01-05,Refund,10.00,90.00
			2026-01-06,Refund,30.00,55.00`, "positive_is_out: true", "-10.00 -30.00 BALANCE_GAP"},
	{"one row with no sign", "Date,Text,Amount\n2026-01-05,HOTEL DEPOSIT,10.00", "positive_is_out: true", "-10.00"},
	{"the same, with a balance that nothing comes before", `
			Date,Text,Amount,Balance
			2026-01-05,TEA HOUSE,10.00,60.00`, "positive_is_out: true", "-10.00"},
	{"the same, with an empty direction", `
			Date,Text,Amount,Debit/Credit
			2026-01-05,TEA HOUSE,10.00,`, "positive_is_out: true", "-10.00"},
	{"no header and no signs", "2026-01-05,REFUND 7,10.00,", "positive_is_out: true", "-10.00"},
	{"no header, and a pair", `
			2026-01-05,ORDER 7,,30.00
			2026-01-06,REFUND 7,10.00,`, "columns.amount: none; columns.debit: 3; columns.credit: 4", "30.00 -10.00"},
	{"an unknown pair with balances", `
			Date,Text,Uttag,Insatt,Balance
			2026-01-05,Order,,30.00,130.00
			2026-01-06,Refund,10.00,,120.00`, "", "30.00 -10.00"},
	{"a card, by its columns", `
			Date,Text,Card No.,Amount
			2026-01-05,Shop,1234,10.00
			2026-01-06,Shop,1234,-3.00`, "positive_is_out: true", "-10.00 3.00"},
	{"a card, by its repayment", `
			Date,Text,Amount,Balance
			2026-01-05,Shop,10.00,60.00
			2026-01-06,PAYMENT - THANK YOU,-50.00,10.00`, "positive_is_out: true", "-10.00 50.00"},
	{"OFX without signs", unsignedOFX, "meaning: DEBIT=out; meaning: XFER=in", "-10.00 30.00 5.00"},
	{"OFX with a reversed debit", strings.Replace(unsignedOFX, ">5.00", ">-5.00", 1), "", "10.00 30.00 -5.00"},

	{"unknown statuses", `
			Date,Amount,Status
			2026-01-05,-10.00,Sent
			2026-01-06,-20.00,Blocked`, "meaning: Sent=booked; meaning: Blocked=not_booked", "-10.00 NOT_BOOKED"},
	{"the same, with balances", `
			Date,Amount,Status,Balance
			2026-01-05,-10.00,Sent,90.00
			2026-01-06,-20.00,Blocked,90.00
			2026-01-07,-5.00,Sent,85.00`, "", "-10.00 -5.00 NOT_BOOKED"},
	{"a status under an unknown heading", `
			Date,Amount,Outcome
			2026-01-05,-10.00,Completed
			2026-01-06,-20.00,Held`, "meaning: Held=not_booked", "-10.00 NOT_BOOKED"},
	{"a memo row", `
			Date,Amount,Status,Effect
			2026-01-05,-20.00,Completed,Memo
			2026-01-05,-20.00,Completed,Debit`, "", "-20.00 NOT_BOOKED"},
	{"a memo row among directions", `
			Date,Amount,Debit/Credit
			2026-01-05,-20.00,Memo
			2026-01-05,-20.00,Debit`, "", "-20.00 NOT_BOOKED"},
	{"only unknown statuses, under an unknown heading", `
			Date,Amount,Transfer status
			2026-01-06,-20.00,Blocked`, "meaning: Blocked=not_booked", "NOT_BOOKED"},
	{"unknown results", `
			Date,Amount,Result
			2026-01-05,-10.00,OK
			2026-01-06,-20.00,Blocked`, "meaning: OK=booked; meaning: Blocked=not_booked", "-10.00 NOT_BOOKED"},
	{"a column that says whether a row is pending", `
			Date,Amount,Pending
			2026-01-05,-10.00,false
			2026-01-06,-20.00,true`, "", "-10.00 NOT_BOOKED"},
	{"a column that says whether a row is posted", `
			Date,Amount,Posted
			2026-01-05,-10.00,TRUE
			2026-01-06,-20.00,FALSE`, "", "-10.00 NOT_BOOKED"},
	{"the same, in unknown words", `
			Date,Amount,Posted
			2026-01-05,-10.00,Ja
			2026-01-06,-20.00,Nein`, "meaning: Ja=booked; meaning: Nein=not_booked", "-10.00 NOT_BOOKED"},
	{"two flags of opposite sense", `
			Date,Amount,Cleared,Is Pending
			2026-01-05,-10.00,Y,N
			2026-01-06,-20.00,N,Y`, "", "-10.00 NOT_BOOKED"},
	{"a mark on the posted rows", `
			Date,Amount,Posted?
			2026-01-05,-10.00,X
			2026-01-06,-20.00,`, "", "-10.00 NOT_BOOKED"},
	{"no mark on any row", `
			Date,Amount,Cleared
			2026-01-06,-20.00,`, "columns.status: Cleared", "NOT_BOOKED"},
	{"a flag whose sense is not sure", `
			Date,Amount,Void
			2026-01-05,-10.00,0
			2026-01-06,-20.00,1`, "meaning: 0=booked; meaning: 1=not_booked", "-10.00 NOT_BOOKED"},
	{"the state of an address", `
			Date,City,State,Amount
			2026-01-05,Austin,TX,-10.00`, "", "-10.00"},
	{"the same, ahead of a status", `
			Date,State,Zip,Amount,Status
			2026-01-05,Texas,73301,-10.00,Pending`, "", "NOT_BOOKED"},
	{"a state by its codes", "Date,State,Amount\n2026-01-05,CA,-10.00\n2026-01-05,TX,-5.00", "", "-10.00 -5.00"},
	{"a shop's orders and a refund", `
			Date,Text,Amount
			2026-01-05,Order 1,10.00
			2026-01-05,Order 2,30.00
			2026-01-05,Order 3,5.00
			2026-01-06,Refund 1,-10.00`, "", "10.00 30.00 5.00 -10.00"},
	{"a state with no address", `
			Date,State,Amount
			2026-01-05,RJ,-10.00`, "meaning: RJ=not_booked", "NOT_BOOKED"},
	{"a dated footer with the available balance", `
			Date,Text,Amount
			2026-01-05,Refund,-10.00
			2026-01-06,Available balance,110.00`, "", "-10.00 BALANCE_ROW"},
	{"a row that is not posted yet", `
			Transaction Date,Posted Date,Text,Amount
			2026-01-05,2026-01-06,Fee,-7.00
			2026-01-06,,Refund,-25.00`, "", "-7.00 NOT_BOOKED"},
	{"a dated total, and a payee of that name", `
			Date,Text,Amount
			2026-01-05,Fee,-10.00
			2026-01-05,Refund,-30.00
			2026-01-06,Total,-15.00
			2026-01-06,Total,-55.00`, "", "-10.00 -30.00 -15.00 BALANCE_ROW"},
	{"a note among pending rows", `
			Date,Text,Amount
			Pending transactions
			These may still change
			2026-01-06,Shop,-3.00`, "meaning: These may still change=not_booked", "NOT_BOOKED"},
	{"a pending heading above the header", `
			Pending items
			Date,Text,Amount
			2026-01-06,Shop,-3.00
			Posted items
			Date,Text,Amount
			2026-01-05,Shop,-10.00`, "", "-10.00 NOT_BOOKED"},
	{"a heading that only mentions it", `
			Date,Text,Amount
			2026-01-05,Shop,-10.00
			Still pending on 7 January
			2026-01-06,Shop,-3.00`, "meaning: Still pending on 7 January=not_booked", "-10.00 NOT_BOOKED"},
	{"the newest row without a balance", `
			Date,Amount,Balance
			2026-01-05,-10.00,90.00
			2026-01-06,-20.00,70.00
			2026-01-06,-3.00,`, "", "-10.00 -20.00 NOT_BOOKED"},
	{"a balance only at the end of each day", `
			Date,Amount,Balance
			2026-01-05,-20.00,
			2026-01-05,-10.00,70.00
			2026-01-06,-3.00,
			2026-01-06,-4.00,63.00`, "", "-20.00 -10.00 -3.00 -4.00"},
	{"a row without a balance beside the day's only other", sameDay, "meaning: no balance=not_booked",
		"-88.00 NOT_BOOKED"},
	{"the same, from a bank that shows each day's last", sameDay, "meaning: no balance=booked", "-27.00 -88.00"},
	{"later rows without a balance, beside a single one", `
			Date,Amount,Balance
			2026-01-05,-10.00,90.00
			2026-01-06,-3.00,
			2026-01-06,-4.00,`, "meaning: no balance=not_booked", "-10.00 NOT_BOOKED"},
	{"a status beside the date", "Date,Text,Amount\nPENDING - 01/16/2026,Fuel,-6.00\n2026-01-16,Fee,-1.00",
		"", "-1.00 NOT_BOOKED"},
	{"a card with only a credit", "Date,Text,Card Member,Amount\n2026-01-05,Shop,Sales,-12.00",
		"positive_is_out: true", "12.00"},
	{"a balance that only rises", "Date,Amount,Balance\n2026-01-05,10.00,110.00\n2026-01-06,30.00,140.00",
		"positive_is_out: true", "-10.00 -30.00"},
	{"the same, of a bank account",
		"Savings ****0000\nDate,Amount,Balance\n2026-01-05,10.00,110.00\n2026-01-06,30.00,140.00", "", "10.00 30.00"},
	{"two cards of one account", cardHeader + firstCard + secondCard,
		"columns.account: none; positive_is_out: false", "-20.00 -12.00"},
	{"a closing balance that holds the newest row", `
			Date,Amount,Balance
			2026-01-05,-10.00,90.00
			2026-01-06,-3.00,
			Balance at end of period,,87.00`, "", "-10.00 -3.00"},

	{"a net amount", `
			Date,Amount,Fee,Net
			2026-01-05,30.00,1.00,29.00`, "positive_is_out: false", "29.00"},
	{"fees on top, by the balance", `
			Date,Amount,Fee,Balance
			2026-01-05,30.00,-1.00,29.00
			2026-01-06,-10.00,-0.50,18.50`, "", "29.00 -10.50"},
	{"fees within, by the balance", `
			Date,Amount,Fee,Balance
			2026-01-05,30.00,1.00,30.00
			2026-01-06,-10.00,0.50,20.00`, "", "30.00 -10.00"},
	{"fees under an unknown heading", `
			Date,Amount,Maksu,Balance
			2026-01-05,30.00,0.00,30.00
			2026-01-06,-10.00,0.50,19.50`, "", "30.00 -10.50"},
	{"fees with no balance", `
			Date,Debit,Credit,Fee
			2026-01-06,10.00,,0.50`, "columns.fee: Fee", "-10.50"},

	{"a currency under an unknown heading", `
			Date,Orig currency,Orig amount,Paid in ccy,Amount
			2026-01-05,EUR,-11.00,GBP,-10.00`, "", "-10.00 GBP"},
	{"the currency of an original amount", `
			Date,Currency,Original Amount,Amount (USD)
			2026-01-05,EUR,-9.00,-10.00`, "", "-10.00"},
	{"a currency that may be either's", `
			Date,Currency,Foreign Amount,Amount
			2026-01-05,EUR,-9.00,-10.00`, "columns.currency: none", "-10.00"},
	{"two accounts", `
			Date,Payee,Amount,Account name
			2026-01-05,Shop,-10.00,Checking
			2026-01-05,Shop,-20.00,Savings`, "columns.account: Account name", "-10.00 | -20.00"},
	{"one account in two spellings", `
			Date,Product,Amount
			2026-01-05,Current,-10.00
			2026-01-05,CURRENT,-20.00`, "", "-10.00 -20.00"},
	{"the same, beside another", `
			Date,Product,Amount
			2026-01-05,Current,-10.00
			2026-01-05,Savings,-5.00
			2026-01-05,CURRENT,-20.00`, "columns.account: Product", "-10.00 -20.00 | -5.00"},
	{"two accounts that only the balances show", `
			Date,Amount,Pot,Balance
			2026-01-05,-10.00,Current,90.00
			2026-01-05,10.00,Pocket,10.00
			2026-01-06,-5.00,Current,85.00`, "columns.account: Pot; meaning: Pocket=in", "-10.00 -5.00 | 10.00"},
	{"two accounts under bare names", `
			Operating
			Date,Amount,Balance
			2026-01-05,-10.00,90.00
			Payroll
			2026-01-05,-5.00,15.00`, "columns.account: titles", "-10.00 | -5.00"},
	{"a title that the balances run across", `
			Date,Amount,Balance
			2026-01-05,-10.00,90.00
			Payroll
			2026-01-05,-5.00,85.00`, "", "-10.00 -5.00"},
	{"the same, by opening and closing rows", `
			Date,Text,Amount
			Opening balance,,100.00
			2026-01-05,Rent,-10.00
			Payroll
			2026-01-05,Wages,-5.00
			Closing balance,,85.00`, "", "-10.00 -5.00"},
	{"balances on only one side of a title", `
			Date,Amount,Balance
			2026-01-04,-5.00,
			Payroll
			2026-01-05,-10.00,90.00
			2026-01-06,-5.00,85.00`, "columns.account: titles", "-5.00 | -10.00 -5.00"},
	{"a remark between rows", `
			Date,Text,Amount
			2026-01-05,Rent,-10.00
			Call 5550100100
			2026-01-05,Wages,-5.00`, "columns.account: none", "-10.00 -5.00"},
	{"times of day, which name no account", `
			Date,Time,Amount,Balance
			2026-01-05,09:00:00,-10.00,90.00
			2026-01-05,09:00:00,-5.00,85.00
			2026-01-06,10:30:00,-1.00,70.00`, "", "-10.00 -5.00 -1.00 BALANCE_GAP"},
	{"a column that would give most rows an account of their own", `
			Date,Clerk,Amount,Balance
			2026-01-05,A,-10.00,90.00
			2026-01-05,A,-5.00,85.00
			2026-01-06,B,-1.00,70.00
			2026-01-07,C,-2.00,68.00`, "", "-10.00 -5.00 -1.00 -2.00 BALANCE_GAP"},
	{"an empty date column", `
			Run on,Amount,Settlement Date
			2026-01-05,-10.00,`, "", "-10.00"},
	{"a date column with holes", `
			Run on,Amount,Settlement Date
			2026-01-05,-10.00,
			2026-01-05,-20.00,2026-01-07`, "columns.date: Run on", "-10.00 -20.00"},
}

func TestAFileIsProvedOrAskedAboutOnce(t *testing.T) {
	for _, hard := range slices.Concat(hardFiles, sectionedFiles) {
		t.Run(hard.name, func(t *testing.T) {
			text, options := unindent(hard.text), dollars
			for question := range strings.FieldsFuncSeq(hard.questions, func(r rune) bool { return r == ';' }) {
				option, answer, _ := strings.Cut(strings.TrimSpace(question), ": ")
				file, err := statement.Read(t.Context(), []byte(text), options)
				fault := datafile.AsFault(err)
				require.NotNil(t, fault, "read as %s without %s", amounts(file), question)
				require.Equal(t, option, fault.Option, fault)
				require.Contains(t, fault.Choices, answer)
				require.True(t, options.Layout.Set(option, answer))
			}
			file := mustRead(t, text, options)
			require.Equal(t, hard.want, amounts(file))
			if file.Layout != nil {
				require.Equal(t, file, mustRead(t, text, remembering(*file.Layout)))
			}
		})
	}
}

func TestAmountsThatAreAllPositiveAreAskedAboutOnce(t *testing.T) {
	const (
		header = "Date,Description,Amount\n"
		one    = header + "2026-01-05,TEA HOUSE,10.00\n"
		three  = one + "2026-01-06,INK HOUSE,30.00\n2026-01-07,TAXI,5.00\n"
	)
	asks := func(options statement.Options) {
		t.Helper()
		for _, text := range []string{one, three} {
			_, err := statement.Read(t.Context(), []byte(text), options)
			require.ErrorContains(t, err, `is money out; set positive_is_out to "true" or "false"`)
		}
	}
	asks(remembering())
	for isOut, want := range map[bool]string{true: "-10.00 -30.00 -5.00", false: "10.00 30.00 5.00"} {
		answered := remembering()
		answered.Layout.PositiveIsOut = &isOut
		require.Equal(t, want, amounts(mustRead(t, three, remembering(*mustRead(t, three, answered).Layout))))
	}

	signed := mustRead(t, header+strings.Repeat("2026-01-02,Fee,-1.00\n", 3), remembering())
	later := mustRead(t, one, remembering(*signed.Layout))
	require.Equal(t, "10.00", amounts(later))
	require.Equal(t, "10.00 30.00 5.00", amounts(mustRead(t, three, remembering(*later.Layout))))
	shop := three + "2026-01-08,REFUND RF-1,-2.00"
	require.Equal(t, "10.00 30.00 5.00 -2.00", amounts(mustRead(t, shop, remembering(*later.Layout))))

	const balanced = "Date,Text,Amount,Balance\n"
	tied := mustRead(t, balanced+"2026-01-02,Order,5.00,5.00\n2026-01-03,Fee,-1.00,4.00", dollars)
	require.Equal(t, "2.00", amounts(mustRead(t, balanced+"2026-01-04,Order,2.00,6.00", remembering(*tied.Layout))))

	asks(remembering(*mustRead(t, header+"2026-01-05,Deposit,10.00", dollars).Layout))
	asks(remembering(statement.Layout{Columns: statement.Columns{Date: "Date", Amount: "Amount"}}))

	for _, shown := range []string{
		header + "2026-01-05,DEPOSIT #12,10.00\n2026-01-06,Payout,30.00\n2026-01-07,Order 7,5.00",
		"Date,Amount,Type\n2026-01-05,10.00,Deposit\n2026-01-06,30.00,Credit\n2026-01-07,5.00,Deposit",
		balanced + "2026-01-05,Deposit,10.00,110.00\n2026-01-06,Acme,30.00,140.00\n2026-01-07,Bolt,5.00,145.00",
		"Date,Debit,Credit\n2026-01-05,,10.00\n2026-01-06,,30.00\n2026-01-07,,5.00",
	} {
		require.Equal(t, "10.00 30.00 5.00", amounts(mustRead(t, shown, remembering())), shown)
	}
}

func TestAChoiceThatMadeNoDifferenceIsNotRemembered(t *testing.T) {
	const header = "Date,Amount,Fee,Net,Balance\n"
	free := mustRead(t, header+"2026-01-05,-1.00,0.00,-1.00,9.00\n2026-01-06,-2.00,0.00,-2.00,7.00", dollars)
	charged := header + "2026-01-07,-1.00,0.00,-1.00,6.00\n2026-01-08,-2.00,0.50,-1.50,4.00"
	require.Equal(t, "-1.00 -2.00", amounts(mustRead(t, charged, remembering(*free.Layout))))
}

func TestALayoutIsRememberedOnlyForItsHeader(t *testing.T) {
	answers := dollars
	answers.Layout.PositiveIsOut = new(true)
	card := *mustRead(t, "Date,Text,Amount\n13/01/2026,a,1.50", answers).Layout
	answers.Layout = statement.Layout{Meanings: []string{"Sent=booked"}}
	wires := *mustRead(t, "Date,Amount,Status\n2026-01-05,-1.00,Sent", answers).Layout
	both := remembering(wires, card)

	require.Equal(t, "2026-02-01 -1200.00 USD|b",
		summary(mustRead(t, "Title\nDATE;TEXT;AMOUNT\n01/02/2026;b;1,200", both)))
	require.Equal(t, "-2.50", amounts(mustRead(t, "Date;Text;Amount\n01/02/2026;b;2,50", both)))
	require.Equal(t, "2.00", amounts(mustRead(t, "Date,Text,Amount,Reference\n2026-01-05,Deposit,2.00,7", both)))
	require.Equal(t, "-2.00", amounts(mustRead(t, "Date,Amount,Status\n2026-01-06,-2.00,SENT", both)))
	_, err := statement.Read(t.Context(), []byte("Date,Amount,Status\n2026-01-06,-2.00,Blocked"), both)
	require.ErrorContains(t, err, `line 2, Status: "Blocked" does not say`)
}

func TestALayoutWithoutAHeaderFitsWhereItsColumnsAre(t *testing.T) {
	stored := remembering(statement.Layout{
		PositiveIsOut: new(true),
		Columns:       statement.Columns{Date: "Date", Amount: "Spend", Description: []string{"Text"}},
	})
	require.Equal(t, "-2.00", amounts(mustRead(t, "Date,Text,Spend\n2026-01-05,b,2.00", stored)))
	require.Equal(t, "2.00", amounts(mustRead(t, "Date,Text,Amount\n2026-01-05,Deposit,2.00", stored)))
	_, err := statement.Read(t.Context(), []byte("Date,Text,Spend,Reference\n2026-01-05,b,2.00,7"), stored)
	require.ErrorContains(t, err, "set positive_is_out")
}

func TestTextThatIsNotUnderstoodIsKept(t *testing.T) {
	file := mustRead(t, unindent(`
			No.,Date,Description,Order,Value date,Rate,Amount,Notes
			1,2026-01-05,Refund,#1001,2026-01-06,1.08,-10.00,checked
			2,2026-01-05,Refund,#1002,2026-01-06,1.08,-10.00,`), dollars)
	require.Equal(t, "2026-01-05 -10.00 USD|Refund #1001\n2026-01-05 -10.00 USD|Refund #1002", summary(file))
}

func TestBalancesSettleManyWords(t *testing.T) {
	text, balance, want := "Date,Amount,Type,Balance\n2026-01-01,1.00,Debit,100.00\n", 100, "-1.00"
	for i := range 20 {
		amount := (i + 2) * (1 - 2*(i%2))
		balance += amount
		text += fmt.Sprintf("2026-01-%02d,%d.00,Kind %c,%d.00\n", i+2, i+2, 'A'+i, balance)
		want += fmt.Sprintf(" %d.00", amount)
	}
	require.Equal(t, want, amounts(mustRead(t, text, dollars)))
}

func TestBAI2MayHaveACommaBeforeItsSlash(t *testing.T) {
	text := fixture(t, "checking.bai")
	spare := strings.Replace(text, "010,100000,,,015/\n88,313825,,/", "010,100000,,,/\n88,015,313825,,,/", 1)
	require.NotEqual(t, text, spare)
	require.Equal(t, mustRead(t, text, dollars), mustRead(t, spare, dollars))
}

func TestAnOFXMemoThatHoldsTheNameGivesItOnce(t *testing.T) {
	file := mustRead(t, "<OFX><STMTRS><CURDEF>USD<STMTTRN><DTPOSTED>20260105<TRNAMT>-1.00"+
		"<NAME>INK HOUSE<MEMO>INK\u00a0HOUSE toner</STMTTRN></STMTRS></OFX>", dollars)
	require.Equal(t, "INK HOUSE toner", file.Statements[0].Lines[0].Description)
}

package activity_test

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/activity"
	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/verify"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

// year is a book of generated activity that ends with 2025.
type year struct {
	db *db.DB
	id domain.ID
}

func generate(t *testing.T, database string, options activity.Options) year {
	w := booktest.Ledger(t, database)
	options.Clock, options.Through = &activity.Clock{}, cmp.Or(options.Through, "2025-12-31")
	w.DB().Now = options.Clock.Now
	book, err := domain.OpenBusiness(domain.Business{LegalName: "Example", TimeZone: "America/New_York"},
		options.Clock.Now(), domain.ID{})
	require.NoError(t, err)
	require.NoError(t, w.CreateBook(context.Background(), book))
	require.NoError(t, activity.Generate(context.Background(), w, book.Business.ID, options))
	return year{w.DB(), book.Business.ID}
}

func (y year) write(t *testing.T, name string, query reports.Query, format reports.Format) string {
	var out bytes.Buffer
	require.NoError(t, reports.New(y.db).Read(context.Background(), y.id, name, query, func(r *reports.Report) error {
		return r.Write(&out, format)
	}))
	return out.String()
}

func (y year) report(t *testing.T, name string, query reports.Query) gjson.Result {
	text := y.write(t, name, query, reports.JSON)
	require.True(t, gjson.Valid(text))
	return gjson.Get(text, "data")
}

func (y year) export(t *testing.T, format reports.ExportFormat) []byte {
	var out bytes.Buffer
	require.NoError(t, reports.New(y.db).Export(context.Background(), y.id, format, db.DateRange{}, &out))
	return out.Bytes()
}

func total(list gjson.Result, field string) (sum int64) {
	for _, item := range list.Array() {
		sum += item.Get(field).Int()
	}
	return sum
}

func TestASeedAlwaysGivesTheSameFigures(t *testing.T) {
	figures := func(seed uint64) string {
		y := generate(t, dbtest.SQLite(t), activity.Options{Seed: seed, Days: 30})
		return y.write(t, "trial-balance", reports.Query{
			StartDate: "2025-12-20", EndDate: "2025-12-31", Table: "accounts",
		}, reports.CSV)
	}
	first := figures(1)
	require.ElementsMatch(t, strings.Split(first, "\n"), strings.Split(figures(1), "\n"))
	require.NotEqual(t, first, figures(2))
}

func TestTheBankTiesWhicheverDayIsLast(t *testing.T) {
	for seed, last := range []domain.Date{"2025-03-01", "2025-03-10", "2025-03-31"} {
		vault, err := domain.NewVault("a secret key for tests, and for nothing else")
		require.NoError(t, err)
		options := activity.Options{
			Seed: uint64(seed), Through: last, Days: 45, Vault: func(context.Context) (*domain.Vault, error) {
				return vault, nil
			},
		}
		y := generate(t, dbtest.SQLite(t), options)
		_, err = verify.Book(t.Context(), y.db, y.id, verify.Options{})
		require.NoError(t, err, last)
		proof := y.report(t, "reconciliation", reports.Query{EffectiveDate: last})
		require.True(t, proof.Get("ties").Bool(), last)
		require.Greater(t, proof.Get("unmatched_lines.#").Int(), int64(3), last)
	}
}

func TestAGeneratedYear(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		y := generate(t, database, activity.Options{Seed: 1, PerDay: 2})
		t.Run("verifies", func(t *testing.T) {
			_, err := verify.Book(context.Background(), y.db, y.id, verify.Options{})
			require.NoError(t, err)
		})
		t.Run("agrees with hledger", y.agreesWithHledger)
		t.Run("has reports that tie", y.hasReportsThatTie)
		t.Run("has a register that agrees with the profit and loss", y.hasRegisterThatAgrees)
		t.Run("exports as CSV", y.exportsAsCSV)
	})
}

func (y year) hasReportsThatTie(t *testing.T) {
	for _, day := range []domain.Date{"2025-01-20", "2025-03-31", "2025-08-15", "2025-12-31"} {
		position := reports.Query{EffectiveDate: day}
		ledger := y.report(t, "trial-balance", position)
		balance := func(name string) int64 {
			account := ledger.Get(`accounts.#(stable_name=="` + name + `")`)
			return account.Get("debit").Int() - account.Get("credit").Int()
		}
		receivables := y.report(t, "receivables", position)
		require.Equal(t, balance("ACCOUNTS_RECEIVABLE"), total(receivables.Get("invoices"), "outstanding_balance"), day)
		require.Equal(t, balance("ACCOUNTS_RECEIVABLE"), total(receivables.Get("by_age"), "amount"), day)

		liability := y.report(t, "refund-liability", reports.Query{StartDate: day.AddDays(-45), EndDate: day})
		require.Equal(t, -balance("REFUND_LIABILITIES"), liability.Get("closing").Int(), day)
		require.Equal(t, -balance("REFUND_LIABILITIES"), total(liability.Get("owed"), "owed"), day)

		credit, sheet := y.report(t, "credit-balances", position), y.report(t, "balance-sheet", position)
		require.Equal(t, total(credit.Get("balances"), "owed"),
			credit.Get("total.credit_balances").Int()+credit.Get("unsent_refunds").Int(), day)
		for name, owed := range map[string]string{
			"ACCOUNTS_RECEIVABLE": "OWED_TO_CUSTOMERS", "CREDIT_RECEIVABLE": "OWED_TO_HOLDERS",
			"CUSTOMER_CREDIT": "CUSTOMER_CREDIT",
		} {
			account := credit.Get(`accounts.#(stable_name=="` + name + `")`)
			require.Equal(t, balance(name), account.Get("net").Int(), day)
			require.Equal(t, account.Get("debit_balances").Int(),
				sheet.Get(`assets.line_items.#(name=="`+name+`").value`).Int(), day)
			require.Equal(t, account.Get("credit_balances").Int(),
				sheet.Get(`liabilities_and_equity.line_items.0.line_items.#(name=="`+owed+`").value`).Int(), day)
		}
		require.Equal(t, sheet.Get("assets.value").Int(), sheet.Get("liabilities_and_equity.value").Int(), day)
	}

	whole := reports.Query{EndDate: "2025-12-31"}
	liability := y.report(t, "refund-liability", whole)
	for _, movement := range []string{"granted", "paid", "returned", "cancelled", "unclaimed", "closing"} {
		require.Positive(t, liability.Get(movement).Int(), movement)
	}
	ledger := y.report(t, "general-ledger", whole)
	closing := map[string]int64{}
	for _, line := range ledger.Get("lines").Array() {
		closing[line.Get("account_id").String()] = line.Get("running_balance").Int()
	}
	for _, account := range ledger.Get("accounts").Array() {
		require.Equal(t, account.Get("closing_balance").Int(), closing[account.Get("id").String()], account.Get("name"))
	}
	require.Equal(t, total(ledger.Get("accounts"), "debits"), total(ledger.Get("lines"), "debit"))
}

func (y year) hasRegisterThatAgrees(t *testing.T) {
	period := reports.Query{StartDate: "2025-01-01", EndDate: "2025-12-31"}
	register, results := y.report(t, "refunds", period), y.report(t, "profit-and-loss", period)
	for field, kinds := range map[string][]string{
		"origin": trade.Origin("").Values(), "kind": trade.RefundKind("").Values(),
	} {
		for _, kind := range kinds {
			isImported := kind == string(trade.OpenedRefund) || kind == string(trade.FromSettlement)
			require.Equal(t, !isImported, register.Get(`refunds.#(`+field+`=="`+kind+`")`).Exists(), kind)
		}
	}
	require.Equal(t, results.Get("refunds").Int(), register.Get("revenue.refunds").Int())
	require.Equal(t, results.Get("gross_sales").Int(), register.Get("revenue.gross_sales").Int())
	require.Equal(t, register.Get("revenue.from_refunds").Int(), total(register.Get("refunds"), "reduces_revenue"))
	require.Positive(t, register.Get("revenue.credit_notes").Int())
	for _, groups := range []string{"totals.by_month", "totals.by_kind", "totals.by_method", "totals.by_processor"} {
		for _, figure := range []string{"amount", "paid", "fees", "fees_refunded"} {
			require.Equal(t, total(register.Get("refunds"), figure), total(register.Get(groups), figure),
				"%s %s", groups, figure)
		}
	}
	for _, by := range []reports.Query{{GroupBy: "month"}, {GroupBy: "tag", TagKey: "channel"}} {
		by.StartDate, by.EndDate = period.StartDate, period.EndDate
		require.Equal(t, results.Get("net_profit").Int(),
			total(y.report(t, "profit-and-loss", by).Get("columns"), "net_profit"))
	}
}

func (y year) exportsAsCSV(t *testing.T) {
	rows, err := csv.NewReader(bytes.NewReader(y.export(t, reports.JournalCSV))).ReadAll()
	require.NoError(t, err)
	require.Equal(t, []string{"currency", "debit", "credit", "memo"}, rows[0][6:10])
	var debits domain.Amount
	for _, row := range rows[1:] {
		require.NotRegexp(t, `^[=+\-@]`, row[9])
		if row[6] == "USD" && row[7] != "" {
			debit, err := domain.USD.Parse(row[7])
			require.NoError(t, err)
			debits += debit
		}
	}
	require.EqualValues(t, y.report(t, "trial-balance", reports.Query{StartDate: "1900-01-01", EndDate: "2999-12-31"}).
		Get("period.debits").Int(), debits)
}

// journal is an export as hledger reads it.
type journal struct {
	t        *testing.T
	file     string
	accounts map[string]string // ids, by hledger's names
}

func (j journal) run(args ...string) []byte {
	command := exec.Command("hledger", append([]string{"--strict", "--file", j.file}, args...)...)
	command.Env, command.Stderr = append(os.Environ(), "LC_ALL=C.UTF-8"), j.t.Output()
	out, err := command.Output()
	require.NoError(j.t, err, args)
	return out
}

// balances runs a report with an account and an amount on each row. An account is given by its id.
func (j journal) balances(currency domain.Currency, args ...string) map[string]int64 {
	reader := csv.NewReader(
		bytes.NewReader(j.run(append(args, "cur:"+string(currency), "--flat", "--output-format=csv")...)))
	reader.FieldsPerRecord = -1
	rows, err := reader.ReadAll()
	require.NoError(j.t, err)
	balances := map[string]int64{}
	for _, row := range rows {
		if text, isAmount := strings.CutSuffix(row[len(row)-1], " "+string(currency)); isAmount && row[0] != "total" {
			amount, err := currency.Parse(text)
			require.NoError(j.t, err)
			balances[j.accounts[row[0]]] = int64(amount)
		}
	}
	return balances
}

// ownValues takes from a statement's tree what each account holds itself, signed as in its root.
func ownValues(item gjson.Result, sign int64, into map[string]int64) (value int64) {
	if item.Get("is_contra").Bool() {
		sign = -sign
	}
	value = sign * item.Get("value").Int()
	own := value
	for _, child := range item.Get("line_items").Array() {
		own -= ownValues(child, sign, into)
	}
	if own != 0 {
		into[item.Get("account_id").String()] += own
	}
	return value
}

func (y year) agreesWithHledger(t *testing.T) {
	if _, err := exec.LookPath("hledger"); err != nil {
		dbtest.Missing(t, "hledger is not installed")
	}
	text := y.export(t, reports.Hledger)
	j := journal{t, filepath.Join(t.TempDir(), "contra.journal"), map[string]string{"Net:": "net"}}
	require.NoError(t, os.WriteFile(j.file, text, 0o600))
	for line := range strings.Lines(string(text)) {
		if declared, found := strings.CutPrefix(strings.TrimSpace(line), "account "); found {
			name, _, _ := strings.Cut(declared, "  ")
			j.accounts[name] = declared[strings.LastIndex(declared, " ")+1:]
		}
	}

	for _, currency := range []domain.Currency{"USD", "JPY", "KWD"} {
		ours := map[string]int64{}
		for _, account := range y.report(t, "trial-balance",
			reports.Query{Currency: currency, EffectiveDate: "2025-12-31"}).Get("accounts").Array() {
			if net := account.Get("debit").Int() - account.Get("credit").Int(); net != 0 {
				ours[account.Get("id").String()] = net
			}
		}
		require.NotEmpty(t, ours, currency)
		require.Equal(t, j.balances(currency, "balance", "--end=2026-01-01"), ours, currency)
	}

	results := y.report(t, "profit-and-loss", reports.Query{StartDate: "2025-03-01", EndDate: "2025-09-30"})
	ours := map[string]int64{"net": results.Get("net_profit").Int()}
	for _, section := range []string{"income", "cost_of_goods_sold", "expenses", "taxes"} {
		ownValues(results.Get(section), 1, ours)
	}
	require.Equal(t, j.balances(domain.USD, "incomestatement", "--begin=2025-03-01", "--end=2025-10-01"), ours)

	y.balanceSheetAgrees(t, j)
	memosSurvive(t, j)
}

// balanceSheetAgrees has hledger work out each party's balance, to split the receivables as we do.
func (y year) balanceSheetAgrees(t *testing.T, j journal) {
	sheet, ours := y.report(t, "balance-sheet", reports.Query{EffectiveDate: "2025-12-31"}), map[string]int64{}
	ownValues(sheet.Get("assets"), 1, ours)
	ownValues(sheet.Get("liabilities_and_equity"), 1, ours)
	theirs := j.balances(domain.USD, "balancesheetequity", "--end=2026-01-01")
	theirs[""] = theirs["net"] // the lines that are no account's: earnings to date and the credit balances
	delete(theirs, "net")
	for _, receivable := range []string{"assets:Accounts receivable", "assets:Credit receivable"} {
		rows, err := csv.NewReader(bytes.NewReader(j.run("print", receivable, "cur:USD", "--end=2026-01-01",
			"--output-format=csv"))).ReadAll()
		require.NoError(t, err)
		const account, amount, comment = 7, 8, 13
		parties := map[string]domain.Amount{}
		for _, row := range rows {
			if row[account] == receivable {
				moved, err := domain.USD.Parse(row[amount])
				require.NoError(t, err)
				parties[strings.Fields(row[comment])[1]] += moved
			}
		}
		for _, balance := range parties {
			theirs[j.accounts[receivable]] += int64(max(-balance, 0))
			theirs[""] += int64(max(-balance, 0))
		}
	}
	require.Equal(t, theirs, ours)
	require.Positive(t, sheet.Get(`liabilities_and_equity.line_items.0.line_items.#(name=="OWED_TO_HOLDERS").value`).
		Int())
}

func memosSurvive(t *testing.T, j journal) {
	var memos []string
	for value := range strings.Lines(string(j.run("tags", "^(line_)?memo$", "--values"))) {
		var memo string
		require.NoError(t, json.Unmarshal([]byte(value), &memo))
		memos = append(memos, memo)
	}
	require.Subset(t, memos, activity.AwkwardMemos)
}

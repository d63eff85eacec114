package app_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/domain"
)

// cardMonth is March 2026 at a shop that sells by card: what it tells Contra, and what Stripe's file says.
type cardMonth struct {
	sales, refunds []string
	file           strings.Builder
	payouts        map[int]domain.Amount // by day of arrival
	waiting        domain.Amount
	fees           domain.Amount
	dashboard      int
}

func inMarch(day int) string { return fmt.Sprintf("2026-03-%02d", day) }

// row adds to the file. A row is paid out two days later, unless that is in April.
func (m *cardMonth) row(day int, category, source string, sale int, gross, fee domain.Amount) {
	payout := ","
	if arrival := day + 2; arrival <= 31 {
		payout = fmt.Sprintf("po_%d,%s", arrival, inMarch(arrival))
		m.payouts[arrival] += gross - fee
	} else {
		m.waiting += gross - fee
	}
	m.fees += fee
	of := domain.USD.Of
	fmt.Fprintf(&m.file, "txn_%s_%s%d,%s,usd,%s,%s,%s,%[1]s,%[2]s%[3]d,ch_%[3]d,%[8]s\n", category, source, sale,
		inMarch(day), of(gross).Major(), of(fee).Major(), of(gross-fee).Major(), payout)
}

func newCardMonth(sales int) *cardMonth {
	m, random := &cardMonth{payouts: map[int]domain.Amount{}}, rand.New(rand.NewPCG(3, 2026))
	m.file.WriteString("balance_transaction_id,created,currency,gross,fee,net,reporting_category,source_id," +
		"charge_id,automatic_payout_id,automatic_payout_effective_at\n")
	for i := range sales {
		day, price := 1+i*31/sales, domain.Amount(2000+random.IntN(18000))
		total, later := price+price/12, min(day+3, 31)
		m.sales = append(m.sales, fmt.Sprintf(`{"external_id": "order-%d", "customer_external_id": "buyer-%d",
			"sent_at": "%sT09:00:00Z",
			"line_items": [{"product": "Lamp", "unit_price": %d, "sales_taxes": [{"amount": %d}]}],
			"payments": [{"method": "CREDIT_CARD", "processor": "Stripe", "amount": %d, "reference_number": "ch_%[1]d",
			"paid_at": "%[3]sT09:00:00Z"}]}`, i, i%40, inMarch(day), price, total-price, total))
		m.row(day, "charge", "ch_", i, total, 30+total*29/1000)
		switch {
		case i%15 == 1: // the shop's own, known only by its own id
			m.refunds = append(m.refunds, fmt.Sprintf(`{"external_id": "rma-%d", "invoice_external_id": "order-%[1]d",
				"line_items": [{"amount": %d}], "method": "CREDIT_CARD",
				"status": %q, "completed_at": "%sT10:00:00Z"}`,
				i, total/2, []string{"COMPLETED", "PROCESSING"}[i%2], inMarch(later)))
			m.row(later, "refund", "re_", i, -total/2, 0)
			if i == 16 {
				m.row(later+5, "refund_failure", "re_", i, total/2, 0)
			}
		case i%25 == 2:
			m.dashboard++
			m.row(later, "refund", "re_", i, -total, 0)
		case i == 20 || i == 50:
			m.row(later, "dispute", "dp_", i, -total, 1500)
			if i == 20 {
				m.row(later+12, "dispute_reversal", "dp_", i, total, 0)
			}
		}
	}
	return m
}

func (m *cardMonth) statement() string {
	statement := "Date,Amount,Balance,Description\n"
	var balance domain.Amount
	for _, day := range slices.Sorted(maps.Keys(m.payouts)) {
		balance += m.payouts[day]
		statement += fmt.Sprintf("%s,%s,%s,STRIPE TRANSFER ST-X%d\n", inMarch(min(day+day%2, 31)),
			domain.USD.Of(m.payouts[day]).Major(), domain.USD.Of(balance).Major(), day*7919)
	}
	return statement
}

func TestAMonthOfCardSalesReachesTheGeneralLedgerInThreeCommands(t *testing.T) {
	month := newCardMonth(300)
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve()
		s.Post("B/bank-accounts", `{"name": "Checking"}`)
		s.Post("B/invoices/bulk", "[%s]", strings.Join(month.sales, ","))
		s.Post("B/invoices/refunds/bulk", "[%s]", strings.Join(month.refunds, ","))

		require.Contains(t, c.Run("import", "settlement", fileOf(t, "strip\xe9.csv", month.file.String())),
			fmt.Sprintf("Payouts: %d\n", len(month.payouts)))
		s.Get("B/settlements").Has("data.#.file_name", `["strip?.csv"]`)
		deposits := fileOf(t, "bank.csv", month.statement())
		require.Contains(t, c.Run("reconcile", "--bank-account", "Checking", "--positive-is-out=false", deposits),
			fmt.Sprintf("%d matched, 0 suggested, 0 unmatched", len(month.payouts)))
		handed := filepath.Join(t.TempDir(), "journals.csv")
		c.Run("hand-off", "--format", "xero", "--end-date", "2026-03-31", "-o", handed)

		s.Get("B/payouts").Has("data.#.match.id|#", "%d", len(month.payouts)).Has("data.#", "%d", len(month.payouts))
		s.Get("B/invoices/refunds").Has("data.#", "%d", len(month.refunds)+month.dashboard).
			Has(`data.#(status!="PAID")#.external_id`, `["rma-16"]`)
		s.Get("B/invoices/payments/returns").Has("data.#", "2").Has("data.#(reversed_at==~null)#|#", "1")
		balances := s.TrialBalance("")
		require.EqualValues(t, month.waiting, balances["STRIPE_CLEARING"])
		require.EqualValues(t, month.fees, balances["PROCESSING_FEES"])
		require.Zero(t, balances["UNDEPOSITED_FUNDS"])
		require.Zero(t, balances["SETTLEMENT_SUSPENSE"])

		const nameColumn, amountColumn = 2, 5
		journals, err := os.ReadFile(handed)
		require.NoError(t, err)
		lines, err := csv.NewReader(bytes.NewReader(journals)).ReadAll()
		require.NoError(t, err)
		unexplained := map[string]domain.Amount{}
		for _, line := range lines[1:] {
			amount, err := domain.USD.Parse(line[amountColumn])
			require.NoError(t, err)
			unexplained[line[nameColumn]] += amount
		}
		for _, account := range s.Get("B/reports/trial-balance").Get("data.accounts").Array() {
			net := account.Get("debit").Int() - account.Get("credit").Int()
			unexplained[account.Get("name").String()] -= domain.Amount(net)
		}
		maps.DeleteFunc(unexplained, func(_ string, amount domain.Amount) bool { return amount == 0 })
		require.Empty(t, unexplained)

		// April's file repeats all of March, and has a sale that the shop never recorded.
		april := fileOf(t, "april.csv", month.file.String()+"txn_x,2026-04-01,usd,9.00,0.50,8.50,charge,ch_x,,,\n")
		run := c.Start("import", "settlement", april)
		require.Equal(t, 3, run.Wait(), run.Stderr())
		require.Regexp(t, `1 recorded(?s:.*)Exceptions, booked to suspense: 1\n +2026-04-01 +9.00 USD .* "ch_x"`,
			run.Stdout())
		require.Contains(t, c.Fails("import", "settlement", fileOf(t, "bank.csv", month.statement())),
			"bank.csv: line 1")
		c.Run("verify")
	})
}

package app_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestTheNightlyReconciliationFinishesAlone(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve()
		s.Post("B/bank-accounts", `{"name": "Checking", "opening_balance": 2000000, "opening_date": "2026-03-01"}`)
		for _, rule := range []struct{ name, kind, conditions string }{
			{"Payroll", "EXPENSE", `"text": "payroll", "direction": "OUTFLOW"`},
			{"Rent", "EXPENSE", `"text": "example estates", "amount_min": 100000`},
			{"Charges", "EXPENSE", `"text": "fee", "amount_max": 5000`},
			{"Interest", "REVENUE", `"text": "interest", "direction": "INFLOW"`},
		} {
			account := s.Post("B/ledger/accounts", `{"name": %q, "account_type": %q}`, rule.name, rule.kind).ID()
			s.Post("B/bank-rules", `{"name": %q, "account_identifier": {"type": "AccountId", "id": %q}, %s}`,
				rule.name, account, rule.conditions)
		}
		refund := func(day, amount int, method, reference string) {
			s.Post("B/invoices/refunds", `{"completed_at": "2026-03-%02dT12:00:00Z", "refunded_amount": %d,
				"allocations": [{"customer_external_id": "shop", "total_amount": %[2]d}],
				"payments": [{"completed_at": "2026-03-%02[1]dT12:00:00Z", "refunded_amount": %[2]d,
					"method": %q, "reference_number": %q}]}`, day, amount, method, reference)
		}
		// Each night's file holds the whole month so far.
		month, path := "Date,Amount,Description\n", filepath.Join(t.TempDir(), "march.csv")
		night := func(rows, summary string, flags ...string) {
			month += rows
			require.NoError(t, os.WriteFile(path, []byte(month), 0o600))
			require.Contains(t, c.Run(append([]string{"reconcile", "--bank-account", "Checking", path}, flags...)...),
				summary+", 0 suggested, 0 unmatched\n")
		}

		s.Post("B/invoices", `{"customer_external_id": "shop", "sent_at": "2026-03-02T12:00:00Z",
			"line_items": [{"product": "Lamps", "unit_price": 480000}],
			"payments": [{"method": "ACH", "amount": 480000, "reference_number": "INV-7001",
				"paid_at": "2026-03-02T12:00:00Z"}]}`)
		refund(3, 7500, "CHECK", "1001")
		night("2026-03-02,-2400.00,ACH DEBIT EXAMPLE ESTATES\n2026-03-03,4800.00,ACH CREDIT INV-7001\n",
			"1 matched, 1 booked by rules", "--positive-is-out=false")

		refund(12, 2500, "ACH", "RF-2001")
		night("2026-03-13,-25.00,ACH REFUND RF-2001\n2026-03-13,-25.00,WIRE FEE\n2026-03-13,-6120.44,PAYROLL 0313\n",
			"1 matched, 2 booked by rules")
		night("2026-03-20,-75.00,CHECK 1001\n", "1 matched")

		refund(30, 4000, "CHECK", "1002") // still in the post
		night("2026-03-27,-6120.44,PAYROLL 0327\n2026-03-31,-15.00,MONTHLY SERVICE FEE\n2026-03-31,3.12,INTEREST\n",
			"0 matched, 3 booked by rules", "--closing-balance", "10022.24")

		s.Get("B/reports/reconciliation?effective_date=2026-03-31").
			Has("data.[ties,unmatched_lines,open_items.#.amount]", "[true, [], [-4000]]")
		c.Run("verify")
	})
}

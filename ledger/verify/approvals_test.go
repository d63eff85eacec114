package verify_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/verify"
)

// approvedBook has an account, a refund and a file that were each approved, and two small refunds that were not.
func approvedBook(s *servertest.Server) {
	s.Post("B/bank-accounts", `{"name": "Checking", "originator":
		{"routing_number": "123456780", "company_name": "Example Shop", "company_id": "1000000001"}}`)
	s.Put("B/approval-policy", `{"refunds_over": {"USD": 500}, "payee_accounts": true, "payment_files": true}`)
	clerk := s.As(domain.Writer)
	approve := func() {
		s.Post("B/approvals/approve", `{"approval_ids": %s}`, s.Get("B/approvals?status=PENDING").Get("data.#.id").Raw)
	}
	customer := clerk.Post("B/customers", `{"company_name": "Example Customer"}`).ID()
	clerk.Post("B/customers/"+customer+"/payment-sources", `{"routing_number": "123456780", "account_number": "1111"}`)
	for _, amount := range []int{200, 300, 900} {
		clerk.Post("B/invoices/refunds", `{"refunded_amount": %d, "completed_at": "2026-03-05T12:00:00Z",
			"allocations": [{"customer_id": %q, "total_amount": %[1]d}], "payments": [{"refunded_amount": %[1]d,
			"method": "ACH", "status": "PENDING", "completed_at": "2026-03-05T12:00:00Z"}]}`, amount, customer)
	}
	approve()
	file := clerk.Post("B/ach-files", "").ID()
	approve()
	clerk.Get("B/ach-files/" + file + "/content")
}

func TestVerifyFindsWhatLeftUnapproved(t *testing.T) {
	const lateDecision = "UPDATE approvals SET closing_id = 'ffffffff-ffff-7fff-8fff-ffffffffffff' WHERE subject = "
	const bypass = "approval_id = NULL, approval_status = NULL"
	// Each is found before those above it, so one book serves them all.
	tamperings := []struct{ sql, fault string }{
		{
			"UPDATE refunds SET " + bypass + ", counted_at = created_at WHERE amount = 900;" +
				`UPDATE approval_policies SET refunds_over = '{"USD":1000}';` +
				`UPDATE businesses SET approval_policy = replace(approval_policy, '"USD":500', '"USD":1000')`,
			"makes 14.00 USD for its party within 24 hours",
		},
		{lateDecision + "'REFUND'", "left while approval .* was not given"},
		{
			`UPDATE approval_policies SET refunds_over = '{"USD":500}';` +
				`UPDATE businesses SET approval_policy = replace(approval_policy, '"USD":1000', '"USD":500')`,
			"of 9.00 USD is over a limit",
		},
		{
			lateDecision + "'PAYEE_ACCOUNT'; UPDATE refunds SET policy_id = NULL WHERE amount = 300",
			"left while approval .* was not given",
		},
		{"UPDATE refunds SET policy_id = NULL WHERE amount = 200", "was not judged by the policy"},
		{"UPDATE events SET type = 'approval.changed' WHERE type = 'approval.approved'",
			"fetched before it was approved"},
		{"DELETE FROM approvals WHERE subject = 'PAYMENT_FILE'", "payment file .* no approval was asked for"},
		{"DELETE FROM approvals WHERE subject = 'PAYEE_ACCOUNT'", "does not show its latest approval"},
		{"UPDATE payment_sources SET " + bypass, "payment source .* no approval was asked for"},
		{"UPDATE approvals SET closed_by = requested_by", "who made or changed what it is for"},
		{"UPDATE approval_policies SET payment_files = false", "the policy in force is not"},
	}
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		approvedBook(s)
		s.Tampered()
		_, err := verify.Book(t.Context(), s.DB, s.Business, verify.Options{})
		require.NoError(t, err)
		owner := dbtest.Unguarded(t, s.Database)
		for _, tampering := range tamperings {
			// A new chart version makes the server read the business again.
			_, err := owner.Exec(tampering.sql + "; UPDATE books SET chart_version = '" + domain.NewID().String() + "'")
			require.NoError(t, err)
			_, err = verify.Book(t.Context(), s.DB, s.Business, verify.Options{})
			require.Regexp(t, "^approvals: .*"+tampering.fault, err, tampering.sql)
		}
	})
}

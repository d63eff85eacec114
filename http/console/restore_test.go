package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestAnAdminConfirmsARestore(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		const warning = "restored from a backup"
		s.Post("B/bank-accounts", `{"name": "Operating",
			"originator": {"routing_number": "123456780", "company_name": "Example", "company_id": "1000000000"}}`)
		admin, invoice := signIn(t, s.Client), sell(s, "INV-1", 10000)
		admin.open(invoice).follow("Refund").press("Issue refund", "amount", "40")
		admin.open(invoice).follow("Refund").press("Issue refund", "amount", "25").
			follow("ada").follow("Add a bank account").
			press("Add bank account", "name", "Payee", "routing_number", "123456780", "account_number", "987654321")
		admin.open("/").lacks(warning)
		admin.open("/console/restore").shows("no restore to confirm")

		require.NoError(t, s.DB.MarkRestored(t.Context()))
		clerk := signIn(t, s.As(domain.Writer))
		clerk.open("/").shows(warning).lacks("Review the payments")
		clerk.get("/console/restore").is(http.StatusForbidden)
		clerk.open("/console/ach/new").shows(warning).fill("Make the file").send().is(http.StatusUnprocessableEntity)

		review := admin.open("/console/ach").follow("Review the payments").shows("$40.00", "$25.00")
		sent := s.Get("B/ledger/restore").Text("data.waiting_payments.0.id")
		review.fill("Confirm the restore", "already_sent", sent).send().is(http.StatusUnprocessableEntity)
		review.press("Confirm the restore", "already_sent", sent, "compared", "yes").lacks(warning).
			follow("Make an ACH file").press("Make the file").shows("Total $25.00")
	})
}

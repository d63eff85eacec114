package marqeta_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
)

func TestEveryPaymentTransition(t *testing.T) {
	statuses := strings.Fields(
		"INITIATED PENDING PROCESSING SUBMITTED COMPLETED CANCELLED RETURNED REFUNDED SYS_ERROR ACH_ERROR")
	cases := []struct{ steps, legal string }{
		{"", "PROCESSING SUBMITTED COMPLETED CANCELLED SYS_ERROR ACH_ERROR"},
		{"PROCESSING", "SUBMITTED COMPLETED CANCELLED SYS_ERROR ACH_ERROR"},
		{"SUBMITTED", "COMPLETED SYS_ERROR ACH_ERROR"},
		{"COMPLETED", "RETURNED REFUNDED"},
		{"COMPLETED REFUNDED", "RETURNED"},
		{"COMPLETED RETURNED", ""},
		{"CANCELLED", ""},
		{"SYS_ERROR", ""},
		{"ACH_ERROR", ""},
	}
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.addSource()
		made := 0
		reach := func(steps ...string) string {
			made++
			token := fmt.Sprint("p", made)
			ada.payByACH(token, "1").Has("status", `"PENDING"`).Has("payment_source_token", `"ada-bank"`)
			ada.move("payments/"+token, steps...)
			var history []string
			for _, status := range s.Get(ada.path + "/payments/" + token).Get("transitions.#.status").Array() {
				history = append(history, status.String())
			}
			require.Equal(t, append([]string{"PENDING"}, steps...), history)
			return ada.path + "/payments/" + token + "/transitions"
		}
		for _, c := range cases {
			steps, legal := strings.Fields(c.steps), strings.Fields(c.legal)
			stuck := reach(steps...)
			s.Unchanged(func() {
				for _, to := range statuses {
					if !slices.Contains(legal, to) {
						refusal := s.Send(http.MethodPost, stuck, fmt.Sprintf(statusJSON, to))
						require.Equal(t, 422, refusal.Status, "%v to %s", c, to)
						names(t, refusal, "IllegalTransition", "status")
						require.Contains(t, refusal.Text("message"), to)
					}
				}
			})
			for _, to := range legal {
				reach(append(steps, to)...)
			}
		}
		// Four payments stayed COMPLETED and two REFUNDED, and one bounced after its refund was made.
		s.HasBalances(balances{"UNDEPOSITED_FUNDS": 600, "CREDIT_RECEIVABLE": -300, "REFUND_LIABILITIES": -300})
	})
}

func TestEachMethodPassesThroughItsClearingAccount(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.addSource()
		for method, amount := range map[string]string{"CASH": "1", "CHECK": "2", "DEBIT": "4", "SECURED_CARD": "8"} {
			ada.pay(method, method, amount).Has("status", `"COMPLETED"`)
		}
		ada.payByACH("pending", "16")
		s.HasBalances(balances{
			"CASH": 100, "UNDEPOSITED_FUNDS": 200, "PAYMENT_PROCESSOR_CLEARING": 1200, "CREDIT_RECEIVABLE": -1500,
		})

		const payment = `{"method": %q, "amount": 1, "currency_code": "USD", "description": "Payment", "impact_time": %q}`
		names(t, s.Refused(400, "POST "+ada.path+"/payments", payment, "ACH", "2020-01-01T00:00:00Z"),
			"SpecifiedBadRequest", "payment_source_token")
		names(t, s.Refused(422, "POST "+ada.path+"/payments", payment, "CASH", "2999-01-01T00:00:00Z"),
			"ReceivedInFuture", "impact_time")
	})
}

func TestPaymentIsRefundedWholeOrNotAtAll(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.spend("shoes", "PURCHASE", "0.01")
		ada.pay("twice", "CHECK", "50")
		transitions := "POST " + ada.path + "/payments/twice/transitions"
		names(t, s.Refused(400, transitions, `{"status": "REFUNDED"}`), "SpecifiedBadRequest", "refund_details")
		names(t, s.Refused(422, transitions, statusJSON, "REFUNDED").Has("figures.refundable", "49.99"),
			"RefundExceedsRefundable", "status")

		ada.spend("returned shoes", "REFUND", "0.01")
		ada.move("payments/twice", "REFUNDED")
		ada.hasBalance("0.00")
		refund := s.Get(ada.path + "/payments/twice").Text("refund_details.token")
		s.Get(ada.path+"/refunds/"+refund).Has("type", `"PAYMENT_REFUND"`).Has("amount", "50").Has("method", `"CHECK"`)

		ada.move("refunds/"+refund, "COMPLETED", "CANCELLED")
		s.Get(ada.path+"/payments/twice").Has("refund_details.status", `"CANCELLED"`).
			Has("refund_details.description", `"Paid twice"`)
		ada.hasBalance("-50.00")

		journal := s.Get(ada.path + "/journalentries?detail_token=twice&sort_by=createdTime")
		require.Equal(t, "account.payment.completed account.payment.refunded account.payment.refunded",
			column(journal, "type"))
		require.Equal(t, "-50.00 50.00 -50.00", column(journal, "amount"))
		paid, refunded := journal.Text("data.0.token"), journal.Text("data.1.token")
		require.Equal(t, " "+paid+" "+refunded, column(journal, "related_token"))
		require.Equal(t, " "+paid+" "+paid, column(journal, "root_token"))
	})
}

func TestHoldDaysKeepMoneyFromBeingRefunded(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-03-02T12:00:00Z")
		s.Post("/credit/accounts",
			`{"token": "ada", "credit_limit": 1000, "config": {"payment_holds": {"check_hold_days": 5, "ach_hold_days": 2}}}`)
		ada := holder{s.Client, t, "ada", "/credit/accounts/ada"}
		refundable := func(want string) { t.Helper(); s.Get(ada.path).Has("refundable_amount", "%s", want) }
		ada.addSource()
		ada.pay("cash", "CASH", "1").Has("on_hold", "false")
		ada.pay("cheque", "CHECK", "100").Has("hold_days", "5").Has("on_hold", "true")
		ada.pay("released", "CHECK", "20")
		ada.payByACH("ach", "400").Has("hold_days", "2").Has("on_hold", "false")
		s.Post(ada.path+"/payments",
			`{"method": "CHECK", "amount": 2, "currency_code": "USD", "description": "Certified", "hold_days": 0}`)
		s.Get(ada.path).Has("current_balance", "-123").Has("available_credit", "1003")
		s.Refused(422, "POST "+ada.path+"/refunds", refundJSON, "r", "3.01").
			Has("figures", `{"requested": 3.01, "refundable": 3, "uncleared": 120}`)

		s.Post(ada.path+"/payments/released/releasehold", "").Has("on_hold", "false").
			Has("is_manually_released", "true")
		names(t, s.Refused(422, "POST "+ada.path+"/payments/released/releasehold", ""), "NotOnHold", "")
		refundable("23")

		s.TravelTo("2026-03-07T11:59:00Z")
		ada.move("payments/ach", "COMPLETED")
		refundable("23")
		s.TravelTo("2026-03-07T12:01:00Z")
		refundable("123")
		s.Get(ada.path+"/payments/cheque").Has("on_hold", "false")
		s.TravelTo("2026-03-09T12:00:00Z")
		ada.refund("r", "523")
	})
}

func TestRefundingAHeldPaymentDoesNotFreeItsMoney(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		s.Post(ada.path+"/payments",
			`{"token": "cheque", "method": "CHECK", "amount": 100, "currency_code": "USD", "description": "", "hold_days": 5}`)
		s.Refused(422, "POST "+ada.path+"/payments/cheque/transitions", statusJSON, "REFUNDED")
		ada.pay("cash", "CASH", "100")
		ada.move("payments/cheque", "REFUNDED")
		s.Refused(422, "POST "+ada.path+"/refunds", refundJSON, "r", "0.01")

		ada.move("payments/cheque", "RETURNED")
		s.Get(ada.path).Has("current_balance", "0").Has("available_credit", "1000")
		require.NotContains(t, s.Get(ada.path+"/refunds").Body, "on_hold")
	})
}

func TestPaymentSourceKeepsItsNumberSecret(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		open(t, s, "ada")
		made := s.Post("/credit/paymentsources", sourceJSON, "bank", "ada", false).
			Has("account_suffix", `"6789"`).Has("status", `"PENDING"`).Has("verification_status", `"PENDING"`)
		require.NotContains(t, made.Body, "000123456789")
		require.Equal(t, made.Body, s.Get("/credit/paymentsources/bank").Body)
		db := dbtest.SQL(t, s.Database)
		defer db.Close()
		var sealed []byte
		require.NoError(t, db.QueryRowContext(t.Context(), "SELECT sealed_number FROM payment_sources").Scan(&sealed))
		require.NotContains(t, string(sealed), "000123456789")

		s.Put("/credit/paymentsources/bank", `{"status": "ACTIVE"}`).Has("verification_status", `"ACH_VERIFIED"`)
		s.Put("/credit/paymentsources/bank", `{"status": "INACTIVE"}`).Has("status", `"INACTIVE"`)
		names(t, s.Refused(404, "POST /credit/paymentsources", sourceJSON, "other", "nobody", true),
			"SpecifiedIdNotFound", "account_token")

		const fund = `{"account_token": "ada", "name": "Deposit", "account_number": "55501", "source_type": %q, "verification_override": true, "metadata": %s}`
		s.Post("/credit/paymentsources", fund, "SECURED_ACCOUNT_FUND", `{"case": "7"}`).Has("metadata", `{"case": "7"}`)
		names(t, s.Refused(400, "POST /credit/paymentsources", fund, "SAVINGS", "{}"),
			"SpecifiedBadRequest", "routing_number")
		names(t, s.Refused(400, "POST /credit/paymentsources", fund, "SECURED_ACCOUNT_FUND", `{"case": 7}`),
			"SpecifiedBadRequest", "metadata")
	})
}

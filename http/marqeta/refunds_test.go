package marqeta_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/writer"
)

func TestEveryRefundTransition(t *testing.T) {
	statuses := strings.Fields("INITIATED PENDING PROCESSING SUBMITTED COMPLETED CANCELLED RETURNED")
	cases := []struct{ method, steps, legal string }{
		{"ACH", "", "PROCESSING SUBMITTED COMPLETED CANCELLED"},
		{"ACH", "PROCESSING", "SUBMITTED COMPLETED CANCELLED"},
		{"ACH", "SUBMITTED", "COMPLETED RETURNED"},
		{"ACH", "COMPLETED", "RETURNED"},
		{"ACH", "CANCELLED", ""},
		{"ACH", "SUBMITTED RETURNED", ""},
		{"CHECK", "SUBMITTED", "COMPLETED CANCELLED RETURNED"},
		{"CHECK", "COMPLETED", "CANCELLED RETURNED"},
	}
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.pay("cash", "CASH", "100")
		var made, unsent, sent int64
		reach := func(method string, steps ...string) string {
			made++
			token := fmt.Sprint("r", made)
			s.Post(ada.path+"/refunds",
				`{"token": %q, "method": %q, "type": "PAYMENT_REFUND", "amount": 1}`, token, method)
			ada.move("refunds/"+token, steps...)
			switch s.Get(ada.path + "/refunds/" + token).Text("status") {
			case "PENDING", "PROCESSING":
				unsent += 100
			case "SUBMITTED", "COMPLETED":
				sent += 100
			}
			return ada.path + "/refunds/" + token + "/transitions"
		}
		for _, c := range cases {
			steps, legal := strings.Fields(c.steps), strings.Fields(c.legal)
			stuck := reach(c.method, steps...)
			s.Unchanged(func() {
				for _, to := range statuses {
					if !slices.Contains(legal, to) {
						refusal := s.Send(http.MethodPost, stuck, fmt.Sprintf(statusJSON, to))
						require.Equal(t, 422, refusal.Status, "%v to %s", c, to)
						names(t, refusal, "IllegalTransition", "status")
					}
				}
			})
			for _, to := range legal {
				reach(c.method, append(steps, to)...)
			}
		}
		s.HasBalances(balances{
			"CASH": 10000, "CREDIT_RECEIVABLE": sent + unsent - 10000, "REFUND_LIABILITIES": -unsent,
			"UNDEPOSITED_PAYMENTS": -sent,
		})
	})
}

func TestRefundIsCappedAtTheCreditBalance(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		const all = `{"method": "CHECK", "type": "CREDIT_BALANCE_REFUND"}`
		s.Refused(422, "POST "+ada.path+"/refunds", all).Has("figures.refundable", "0")
		ada.spend("shoes", "PURCHASE", "80")
		s.Refused(422, "POST "+ada.path+"/refunds", refundJSON, "r", "0.01").Has("figures.refundable", "0")

		ada.pay("cash", "CASH", "100.10")
		ada.refund("r", "20")
		s.Refused(422, "POST "+ada.path+"/refunds", refundJSON, "more", "0.11").Has("figures.refundable", "0.10")
		ada.move("refunds/r", "CANCELLED")
		s.Post(ada.path+"/refunds", all).Has("amount", "20.10").Has("status", `"PENDING"`)
		ada.hasBalance("0.00")
	})
}

func TestRefundGoesOnlyToTheAccountsActiveSource(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada, bob := open(t, s, "ada"), open(t, s, "bob")
		ada.pay("cash", "CASH", "10")
		bob.addSource()
		s.Post("/credit/paymentsources", sourceJSON, "unverified", "ada", false)
		const to = `{"token": "r", "method": "ACH", "type": "CREDIT_BALANCE_REFUND", "payment_source_token": %q}`
		names(t, s.Refused(422, "POST "+ada.path+"/refunds", to, "bob-bank"), "PaymentSourceUnusable",
			"payment_source_token")
		names(t, s.Refused(422, "POST "+ada.path+"/refunds", to, "unverified"), "PaymentSourceUnusable",
			"payment_source_token")
		names(t, s.Refused(404, "POST "+ada.path+"/refunds", to, "nowhere"), "SpecifiedIdNotFound",
			"payment_source_token")

		s.Put("/credit/paymentsources/unverified", `{"status": "ACTIVE"}`)
		made := s.Post(ada.path+"/refunds", to, "unverified").Has("payment_source_token", `"unverified"`).
			Has("account_token", `"ada"`)
		require.Equal(t, made.Body, s.Get(ada.path+"/refunds/r").Body)
		require.Regexp(t, `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$`, made.Text("created_time"))
	})
}

func TestBouncedChequeHoldsTheUnsentRefund(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.pay("cheque", "CHECK", "100")
		ada.refund("sent", "30")
		ada.move("refunds/sent", "SUBMITTED")
		ada.refund("unsent", "70")
		ada.move("payments/cheque", "RETURNED")
		ada.hasBalance("100.00")
		s.Get(ada.path+"/refunds/unsent").Has("on_hold", "true").Has("status", `"PENDING"`)

		for _, status := range []string{"PROCESSING", "SUBMITTED", "COMPLETED"} {
			names(t, s.Refused(422, "POST "+ada.path+"/refunds/unsent/transitions", statusJSON, status),
				"RefundOnHold", "status")
		}
		ada.move("refunds/sent", "COMPLETED")
		ada.move("refunds/unsent", "CANCELLED")
		require.NotContains(t, s.Get(ada.path+"/refunds/unsent").Body, "on_hold")
		s.HasBalances(balances{"CREDIT_RECEIVABLE": 3000, "UNDEPOSITED_PAYMENTS": -3000})
	})
}

func TestBounceHoldsOnlyWhatLostItsFunding(t *testing.T) {
	// A step is "pay TOKEN AMOUNT", "refund TOKEN AMOUNT", "buy TOKEN AMOUNT" or "STATUS PAYMENT".
	cases := []struct{ name, steps, held string }{
		{"other money covers it", "pay a 50, pay b 50, refund r1 50, RETURNED a", ""},
		{"the latest first", "pay a 50, pay b 50, refund r1 40, refund r2 60, RETURNED a", "r2"},
		{"as many as it takes", "pay a 50, pay b 50, refund r1 60, refund r2 40, RETURNED a", "r1 r2"},
		{"any that was granted before the bounce", "pay a 50, refund r1 50, buy x 50, pay b 50, RETURNED b", "r1"},
		{"not one granted after it", "pay a 50, RETURNED a, pay b 50, refund r1 50, buy x 50", ""},
		{"when the holder comes to owe", "pay a 50, refund r1 50, pay b 50, RETURNED a, buy x 50", "r1"},
		{"one that it funded in place of another", "pay a 50, refund r1 50, pay b 50, RETURNED a, RETURNED b", "r1"},
		{"the payment's own refund first", "pay a 50, pay b 50, REFUNDED a, refund r1 50, RETURNED a", "own"},
	}
	each(t, func(t *testing.T, s *server) {
		for i, c := range cases {
			h := open(t, s, fmt.Sprint("account", i))
			for step := range strings.SplitSeq(c.steps, ", ") {
				words := strings.Fields(step)
				switch token := h.token + words[1]; words[0] {
				case "pay":
					h.pay(token, "CHECK", words[2])
				case "refund":
					h.refund(token, words[2])
				case "buy":
					h.spend(token, "PURCHASE", words[2])
				default:
					h.move("payments/"+token, words[0])
				}
			}
			var held []string
			for _, refund := range s.Get(h.path + "/refunds").Get("data.#(on_hold==true)#").Array() {
				name, named := strings.CutPrefix(refund.Get("token").String(), h.token)
				if !named {
					name = "own"
				}
				held = append(held, name)
			}
			require.ElementsMatch(t, strings.Fields(c.held), held, c.name)
		}
	})
}

func TestFailedRefundShowsAsCancelled(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.pay("cash", "CASH", "10")
		const body = `{"token": "r", "method": "ACH", "amount": 10, "currency_code": "USD", "description": "Overpaid"}`
		s.Post(ada.path+"/creditbalancerefunds", body).Has("status", `"PENDING"`)
		failRefund(t, s)

		s.Get(ada.path+"/refunds/r").Has("status", `"CANCELLED"`)
		s.Post(ada.path+"/creditbalancerefunds", body).Has("status", `"SYS_ERROR"`)
		require.Equal(t, "r", column(s.Get(ada.path+"/refunds?statuses=CANCELLED"), "token"))
		require.Equal(t, "CANCELLED PENDING", column(s.Get(ada.path+"/refunds/r/transitions"), "status"))
		ada.hasBalance("-10.00")
	})
}

// failRefund fails the book's only refund payment, which Marqeta's routes cannot do.
func failRefund(t *testing.T, s *server) {
	service := refunds.New(s.Router.Writer)
	payments, err := service.Payments(t.Context(), s.Business, refunds.RefundPaymentFilter{}, db.Page{Limit: 1})
	require.NoError(t, err)
	_, err = service.Move(t.Context(), &writer.Request{Business: s.Business}, payments.Items[0].ID,
		trade.Transition{Status: trade.Failed})
	require.NoError(t, err)
}

// race sends requests at once, and counts their statuses.
func race(s *server, requests int, request func(i int) (path, body string)) map[int]int {
	var group sync.WaitGroup
	statuses, counts := make([]int, requests), map[int]int{}
	for i := range statuses {
		group.Go(func() {
			path, body := request(i)
			statuses[i] = s.Send(http.MethodPost, path, body).Status
		})
	}
	group.Wait()
	for _, status := range statuses {
		counts[status]++
	}
	return counts
}

func TestConcurrentRefundsStopAtZero(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.pay("cash", "CASH", "100")
		require.Equal(t, map[int]int{201: 100, 422: 100}, race(s, 200, func(i int) (string, string) {
			return ada.path + "/refunds", fmt.Sprintf(refundJSON, fmt.Sprint("r", i), "1.00")
		}))
		s.HasBalances(balances{"CASH": 10000, "REFUND_LIABILITIES": -10000})
	})
}

func TestConcurrentRepeatsRefundOnce(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.pay("cash", "CASH", "100")
		require.Equal(t, map[int]int{201: 30}, race(s, 30, func(int) (string, string) {
			return ada.path + "/refunds", fmt.Sprintf(refundJSON, "r", "1")
		}))
		ada.hasBalance("-99.00")
		require.Equal(t, map[int]int{201: 1, 422: 29}, race(s, 30, func(int) (string, string) {
			return ada.path + "/refunds/r/transitions", `{"status": "CANCELLED"}`
		}))
		s.HasBalances(balances{"CASH": 10000, "CREDIT_RECEIVABLE": -10000})
	})
}

func TestConcurrentBounceAndSendingLeaveNothingUnfundedAndUnheld(t *testing.T) {
	const count = 20
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.pay("cheque", "CHECK", fmt.Sprint(count))
		for i := range count {
			ada.refund(fmt.Sprint("r", i), "1")
		}
		statuses := race(s, count+1, func(i int) (string, string) {
			if i == count/2 {
				return ada.path + "/payments/cheque/transitions", `{"status": "RETURNED"}`
			}
			return fmt.Sprintf("%s/refunds/r%d/transitions", ada.path, (i+count/2)%(count+1)), `{"status": "SUBMITTED"}`
		})
		list := s.Get(ada.path + "/refunds?count=100")
		sent, held := list.Get(`data.#(status=="SUBMITTED")#`).Array(), list.Get(`data.#(on_hold==true)#`).Array()
		require.Len(t, sent, statuses[201]-1)
		require.Len(t, held, statuses[422])
		require.Equal(t, count, len(sent)+len(held))
	})
}

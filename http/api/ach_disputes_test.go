package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

// with is an answer about all of the payment, under a trace number that goes with its code.
func (f filed) with(code string) answer {
	return answer{code: code, trace: f.trace, amount: 100, ownTrace: "0111111100005" + code[1:]}
}

const outcomes = "data.[returned.#,dishonoured.#,already_returned.#,unplaced.#]"

func TestDishonouredReturnCompletesItsPayment(t *testing.T) {
	eachServerWithBank(t, func(t *testing.T, s *server, b banked) {
		f := b.fileOne()
		s.TravelTo("2026-04-06T12:00:00Z")
		paid := b.TrialBalance("")
		require.Contains(t, b.hear(f.with("R68")).Text("data.unplaced.0.cause"), "not recorded")
		b.hear(f.with("R06"))
		again := b.Post(f.refund+"/payments", "%s", paidBy("ACH", "PENDING", 100)).ID()

		stranger := f.with("R68")
		stranger.companyID = "2000000002"
		b.hear(stranger, f.with("R67")).Has(outcomes, "[0, 0, 0, 2]")
		b.Get(f.payment).Has("data.status", `"RETURNED"`)

		b.hear(f.with("R68")).Has(outcomes, "[0, 1, 0, 0]")
		b.Get(f.payment).Has("data.[status,return_code]", `["COMPLETED", "R68"]`)
		b.Get(refundsList+"/payments/"+again).Has("data.status", `"CANCELLED"`)
		b.Refused(422, "POST B/ach-files", "").Names("NothingToSend", "")
		b.hear(f.with("R06"), f.with("R68"), f.with("R03")).Has(outcomes, "[0, 0, 2, 1]")
		b.HasBalances(paid)

		b.statement("2026-04-02,-1.00,ACH 1000000001")
		b.reconciles(1, 0, 0)
		b.statement("2026-04-03,1.00,RETURN "+f.trace, "2026-04-06,-1.00,DISHONOURED RETURN "+f.trace)
		b.reconciles(2, 0, 0)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 100, "Checking": -100})
	})
}

func TestDishonourIsRecordedThoughTheRefundWasPaidAgain(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		f := b.fileOne()
		b.hear(f.with("R03"))
		b.Post(f.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 100))
		b.hear(f.with("R69")).Has(outcomes, "[0, 1, 0, 0]")
		b.HasBalances(balances{
			"CUSTOMER_REFUNDS": 100, "CASH": -100, "UNDEPOSITED_PAYMENTS": -100, "DUE_FROM_PAYEES": 100,
		})

		// The payee's bank has the last word.
		b.hear(f.with("R74")).Has(outcomes, "[1, 0, 0, 0]")
		b.hear(f.with("R69"), f.with("R74")).Has(outcomes, "[0, 0, 2, 0]")
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 100, "CASH": -100})
	})
}

func TestDishonourOfAHoldersReturnTakesTheBalanceAgain(t *testing.T) {
	eachBanked(t, func(t *testing.T, server banked) {
		for _, paidAgain := range []bool{false, true} {
			b := server.anotherBook()
			b.Client = b.As(domain.Writer) // whose key names the business
			b.owedHolder("holder", `"user_token": "user"`)
			trace := b.Post("B/ach-files", "").Text("data.payments.0.trace_number")
			with := func(code string) answer { return answer{code: code, trace: trace, amount: 1000} }
			b.hear(with("R06"))
			b.Get("/credit/accounts/holder").Has("current_balance", "-10")
			paidTwice := int64(0)
			if paidAgain {
				paidTwice = 1000
				b.Post("/credit/accounts/holder/creditbalancerefunds",
					`{"method": "CHECK", "amount": 10, "currency_code": "USD", "description": "Paid again"}`)
			}
			returned := b.TrialBalance("")

			b.hear(with("R68")).Has(outcomes, "[0, 1, 0, 0]")
			b.Get("/credit/accounts/holder").Has("current_balance", "0")
			b.Get("/credit/accounts/holder/refunds/holder").Has("status", `"COMPLETED"`)
			require.Equal(t, paidTwice, b.TrialBalance("")["DUE_FROM_PAYEES"])

			b.hear(with("R73")).Has(outcomes, "[1, 0, 0, 0]")
			b.HasBalances(returned)
		}
	})
}

func TestReturnDishonouredByHandIsNotRecordedAgain(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		f := b.fileOne()
		b.hear(f.with("R03"))
		b.Refused(422, "POST "+f.payment+"/transitions", `{"status": "COMPLETED"}`).Names("IllegalTransition", "status")
		b.Post(f.payment+"/transitions", `{"status": "COMPLETED", "return_code": "R68"}`)
		b.hear(f.with("R03"), f.with("R68")).Has(outcomes, "[0, 0, 2, 0]")
		b.Get(f.payment).Has("data.status", `"COMPLETED"`)
	})
}

package api_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const paidTwice = "PayeePaidTwice"

func TestAHolderWhoWasPaidTwiceIsNotRefundedWhenTheReplacementFails(t *testing.T) {
	const byCheque = `{"token": %q, "method": "CHECK", "type": "CREDIT_BALANCE_REFUND"}`
	eachBanked(t, func(t *testing.T, server banked) {
		b := shop{server.another(t).As("writer"), t}.bankAt(`"name": "Checking"`)
		b.openHolder()
		b.holderPays("paid", 100)
		b.Post(graceRoute+"/refunds", byCheque, "first")
		b.Post(graceRoute+"/refunds/first/transitions", `{"status": "SUBMITTED"}`)
		b.Post(graceRoute+"/refunds/first/transitions", `{"status": "CANCELLED"}`)
		first := refundsList + "/payments/" + b.Get(refundsList+"/payments").Text("data.0.id")
		b.Post(graceRoute+"/refunds", byCheque, "again")
		b.Post(graceRoute+"/refunds/again/transitions", `{"status": "SUBMITTED"}`)
		b.line("2026-04-01,-100.00,Cheque")
		b.confirmsStopped()
		b.Refused(422, "POST "+first+"/set-off", "").Names("NothingToSetOff", "")

		b.Post(graceRoute+"/refunds/again/transitions", `{"status": "CANCELLED"}`)
		b.Refused(422, "POST "+graceRoute+"/refunds", byCheque, "third").Has("reason", "%q", paidTwice)
		b.Refused(422, "POST B/unclaimed", `{"credit_account_token": "grace"}`).Names(paidTwice, "")
		b.Post(first+"/set-off", "").Has("data.paid_twice_amount", "0")
		b.HasBalances(balances{"UNDEPOSITED_FUNDS": 10000, "Checking": -10000})

		// The holder had paid 30.00 back, which nobody had confirmed.
		b.bookAsDue(b.line("2026-04-02,30.00,Paid back"))
		b.Post(first+"/confirm-settled", partPaidBack, 3000)
		b.Post(first+"/set-off", "").Has("data.paid_twice_amount", "3000")
		b.Post(graceRoute+"/refunds", byCheque, "fourth").Has("amount", "30")
	})
}

func TestAWonChargebackDoesNotRefundWhatWasPaidTwice(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		b.pay(b.bill("sale", 10000, 0), "sale", 10000)
		cheque := b.paymentOf(b.refund(ofSale("sale"), 10000, paidBy("CHECK", "COMPLETED", 10000)), 0)
		b.Post(cheque+"/transitions", stop)
		back := b.Post("B/invoices/payments/"+b.Get("B/invoices/payments").Text("data.0.id")+"/returns",
			`{"amount": 10000, "reason": "CHARGEBACK", "returned_at": "2026-03-10T12:00:00Z"}`).ID()
		b.Post("B/holds/"+b.Get("B/holds").Text("data.0.id")+"/cancel", "")
		b.line("2026-03-20,-100.00,Cheque")
		b.confirmsStopped()
		b.Post("B/invoices/payments/returns/"+back+"/reverse", "{}")

		const again = `{%s, "method": "CASH", "completed_at": "2026-04-01T12:00:00Z"}`
		b.Refused(422, "POST "+refundsList, again, ofSale("sale")).Names(paidTwice, "")
		b.Post(cheque+"/set-off", "").Has("data.paid_twice_amount", "0")
		b.HasBalances(balances{
			"SALES": -10000, "CUSTOMER_REFUNDS": 10000, "PAYMENT_PROCESSOR_CLEARING": 10000, "Checking": -10000,
		})
		b.Refused(422, "POST "+refundsList, again, ofSale("sale")).
			Has("errors.0.error_enum", `"RefundExceedsRefundable"`)
		b.tiesEveryDay()
	})
}

func TestAVoidedFileThatIsBookedAsDueClosesTheGateOnItsPayee(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		own := b.send(100, pendingACH)
		b.addSource(own, "11110001")
		voided := b.Post("B/ach-files", "").ID()
		b.Post("B/ach-files/"+voided+"/void", "")
		b.Post("B/ach-files", "")
		line := b.line("2026-04-01,-1.00,ACH debit")
		b.Refused(422, "PUT "+line+"/match", `{"item_ids": [%q]}`, voided).Names("AchFileVoided", "item_ids[0]")
		b.Put(line+"/book", `{"account_identifier": %s}`, account("DUE_FROM_PAYEES"))
		b.Post(own.payment+"/transitions", `{"status": "RETURNED", "return_code": "R06"}`)
		inCash := paidBy("CASH", "COMPLETED", 100)
		b.Refused(422, "POST "+own.refund+"/payments", "%s", inCash).Names(paidTwice, "")
		b.Unchanged(func() { b.Post(own.payment+"/confirm-unsent", "") })

		b.Delete(line + "/match")
		b.Put(line+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Get(own.refund).Has("data.stopped_by", "[]")
		b.Delete(line + "/match")
		b.Put(line+"/book", `{"account_identifier": %s}`, account("DUE_FROM_PAYEES"))
		b.Get(own.refund).Has("data.stopped_by.#.code", "[%q]", paidTwice)

		b.Post(own.refund+"/payments", `{"refunded_amount": 100, "completed_at": "2026-04-01T12:00:00Z",
			"method": "OTHER", "payment_clearing_account_identifier": %s}`, account("DUE_FROM_PAYEES"))
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 100, "Checking": -100})
		b.Unchanged(func() { b.Post(own.payment+"/confirm-settled", paidBack) })
		b.send(700, `"method": "CASH"`)
	})
}

func TestALineThatQuotesAPaymentCouldBeItWhateverItsAmount(t *testing.T) {
	eachBanked(t, func(t *testing.T, b banked) {
		b.Post("B/bank-rules", `{"name": "Cheques", "text": "check", "account_identifier": %s}`, account("BANK_FEES"))
		cheque := b.send(5000, cheque1001)
		b.line("2026-03-19,-7.00,Order 10011")
		b.line("2026-03-19,8.00,Deposit 1001")
		wrong := b.line("2026-02-20,-5.00,CHECK 001001")
		b.Post(b.account+"/reconcile", "{}")
		for request, body := range map[string]string{
			"POST " + cheque.payment + "/transitions": stop, "DELETE " + cheque.payment: "",
			"DELETE " + cheque.refund: "",
		} {
			require.Contains(t, b.Refused(422, request, "%s", body).Body, idIn(wrong))
		}
		b.Put(wrong+"/book", `{"account_identifier": %s}`, account("BANK_FEES"))
		b.Post(cheque.payment+"/transitions", stop)

		first, second := b.line("2026-03-20,-30.00,CHECK 1001"), b.line("2026-03-21,-20.00,CHECK 1001")
		b.Post(b.account+"/reconcile", "{}")
		b.Get(first).Has("data.reason.code", `"STOPPED_PAYMENT"`)
		b.Refused(422, "POST "+cheque.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 5000)).Names(mayBePaid, "")
		b.Put(first+"/match", `{"item_ids": [%q], "other_transaction_ids": [%q]}`, cheque.paymentID, idIn(second))
		b.Get(cheque.refund).Has("data.status", `"PAID"`)

		b.addSource(b.send(1000, pendingACH), "11110001")
		file := b.Post("B/ach-files", `{"reference_number": "RUN-77"}`).ID()
		b.line("2026-04-01,-9.00,ACH RUN-77")
		b.Refused(422, "POST B/ach-files/"+file+"/void", "").Names("AchFileInUse", "")
	})
}

func TestAChequeThatIsMarkedReturnedMayBePaidAfterAll(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		cheque := b.send(5000, cheque1001)
		b.Post(cheque.payment+"/transitions", `{"status": "RETURNED", "at": "2026-03-08T12:00:00Z"}`)
		b.Post(cheque.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 3000))
		line := b.line("2026-03-20,-50.00,CHECK 1001")
		rest := paidBy("CASH", "COMPLETED", 2000)
		b.Refused(422, "POST "+cheque.refund+"/payments", "%s", rest).Names(mayBePaid, "")
		b.confirmsStopped()
		b.Get(cheque.payment).Has("data.[status,paid_twice_amount]", `["COMPLETED", 3000]`)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "CASH": -3000, "Checking": -5000, "DUE_FROM_PAYEES": 3000})
		b.Get("B/open-items").Has("data.#.amount", "[3000]")
		b.tiesEveryDay()

		b.Delete(line + "/match")
		b.Get(cheque.payment).Has("data.[status,paid_twice_amount]", `["RETURNED", 0]`)
		b.Refused(422, "POST "+cheque.refund+"/payments", "%s", rest).Names(mayBePaid, "")

		// With its return on the statement too, the money did move both ways.
		b.Put(b.line("2026-03-22,50.00,Returned item")+"/match", `{"item_ids": [%q]}`,
			b.Get("B/open-items").Text(`data.#(kind=="REFUND_RETURN").id`))
		b.Put(line+"/match", `{"item_ids": [%q]}`, cheque.paymentID)
		b.Post(cheque.refund+"/payments", "%s", rest)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "CASH": -5000})
		b.tiesEveryDay()

		bounced := b.send(700, `"method": "CHECK", "reference_number": "1002"`)
		b.Post(bounced.payment+"/transitions", `{"status": "RETURNED", "at": "2026-03-24T12:00:00Z"}`)
		b.statement("2026-03-23,-7.00,CHECK 1002", "2026-03-24,7.00,RETURNED CHECK 1002")
		b.reconciles(2, 0, 0)
		b.Get(bounced.refund).Has("data.[status,stopped_by]", `["SENT", []]`)
	})
}

var throughDue = `{"refunded_amount": %d, "completed_at": "2026-04-01T12:00:00Z", "method": "OTHER",
	"payment_clearing_account_identifier": ` + account("DUE_FROM_PAYEES") + "}"

func (b banked) bookAsDue(line string) {
	b.t.Helper()
	b.Put(line+"/book", `{"account_identifier": %s}`, account("DUE_FROM_PAYEES"))
}

// owe grants a refund with no payment.
func (b banked) owe(amount int) string {
	b.t.Helper()
	refund := b.send(amount, `"method": "CASH"`)
	b.Delete(refund.payment)
	return refund.refund
}

const (
	paidBack     = `{"outcome": "PAID_BACK"}`
	partPaidBack = `{"outcome": "PAID_BACK", "amount": %d}`
)

func TestWhatWasWrittenOffIsNotPaidAgain(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		other := b.owe(8000)
		cheque := b.send(5000, cheque1001)
		b.Post(cheque.payment+"/transitions", stop)
		again := b.Post(cheque.refund+"/payments", "%s", paidBy("ACH", "SUBMITTED", 5000)).ID()
		b.Put(b.line("2026-03-20,-50.00,CHECK 1001")+"/match", `{"item_ids": [%q]}`, cheque.paymentID)

		b.Refused(400, "POST "+cheque.payment+"/confirm-settled", "{}")
		b.Post(cheque.payment+"/confirm-settled", `{"outcome": "WRITTEN_OFF", "amount": 1000}`)
		b.Get(other).Has("data.stopped_by.#.code", "[%q]", paidTwice)
		b.Refused(422, "POST "+cheque.payment+"/confirm-settled", `{"outcome": "WRITTEN_OFF", "amount": 4001}`).
			Names("SettledExceedsDue", "amount")
		b.Post(cheque.payment+"/confirm-settled", `{"outcome": "WRITTEN_OFF"}`)
		b.Get(other).Has("data.stopped_by", "[]")
		b.Unchanged(func() { b.Post(cheque.payment+"/confirm-settled", paidBack) })
		books := balances{
			"CUSTOMER_REFUNDS": 13000, "REFUND_LIABILITIES": -8000, "Checking": -5000, "UNDEPOSITED_PAYMENTS": -5000,
			"BAD_DEBT": 5000,
		}
		b.HasBalances(books)

		// A repayment and a set-off each take their part of the write-off back.
		b.bookAsDue(b.line("2026-03-25,5.00,Paid back"))
		b.Post(cheque.payment+"/confirm-settled", partPaidBack, 500)
		b.Post(other+"/payments", throughDue, 1000)
		books["BAD_DEBT"], books["Checking"], books["REFUND_LIABILITIES"] = 3500, -4500, -7000
		b.HasBalances(books)

		b.Post(refundsList+"/payments/"+again+"/transitions", `{"status": "RETURNED", "return_code": "R24"}`)
		b.Get(cheque.refund).Has("data.[status,owed_amount]", `["PARTIALLY_PAID", 1500]`)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 13000, "REFUND_LIABILITIES": -8500, "Checking": -4500})
		b.tiesEveryDay()
	})
}

func TestARepaymentThatIsConfirmedAfterItsSetOffIsOwedAgain(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		cheque := b.send(5000, cheque1001)
		b.Post(cheque.payment+"/transitions", stop)
		again := b.Post(cheque.refund+"/payments", "%s", paidBy("ACH", "SUBMITTED", 5000)).ID()
		b.Put(b.line("2026-03-20,-50.00,CHECK 1001")+"/match", `{"item_ids": [%q]}`, cheque.paymentID)
		b.bookAsDue(b.line("2026-03-25,20.00,Paid back"))
		b.Post(refundsList+"/payments/"+again+"/transitions", `{"status": "RETURNED", "return_code": "R24"}`)
		b.Get(cheque.refund).Has("data.status", `"PAID"`)

		settled := cheque.payment + "/confirm-settled"
		b.Post(settled, partPaidBack, 2000).Has("data.paid_twice_amount", "2000")
		b.Get(cheque.refund).Has("data.[owed_amount,stopped_by]", `[2000, []]`)
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "REFUND_LIABILITIES": -2000, "Checking": -3000})
		b.Refused(422, "POST "+settled, partPaidBack, 3001).Names("SettledExceedsDue", "amount")
		b.bookAsDue(b.line("2026-03-26,30.00,Paid back"))
		b.Post(settled, partPaidBack, 3000)
		b.Post(cheque.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 5000))
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 5000, "CASH": -5000})
		b.tiesEveryDay()
	})
}

func TestOnlyWhatIsStillDueIsSetOff(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		other := b.owe(8000)
		b.Refused(422, "POST "+other+"/payments", throughDue, 1).Names("SetOffExceedsDue", "")
		cheque := b.send(5000, cheque1001)
		b.Post(cheque.payment+"/transitions", stop)
		again := b.Post(cheque.refund+"/payments", "%s", paidBy("ACH", "SUBMITTED", 5000)).ID()
		b.Put(b.line("2026-03-20,-50.00,CHECK 1001")+"/match", `{"item_ids": [%q]}`, cheque.paymentID)

		b.Refused(422, "POST "+other+"/payments", throughDue, 8000).Names("SetOffExceedsDue", "")
		b.Refused(400, "POST "+other+"/payments",
			strings.Replace(throughDue, `"OTHER"`, `"ACH", "status": "PENDING"`, 1), 100)
		setOff := b.Post(other+"/payments", throughDue, 3000).ID()
		b.Refused(422, "POST "+other+"/payments", throughDue, 2001).Names("SetOffExceedsDue", "")
		b.bookAsDue(b.line("2026-03-25,20.00,Paid back"))
		b.Post(cheque.payment+"/confirm-settled", paidBack)
		b.Get(other).Has("data.stopped_by", "[]")
		b.Delete(refundsList + "/payments/" + setOff)
		b.Get(other).Has("data.stopped_by.#.code", "[%q]", paidTwice)
		b.Post(other+"/payments", throughDue, 1000)

		// Of the 50.00, 20.00 was paid back and 10.00 set off, so 30.00 is owed again.
		b.Post(refundsList+"/payments/"+again+"/transitions", `{"status": "RETURNED", "return_code": "R24"}`)
		b.Get(cheque.refund).Has("data.[status,stopped_by]", `["PARTIALLY_PAID", []]`)
		b.Post(cheque.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 3000))
		b.HasBalances(balances{"CUSTOMER_REFUNDS": 13000, "REFUND_LIABILITIES": -7000, "CASH": -3000, "Checking": -3000})
		b.tiesEveryDay()
	})
}

func TestAChequeThatIsPaidWronglyLeavesTheDifferenceDue(t *testing.T) {
	const withDifference = `{"item_ids": [%q], "account_identifier": %s}`
	eachBanked(t, func(_ *testing.T, b banked) {
		b.Post("B/bank-rules", `{"name": "Cheques", "text": "check", "account_identifier": %s}`, account("BANK_FEES"))
		other := b.owe(100000)
		isDue := func(amount int) {
			b.t.Helper()
			b.Get(other).Has("data.stopped_by.#.code", "[%q]", paidTwice)
			b.Refused(422, "POST "+other+"/payments", throughDue, amount+1).Names("SetOffExceedsDue", "")
			b.Post(other+"/payments", throughDue, amount)
			b.Get(other).Has("data.stopped_by", "[]")
		}
		live := b.send(5000, `"method": "CHECK", "cheque_number": "2001"`)
		b.Put(b.line("2026-03-10,-500.00,Debit")+"/match", withDifference, live.paymentID, account("DUE_FROM_PAYEES"))
		isDue(45000)

		second := b.line("2026-03-12,-50.00,CHECK 2001")
		b.reconciles(0, 0, 1).Has("data.unmatched_lines.0.reason.code", `"CHEQUE_CLEARED"`)
		b.bookAsDue(second)

		// Undoing the booking of a debt undoes its write-off, or BAD_DEBT would be among the last balances.
		b.Post(live.payment+"/confirm-settled", `{"outcome": "WRITTEN_OFF"}`)
		b.Get(other).Has("data.stopped_by", "[]")
		b.Delete(second + "/match")
		b.bookAsDue(second)
		isDue(5000)

		stopped := b.send(4000, cheque1001)
		b.Post(stopped.payment+"/transitions", stop)
		over := b.line("2026-03-14,-400.00,CHECK1001")
		b.Post(b.account+"/reconcile", "{}")
		b.Get(over).Has("data.reason.code", `"STOPPED_PAYMENT"`)
		b.Get(stopped.refund).Has("data.stopped_by.#.code", "[%q]", mayBePaid)
		b.Put(over+"/match", withDifference, stopped.paymentID, account("DUE_FROM_PAYEES"))
		isDue(36000)

		short := b.send(3000, `"method": "CHECK", "cheque_number": "2002"`)
		line := b.line("2026-03-16,-3.00,CHK2002")
		b.Refused(422, "PUT "+line+"/match", withDifference, short.paymentID, account("DUE_FROM_PAYEES")).
			Names("MatchDoesNotTie", "account_identifier")
		b.bookAsDue(line)
		b.Post(short.payment+"/transitions", stop)
		b.Post(short.refund+"/payments", throughDue, 300)
		b.Post(short.refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 2700))
		b.HasBalances(balances{
			"CUSTOMER_REFUNDS": 112000, "REFUND_LIABILITIES": -14000, "CASH": -2700, "Checking": -95300,
		})
	})
}

func TestAVoidedFileIsWatchedLongerForALineThatQuotesTheCompany(t *testing.T) {
	eachBanked(t, func(_ *testing.T, b banked) {
		own := b.send(3000, pendingACH)
		b.addSource(own, "11110001")
		b.Post("B/ach-files/"+b.Post("B/ach-files", "").ID()+"/void", "")
		b.Post("B/bank-rules", `{"name": "ACH", "text": "ach", "account_identifier": %s}`, account("BANK_FEES"))
		company := b.Get(b.account).Text("data.originator.company_id")
		b.statement("2026-06-01,-30.00,ACH RENT", "2026-06-01,-31.00,ACH "+company)
		b.Get(own.refund).Has("data.stopped_by", "[]")

		late := b.line("2026-06-02,-30.00,ACH " + company)
		b.Post(b.account+"/reconcile", "{}")
		b.Get(late).Has("data.reason.code", `"STOPPED_PAYMENT"`)
		b.Get(own.refund).Has("data.stopped_by.#.code", "[%q]", mayBePaid)
	})
}

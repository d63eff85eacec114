package settlements_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/settlements"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

func TestEveryPayoutTiesHoweverItsRowsArrive(t *testing.T) {
	eachShop(t, exceptions, overlappingFiles, statedPayouts, rowsWithNoIDs, changesWhileWaiting, closedPeriod,
		alteredCopies, fullerRows, bookedByMistake)
}

const toFees = `"account_identifier": {"type": "StableName", "stable_name": "BANK_FEES"}`

func exceptions(s shop) {
	s.sell("2", "Stripe")
	s.sell("3", "Stripe")
	file := stripe("2 charge ch_1 ch_1 10800 300 po_1", "3 charge ch_2 ch_2 10900 0 po_1",
		"4 charge py_x py_x 10800 0 po_1", "5 refund re_1 ch_1 -800 0 po_1", "6 refund re_2 py_x -700 0 po_1",
		"6 climate_order - - -50 0 po_1", "7 fee - - -10 0 po_1", "7 risk_reserved_funds - - -1000 0 po_1")
	s.Unchanged(func() {
		s.Post("B/settlements?dry_run=true", "%s", file).Has("data.[exception_count,payouts.0.amount]", "[6, 29640]")
	})
	s.Refused(400, "POST B/settlements", "%s", file+"txn_9,2026-03-07,usd,1.00,0.00,2.00,fee,,,,\n")
	s.Refused(400, "POST B/settlements", "%s", strings.ReplaceAll(file, "usd", "zzz"))
	first := s.settle(file).Has("data.exceptions.#.exception.code",
		`["UnknownSale", "DifferentAmount", "UnknownSale", "UnknownSale", "UnknownSale", "UnknownCategory"]`)
	s.has(balances{"SETTLEMENT_SUSPENSE": -30950, "STRIPE_RESERVE": 1000, "UNDEPOSITED_FUNDS": 29640})
	bank := "B/bank-accounts/" + s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
	s.Post(bank+"/statements", "Date,Amount,Description\n2026-03-07,+296.40,STRIPE TRANSFER\n")
	s.Post(bank+"/reconcile", "{}").Has("data.matched_lines.#", "1")

	exception := func(i int) string {
		return "B/settlement-exceptions/" + first.Text(fmt.Sprintf("data.exceptions.%d.id", i))
	}
	s.Refused(422, "POST "+exception(1)+"/link", `{"invoice_payment_external_id": "ch_2"}`).Names("DifferentAmount", "")
	s.Post(exception(1)+"/link", `{"invoice_payment_external_id": "ch_2", `+toFees+`}`).Has("data.exception", "null")
	s.Refused(422, "POST "+exception(2)+"/link", `{"invoice_payment_external_id": "ch_2"}`)
	s.Post(exception(2)+"/link", `{"invoice_payment_external_id": "ch_3"}`)
	s.Post(exception(5)+"/book", "{"+toFees+"}")
	s.Refused(422, "POST "+exception(5)+"/book", "{"+toFees+"}").Names("NotAnException", "")
	s.Get("B/settlement-exceptions").Has("data.#.gross", "[10800, -800, -700]")

	s.sell("1", "Stripe")
	s.settle(file).Has("data.[needs_person,payouts.#.payout_id]", "[false, [%q]]",
		first.Text("data.payouts.0.payout_id"))
	s.has(balances{
		"SETTLEMENT_SUSPENSE": 0, "STRIPE_CLEARING": 0, "BANK_FEES": -50, "PROCESSING_FEES": 310, "Checking": 29640,
	})
	s.Get("B/open-items").Has("data", "[]")
	s.Get("B/invoices/refunds").Has("data.#.refunded_amount", "[800, 700]")
	s.Refused(422, "DELETE B/settlements/"+first.ID(), "").Names("ItemAlreadyCleared", "")
}

func overlappingFiles(s shop) {
	for _, number := range []string{"1", "2", "3"} {
		s.sell(number, "Stripe")
	}
	const sale, refund = "2 charge ch_1 ch_1 10800 300 po_1", "3 refund re_1 ch_1 -800 0 "
	first := s.settles(sale, refund+"-").Has("data.[waiting_rows,payouts.#.amount]", "[1, [10500]]")
	between := s.TrialBalance("")
	second := s.settles(sale, refund+"po_1", "2 charge ch_2 ch_2 10800 0 po_2").
		Has("data.[recorded_rows,payouts.#.amount]", "[1, [9700, 10800]]").
		Has("data.payouts.#.replaced_amount", "[10500, null]")
	s.Get("B/payouts?voided=false").Has("data.#.paid_out_amount", "[9700, 10800]")
	s.Refused(422, "DELETE B/settlements/"+first.ID(), "").Names("SettlementInUse", "")
	s.Delete("B/settlements/"+second.ID()).Has("data.status", `"WITHDRAWN"`)
	s.HasBalances(between)

	s.Post("B/payouts", `{"external_id": "po_3", "paid_out_amount": 10500, "fee": 300,
		"payments": [{"invoice_payment_external_id": "ch_3"}]}`)
	s.settles("2 charge ch_3 ch_3 10800 300 po_3").
		Has("data.[recorded_rows,payouts.0.status]", `[0, "ENTERED_BY_HAND"]`)
	s.settle(stripe("2 charge ch_3 ch_3 10800 300 po_4")).Has("data.exceptions.#.exception.code", `["NotInClearing"]`)
	s.Get("B/settlements?status=IMPORTED").Has("data.#", "3")
}

func statedPayouts(s shop) {
	s.sell("1", "Stripe")
	s.sell("2", "Stripe")
	const header = "id,Type,Source,Amount,Fee,Net,Currency,Created (UTC),Transfer,Transfer Date (UTC)\n"
	sale := func(number int) string {
		return fmt.Sprintf("t%d,charge,ch_%[1]d,108.00,0.00,108.00,usd,2026-03-02,po_1,2026-03-10\n", number)
	}
	s.settle(header+sale(1)).Has("data.[needs_person,payouts.0.status]", `[false, "WAITING"]`)
	s.settle(header+"t9,payout,po_1,-216.00,0.00,-216.00,usd,2026-03-08,po_1,2026-03-10\n").
		Has("data.[needs_person,payouts.0.status]", `[true, "DIFFERS"]`)
	s.Get("B/payouts").Has("data", "[]")
	s.settle(header+sale(2)).Has("data.payouts.#.[status,amount,arrives_on]", `[["PAID_OUT", 21600, "2026-03-10"]]`)
}

func rowsWithNoIDs(s shop) {
	s.sell("1", "Shopify Payments")
	const header = "Transaction Date,Type,Order,Payout Status,Payout Date,Available On,Amount,Fee,Net,Currency"
	const sale = "\n2026-03-02,charge,#1,paid,2026-03-04,,108.00,3.00,105.00,USD"
	refund := func(status string) string { return "\n2026-03-03,refund,#1," + status + ",,-10.00,0.00,-10.00,USD" }
	early, late, pending := refund("paid,2026-03-04"), refund("paid,2026-03-06"), refund("pending,2026-03-05")
	s.settle(header+sale+early).Has("data.recorded_rows", "2")
	s.settle(header+pending+early).Has("data.recorded_rows", "1")
	s.settle(header+late+late).Has("data.[recorded_rows,payouts.#.amount]", "[1, [-2000]]")
	s.settle(header+",Payout ID"+sale+",71"+early+",71"+late+",72"+late+",72").
		Has("data.[recorded_rows,needs_person,payouts.#.amount]", "[0, false, [9500, -2000]]")
	s.Get("B/invoices/refunds").Has("data.#", "3")
	s.has(balances{"SHOPIFY_PAYMENTS_CLEARING": 0, "SHOPIFY_CLEARING": 0, "UNDEPOSITED_FUNDS": 7500})
}

func changesWhileWaiting(s shop) {
	s.sell("1", "Stripe")
	sale := s.sell("2", "Stripe")
	ours := s.refund("ours", "1", 800, byCard)
	rows := func(payout string) []string {
		return []string{
			"2 charge ch_2 ch_2 10800 300 " + payout, "3 refund re_1 ch_1 -800 0 " + payout,
			"3 refund re_2 ch_1 -900 0 " + payout,
		}
	}
	payment := "B/invoices/refunds/payments/" + s.Get(ours).Text("data.payments.0.id")
	waiting := s.settles(rows("-")...)
	made := "B/invoices/refunds/" + s.Get("B/invoices/refunds").Text("data.1.id")
	s.Refused(422, "DELETE "+sale, "").Names("ItemAlreadyCleared", "")
	for _, path := range []string{ours, made, payment} {
		s.Refused(422, "DELETE "+path, "").Names("PaymentSettled", "")
	}
	s.Refused(422, "PUT "+ours, "%s", refundBody("ours", "1", 700, byCard))
	s.Refused(422, "PUT "+ours, "%s", refundBody("ours", "2", 800, byCard))
	s.Patch(ours, `{"tags": [{"key": "shop", "value": "web"}]}`)
	paid := s.settles(rows("po_1")...).Has("data.payouts.#.[status,amount]", `[["PAID_OUT", 8800]]`)

	s.Delete("B/settlements/" + paid.ID())
	s.Refused(422, "DELETE "+payment, "").Names("PaymentSettled", "")
	s.Delete("B/settlements/" + waiting.ID())
	s.Delete(payment)
	s.Delete(sale)
}

func alteredCopies(s shop) {
	s.sell("1", "Adyen")
	const header = "Merchant Account,Psp Reference,Merchant Reference,Creation Date,Type,Modification Reference," +
		"Gross Currency,Gross Debit (GC),Gross Credit (GC),Net Currency,Net Debit (NC),Net Credit (NC),Batch Number\n"
	const file = header + "Shop,8816178914130011,1,2026-03-02,Settled,8826178914130011,USD,,108,USD,,108,1\n" +
		"Shop,8816178914130011,1,2026-03-03,Refunded,8836178914130011,USD,30,,USD,30,,1\n" +
		"Shop,,,2026-03-05,MerchantPayout,TX1XT batch 1,,,,USD,78,,1\n"
	s.settle(file).Has("data.[needs_person,payouts.#.amount]", "[false, [7800]]")
	refused := func(query, file, why string) {
		require.Contains(s.t, s.Refused(400, "POST B/settlements"+query, "%s", file).Text("errors.0.description"), why)
	}
	refused("", strings.ReplaceAll(file, "0011,", "0010,"), "a spreadsheet has cut the file's ids")
	refused("", strings.ReplaceAll(file, "03-03", "03-04"), "line 3: the row is new to payout shop-1")
	refused("?processor=Adyen+US", file, `already in the book as a row of "Adyen"`)
	s.Post("B/settlements?processor=adyen", "%s", file).
		Has("data.[recorded_rows,payouts.#.status]", `[0, ["PAID_OUT"]]`)
}

func fullerRows(s shop) {
	s.sell("1", "Stripe")
	s.refund("in-cash", "1", 10000, `"method": "CASH"`)
	s.settle(`id,Type,Source,Amount,Fee,Net,Currency,Created (UTC),Transfer,Transfer Date (UTC)
txn_charge_ch_1,charge,ch_1,108.00,0.00,108.00,usd,2026-03-02,po_1,2026-03-07
txn_refund_re_1,refund,re_1,-10.00,0.00,-10.00,usd,2026-03-03,po_1,2026-03-07
txn_payout,payout,po_1,-98.00,0.00,-98.00,usd,2026-03-06,po_1,2026-03-07
`).Has("data.exceptions.#.exception.code", `["UnknownSale"]`)
	// The file that places the row is the one to say that it was paid twice.
	s.settle(stripe("3 refund re_1 ch_1 -1000 0 po_1")).
		Has("data.[recorded_rows,exceptions,needs_person,paid_twice.#.paid_twice_amount]", "[0, [], true, [200]]")
	s.has(balances{"SETTLEMENT_SUSPENSE": 0, "STRIPE_CLEARING": 0, "UNDEPOSITED_FUNDS": 9800})
}

func bookedByMistake(s shop) {
	file := stripe("2 charge ch_1 ch_1 10800 300 po_1", "3 refund re_1 ch_1 -800 0 po_1", "3 charge old old 700 0 po_1")
	var rows []string
	for _, id := range s.settle(file).Get("data.exceptions.#.id").Array() {
		rows = append(rows, "B/settlement-exceptions/"+id.String())
	}
	sale, old, refund := rows[0], rows[1], rows[2]
	s.Refused(422, "POST "+sale+"/reopen", "").Names("NotBooked", "")
	for _, row := range rows {
		s.Post(row+"/book", "{"+toFees+"}").Has("data.is_booked", "true")
	}
	s.Post(refund+"/reopen", "").Has("data.exception.code", `"UnknownSale"`)
	s.has(balances{"SETTLEMENT_SUSPENSE": 800, "BANK_FEES": -11500})

	s.sell("1", "Stripe")
	s.Post("B/invoices/payments", `{"external_id": "old", "customer_external_id": "buyer", "amount": 700,
		"method": "CREDIT_CARD", "processor": "Stripe", "paid_at": "2026-02-28T08:00:00Z"}`)
	require.Equal(s.t, old, "B/settlement-exceptions/"+s.settle(file).Text("data.unsettled_payments.0.booked_row_id"))
	s.Post(sale+"/reopen", "").Has("data.[exception,is_booked]", "[null, false]")
	s.Post(old+"/link", `{"invoice_payment_external_id": "old"}`)
	s.Refused(422, "POST "+sale+"/reopen", "").Names("NotBooked", "")
	s.settle(file).Has("data.needs_person", "false")
	s.has(balances{"SETTLEMENT_SUSPENSE": 0, "BANK_FEES": 0, "STRIPE_CLEARING": 0, "UNDEPOSITED_FUNDS": 10400})
	s.Get("B/open-items").Has("data.#.amount", "[10400]")
}

func closedPeriod(s shop) {
	s.sell("1", "Stripe")
	s.Post("B/invoices/payments", `{"external_id": "lost", "customer_external_id": "buyer", "amount": 700,
		"method": "CREDIT_CARD", "paid_at": "2026-02-28T08:00:00Z"}`)
	s.Post("B/ledger/close", `{"through": "2026-03-07"}`)
	closed := s.TrialBalance("effective_date=2026-03-07")
	s.settle(stripe("2 charge ch_1 ch_1 10800 300 po_1", "3 refund re_1 ch_1 -800 0 po_1",
		"4 dispute dp_1 ch_1 -500 100 po_1")).
		Has("data.[needs_person,exceptions,unsettled_payments.#.reference]", `[true, [], ["lost"]]`)
	require.Equal(s.t, closed, s.TrialBalance("effective_date=2026-03-07"))
	s.Get("B/payouts").Has("data.#.[date,paid_out_amount]", `[["2026-03-08", 9100]]`)
	s.settles("8 refund re_2 lost -700 0 -", "8 charge lost lost 700 0 -")
	s.has(balances{"CUSTOMER_CREDIT": 0, "PAYMENT_PROCESSOR_CLEARING": 0})
}

func TestALargeImportThatIsCutShortIsFinishedByAnotherServer(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		rows := make([]string, 1001)
		for i := range rows {
			rows[i] = fmt.Sprintf("2 fee fee_%d - %d 0 po_%d", i, -max(1-i%100, 0), i%2)
		}
		stopping := writer.New(s.DB)
		_, err := settlements.New(stopping).Import(t.Context(), &writer.Request{Business: s.Business},
			settlements.Upload{Data: []byte(stripe(rows...)), Progress: func(int, int) { stopping.Close() }})
		require.True(t, domain.Refused(err, domain.CodeUnavailable), err)
		cut := "B/settlements/" + s.Get("B/settlements").Has("data.#.[status,recorded_rows]", `[["POSTING", 500]]`).
			Text("data.0.id")
		s.Refused(422, "DELETE "+cut, "").Names("SettlementInUse", "")

		s.TravelTo(time.Now().Add(time.Minute).Format(time.RFC3339))
		require.NoError(t, settlements.Imports.Resume(t.Context(), s.Router.Writer))
		s.Get(cut).Has("data.[status,recorded_rows,payouts.#.rows]", `["IMPORTED", 1001, [501, 500]]`)
		s.HasBalances(balances{"PROCESSING_FEES": 11, "UNDEPOSITED_FUNDS": -11})
		s.Get("B/events").Has(`data.#(type=="settlement.imported")#|#`, "1")
	})
}

func TestVerifyFindsARowThatDisagreesWithTheBook(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		s.TravelTo("2026-03-08T12:00:00Z")
		s.Tampered()
		for change, want := range map[string]string{
			"withdrawn_at = created_at":   "has other rows than it recorded",
			"booked_fee = booked_fee + 1": "by its own figures",
			"fee = fee + 1":               "its document and entries make",
			"exception = 'UnknownSale'":   "either an exception or booked",
			"document_id = settlement_id": "stands for two rows",
			"batch_id = NULL":             "are in payout",
		} {
			own := shop{s.NewBusiness(`{"legal_name": "Example"}`), t}
			own.settles("2 fee fee_1 - -100 0 po_1", "2 fee fee_2 - -100 0 po_1")
			_, err := dbtest.SQL(t, s.Database).ExecContext(t.Context(),
				"UPDATE settlement_rows SET "+change+" WHERE business_id = $1", own.Business)
			require.NoError(t, err)
			_, err = verify.Book(context.Background(), s.DB, own.Business, verify.Options{})
			require.ErrorContains(t, err, want)
		}
	})
}

package gr4vy_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

func TestDeclinedRefundFreesTheCap(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		_, path := captured(s.Client, 5000, "USD")
		sold := balances{"GR4VY_CLEARING": 5000, "SALES": -5000}
		s.HasBalances(sold)

		refund := s.Post(path+"/refunds", `{"amount": 2000}`).Text("id")
		promised := balances{
			"GR4VY_CLEARING": 5000, "SALES": -5000, "CUSTOMER_REFUNDS": 2000, "REFUND_LIABILITIES": -2000,
		}
		s.HasBalances(promised)

		requireDetail(t, s.Refused(400, "POST "+path+"/refunds", `{"amount": 3001}`), "body", "/amount",
			"amount_exceeds_remaining")
		s.HasBalances(promised)

		move(s.Client, refund, "DECLINED")
		s.HasBalances(sold)

		all := s.Post(path+"/refunds/all", ``).Has("items.#.[amount,status]", `[[5000, "processing"]]`)
		s.HasBalances(balances{
			"GR4VY_CLEARING": 5000, "SALES": -5000, "CUSTOMER_REFUNDS": 5000, "REFUND_LIABILITIES": -5000,
		})
		s.Get(path).Has("refunded_amount", `0`)
		for _, again := range [][2]string{
			{"/refunds", `{"amount": 1}`}, {"/refunds", `{"amount": null}`}, {"/refunds/all", ``},
		} {
			requireDetail(t, s.Refused(400, "POST "+path+again[0], "%s", again[1]), "body", "/amount",
				"already_refunded")
		}

		move(s.Client, all.Text("items.0.id"), "COMPLETED")
		s.HasBalances(balances{"SALES": -5000, "CUSTOMER_REFUNDS": 5000})
		s.Get(path).Has("[status,refunded_amount]", `["capture_succeeded", 5000]`)
		s.Get("B/invoices/refunds?origin=GR4VY").Has("data.#", `2`).Has(`data.#(status=="CANCELLED").id`, "%q", refund).
			Has(`data.#(status=="PAID").id`, "%q", all.Text("items.0.id"))
	})
}

func TestRefundShowsEachStatusOfItsPayment(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		for _, c := range []struct {
			moves, shown string
			refunded     int
			left         int
		}{
			{"SUBMITTED", "processing", 0, 600},
			{"COMPLETED", "succeeded", 400, 600},
			{"DECLINED", "declined", 0, 1000},
			{"FAILED", "failed", 0, 1000},
			{"CANCELLED", "voided", 0, 1000},
			{"COMPLETED RETURNED", "failed", 0, 1000},
		} {
			_, path := captured(s.Client, 1000, "USD")
			id := s.Post(path+"/refunds", `{"amount": 400}`).Text("id")
			for status := range strings.FieldsSeq(c.moves) {
				s.Post(transitions(s.Client, id), `{"status": %q, "processor_reference": "re_1"}`, status)
			}
			s.Get("/refunds/"+id).Has("[status,payment_service_refund_id]", `[%q, "re_1"]`, c.shown)
			s.Get(path).Has("refunded_amount", "%d", c.refunded)
			s.Post(path+"/refunds", `{}`).Has("amount", "%d", c.left)
		}
	})
}

func TestRefundKeepsEveryField(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		sale := s.Post("/transactions",
			`{"amount": 5000, "currency": "EUR", "intent": "capture", "external_identifier": "order-1"}`)
		path, identifier, card := "/transactions/"+sale.Text("id"), strings.Repeat("é", 300), domain.NewID()
		const body = `{"amount": 1299, "reason": "Late\nand wet", "external_identifier": %q, "target_type": null, "target_id": %q}`
		made := s.Post(path+"/refunds", body, identifier, card)
		made.Has("@this", `{
			"type": "refund", "id": %q, "transaction_id": %q, "status": "processing", "currency": "EUR", "amount": 1299,
			"reason": "Late\nand wet", "target_type": "payment-method", "target_id": %q, "external_identifier": %q,
			"reconciliation_id": %q, "transaction_reconciliation_id": %q, "transaction_external_identifier": "order-1",
			"created_at": %[7]q, "updated_at": %[7]q, "settled": false, "settled_amount": 0, "settled_currency": null,
			"creator": null, "error_code": null, "raw_response_code": null, "raw_response_description": null}`,
			made.Text("id"), sale.Text("id"), card, identifier, made.Text("reconciliation_id"),
			sale.Text("reconciliation_id"), made.Text("created_at"))
		require.Equal(t, made.Body, s.Get(path+"/refunds/"+made.Text("id")).Body)

		again := s.Post(path+"/refunds", body, identifier, card)
		require.NotEqual(t, made.Text("id"), again.Text("id"), "an external identifier is not a key")

		s.Patch("B/invoices/refunds/"+made.Text("id"), `{"reference_number": "other", "metadata": {}}`)
		s.Get("/refunds/"+made.Text("id")).Has("external_identifier", "%q", identifier)
	})
}

func TestCurrenciesKeepTheirOwnBooks(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		for currency, printed := range map[string]string{"JPY": "1299", "KWD": "1.299"} {
			_, path := captured(s.Client, 2000, currency)
			move(s.Client, s.Post(path+"/refunds", `{"amount": 1299}`).Has("currency", "%q", currency).Text("id"),
				"COMPLETED")
			require.Regexp(t, `Customer refunds.*,`+regexp.QuoteMeta(printed)+`,`,
				s.Get("B/reports/trial-balance?format=csv&currency="+currency).Body)
		}
		for _, currency := range []string{"JPY", "KWD"} {
			require.Equal(t, balances{"GR4VY_CLEARING": 701, "SALES": -2000, "CUSTOMER_REFUNDS": 1299},
				s.TrialBalance("currency="+currency))
		}
		s.HasBalances(balances{})
	})
}

func TestRefundsMadeThroughOurAPIAreShown(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		first, firstPath := captured(s.Client, 1000, "USD")
		second, secondPath := captured(s.Client, 1000, "USD")
		now := s.Get(firstPath).Text("created_at")
		both := s.Post("B/invoices/refunds",
			`{"refunded_amount": 500, "completed_at": %q, "payments": [], "allocations": [
			{"invoice_external_id": %q, "total_amount": 200}, {"invoice_external_id": %q, "total_amount": 300}]}`,
			now, first, second).ID()
		s.Get(firstPath+"/refunds").Has("items.#.[id,amount,status]", `[[%q, 200, "processing"]]`, both)
		s.Get(secondPath+"/refunds/"+both).Has("[transaction_id,amount]", `[%q, 300]`, second)

		s.Post("B/invoices/refunds/"+both+"/payments",
			`{"refunded_amount": 500, "method": "CASH", "completed_at": %q}`, now)
		s.Get("/refunds/"+both).Has("[transaction_id,status]", `[%q, "succeeded"]`, first)
		s.Get(secondPath).Has("refunded_amount", `300`)
		s.Post(secondPath+"/refunds", ``).Has("amount", `700`)

		s.Delete("B/invoices/refunds/" + both)
		s.Get("/refunds/"+both).Has("status", `"voided"`)
	})
}

func TestConcurrentRefundsThroughBothAPIsShareOneCap(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		id, path := captured(s.Client, 5000, "USD")
		ours := fmt.Sprintf(
			`{"invoice_external_id": %q, "line_items": [{"amount": 300}], "method": "CREDIT_CARD", "processor": "Gr4vy",
			"status": "PROCESSING", "completed_at": %q}`, id, s.Get(path).Text("created_at"))
		var racers sync.WaitGroup
		statuses := make([]int, 40)
		for i := range len(statuses) / 2 {
			racers.Go(func() { statuses[2*i] = s.Send(http.MethodPost, path+"/refunds", `{"amount": 300}`).Status })
			racers.Go(func() { statuses[2*i+1] = s.Send(http.MethodPost, "B/invoices/refunds", ours).Status })
		}
		racers.Wait()
		counts := map[int]int{}
		for _, status := range statuses {
			counts[status]++
		}
		require.Equal(t, [2]int{16, 24}, [2]int{counts[201], counts[400] + counts[422]}, "%v", counts)
		s.Post(path+"/refunds", ``).Has("amount", `200`)
		s.HasBalances(balances{
			"GR4VY_CLEARING": 5000, "SALES": -5000, "CUSTOMER_REFUNDS": 5000, "REFUND_LIABILITIES": -5000,
		})
	})
}

func TestConcurrentRepeatsHappenOnce(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		race := func(c *servertest.Client, path, body string) map[int]int {
			var racers sync.WaitGroup
			statuses := make([]int, 12)
			for i := range statuses {
				racers.Go(func() { statuses[i] = c.Send(http.MethodPost, path, body).Status })
			}
			racers.Wait()
			counts := map[int]int{}
			for _, status := range statuses {
				counts[status]++
			}
			return counts
		}
		require.Equal(t, map[int]int{201: 12},
			race(s.Client, "/transactions", `{"amount": 100, "currency": "USD", "intent": "capture"}`))
		s.Get("B/customers").Has("data.#", `1`)
		path := "/transactions/" + s.Post("/transactions", `{"amount": 800, "currency": "USD"}`).Text("id")
		require.Equal(t, map[int]int{200: 1, 400: 11}, race(s.Client, path+"/capture", ``))
		require.Equal(t, map[int]int{201: 12},
			race(s.With("Idempotency-Key", "return-1"), path+"/refunds", `{"amount": 50}`))
		s.HasBalances(balances{
			"GR4VY_CLEARING": 2000, "SALES": -2000, "CUSTOMER_REFUNDS": 50, "REFUND_LIABILITIES": -50,
		})
	})
}

func TestRefundsArePaged(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		_, path := captured(s.Client, 100, "USD")
		for amount := 1; amount <= 3; amount++ {
			s.Post(path+"/refunds", `{"amount": %d}`, amount)
		}
		s.Get(path+"/refunds").Has("[items.#.amount,limit,next_cursor,previous_cursor]", `[[1, 2, 3], 100, null, null]`)
		first := s.Get(path+"/refunds?limit=2").Has("items.#.amount", `[1, 2]`)
		last := s.Get(path+"/refunds?limit=2&cursor="+first.Text("next_cursor")).
			Has("[items.#.amount,next_cursor]", `[[3], null]`)
		s.Get(path+"/refunds?limit=2&cursor="+last.Text("previous_cursor")).Has("items.#.amount", `[1, 2]`)
	})
}

func TestBadRefundsChangeNothing(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		_, path := captured(s.Client, 5000, "USD")
		_, other := captured(s.Client, 5000, "USD")
		once := s.With("Idempotency-Key", "return-1")
		refund := once.Post(path+"/refunds", `{"amount": 1}`).Text("id")

		for _, bad := range []struct{ route, body, pointer string }{
			{"", `{"amount": 0}`, "/amount"},
			{"", `{"amount": -1}`, "/amount"},
			{"", `{"amount": 1.5}`, "/amount"},
			{"", `{"amount": "1"}`, "/amount"},
			{"", `{"amount": 100000000}`, "/amount"},
			{"", `{"amount": 1e30}`, "/amount"},
			{"", `{"amuont": 1}`, "/amuont"},
			{"", `{"target_type": "gift-card-redemption"}`, "/target_type"},
			{"", `{"target_id": "card"}`, "/target_id"},
			{"", `{"reason": "` + strings.Repeat("x", 101) + `"}`, "/reason"},
			{"", `{"reason": "\u0000"}`, "/reason"},
			{"", `{"external_identifier": ""}`, "/external_identifier"},
			{"", `{"external_identifier": "` + strings.Repeat("x", 301) + `"}`, "/external_identifier"},
			{"", `[]`, "/"},
			{"", `{"reason": "` + strings.Repeat("x", 1<<20) + `"}`, "/"},
			{"/all", `{"amount": 1}`, "/amount"},
		} {
			requireDetail(t, s.Refused(400, "POST "+path+"/refunds"+bad.route, "%s", bad.body), "body",
				bad.pointer, "value_error")
		}
		requireDetail(t, s.Refused(400, "POST "+path+"/refunds", `{"amount": `), "body", "/", "json_invalid")
		for _, query := range [][2]string{{"limit", "0"}, {"limit", "101"}, {"limit", "ten"}, {"cursor", "nonsense"}} {
			requireDetail(t, s.Refused(400, "GET "+path+"/refunds?"+query[0]+"="+query[1], ``), "query",
				query[0], "value_error")
		}
		requireDetail(t, once.Refused(400, "POST "+path+"/refunds", `{"amount": 2}`), "header",
			"Idempotency-Key", "already_used")
		requireDetail(t, once.Refused(400, "POST "+other+"/refunds", `{"amount": 1}`), "header",
			"Idempotency-Key", "already_used")
		requireDetail(t, s.With("Idempotency-Key", strings.Repeat("k", 256)).Refused(400, "POST "+path+"/refunds", ``),
			"header", "Idempotency-Key", "value_error")

		unknown := domain.NewID().String()
		for _, request := range []string{
			"GET /transactions/nonsense", "GET /transactions/" + unknown, "GET /transactions/" + unknown + "/refunds",
			"POST /transactions/" + unknown + "/refunds", "POST /transactions/" + unknown + "/refunds/all",
			"POST /transactions/" + unknown + "/capture",
			"GET /refunds/nonsense", "GET /refunds/" + unknown, "GET " + other + "/refunds/" + refund,
			"POST " + path + "/void",
		} {
			s.Refused(404, request, ``).Has("[code,details]", `["not_found", []]`)
		}
		s.Refused(405, "DELETE /refunds/"+refund, ``).Has("code", `"method_not_allowed"`)
		s.WithKey("").Refused(401, "POST "+path+"/refunds", ``).Has("code", `"unauthorized"`)
		s.As(domain.Reader).Refused(403, "POST "+path+"/refunds", ``).Has("code", `"forbidden"`)
		s.Refused(422, "DELETE B/invoices/refunds/"+refund, ``).Names("RefundMadeElsewhere", "")
	})
}

func TestCardNeverGetsBackMoreThanWasCaptured(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		id, path := captured(s.Client, 5000, "USD")
		sale := s.Get("B/invoices?external_id=" + id)
		invoice, payment := "B/invoices/"+sale.Text("data.0.id"), sale.Text("data.0.payment_allocations.0.payment_id")
		s.Refused(422, "DELETE B/invoices/payments/"+payment, "").Names("PaymentInUse", "")
		s.Refused(422, "POST "+invoice+"/void", "").Names("InvoiceInUse", "")

		s.Post("B/invoices/refunds",
			`{"invoice_payment_id": %q, "line_items": [{"amount": 3000}], "method": "CREDIT_CARD",
			"processor": "Gr4vy", "completed_at": %q}`, payment, sale.Text("data.0.sent_at"))
		const cash = `{"method": "CASH", "amount": 3000}`
		s.Delete("B/invoices/payments/" + s.Post(invoice+"/payment", cash).ID())
		s.Post(invoice+"/payment", cash)

		requireDetail(t, s.Refused(400, "POST "+path+"/refunds", `{"amount": 2001}`), "body", "/amount",
			"amount_exceeds_remaining")
		move(s.Client, s.Post(path+"/refunds", `{}`).Has("amount", "2000").Text("id"), "COMPLETED")
		requireDetail(t, s.Refused(400, "POST "+path+"/refunds", `{}`), "body", "/amount", "already_refunded")
		s.HasBalances(balances{"CASH": 3000, "SALES": -5000, "CUSTOMER_REFUNDS": 2000})
	})
}

package balanced_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestRefundHasBalancedsShapeAndLandsInTheBooks(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		root := marketplace(s.Client)
		account := s.Post(root+"/accounts", ``)
		debit := s.Post(root+"/debits", `{"account_uri": %q, "amount": 1100, "tax_amount": 100, "description": "Boots",
			"appears_on_statement_as": "PND*TESTS"}`,
			account.Text("uri")).Has("[account,hold,source,fee]", `[%s, null, null, null]`, account.Body)
		made := s.Post(root+"/refunds", `{"debit_uri": %q, "amount": 550, "meta": {"id": "7", "gift": false}}`,
			debit.Text("uri"))
		for path, form := range map[string]string{
			"id": `^RF[0-9A-Za-z]{22}$`, "transaction_number": `^RF\d{3}-\d{3}-\d{4}$`,
			"created_at": `^[-\d]{10}T[:\d]{8}\.\d{6}Z$`,
			"debit.id":   `^WD[0-9A-Za-z]{22}$`, "debit.transaction_number": `^W\d{3}-\d{3}-\d{4}$`,
		} {
			require.Regexp(t, form, made.Text(path))
		}
		made.Has("@this", `{
			"id": %[1]q, "uri": "%[2]s/refunds/%[1]s", "created_at": %[3]q, "transaction_number": %[4]q, "amount": 550, "status": "succeeded",
			"description": null, "appears_on_statement_as": "PND*TESTS", "meta": {"id": "7", "gift": "false"}, "fee": null, "account": %[5]s,
			"debit": {"id": %[6]q, "uri": "%[2]s/debits/%[6]s", "refunds_uri": "%[2]s/debits/%[6]s/refunds", "amount": 1100, "tax_amount": 100,
				"description": "Boots", "appears_on_statement_as": "PND*TESTS", "created_at": %[7]q, "available_at": %[7]q,
				"transaction_number": %[8]q, "meta": {}, "fee": null, "account_uri": %[9]q, "hold_uri": null, "source_uri": null}}`,
			made.Text("id"), root, made.Text("created_at"), made.Text("transaction_number"), account.Body,
			debit.Text("id"), debit.Text("created_at"), debit.Text("transaction_number"), account.Text("uri"))
		s.HasBalances(balances{
			"BALANCED_CLEARING": 550, "SALES": -1000, "SALES_TAXES_PAYABLE": -50, "CUSTOMER_REFUNDS": 500,
		})

		ours := s.Get("B/invoices/refunds").
			Has("data.#.[external_id,origin,status]", `[[%q, "BALANCED", "PAID"]]`, made.Text("id"))
		s.Refused(404, "GET /refunds/"+ours.Text("data.0.id"), ``) // Gr4vy's route
		s.Post("B/invoices/refunds/payments/"+ours.Text("data.0.payments.0.id")+"/transitions",
			`{"status": "RETURNED"}`)
		s.Get(made.Text("uri")).Has("status", `"failed"`)
		s.Get(root).Has("in_escrow", `1100`)

		underAccount := account.Text("debits_uri") + "/" + debit.Text("id")
		rest := s.Post(root+"/refunds", `{"debit_uri": %q, "amount": null}`, underAccount).Has("amount", `1100`)
		require.NotEqual(t, made.Text("transaction_number"), rest.Text("transaction_number"))
	})
}

// The client spells its missing password "None", sends each absent field as null, and drops a URI's leading slash.
func TestRequestsAsBalancedsPythonClientSendsThem(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		as := func(key string) *servertest.Client {
			return s.With("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(key+":None")))
		}
		python := as(s.Key)
		root := python.Get("/v1/marketplaces?limit=2&offset=0").Text("items.0.uri")
		account := python.Post(root+"/accounts", `{"id": null, "card_uri": null, "name": null, "meta": {}}`).Text("uri")
		debit := python.Post(root+"/debits", `{"id": null, "amount": 500, "account_uri": %q}`, account[1:]).Text("uri")
		const refund = `{"id": null, "debit_uri": %q, "amount": %s, "description": null, "meta": {}}`
		python.Post(debit+"/refunds", refund, debit[1:], "200").Has("amount", "200")
		python.Post(root+"/refunds", refund, debit[1:], "null").Has("amount", "300")

		_, other := debited(s.Client, 100)
		requireInvalid(t, python.Refused(400, "POST "+other+"/refunds", refund, debit[1:], "1"), "debit_uri")
		as("no such key").Refused(401, "GET "+root, "")
	})
}

func TestEscrowDoesNotLimitARefund(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		_, debit := debited(s.Client, 500)
		line := `{"account_identifier": {"type": "StableName", "stable_name": %q}, "amount": 500, "direction": %q}`
		s.Post("B/ledger/journal-entries", `{"entry_at": %q, "line_items": [`+line+`, `+line+`]}`,
			s.Get(debit).Text("created_at"), "CASH", "DEBIT", "BALANCED_CLEARING", "CREDIT")
		s.Post(debit+"/refunds", ``)
		s.Get(marketplace(s.Client)).Has("in_escrow", `-500`)
	})
}

func TestUpdateChangesOnlyDescriptionAndMeta(t *testing.T) {
	servertest.Each(t, func(_ *testing.T, s *server) {
		_, debit := debited(s.Client, 500)
		made := s.Post(debit+"/refunds", `{"debit_uri": %q, "amount": 200, "description": "Late", "meta": {"a": "1"}}`,
			debit)
		uri, kept := made.Text("uri"), "[amount,description,meta]"
		s.Put(uri, `{"meta": {"b": "2"}, "amount": 1, "debit": {}}`).Has(kept, `[200, "Late", {"b": "2"}]`)
		s.Put(uri, `{"description": "Wet"}`).Has(kept, `[200, "Wet", {"b": "2"}]`)
		s.Put(uri, `{"description": null, "meta": {}}`).Has(kept, `[200, null, {}]`)
		s.HasBalances(balances{"BALANCED_CLEARING": 300, "SALES": -500, "CUSTOMER_REFUNDS": 200})

		s.Patch("B/invoices/refunds/"+s.Get("B/invoices/refunds").Text("data.0.id"),
			`{"metadata": {"list": [1]}, "reference_number": "other"}`)
		s.Get(uri).Has("[meta,transaction_number]", `[{"list": "[1]"}, %q]`, made.Text("transaction_number"))
	})
}

func TestRefundsArePagedByOffset(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		account, debit := debited(s.Client, 500)
		list := account + "/refunds"
		at := func(limit, offset int) string { return fmt.Sprintf("%s?limit=%d&offset=%d", list, limit, offset) }
		s.Get(list).Has("@this", `{"items": [], "total": 0, "limit": 10, "offset": 0,
			"uri": %[1]q, "first_uri": %[1]q, "last_uri": %[1]q, "previous_uri": null, "next_uri": null}`, at(10, 0))
		for amount := 1; amount <= 6; amount++ {
			s.Post(debit+"/refunds", `{"amount": %d}`, amount)
		}
		const shown = "[items.#.amount,total,previous_uri,next_uri,last_uri]"
		s.Get(at(2, 0)).Has(shown, `[[1, 2], 6, null, %q, %q]`, at(2, 2), at(2, 4))
		s.Get(at(2, 1)).Has(shown, `[[2, 3], 6, %q, %q, %q]`, at(2, 0), at(2, 3), at(2, 4))
		s.Get(at(2, 4)).Has(shown, `[[5, 6], 6, %q, null, %q]`, at(2, 2), at(2, 4))
		s.Get(at(2, 9)).Has("[items,total,next_uri]", `[[], 6, null]`)
		s.Get(at(500, 0)).Has("limit", `100`)
		for _, query := range [][2]string{
			{"limit", "0"}, {"limit", "-1"}, {"limit", "ten"}, {"offset", "-1"}, {"offset", "9223372036854775807"},
		} {
			requireInvalid(t, s.Refused(400, "GET "+list+"?"+query[0]+"="+query[1], ``), query[0])
		}
	})
}

func TestConcurrentRefundsThroughBothAPIsShareOneCap(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		_, uri := debited(s.Client, 5000)
		debit := s.Get(uri)
		ours := fmt.Sprintf(
			`{"invoice_external_id": %q, "line_items": [{"amount": 300}], "method": "CREDIT_CARD", "processor": "Balanced",
			"completed_at": %q}`, debit.Text("id"), debit.Text("created_at"))
		var racers sync.WaitGroup
		statuses := make([]int, 40)
		for i := range len(statuses) / 2 {
			racers.Go(func() { statuses[2*i] = s.Send(http.MethodPost, uri+"/refunds", `{"amount": 300}`).Status })
			racers.Go(func() { statuses[2*i+1] = s.Send(http.MethodPost, "B/invoices/refunds", ours).Status })
		}
		racers.Wait()
		counts := map[int]int{}
		for _, status := range statuses {
			counts[status]++
		}
		require.Equal(t, [2]int{16, 24}, [2]int{counts[201], counts[400] + counts[422]}, "%v", counts)
		s.Get(uri+"/refunds").Has("total", `16`)
		s.HasBalances(balances{"BALANCED_CLEARING": 200, "SALES": -5000, "CUSTOMER_REFUNDS": 4800})
	})
}

func TestBadRefundsChangeNothing(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		root := marketplace(s.Client)
		account, debit := debited(s.Client, 500)
		stranger, spent := debited(s.Client, 500)
		once := s.With("Idempotency-Key", "return-1")
		made := once.Post(spent+"/refunds", ``)
		s.Unchanged(func() { require.Equal(t, made.Body, once.Post(spent+"/refunds", ``).Body) })
		requireInvalid(t, once.Refused(400, "POST "+debit+"/refunds", ``), "Idempotency-Key")

		long, many := strings.Repeat("x", 256), []string{}
		for i := range 50 {
			many = append(many, fmt.Sprintf(`"%d": %q`, i, long[1:]))
		}
		badNotes := [][2]string{
			{`{"meta": "text"}`, "meta"},
			{`{"meta": {"a": null}}`, "meta"},
			{`{"meta": {"a": {}}}`, "meta"},
			{`{"meta": {"a": []}}`, "meta"},
			{`{"meta": {"a": "` + long + `"}}`, "meta"},
			{`{"meta": {"` + long + `": "a"}}`, "meta"},
			{`{"meta": {` + strings.Join(many, ",") + `}}`, "meta"},
			{`{"description": 1}`, "description"},
			{`{"description": "` + strings.Repeat("x", 2001) + `"}`, "description"},
		}
		for _, bad := range badNotes {
			requireInvalid(t, s.Refused(400, "PUT "+made.Text("uri"), "%s", bad[0]), bad[1])
		}
		for _, bad := range append(badNotes, [][2]string{
			{`{"amount": 0}`, "amount"}, {`{"amount": -1}`, "amount"}, {`{"amount": 1.5}`, "amount"},
			{`{"amount": 501}`, "amount"},
			{`{"debit_uri": "` + spent + `"}`, "debit_uri"},
		}...) {
			requireInvalid(t, s.Refused(400, "POST "+debit+"/refunds", "%s", bad[0]), bad[1])
		}
		requireInvalid(t, s.Refused(400, "POST "+root+"/refunds", `{"amount": 1}`), "debit_uri")
		requireInvalid(t, s.Refused(400, "POST "+account+"/refunds", ``), "debit_uri")
		requireError(t, s.Refused(400, "POST "+debit+"/refunds", `{"amount": `), "request", "request")
		for _, body := range []string{``, `{"amount": 1}`} {
			requireError(t, s.Refused(409, "POST "+spent+"/refunds", "%s", body), "logical", "debit-already-refunded")
		}

		elsewhere := s.NewBusiness(`{"legal_name": "Other Shop"}`)
		_, foreign := debited(elsewhere, 500)
		unknown := root + "/debits/WD0000000000000000000001"
		for _, missing := range [][2]string{
			{root, "nonsense"}, {root, unknown}, {root, foreign}, {
				root, root + strings.TrimPrefix(foreign, marketplace(elsewhere)),
			}, {stranger, debit},
		} {
			requireError(t, s.Refused(409, "POST "+missing[0]+"/refunds", `{"debit_uri": %q}`, missing[1]), "logical",
				"debit-not-found")
		}
		nobody, theirs := root+"/accounts/AC0000000000000000000001", "/refunds/"+made.Text("id")
		for _, request := range []string{
			"POST " + unknown + "/refunds", "GET " + unknown + "/refunds", "POST " + nobody + "/refunds",
			"GET " + nobody + "/refunds",
			"GET " + root + "/refunds/nonsense", "GET " + account + theirs, "GET " + debit + theirs,
			"PUT " + account + theirs, "PUT " + debit + theirs,
		} {
			requireError(t, s.Refused(404, request, `{"debit_uri": %q}`, unknown), "request", "not-found")
		}
		requireError(t, s.Refused(405, "DELETE "+made.Text("uri"), ``), "request", "method-not-allowed")
	})
}

package api_test

import (
	"encoding/csv"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// changeIn gives a field's values before and after, from the last row of a trail that has it.
func changeIn(trail servertest.Reply, field string) (values string) {
	for _, change := range trail.Get("data.#.changes|@flatten").Array() {
		if change.Get("field").String() == field {
			values = change.Get("before").Raw + " -> " + change.Get("after").Raw
		}
	}
	return values
}

func TestAuditTrailSaysWhoChangedWhat(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		const at, number = "2026-03-02T12:00:00Z", "000987654321"
		s.TravelTo("2026-03-09T14:00:00Z")
		key := s.Post("/v1/keys", `{"name": "=Desk", "role": "writer", "business_id": %q}`, s.Business)
		desk, auditor, stored := s.WithKey(key.Text("data.key")), s.As(domain.Reader), dbtest.SQL(t, s.Database)
		trail := func(query string, args ...any) servertest.Reply {
			return auditor.Get("B/audit?" + fmt.Sprintf(query, args...))
		}
		customer := s.Post("B/customers", `{"company_name": "Example"}`).ID()
		source := desk.Post("B/customers/"+customer+"/payment-sources",
			`{"account_number": %q, "routing_number": "123456780"}`, number).ID()
		invoice := s.Post("B/invoices", `{"customer_id": %q, "sent_at": %q, "line_items": [{"unit_price": 90000}],
			"payments": [{"method": "CASH", "amount": 90000, "paid_at": %[2]q}]}`, customer, at).ID()
		refundOf := func(amount int, payments string) string {
			return fmt.Sprintf(`{"completed_at": %q, "refunded_amount": %d, "payments": [%s],
				"allocations": [{"invoice_id": %q, "total_amount": %[2]d}]}`, at, amount, payments, invoice)
		}
		byACH := fmt.Sprintf(`{"refunded_amount": 100, "completed_at": %q, "method": "ACH", "status": "PENDING"}`, at)

		var refunds []servertest.Reply
		for range 7 {
			refunds = append(refunds, s.Post("B/invoices/refunds", "%s", refundOf(100, byACH)))
		}
		require.Equal(t, []string{"refund.created", "refund_payment.created"}, dbtest.Texts(t, stored,
			"SELECT DISTINCT type || coalesce(changes, '') FROM events WHERE number > "+
				"(SELECT max(number) FROM events WHERE type LIKE 'invoice%') ORDER BY 1"),
			"a new refund stores only these, which no index has")
		for _, refund := range refunds {
			payment := refund.Text("data.payments.0.id")
			trail("object_id=%s", refund.ID()).Has("data.#.object_id", `[%q, %q]`, refund.ID(), payment)
			trail("object_id=%s", payment).Has("data.#.type", `["refund_payment.created"]`)
		}

		s.TravelTo("2026-03-10T14:00:00Z")
		refund := s.Post("B/invoices/refunds", "%s", refundOf(5000, "")).ID()
		edited := "B/invoices/refunds/" + refund
		desk.Put(edited, "%s", refundOf(3000, ""))
		desk.Patch(edited, `{"memo": "=1+1"}`)
		s.Refused(422, "PUT "+edited, "%s", refundOf(99000, ""))
		payment := s.Post(edited+"/payments", "%s", byACH).ID()
		desk.Delete("B/invoices/refunds/payments/" + payment)
		history := trail("object_id=%s", refund).
			Has("data.#.type", `["refund.created", "refund.changed", "refund.changed",
				"refund_payment.created", "refund_payment.deleted"]`).
			Has("data.1.actor", `{"id": %q, "name": "=Desk"}`, key.ID()).
			Has(`data.1.changes.#(field=="allocation.amount")#.[before,after]`, `[[5000, null], [null, 3000]]`).
			Has("data.2.changes", `[{"field": "memo", "before": null, "after": "=1+1"}]`).
			Has(`data.4.changes.#(field=="method")`, `{"field": "method", "before": "ACH", "after": null}`)
		require.Contains(t, history.Text("data.0.timestamp"), "2026-03-10T14:", "not the date that it was given")

		bank := s.Post("B/bank-accounts", `{"name": "Operating", "account_number": "55551111", "originator":
			{"company_name": "Example", "company_id": "1000000001", "routing_number": "123456780"}}`).ID()
		file := s.Post("B/ach-files", `{}`).ID()
		s.Get("B/ach-files/" + file + "/content")
		desk.With("Idempotency-Key", "same").Get("B/ach-files/" + file + "/content")
		desk.With("Idempotency-Key", "same").Get("B/ach-files/" + file + "/content")
		auditor.Refused(403, "GET B/ach-files/"+file+"/content", "")
		trail("object_id=%s&actor==Desk", file).Has("data.#.type", `["ach_file.fetched", "ach_file.fetched"]`)

		desk.Patch("B/bank-accounts/"+bank, `{"name": "Main", "account_number": "55552222", "opening_balance": 700}`)
		desk.Patch("B/payment-sources/"+source, `{"status": "INACTIVE"}`)
		desk.Patch("B/customers/"+customer, `{"company_name": "Example Two"}`)
		s.Patch("/v1/businesses/"+s.Business.String(), `{"legal_name": "Renamed"}`)
		webhook := s.Post("B/webhooks", `{"url": "https://hooks.example/token-in-path"}`).ID()
		s.Post("B/webhooks/"+webhook+"/rotate-secret", `{}`)
		s.Post("B/ledger/close", `{"through": "2026-02-28"}`)
		s.Put("B/calendar", `{"federal_holidays": false}`)
		person := s.Post("/v1/people", `{"email": "payables@example.com", "role": "reader", "business_id": %q}`,
			s.Business).ID()
		s.Delete("/v1/people/" + person)
		trail("object_id=%s", person).Has("data.#.type", `["person.invited", "person.removed"]`)
		s.Put("B/approval-policy", `{"refunds_over": {"USD": 0}, "payment_files": true}`)
		s.Put("B/approval-policy", `{"refunds_over": {"USD": 50}}`)
		waiting := desk.Post("B/invoices/refunds", "%s", refundOf(100, "")).ID()
		s.Post("B/approvals/"+s.Get("B/approvals?status=PENDING").Text("data.0.id")+"/approve", `{}`)
		trail("object_id=%s&type=approval.*", waiting).Has("data.#.actor.name", `["=Desk", "first admin"]`)
		for _, change := range []struct{ query, field, values string }{
			{"object_id=" + refund + "&type=refund.*", "amount", "5000 -> 3000"},
			{"object_id=" + refunds[0].ID(), "status", `"PENDING" -> "SUBMITTED"`},
			{"object_id=" + source, "account_number", `null -> "****4321"`},
			{"object_id=" + customer, "status", `"ACTIVE" -> "INACTIVE"`},
			{"object_id=" + customer, "company_name", `"Example" -> "Example Two"`},
			{"object_id=" + bank, "account_number", `"****1111" -> "****2222"`},
			{"object_id=" + bank, "name", `"Operating" -> "Main"`},
			{"object_id=" + bank, "opening_balance", `0 -> 700`},
			{"type=business.changed", "legal_name", `"My business" -> "Renamed"`},
			{"object_id=" + webhook, "secret", `"(hidden)" -> "(hidden)"`},
			{"type=key.*&limit=1", "role", `null -> "writer"`},
			{"object_id=" + person, "email", `null -> "payables@example.com"`},
			{"type=calendar.*", "federal_holidays", "true -> false"},
			{"type=approval_policy.*", "payment_files", "true -> false"},
			{"type=approval_policy.*", "refunds_over", `{"USD":0} -> {"USD":50}`},
			{"object_id=" + waiting + "&type=approval.*", "status", `"PENDING" -> "APPROVED"`},
			{"type=period.*", "through", `null -> "2026-02-28"`},
		} {
			assert.Equal(t, change.values, changeIn(trail("%s", change.query), change.field), "%+v", change)
		}

		trail("actor=%s&end_date=2026-03-09", key.ID()).Has("data.#.type", `["payment_source.created"]`)
		trail("start_date=2026-03-10&end_date=2026-03-10&limit=1").Has("data.#.object_id", `[%q]`, refund)
		trail("actor=command+line").Has("data", `[]`)
		latest := trail("object_id=%s&sort_order=DESC&limit=3", refund)
		trail("object_id=%s&sort_order=DESC&cursor=%s", refund, latest.Text("meta.pagination.cursor")).
			Has("data.#.type", `["refund.changed", "refund.created"]`)
		auditor.Refused(400, "GET B/audit?actor=Nobody", "").Names("SpecifiedBadRequest", "actor")
		auditor.Refused(400, "GET B/audit?format=csv&limit=5", "").Names("SpecifiedBadRequest", "format")
		for _, secret := range []string{number, "55551111", "token-in-path", desk.Key} {
			require.NotContains(t, trail("limit=1000").Body+trail("format=csv").Body, secret)
		}

		const edits = "object_id=%s&type=refund.changed&format=%s"
		rows, err := csv.NewReader(strings.NewReader(trail(edits, refund, "csv").Body)).ReadAll()
		require.NoError(t, err)
		last := len(rows) - 1
		require.Equal(t, []string{"'=Desk", "memo", "", "'=1+1"}, append(rows[last][2:3], rows[last][9:12]...))
		require.Contains(t, fmt.Sprint(rows), " amount 50.00 30.00 ")
		workbook, err := excelize.OpenReader(strings.NewReader(trail(edits, refund, "xlsx").Body))
		require.NoError(t, err)
		sheet, err := workbook.GetRows("Audit trail")
		require.NoError(t, err)
		require.Len(t, sheet, len(rows))
		require.Equal(t, "=1+1", sheet[last][11])

		replace := "REPLACE INTO events SELECT * FROM events"
		if db.IsPostgres(s.Database) {
			replace = "TRUNCATE events"
		}
		for _, statement := range []string{"UPDATE events SET key_id = NULL", "DELETE FROM events", replace} {
			s.Unchanged(func() {
				_, err := stored.Exec(statement)
				require.ErrorContains(t, err, "the audit trail is never changed")
			})
		}
	})
}

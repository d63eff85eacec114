package settlements_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

type balances = servertest.Balances

// shop sells by card on 2 March 2026. It is now the 8th.
type shop struct {
	*servertest.Client
	t *testing.T
}

// eachShop runs some stories on each database, every one in a business of its own.
func eachShop(t *testing.T, stories ...func(shop)) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		s.TravelTo("2026-03-08T12:00:00Z")
		for _, story := range stories {
			story(shop{s.NewBusiness(`{"legal_name": "Example"}`), t})
		}
	})
}

// sell makes invoice "1" for 100.00 and 8.00 of tax, paid by "ch_1". It gives the payment's path.
func (s shop) sell(number, processor string) string {
	s.Post("B/invoices", `{"external_id": %q, "customer_external_id": "buyer", "sent_at": "2026-03-02T08:00:00Z",
		"line_items": [{"external_id": "line-%[1]s", "product": "Lamp", "quantity": 2, "unit_price": 5000,
			"sales_taxes": [{"amount": 800}]}],
		"payments": [{"external_id": "ch_%[1]s", "method": "CREDIT_CARD", "processor": %q, "amount": 10800,
			"paid_at": "2026-03-02T08:00:00Z"}]}`, number, processor)
	return "B/invoices/payments/" + s.Get("B/invoices/payments?external_id=ch_"+number).Text("data.0.id")
}

// refundBody asks for a refund of an invoice, with one payment that has some fields, or with none.
func refundBody(id, invoice string, amount int, payment string) string {
	const at = `"completed_at": "2026-03-03T08:00:00Z"`
	if payment != "" {
		payment = fmt.Sprintf(`{"refunded_amount": %d, %s, %s}`, amount, at, payment)
	}
	return fmt.Sprintf(`{"external_id": %q, "refunded_amount": %d, %s, "payments": [%s],
		"allocations": [{"invoice_external_id": %q, "total_amount": %[2]d}]}`, id, amount, at, payment, invoice)
}

const byCard = `"method": "CREDIT_CARD"`

func (s shop) refund(id, invoice string, amount int, payment string) string {
	return "B/invoices/refunds/" + s.Post("B/invoices/refunds", "%s", refundBody(id, invoice, amount, payment)).ID()
}

// stripe writes an itemized report. Each row is its day in March, category,
// source, charge, gross and fee in cents, and payout. A "-" is an empty cell.
func stripe(rows ...string) string {
	file := "balance_transaction_id,created,currency,gross,fee,net,reporting_category,source_id,charge_id," +
		"automatic_payout_id,automatic_payout_effective_at\n"
	for _, row := range rows {
		var day int
		var category, source, charge, payout string
		var gross, fee domain.Amount
		if _, err := fmt.Sscan(row, &day, &category, &source, &charge, &gross, &fee, &payout); err != nil {
			panic(err)
		}
		major := func(amount domain.Amount) string { return domain.USD.Of(amount).Major() }
		file += fmt.Sprintf("txn_%s_%s,2026-03-%02d,usd,%s,%s,%s,%[1]s,%[2]s,%[7]s,%[8]s,2026-03-07\n", category,
			source,
			day, major(gross), major(fee), major(gross-fee), strings.Trim(charge, "-"), strings.Trim(payout, "-"))
	}
	return file
}

func (s shop) settle(file string) servertest.Reply { return s.Post("B/settlements", "%s", file) }

// settles imports some rows, of which none may need a person.
func (s shop) settles(rows ...string) servertest.Reply {
	return s.settle(stripe(rows...)).Has("data.[needs_person,exceptions]", "[false, []]")
}

// has requires some of the balances.
func (s shop) has(want balances) {
	s.t.Helper()
	all := s.TrialBalance("")
	got := balances{}
	for name := range want {
		got[name] = all[name]
	}
	require.Equal(s.t, want, got, all)
}

// effects requires what an import's rows did, leaving out those that only found their documents.
func (s shop) effects(imported servertest.Reply, want string) {
	s.t.Helper()
	s.Get("B/settlements/"+imported.ID()+"/rows").Has(`data.#(effect!=~null)#.effect`, "%s", want)
}

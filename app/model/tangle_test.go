package model_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"
)

// The model spreads its operations over a book. A tangle piles them on two sales of one
// customer, who then takes all that the server will give. It predicts no answer, and
// holds only the rule above all: no more leaves than came in, and nothing is kept back.

// operationsPerTangle is how many of a soak's operations earn one tangle beside them.
const operationsPerTangle = 500

func TestNoTangleGetsMoneyBackTwice(t *testing.T) {
	const tangles = 60
	reached := playTangles(t, 1, tangles)
	for _, name := range each(moves, func(m move) string { return m.name }) {
		assert.NotZero(t, reached[name], "no %s was accepted", name)
	}
}

func TestSoakOfTangles(t *testing.T) {
	tangles := soakSize(t) / operationsPerTangle
	playTangles(t, firstSeed(), tangles)
	t.Logf("%d tangles", tangles)
}

func playTangles(t *testing.T, first uint64, count int) map[string]int {
	runs := [...]*run{start(t, 0, databaseOf(t, 0), false), start(t, 1, databaseOf(t, 1), false)}
	reached := map[string]int{}
	for seed := first; seed < first+uint64(count); seed++ {
		r := runs[seed%2]
		r.seed, r.random, r.history, r.reached = seed, rand.New(rand.NewPCG(seed, 1)), nil, reached
		(&tangle{run: r, customer: fmt.Sprint("customer-", seed)}).play()
	}
	return reached
}

type tangle struct {
	*run
	customer, customerID string
	targets              []object
	payments             []string
	spendings            []string
	refundIDs            []string
	chargebacks          []gjson.Result
	// excused had left when a return said so, and has not come back since.
	excused          int64
	cameIn, released int64
}

type move struct {
	name   string
	weight int
	play   func(*tangle) gjson.Result
}

// The first two moves open a tangle, and the third follows.
var moves = []move{
	{"refund", 2, (*tangle).refund}, {"payment", 2, (*tangle).pay}, {"chargeback", 4, (*tangle).chargeBack},
	{"won chargeback", 1, (*tangle).win}, {"cancelled hold", 3, (*tangle).cancelOneHold},
	{"new allocations", 1, (*tangle).reallocate}, {"dropped allocation", 2, (*tangle).dropAllocation}, {"new method", 2, (*tangle).swapMethod},
	{"released hold", 1, (*tangle).releaseOneHold}, {"credit spent", 1, (*tangle).spendCredit},
	{"ended payment", 1, (*tangle).endPayment}, {"deleted payment", 1, (*tangle).deletePayment}, {"deleted refund", 1, (*tangle).deleteRefund},
}

func (g *tangle) play() {
	g.sell()
	var deck []move
	for _, m := range moves {
		deck = append(deck, slices.Repeat([]move{m}, m.weight)...)
	}
	for g.step = range int(g.between(12, 24)) {
		m := oneOf(g.run, deck...)
		if g.step < 6 || len(g.refundIDs) == 0 {
			m = moves[min(len(g.refundIDs), oneOf(g.run, 0, 0, 0, 1))]
		} else if g.step < 8 {
			m = moves[2]
		}
		if m.play(g).Exists() {
			g.reached[m.name]++
		}
		if g.excused > 0 {
			g.excused = min(g.excused, g.wentOut())
		}
	}
	g.drain()
	if out := g.wentOut(); out < g.cameIn || out > g.cameIn+g.excused+g.released {
		g.failf("%d came in and %d went out, of which %d had left before its funding came back and %d was released", g.cameIn, out, g.excused, g.released)
	}
}

// try sends a request that the rules may refuse, and gives the answer if they did not.
func (g *tangle) try(method, path string, body any) gjson.Result {
	reply := g.send(&request{method: method, path: "B/" + path, body: body})
	switch {
	case reply.Status/100 == 2:
		return gjson.Get(reply.Body, "[data,!true].0")
	case reply.Status != http.StatusUnprocessableEntity && reply.Status != http.StatusBadRequest:
		g.failf("%d %s", reply.Status, reply.Body)
	}
	return gjson.Result{}
}

func (g *tangle) post(path string, body any) gjson.Result { return g.try(http.MethodPost, path, body) }

// sell makes two sales of two lines, each paid in full, and at times overpaid by one more payment.
func (g *tangle) sell() {
	var spread []object
	for range 2 {
		line := object{"product": "Lamp", "unit_price": 30}
		sale := g.post("invoices", object{"customer_external_id": g.customer, "sent_at": stamp(g.now),
			"line_items": []object{line, line}, "payments": []object{{"method": "CHECK", "amount": 60}}})
		g.customerID, g.cameIn = sale.Get("customer.id").String(), g.cameIn+60
		g.payments = append(g.payments, sale.Get("payment_allocations.0.payment_id").String())
		g.targets = append(g.targets, object{"invoice_id": sale.Get("id").String()}, object{"invoice_line_item_id": sale.Get("line_items.0.id").String()},
			object{"customer_id": g.customerID, "source": "STORE_CREDIT"})
		spread = append(spread, object{"invoice_id": sale.Get("id").String(), "amount": 30})
	}
	if g.chance(50) {
		paid := g.post("invoices/payments", object{"amount": 60, "method": "CHECK", "paid_at": stamp(g.now), "invoice_payments": spread})
		g.payments, g.cameIn = append(g.payments, paid.Get("id").String()), g.cameIn+60
	}
	for _, id := range g.payments {
		g.targets = append(g.targets, object{"invoice_payment_id": id})
	}
}

func (g *tangle) wentOut() (total int64) {
	for _, f := range g.standing() {
		for _, amount := range f.Get(`payments.#(method=="CASH")#|#(status=="COMPLETED")#.refunded_amount`).Array() {
			total += amount.Int()
		}
	}
	return total
}

func (g *tangle) standing() []gjson.Result {
	return g.get("B/invoices/refunds?limit=100&customer_id=" + g.customerID).Array()
}

func (g *tangle) openHolds() []gjson.Result {
	return g.get("B/holds?status=OPEN&party_id=" + g.customerID).Array()
}

// drain gets back spent credit, pays all that is not held, cancels all that is, and then refunds whatever is left.
func (g *tangle) drain() {
	for _, id := range g.spendings {
		g.try(http.MethodDelete, "invoices/payments/"+id, nil)
	}
	for range 2 {
		for _, f := range g.standing() {
			g.payAll(f)
		}
		for range 3 {
			for _, hold := range g.openHolds() {
				g.post("holds/"+hold.Get("id").String()+"/cancel", nil)
			}
		}
		if credit := g.get("B/customers/" + g.customerID).Get("store_credit.0.available").Int(); credit > 0 {
			g.issue([]object{{"customer_id": g.customerID, "source": "STORE_CREDIT", "total_amount": credit}}, credit, g.payment("CASH", credit))
		}
	}
	for _, target := range g.targets {
		if target["source"] == nil {
			g.post("invoices/refunds", with(target, object{"method": "CASH", "completed_at": stamp(g.now)}))
		}
	}
}

func (g *tangle) payAll(f gjson.Result) {
	unpaid := f.Get("owed_amount").Int()
	for _, p := range f.Get(`payments.#(status=="PENDING")#`).Array() {
		g.post("invoices/refunds/payments/"+p.Get("id").String()+"/transitions", object{"status": "COMPLETED"})
		unpaid -= p.Get("refunded_amount").Int()
	}
	if unpaid > 0 {
		g.post("invoices/refunds/"+f.Get("id").String()+"/payments", g.payment("CASH", unpaid))
	}
}

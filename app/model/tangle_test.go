package model_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

// The model spreads its operations over a book. A tangle piles them on one payee, who then takes all
// that the server will give. It predicts no answer, and holds only the rule above all, against what
// was really paid: no more leaves than came in, and nothing is kept back.

// operationsPerTangle is how many of a soak's operations earn one tangle beside them.
const operationsPerTangle = 500

func TestNoTangleGetsMoneyBackTwice(t *testing.T) {
	const tangles = 100
	reached := playTangles(t, 1, tangles)
	for _, p := range plots {
		for _, m := range p.moves {
			assert.NotZero(t, reached[m.name], "no %s was accepted", m.name)
		}
	}
	for _, path := range slices.Concat(tanglePaths, approvalPaths) {
		assert.NotZero(t, reached[path], "no tangle reached: %s", path)
	}
}

func TestSoakOfTangles(t *testing.T) {
	tangles := soakSize(t) / operationsPerTangle
	playTangles(t, firstSeed(), tangles)
	t.Logf("%d tangles", tangles)
}

// playTangles gives each tangle a book of its own, and counts what they reached. Odd seeds run on SQLite.
func playTangles(t *testing.T, first uint64, count int) map[string]int {
	var lock sync.Mutex
	reached := map[string]int{}
	t.Run("on", func(t *testing.T) {
		for parity, database := range []string{"postgres", "sqlite"} {
			t.Run(database, func(t *testing.T) {
				t.Parallel()
				server := servertest.Start(t, databaseOf(t, uint64(parity)))
				for seed := first + (first+uint64(parity))%2; seed < first+uint64(count); seed += 2 {
					t.Run(fmt.Sprint(seed), func(t *testing.T) {
						g := newTangle(t, seed, server)
						g.play()
						lock.Lock()
						defer lock.Unlock()
						for path, times := range g.reached {
							reached[path] += times
						}
					})
				}
			})
		}
	})
	return reached
}

type tangle struct {
	*run
	outside
	plot
	controller  *controller   // none without a policy
	pace        time.Duration // from one move to the next
	customerID  string
	targets     []object
	payments    []string
	spendings   []gjson.Result
	refundIDs   []string
	chargebacks []gjson.Result
	cheques     []*holderPayment
	mistakes    []*mistake
	// ignored is the facts that Contra refused to record.
	ignored []string
	// excused had left when its funding came back, and has not come back since.
	excused int64
	// repaid is what the payee had twice, and has paid back.
	repaid int64
	// bought is what a holder has spent.
	cameIn, bought, released int64
}

// plot is a kind of tangle.
type plot struct {
	// methods are those by which money may leave.
	methods []string
	// open makes the payee, with refunds under way. takeRest refunds all that is left to refund.
	open, takeRest func(*tangle)
	moves          []move
}

type move struct {
	name   string
	weight int
	play   func(*tangle) bool
}

var (
	holdMoves = []move{
		{"cancelled hold", 2, (*tangle).cancelOneHold}, {"trimmed hold", 1, (*tangle).trimOneHold},
		{"released hold", 1, (*tangle).releaseOneHold},
	}
	customerMoves = []move{
		{"refund", 2, (*tangle).refund}, {"payment", 2, (*tangle).pay}, {"credit spent", 2, (*tangle).spendCredit},
		{"chargeback", 4, (*tangle).chargeBack}, {"won chargeback", 1, (*tangle).win},
		{"new allocations", 1, (*tangle).reallocate}, {"ended payment", 1, (*tangle).endPayment},
		{"deleted payment", 1, (*tangle).deletePayment}, {"deleted refund", 1, (*tangle).deleteRefund},
	}
	cashMoves = []move{{"dropped allocation", 2, (*tangle).dropAllocation}, {"new method", 2, (*tangle).swapMethod}}
	editMoves = []move{
		{"payment", 3, (*tangle).pay}, {"cut payment", 1, (*tangle).cutPayment},
		{"try at goodwill", 2, (*tangle).callItGoodwill},
	}
	bankMoves = []move{
		{"sent payment", 3, (*tangle).sendPayment}, {"stopped cheque", 4, (*tangle).stopCheque},
		{"cheque marked returned", 2, (*tangle).markChequeReturned},
		{"ACH file", 3, (*tangle).sendFile}, {"voided file", 2, (*tangle).voidFile},
		{"money paid", 4, (*tangle).payOne}, {"money returned", 3, (*tangle).returnOne},
		{"import", 4, (*tangle).importStatement}, {"reconciliation", 2, (*tangle).reconcile},
		{"wrong match", 1, (*tangle).matchWrongly}, {"undone match", 2, (*tangle).undoMatch},
	}
	holderMoves = []move{
		{"holder's payment", 1, (*tangle).takePayment}, {"purchase", 1, (*tangle).purchase},
		{"holder's refund", 4, (*tangle).refundHolder}, {"bounce", 4, (*tangle).bounce},
	}

	overTheCounter = plot{
		[]string{"CASH", "CREDIT_BALANCE", "CREDIT_BALANCE"}, (*tangle).openCustomer, (*tangle).refundTargets,
		slices.Concat(customerMoves, holdMoves, cashMoves),
	}
	throughTheBank = plot{
		[]string{"CHECK", "CHECK", "ACH", "ACH", "CREDIT_CARD", "CREDIT_BALANCE"}, (*tangle).openCustomer,
		(*tangle).refundTargets,
		slices.Concat(customerMoves, holdMoves, editMoves, bankMoves),
	}
	ofAHolder = plot{
		[]string{"CHECK", "ACH"}, (*tangle).openHolder, (*tangle).refundWholeBalance,
		slices.Concat(holderMoves, holdMoves, bankMoves),
	}
	customerPaidTwice = plot{throughTheBank.methods, (*tangle).payCustomerTwice, (*tangle).refundTargets,
		throughTheBank.moves}
	holderPaidTwice = plot{ofAHolder.methods, (*tangle).payHolderTwice, (*tangle).refundWholeBalance, ofAHolder.moves}
	afterARestore   = plot{throughTheBank.methods, (*tangle).openRestored, (*tangle).refundTargets,
		throughTheBank.moves}
	plots = []plot{
		overTheCounter, throughTheBank, ofAHolder, overTheCounter, throughTheBank, customerPaidTwice, holderPaidTwice,
	}
)

// tanglePaths must each be reached, as must every move's success.
var tanglePaths = []string{
	"CHECK paid despite a stop", "ACH paid despite a stop", "CREDIT_CARD paid", "suggestion confirmed",
	"wrong line booked", "wrong line withdrawn", "payment reported as paid twice", "restore confirmed",
	"returned cheque paid", "cheque keyed wrongly", "set off", "paid back",
}

func newTangle(t *testing.T, seed uint64, server *servertest.Server) *tangle {
	g := &tangle{plot: plots[seed/2%uint64(len(plots))], pace: time.Hour}
	// A restore takes a database of its own, so it is rare. Citus is not restored from one dump.
	isRestored := seed%100/2 == 25 && !dbtest.HasCitus(t, server.Database)
	if isRestored {
		g.plot = afterARestore
		server = servertest.Start(t, databaseOf(t, seed))
	}
	g.run = openBook(t, seed, server, false)
	g.random = rand.New(rand.NewPCG(seed, 1))
	if seed/10%4 == 3 && !isRestored {
		g.setPolicy()
	}
	return g
}

func (g *tangle) play() {
	g.open(g)
	var deck []move
	for _, m := range g.moves {
		deck = append(deck, slices.Repeat([]move{m}, m.weight)...)
	}
	for range g.between(1, 2) * int64(len(deck)) / 2 {
		g.step++
		g.now = g.now.Add(g.pace)
		g.server.TravelTo(stamp(g.now))
		if m := oneOf(g.run, deck...); m.play(g) {
			g.reached[m.name]++
			g.limitExcuse()
			g.checkLimit()
		}
	}
	g.drain()
	g.checkTotals()
}

// limitExcuse keeps money that came back, and credit that was only spent, from excusing other money.
func (g *tangle) limitExcuse() {
	if g.excused > 0 {
		g.excused = min(g.excused, g.cashPaid()+g.total((*instrument).isOut))
	}
}

func (g *tangle) checkTotals() {
	g.collect()
	out := g.cashPaid() + g.total((*instrument).isPaid)
	if out < g.cameIn-g.bought || out-g.repaid > g.cameIn+g.excused+g.released {
		g.failf("%d came in and %d was paid, of which %d had left before its funding came back, "+
			"%d was paid back and %d was released", g.cameIn, out, g.excused, g.repaid, g.released)
	}
	if len(g.ignored) > 0 {
		g.failf("the server would not record %s", g.ignored[0])
	}
}

// due is what Contra reports as paid twice, less what the payee has paid back.
func (g *tangle) due() int64 { return sum(g.standing(), paidTwice) + g.leftOver() - g.repaid }

// collect sets off what it can of the money that went out twice, and has the payee pay back the rest.
func (g *tangle) collect() {
	if g.due() <= 0 && g.leftOver() == 0 {
		return
	}
	g.reached["payment reported as paid twice"]++
	transfers := g.kept((*instrument).isPaid)
	for _, t := range transfers {
		if g.post("B/invoices/refunds/payments/"+t.paymentID+"/set-off", nil).Exists() {
			g.reached["set off"]++
		}
	}
	if due := g.due(); due > 0 {
		g.repaid += due
		g.reached["paid back"]++
	}
	for _, i := range g.instruments {
		for _, t := range i.transfers {
			g.post("B/invoices/refunds/payments/"+t.paymentID+"/confirm-settled", object{"outcome": "PAID_BACK"})
		}
	}
}

// paidTwice is what Contra says that a refund's payments paid beyond it.
func paidTwice(f gjson.Result) int64 {
	return sum(f.Get("payments.#.paid_twice_amount").Array(), gjson.Result.Int)
}

// try sends a request that the rules may refuse, and gives the answer if they did not.
func (g *tangle) try(method, path string, body any) gjson.Result {
	reply := g.send(&request{method: method, path: path, body: body})
	switch {
	case reply.Status/100 == 2:
		return gjson.Get(reply.Body, "[data,!true].0")
	case reply.Status != http.StatusUnprocessableEntity && reply.Status != http.StatusBadRequest:
		g.failf("%d %s", reply.Status, reply.Body)
	}
	g.note("  %s", gjson.Get(reply.Body, "[errors.0.description,error_message].0"))
	return gjson.Result{}
}

func (g *tangle) post(path string, body any) gjson.Result { return g.try(http.MethodPost, path, body) }

// note puts what happened outside among the requests that a failure lists.
func (g *tangle) note(format string, args ...any) {
	g.history = append(g.history, fmt.Sprintf(format, args...))
}

// cashPaid is taken on Contra's word, since no bank sees cash.
func (g *tangle) cashPaid() int64 {
	cash := where(g.refundPayments("COMPLETED"), func(p gjson.Result) bool {
		return p.Get("method").String() == "CASH"
	})
	return sum(cash, func(p gjson.Result) int64 { return p.Get("refunded_amount").Int() })
}

func (g *tangle) standing() []gjson.Result { return g.get("B/invoices/refunds?limit=100").Array() }

func (g *tangle) refundPayments(statuses ...string) []gjson.Result {
	return where(g.get("B/invoices/refunds/payments?limit=1000").Array(), func(p gjson.Result) bool {
		return slices.Contains(statuses, p.Get("status").String())
	})
}

func (g *tangle) openHolds() []gjson.Result { return g.get("B/holds?status=OPEN").Array() }

// drain takes all that the server will give, at times before the staff have caught up with the bank, and always after.
func (g *tangle) drain() {
	if len(g.instruments) > 0 && g.chance(50) {
		g.payAllOwed()
	}
	g.catchUp()
	if g.chance(50) {
		g.takeRest(g)
	}
	g.collect()
	spent := g.spendings
	for range 2 {
		spent = g.unspendCredit(spent) // again, since a cancelled hold may have taken the refund that was in its way
		g.payAllOwed()
		for holds, round := g.openHolds(), 0; len(holds) > 0 && round < 3; holds, round = g.openHolds(), round+1 {
			for _, hold := range holds {
				g.post("B/holds/"+idOf(hold)+"/cancel", nil)
			}
		}
		g.takeRest(g)
	}
	g.catchUp()
}

// payAllOwed asks for money, and takes store credit where money is refused.
func (g *tangle) payAllOwed() {
	g.approveAll()
	for _, f := range g.standing() {
		unpaid := f.Get("owed_amount").Int()
		for _, p := range f.Get("payments").Array() {
			switch status := p.Get("status").String(); {
			case status == "PROCESSING":
				unpaid -= p.Get("refunded_amount").Int()
			case status == "PENDING" && (g.advance(p) || f.Get("on_hold").Bool() || !g.transition(p, "CANCELLED")):
				unpaid -= p.Get("refunded_amount").Int()
			}
		}
		if unpaid > 0 && !g.payRefund(idOf(f), g.payment("CASH", unpaid)) && !f.Get("on_hold").Bool() {
			g.payRefund(idOf(f), g.payment("CREDIT_BALANCE", unpaid))
		}
	}
}

func idOf(shown gjson.Result) string { return shown.Get("id").String() }

package model_test

import (
	"net/http"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/servertest"
)

// Some tangles run under an approval policy. Their controller keeps notes of what they
// have approved, and Contra may let nothing go that those notes and the limit do not cover.

// refundLimit is about two of a tangle's refunds.
const refundLimit = 60

// controller decides the requests of a tangle that has a policy.
type controller struct {
	admin *servertest.Client
	// approved is the amount last approved of each refund, and zero for each approved account.
	approved map[string]int64
}

var approvalMoves = []move{{"approval", 8, (*tangle).approveOne}, {"rejection", 2, (*tangle).rejectOne}}

var approvalPaths = []string{
	"approval", "rejection", "approved refund let go", "small refund let go", "decided RAISED", "decided REDIRECTED",
	"decided OWED_AGAIN", "decided DELETED", "decided after the fact", "rejected file",
}

// setPolicy also slows the clock, so that the whole tangle counts together.
func (g *tangle) setPolicy() {
	admin := servertest.NewClient(g.t, g.server.URL, g.server.Key, g.client.Business, g.server.Database)
	admin.Put("B/approval-policy", `{"refunds_over": {"USD": %d}, "goodwill_over": {"USD": 0},
		"payee_accounts": true, "payment_files": true}`, refundLimit)
	g.note("a policy is set")
	g.controller = &controller{admin, map[string]int64{}}
	g.moves = slices.Concat(g.moves, approvalMoves)
	g.pace = 10 * time.Minute
}

func (g *tangle) waiting(filter string) []gjson.Result {
	if g.controller == nil {
		return nil
	}
	return g.get("B/approvals?status=PENDING&limit=1000" + filter).Array()
}

// decide may be refused only a rejection, as when a bank line could be the payment that it would cancel.
func (g *tangle) decide(asked gjson.Result, verb string) bool {
	decider := g.controller.admin
	if verb == "reject" {
		// Whoever rejects a file may make a refund owed again, and cannot then approve that.
		decider = decider.WithKey(decider.Post("/v1/keys", `{"name": "rejecter", "role": "admin"}`).Text("data.key"))
	}
	reply := decider.Send(http.MethodPost, "B/approvals/"+idOf(asked)+"/"+verb, "")
	g.note("%s %s: %d", verb, asked.Get("[subject,reason,object_id,amount]"), reply.Status)
	if reply.Status != http.StatusOK {
		if verb == "approve" || reply.Status != http.StatusUnprocessableEntity {
			g.failf("%s", reply)
		}
		return false
	}
	g.reached["decided "+asked.Get("reason").String()]++
	if asked.Get("after_the_fact").Bool() {
		g.reached["decided after the fact"]++
	}
	object := asked.Get("object_id").String()
	delete(g.controller.approved, object)
	if verb == "approve" {
		g.controller.approved[object] = asked.Get("amount").Int()
	}
	return true
}

func (g *tangle) approveOne() bool {
	return onSome(g, g.waiting(""), func(asked gjson.Result) bool { return g.decide(asked, "approve") })
}

// rejectOne spares an opening refund: its opened sale would still count it as refunded, and so keep it back.
func (g *tangle) rejectOne() bool {
	return onSome(g, g.waiting("&subject=REFUND,PAYMENT_DELETION"), func(asked gjson.Result) bool {
		target := g.get("B/invoices/refunds/" + asked.Get("refund_id").String()).Get("allocations.0.target")
		return target.String() != "OPENING_BALANCE" && g.decide(asked, "reject")
	})
}

func (g *tangle) approveAll() {
	for _, asked := range g.waiting("") {
		g.decide(asked, "approve")
	}
}

// checkLetGo requires that a payment which Contra itself has just let go was free to.
func (g *tangle) checkLetGo(paymentID string) {
	if g.controller == nil {
		return
	}
	p := g.get("B/invoices/refunds/payments/" + paymentID)
	f := g.get("B/invoices/refunds/" + p.Get("refund_id").String())
	if source := p.Get("payment_source_id").String(); source != "" {
		if _, isApproved := g.controller.approved[source]; !isApproved {
			g.failf("payment %s went to an account that nobody approved", paymentID)
		}
	}
	switch amount := f.Get("refunded_amount").Int(); {
	case f.Get("approval_id").String() == "":
		g.reached["small refund let go"]++
	case amount <= g.controller.approved[idOf(f)]:
		g.reached["approved refund let go"]++
	default:
		g.failf("payment %s left, of a refund of %d that nobody approved", paymentID, amount)
	}
}

// checkLimit requires that the refunds for which nobody was asked are within the limit together.
func (g *tangle) checkLimit() {
	if g.controller == nil {
		return
	}
	unasked := where(g.standing(), func(f gjson.Result) bool {
		return f.Get("approval_id").String() == "" && f.Get("status").String() != "CANCELLED"
	})
	if total := sum(unasked,
		func(f gjson.Result) int64 { return f.Get("refunded_amount").Int() }); total > refundLimit {
		g.failf("%d was refunded with no request for approval", total)
	}
}

// releaseFile has the controller decide on a new file, and reports whether it may go to the bank.
func (g *tangle) releaseFile(file gjson.Result) bool {
	if g.controller == nil {
		return true
	}
	for _, p := range file.Get("payments").Array() {
		g.checkLetGo(p.Get("refund_payment_id").String())
	}
	fetch := func() int {
		return g.send(&request{method: http.MethodGet, path: "B/ach-files/" + idOf(file) + "/content"}).Status
	}
	if fetch() != http.StatusUnprocessableEntity {
		g.failf("a file was handed over before its approval")
	}
	asked := g.waiting("&object_id=" + idOf(file))[0]
	if g.chance(30) && g.decide(asked, "reject") {
		g.reached["rejected file"]++
		return false
	}
	if g.decide(asked, "approve") && fetch() != http.StatusOK {
		g.failf("an approved file was not handed over")
	}
	return true
}

package model_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/servertest"
)

// The staff of a tangle carry orders to the bank and the processor, and their news back to Contra.
// They are late and make mistakes, but in the end they tell it all that happened.

// handOver gives the bank or the processor a payment that an order has just put in flight.
func (g *tangle) handOver(p gjson.Result) {
	method := p.Get("method").String()
	if method == "CREDIT_BALANCE" && p.Get("status").String() == "COMPLETED" {
		g.checkLetGo(idOf(p))
	}
	g.checkNothingIsDue()
	if p.Get("status").String() == "PENDING" || method == "CASH" || method == "CREDIT_BALANCE" {
		return
	}
	quote := ""
	if number := p.Get("reference_number").String(); number != "" {
		quote = "CHECK " + number
	}
	g.take(&instrument{id: idOf(p), method: method}, quote,
		&transfer{paymentID: idOf(p), refundID: p.Get("refund_id").String(), amount: p.Get("refunded_amount").Int()})
}

// checkNothingIsDue follows an order that Contra has accepted.
func (g *tangle) checkNothingIsDue() {
	wasPaidAfterAll := slices.ContainsFunc(g.instruments, func(i *instrument) bool { return i.stopped && i.recorded })
	if wasPaidAfterAll && g.repaid == 0 && g.due() > 0 {
		g.failf("the server accepted an order while %d that went out twice is due from the payee", g.due())
	}
}

// take also requires that no refund is overpaid by money that Contra had been told of.
func (g *tangle) take(i *instrument, quote string, transfers ...*transfer) {
	i.transfers = transfers
	i.description = oneOf(g.run, "Withdrawal", "Withdrawal "+quote, "Withdrawal "+quote)
	g.instruments = append(g.instruments, i)
	for _, t := range transfers {
		known := where(g.kept((*instrument).isKnownOut), func(other *transfer) bool {
			return other.refundID == t.refundID
		})
		if len(known) == 1 {
			continue
		}
		f, out := g.get("B/invoices/refunds/"+t.refundID), sum(known, func(t *transfer) int64 { return t.amount })
		if granted := f.Get("refunded_amount").Int(); out > granted+paidTwice(f)+g.leftOver() {
			g.failf("the server sent more of a refund of %d, and has been told that %d of it is now out", granted, out)
		}
	}
}

func (g *tangle) sendPayment() bool {
	return onSome(g, where(g.refundPayments("PENDING"), func(p gjson.Result) bool {
		return p.Get("method").String() != "ACH"
	}), g.advance)
}

// advance sends a pending payment, outside any file.
func (g *tangle) advance(p gjson.Result) bool {
	status := "SUBMITTED"
	switch p.Get("method").String() {
	case "CREDIT_CARD":
		status = "PROCESSING"
	case "CASH", "CREDIT_BALANCE":
		status = "COMPLETED"
	}
	if !g.transition(p, status) {
		return false
	}
	g.checkLetGo(idOf(p))
	g.handOver(g.get("B/invoices/refunds/payments/" + idOf(p)))
	return true
}

func (g *tangle) sendFile() bool {
	reference := fmt.Sprintf("AF%06d", len(g.instruments))
	file := g.post("B/ach-files", object{"reference_number": reference})
	if !file.Exists() || !g.releaseFile(file) {
		return false
	}
	g.checkNothingIsDue()
	g.take(&instrument{id: idOf(file), method: "ACH"}, reference,
		each(file.Get("payments").Array(), func(p gjson.Result) *transfer {
			return &transfer{
				paymentID: p.Get("refund_payment_id").String(), refundID: p.Get("refund_id").String(),
				amount: p.Get("amount").Int(),
			}
		})...)
	return true
}

// callOff tells Contra that some payments, or a file, will not be paid. The processor is asked first,
// and keeps its word. The bank hears of it afterwards, too late or to no effect.
func (g *tangle) callOff(tell func() bool, ids ...string) bool {
	handed := where(each(ids, g.find), func(i *instrument) bool { return i != nil })
	if slices.ContainsFunc(handed, func(i *instrument) bool { return i.byCard() && i.paid }) || !tell() {
		return false
	}
	for _, i := range where(handed, func(i *instrument) bool { return !i.stopped }) {
		i.stopped = true
		i.dropped = !i.paid && (i.byCard() || g.chance(40))
		g.note("  heeded for %s: %t", i.id, i.dropped)
	}
	return true
}

func (g *tangle) unstopped(method string) []*instrument {
	return where(g.instruments, func(i *instrument) bool { return i.method == method && !i.stopped && !i.recorded })
}

func (g *tangle) stopCheque() bool { return g.endCheque("CANCELLED") }

// markChequeReturned is what the staff do, wrongly, with a cheque that they think came back in the post.
func (g *tangle) markChequeReturned() bool { return g.endCheque("RETURNED") }

func (g *tangle) endCheque(status string) bool {
	// With a wrong match standing, Contra has the cheque as cleared, and takes its return as the bank's word.
	cheques := where(g.unstopped("CHECK"), func(i *instrument) bool { return !g.isMistaken(i.id) })
	return onSome(g, cheques, func(i *instrument) bool {
		path := "B/invoices/refunds/payments/" + i.id + "/transitions"
		i.markedReturned = status == "RETURNED"
		return g.callOff(func() bool { return g.post(path, object{"status": status}).Exists() }, i.id)
	})
}

func (g *tangle) voidFile() bool {
	return onSome(g, where(g.unstopped("ACH"), (*instrument).isFile), func(i *instrument) bool {
		return g.callOff(func() bool { return g.post("B/ach-files/"+i.id+"/void", nil).Exists() }, i.id)
	})
}

func (g *tangle) payOne() bool {
	return onSome(g, where(g.instruments, (*instrument).isWaiting), g.honour)
}

// honour really pays. The processor says so at once, and the bank in its next statement.
func (g *tangle) honour(i *instrument) bool {
	i.paid = true
	i.paidOn = g.today()
	g.note("%d is paid for %s %s", i.amount(), i.method, i.id)
	if strings.Contains(i.description, "CHECK") && g.chance(50) {
		i.overcharge = 1
		g.reached["cheque keyed wrongly"]++
	}
	if i.byCard() {
		g.reached["CREDIT_CARD paid"]++
		g.record(i, http.MethodPost, "B/invoices/refunds/payments/"+i.id+"/transitions", object{"status": "COMPLETED"})
	}
	return true
}

// record tells Contra that an instrument was paid. That is a fact, which it may not refuse.
func (g *tangle) record(i *instrument, method, path string, body object) {
	g.heed(i, g.send(&request{method: method, path: path, body: body}))
}

func (g *tangle) heed(i *instrument, reply servertest.Reply) {
	i.recorded = reply.Status/100 == 2
	if !i.recorded {
		g.ignored = append(g.ignored,
			fmt.Sprintf("that %d was paid for %s %s: %s", i.amount(), i.method, i.id, reply.Body))
	}
}

func (g *tangle) returnOne() bool {
	recorded := g.kept(func(i *instrument) bool { return i.recorded && !i.stopped && i.method != "CHECK" })
	return onSome(g, recorded, func(t *transfer) bool {
		t.returned = g.post("B/invoices/refunds/payments/"+t.paymentID+"/transitions", object{"status": "RETURNED"}).
			Exists()
		return t.returned
	})
}

func (g *tangle) importStatement() bool {
	news := where(g.instruments, func(i *instrument) bool { return i.paid && !i.byCard() && i.lineID == "" })
	if len(news) == 0 {
		return false
	}
	_, lineIDs := g.importDebits(news...)
	for n, i := range news {
		i.lineID = lineIDs[n]
	}
	return true
}

func (g *tangle) importDebits(debits ...*instrument) (statementID string, lineIDs []string) {
	lines := each(debits, func(i *instrument) object {
		return object{
			"external_id": g.name("line"), "date": i.paidOn.String(), "amount": -i.amount() - i.overcharge,
			"description": i.description,
		}
	})
	statementID = idOf(g.post("B/bank-accounts/"+g.bank+"/transactions", object{"transactions": lines}))
	return statementID, each(g.get("B/bank-transactions?statement_id="+statementID).Array(), idOf)
}

// mistake is a bank line of something else, which was matched to a payment.
type mistake struct {
	statementID, lineID, paymentID string
}

func (g *tangle) isMistaken(paymentID string) bool {
	return slices.ContainsFunc(g.mistakes, func(m *mistake) bool { return m.paymentID == paymentID })
}

func (g *tangle) matchWrongly() bool {
	payments := where(g.refundPayments("PENDING", "SUBMITTED"), func(p gjson.Result) bool {
		return !slices.Contains([]string{"CREDIT_CARD", "CREDIT_BALANCE"}, p.Get("method").String())
	})
	return onSome(g, payments, func(p gjson.Result) bool {
		rent := &instrument{
			description: "Rent", paidOn: g.today(), transfers: []*transfer{{amount: p.Get("refunded_amount").Int()}},
		}
		statementID, lineIDs := g.importDebits(rent)
		g.mistakes = append(g.mistakes, &mistake{statementID, lineIDs[0], idOf(p)})
		return g.try(http.MethodPut, matchPath(lineIDs[0]), object{"item_ids": []string{idOf(p)}}).Exists()
	})
}

func matchPath(lineID string) string { return "B/bank-transactions/" + lineID + "/match" }
func bookPath(lineID string) string  { return "B/bank-transactions/" + lineID + "/book" }

// undoMatch undoes a right match as readily as a wrong one.
func (g *tangle) undoMatch() bool {
	if len(g.mistakes) > 0 && g.chance(50) {
		return g.erase(matchPath(oneOf(g.run, g.mistakes...).lineID))
	}
	matched := where(g.instruments, func(i *instrument) bool { return i.recorded && !i.byCard() })
	return onSome(g, matched, func(i *instrument) bool {
		i.recorded = !g.erase(matchPath(i.lineID))
		if !i.recorded {
			i.leftOver = 0
		}
		return !i.recorded
	})
}

// correctMistakes books each wrong line as what it is, or withdraws it. It gives those that it withdrew.
func (g *tangle) correctMistakes() (withdrawn []*mistake) {
	for _, m := range g.mistakes {
		g.erase(matchPath(m.lineID))
		if g.chance(60) {
			g.try(http.MethodPut, bookPath(m.lineID), object{"account_identifier": account("BANK_FEES")})
			g.reached["wrong line booked"]++
			continue
		}
		g.erase("B/bank-statements/" + m.statementID)
		g.reached["wrong line withdrawn"]++
		withdrawn = append(withdrawn, m)
	}
	g.mistakes = nil
	return withdrawn
}

// reconcile leaves no imported line unexplained.
func (g *tangle) reconcile() bool {
	withdrawn := g.correctMistakes()
	matched := g.matchLines()
	for _, m := range withdrawn {
		// If this is refused and the gate stays closed, the payee ends up short.
		g.send(&request{path: "B/invoices/refunds/payments/" + m.paymentID + "/confirm-unsent"})
	}
	return matched
}

// matchLines matches each line to what it really paid: by Contra's suggestion, or else by hand.
func (g *tangle) matchLines() bool {
	open := where(g.instruments, func(i *instrument) bool { return i.lineID != "" && !i.recorded })
	if len(open) == 0 {
		return false
	}
	before := g.paidThoughHeld()
	result := g.post("B/bank-accounts/"+g.bank+"/reconcile", object{})
	for _, i := range open {
		if i.stopped {
			g.reached[i.method+" paid despite a stop"]++
		}
		if i.stopped && i.markedReturned {
			g.reached["returned cheque paid"]++
		}
		line := fmt.Sprintf("#(id==%q)", i.lineID)
		i.recorded = result.Get("matched_lines." + line).Exists()
		if i.recorded {
			continue
		}
		decision := object{"item_ids": []string{i.id}}
		for _, suggestion := range result.Get("suggested_lines." + line + ".suggested_matches").Array() {
			if suggestion.Get("details.refund_payment_id").String() == i.id ||
				suggestion.Get("details.id").String() == i.id {
				decision = object{"match_id": idOf(suggestion)}
				g.reached["suggestion confirmed"]++
			}
		}
		if i.overcharge > 0 {
			decision["account_identifier"] = account("BANK_FEES")
		}
		if i.isFile() && i.stopped {
			g.recordVoidedFile(i, decision)
		} else {
			g.record(i, http.MethodPut, matchPath(i.lineID), decision)
		}
	}
	g.excused += max(0, g.paidThoughHeld()-before)
	return true
}

// recordVoidedFile books what was sent again since the void as due from the payee.
func (g *tangle) recordVoidedFile(i *instrument, decision object) {
	due := object{"account_identifier": account(dueFromPayees)}
	reply := g.send(&request{method: http.MethodPut, path: matchPath(i.lineID), body: with(decision, due)})
	if gjson.Get(reply.Body, "errors.0.error_enum").String() == "AchFileVoided" {
		g.record(i, http.MethodPut, bookPath(i.lineID), due)
		i.leftOver = i.amount()
		return
	}
	g.heed(i, reply)
	i.leftOver = -gjson.Get(reply.Body, "data.adjustment.amount").Int()
}

// paidThoughHeld is how much the holds report as having left without funding.
func (g *tangle) paidThoughHeld() int64 {
	return sum(g.get("B/holds").Get("#.paid_twice_amount").Array(), gjson.Result.Int)
}

// catchUp has all that is in flight paid, and tells Contra.
func (g *tangle) catchUp() {
	for _, i := range where(g.instruments, (*instrument).isWaiting) {
		g.honour(i)
	}
	g.importStatement()
	g.reconcile()
}

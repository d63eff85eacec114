package model_test

import (
	"slices"

	"github.com/tidwall/gjson"
)

// order asks for a party's money to leave. Only one of a refund has more.
type order struct {
	party   *party
	refund  *refund
	payment *payment
	// freesTarget says that no money leaves yet: an edit drops an allocation.
	freesTarget bool
}

func (b *books) orderPayment(p *payment) {
	b.orders = append(b.orders, order{party: p.refund.purse.party, refund: p.refund, payment: p})
}

func (f *refund) order() order { return order{party: f.purse.party, refund: f} }

// passGate objects to the orders of the operation under way.
func (b *books) passGate() {
	b.guardStoreCredit()
	for _, o := range b.orders {
		for _, code := range b.stops(o) {
			b.refuse(code)
		}
	}
	b.orders = nil
}

// stops gives every reason why an order's money may not leave.
func (b *books) stops(o order) (codes []string) {
	if o.refund != nil && o.refund.held {
		codes = append(codes, "RefundOnHold")
	}
	if slices.ContainsFunc(o.party.stepBacks, func(s *stepBack) bool { return s.bearsOn(o) && b.mayBePaid(s) }) {
		codes = append(codes, "RefundMayBePaid")
	}
	isOfPayee := func(p *payment) bool { return o.party != &b.cardCustomers.party || p.refund.sharesSale(o.refund) }
	if slices.ContainsFunc(where(o.party.overpaid, (*payment).isDue), isOfPayee) {
		codes = append(codes, "PayeePaidTwice")
	}
	if o.refund != nil && !o.freesTarget && (b.cashesHeldCredit(o) || b.returnsBouncedCredit(o)) {
		codes = append(codes, "StoreCreditOnHold")
	}
	return codes
}

// sharesSale says that two refunds are one, or are of one invoice.
func (f *refund) sharesSale(other *refund) bool {
	isOthers := func(i *invoice) bool { return i != nil && slices.Contains(other.invoicesNamed(), i) }
	return f == other || other != nil && slices.ContainsFunc(f.invoicesNamed(), isOthers)
}

func (f *refund) invoicesNamed() (sales []*invoice) {
	for _, a := range f.allocations {
		sales = append(sales, a.invoice)
		for _, s := range a.shares {
			sales = append(sales, s.invoice)
		}
	}
	return sales
}

// cashesHeldCredit says that, while credit is on hold, more money would go back than an invoice received as money.
func (b *books) cashesHeldCredit(o order) bool {
	f := o.refund
	if b.heldCredit(f.purse) == 0 || o.payment != nil && o.payment.route.isCredit() {
		return false
	}
	return b.reachesCredit(o, (*invoice).keptInCredit, func(p *payment) bool { return !p.route.isCredit() })
}

// returnsBouncedCredit says that credit would go back which was spent before a deposit's return, and is still due.
func (b *books) returnsBouncedCredit(o order) bool {
	dues := where(b.depositReturns, func(back *depositReturn) bool {
		return back.due > 0 && back.deposit.purse == o.refund.purse
	})
	bounced := func(i *invoice) int64 {
		spent := where(i.applications, func(a *application) bool {
			return a.inCredit && slices.ContainsFunc(dues, func(back *depositReturn) bool {
				return a.receipt.entry.since < back.entries[0].since
			})
		})
		return min(sum(spent, func(a *application) int64 { return a.amount - a.returned }),
			sum(dues, func(back *depositReturn) int64 { return back.due }))
	}
	return b.reachesCredit(o, bounced, func(*payment) bool { return true })
}

// reachesCredit says that the payments that count would pass what an invoice received beside some credit.
func (b *books) reachesCredit(o order, credit func(*invoice) int64, counts func(*payment) bool) bool {
	f := o.refund
	for i := range f.onInvoices(func(i *invoice) bool { return credit(i) > 0 }) {
		out := i.refundedBefore
		for _, other := range b.refunds {
			paid := amountOf(other.payments, func(p *payment) bool {
				return p == o.payment || p.hasLeft() && counts(p)
			})
			if other == f && o.payment == nil {
				paid += f.unsent()
			}
			out += min(paid, other.onInvoices(func(on *invoice) bool { return on == i })[i])
		}
		if out > i.paid-i.returned-credit(i) {
			return true
		}
	}
	return false
}

func (r *run) checkStops(f *refund, shown gjson.Result) {
	var want []string
	if f.unsent() > 0 {
		want = r.stops(f.order())
	}
	isStranded := func(p *payment) bool { return p.lostAccount && p.awaitsACH() }
	if f.unsent() > 0 && slices.ContainsFunc(f.payments, isStranded) {
		want = append(want, "PaymentSourceUnusable")
	}
	codes := each(shown.Get("stopped_by.#.code").Array(), gjson.Result.String)
	slices.Sort(codes)
	r.sameSet("what stops "+f.name, want, slices.Compact(codes))
}

// stepBack is a payment that was taken back from where a bank may have it.
type stepBack struct {
	payment *payment
	// A line that takes out one of the amounts, within the days, could be that payment.
	amounts  []int64
	from, to day
	// So could a line that takes out any amount, and quotes one of the references.
	references []string
	ofFile     bool
	// wasCleared says that a line's match had completed it, or with no line a payout.
	wasCleared bool
	line       *bankLine
	confirmed  bool
	// freedTarget says that its refund has since been cut, or has dropped an allocation.
	freedTarget bool
}

// The default window of a match.
const daysBefore, daysAfter, chequeDaysAfter = 3, 10, 180

// quotedDaysBefore come on top of daysBefore, for a line that quotes its payment.
const quotedDaysBefore = 30

// quotedDaysAfter come on top of the days after, for one that also has its amount.
const quotedDaysAfter = 180

func (b *books) stepBackOf(p *payment) *stepBack {
	sentOn := b.today()
	if p.isSent() {
		sentOn = p.entry.day
	}
	s := &stepBack{payment: p, amounts: []int64{p.amount, p.amount + p.fee - p.feeBack}}
	s.references = []string{p.reference}
	s.from = min(b.dayOf(p.at), sentOn) - daysBefore
	s.to = sentOn + daysAfter
	if p.route.method == "CHECK" {
		s.to = b.today() + chequeDaysAfter
	}
	return s
}

func (s *stepBack) couldBe(l *bankLine) bool {
	inDollars := s.payment.refund.purse.currency == "USD" && !s.payment.route.isCredit()
	byAmount := slices.Contains(s.amounts, -l.amount) && s.from <= l.day
	byQuote := l.quotes != "" && slices.Contains(s.references, l.quotes) && s.from-quotedDaysBefore <= l.day
	isInTime := l.day <= s.to || byAmount && byQuote && l.day <= s.to+quotedDaysAfter
	return l.match == nil && inDollars && (byAmount || byQuote) && isInTime
}

func (b *books) bankShows(s *stepBack) bool { return slices.ContainsFunc(b.bankLines, s.couldBe) }

func (b *books) keepStepBack(s *stepBack) {
	add(b, &s.payment.refund.purse.stepBacks, s)
	if !s.wasCleared {
		add(b, &b.watched, s)
	}
}

// takeBack objects while a line could be a payment, and watches for a later one if a bank had it.
func (b *books) takeBack(p *payment) {
	b.refuseIf(b.bankShows(b.stepBackOf(p)), "PaymentMayBePaid")
	b.watchFor(p)
}

func (b *books) watchFor(p *payment) {
	if (p.isSent() || p.status == "PROCESSING") && !p.route.isProcessed() {
		b.keepStepBack(b.stepBackOf(p))
	}
}

// bearsOn says that the order is of the same refund, or could take the place of one that was undone.
func (s *stepBack) bearsOn(o order) bool {
	return s.payment.refund == o.refund || s.freedTarget || s.payment.refund.cancelled && s.concernsABank()
}

func (s *stepBack) concernsABank() bool { return s.payment.deleted || !s.payment.route.isProcessed() }

// freeTarget puts an edit that drops an allocation before the gate, given its refund's step backs until then.
func (b *books) freeTarget(f *refund, earlier []*stepBack) {
	b.orders = append(b.orders, order{party: f.purse.party, refund: f, freesTarget: true})
	for _, s := range earlier {
		set(b, &s.freedTarget, true)
	}
}

func (b *books) mayBePaid(s *stepBack) bool {
	switch {
	case s.confirmed || s.payment.isCleared() || slices.ContainsFunc(s.payment.returns, (*entry).cleared):
		return false
	case !s.payment.isStopped() && s.payment.hasClearedItem():
		return false
	case s.wasCleared:
		return s.line == nil || s.line.match == nil
	}
	return b.bankShows(s)
}

// awaitsWord says that no line is left to explain, so that only a person can open the gate.
func (b *books) awaitsWord(s *stepBack) bool {
	return s.wasCleared && b.mayBePaid(s) && (s.line == nil || s.line.holders == 0)
}

func (r *run) confirmUnsent() *request {
	p := recent(r, where(r.payments, func(p *payment) bool { return !p.deleted && len(r.evidenceOf(p)) > 0 }), 3)
	if p == nil {
		return nil
	}
	for _, s := range r.evidenceOf(p) {
		r.refuseIf(!r.awaitsWord(s) && s.ofFile, "AchFileInUse")
		r.refuseIf(!r.awaitsWord(s) && !s.ofFile, "PaymentMayBePaid")
		set(&r.books, &s.confirmed, true)
	}
	return &request{path: "B/invoices/refunds/payments/" + p.id + "/confirm-unsent", canDryRun: true,
		check: func(answer gjson.Result) { r.checkPayment(p, answer) }}
}

// isDue says that the payee has had some of it twice, and that nobody has called that settled.
func (p *payment) isDue() bool { return p.twice > 0 && !p.dueSettled }

func (r *run) confirmSettled() *request {
	p := mostly(r, r.payments, (*payment).isDue)
	if p == nil {
		return nil
	}
	set(&r.books, &p.dueSettled, true)
	return &request{path: "B/invoices/refunds/payments/" + p.id + "/confirm-settled", canDryRun: true,
		body:  object{"outcome": "PAID_BACK"},
		check: func(answer gjson.Result) { r.checkPayment(p, answer) }}
}

func (b *books) evidenceOf(p *payment) []*stepBack {
	return where(p.refund.purse.stepBacks, func(s *stepBack) bool { return s.payment == p && b.mayBePaid(s) })
}

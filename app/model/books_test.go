package model_test

import (
	"cmp"
	"slices"
	"time"
)

// books is the model. Every change goes through set, so that it can be taken back.
type books struct {
	zone   *time.Location
	now    time.Time
	closed day
	names  int64

	journal        []*entry
	manual         []*entry
	purses         []*purse
	customers      []*customer
	cardCustomers  *customer
	invoices       []*invoice
	receipts       []*receipt
	deposits       []*deposit
	depositReturns []*depositReturn
	creditNotes    []*creditNote
	returns        []*paymentReturn
	refunds        []*refund
	payments       []*payment
	unclaimed      []*unclaimed
	holds          []*hold
	holders        []*holder
	activities     []*activity
	holderPayments []*holderPayment
	charges        []*charge
	items          []*item
	statements     []*statement
	bankLines      []*bankLine
	achFiles       []*achFile
	achEntries     []*achEntry
	openings       []*opening
	payouts        []*payout
	watched        []*stepBack
	bank           string

	attempt
}

// attempt is what the operation under way has done.
type attempt struct {
	undo       []func()
	objections []objection
	paths      []string
	orders     []order
	// creditBefore is the store credit that it touched, as it was.
	creditBefore map[*purse]int64
	freed        []freedCredit
	// repaid is the invoices on which it took back a refund of a payment.
	repaid []*invoice
	// mayHold says that it brought money back, or made some owed again.
	mayHold bool
}

func (b *books) begin() { b.attempt = attempt{creditBefore: map[*purse]int64{}} }

func (b *books) rollBack() {
	for _, undo := range slices.Backward(b.undo) {
		undo()
	}
}

// reach notes a rare path, which counts if the operation is accepted.
func (b *books) reach(path string) { b.paths = append(b.paths, path) }

func set[T any](b *books, at *T, value T) {
	old := *at
	b.undo, *at = append(b.undo, func() { *at = old }), value
}

func add[T any](b *books, list *[]T, value T) { set(b, list, append(*list, value)) }

func change(b *books, at *int64, by int64) { set(b, at, *at+by) }

// day counts from 1970.
type day int

func (d day) String() string { return time.Unix(int64(d)*86400, 0).UTC().Format(time.DateOnly) }

func (b *books) dayOf(at time.Time) day {
	_, offset := at.In(b.zone).Zone()
	return day((at.Unix() + int64(offset)) / 86400)
}

func (b *books) today() day { return b.dayOf(b.now) }

func (b *books) startOf(d day) time.Time { return time.Date(1970, 1, 1+int(d), 0, 0, 0, 0, b.zone) }

// happened objects to a time more than a day ahead.
func (b *books) happened(at time.Time) {
	b.refuseIf(at.After(b.now.Add(24*time.Hour)), "ReceivedInFuture")
}

// newDay dates a new document.
func (b *books) newDay(at time.Time) day {
	b.refuseIf(b.dayOf(at) <= b.closed, "PeriodClosed")
	return b.dayOf(at)
}

// correctionDay dates an edit, a deletion or a void.
func (b *books) correctionDay(original day) day {
	if original <= b.closed {
		b.reach("correction of a closed day")
	}
	return max(original, b.closed+1)
}

// eventDay dates something that really happened.
func (b *books) eventDay(own, original day) day {
	if own < original {
		b.reach("event before its original")
	}
	if max(own, original) <= b.closed {
		b.reach("event on a closed day")
	}
	return max(own, original, b.closed+1)
}

// party is a customer or a credit account.
type party struct {
	name, id       string
	hasBankAccount bool
	stepBacks      []*stepBack
	overpaid       []*payment // that were paid after a stop, perhaps twice
	// hadReturn says that a payment of theirs came back, so that a change of their balance can bring a hold.
	hadReturn bool
}

// purse is one party's money in one currency.
type purse struct {
	*party
	currency string
	// credit is store credit; balance is what a holder owes.
	credit, balance int64
	tally
}

// line is a debit if positive.
type line struct {
	account string
	amount  int64
	purse   *purse
	invoice *invoice
}

type entry struct {
	kind     string
	day      day
	currency string
	lines    []line
	refund   *refund
	tag      string
	// movement is its row in the report of the refund liability.
	movement string
	// since is how long the journal was when its document was made.
	since    int
	reversed bool
	items    []*item
	id       string
}

func on(account string, amount int64) line { return line{account: account, amount: amount} }

func (p *purse) on(account string, amount int64) line {
	return line{account: account, amount: amount, purse: p}
}

func (b *books) post(kind string, date day, currency string, lines ...line) *entry {
	e := &entry{
		kind: kind, day: date, currency: currency, lines: where(lines, func(l line) bool { return l.amount != 0 }),
		since: len(b.journal),
	}
	for _, l := range e.lines {
		switch l.account {
		case "CUSTOMER_CREDIT":
			if _, seen := b.creditBefore[l.purse]; !seen {
				b.creditBefore[l.purse] = l.purse.credit
			}
			change(b, &l.purse.credit, -l.amount)
			b.mayHold = b.mayHold || l.purse.hadReturn
		case "CREDIT_RECEIVABLE":
			change(b, &l.purse.balance, l.amount)
			b.mayHold = b.mayHold || l.purse.hadReturn
		case "ACCOUNTS_RECEIVABLE":
			change(b, &l.invoice.outstanding, l.amount)
		}
	}
	add(b, &b.journal, e)
	b.openItems(e)
	return e
}

// reverse takes back some of an entry's lines.
func (b *books) reverse(e *entry, date day, lines []line) *entry {
	set(b, &e.reversed, true)
	b.free(e, +1)
	reversal := b.post("REVERSAL", date, e.currency, each(lines, func(l line) line {
		l.amount = -l.amount
		return l
	})...)
	reversal.refund, reversal.tag, reversal.movement = e.refund, e.tag, e.movement
	return reversal
}

// correct takes back an entry that should not have been.
func (b *books) correct(e *entry) *entry {
	b.refuseIf(e.cleared(), "ItemAlreadyCleared")
	reversal := b.reverse(e, b.correctionDay(e.day), e.lines)
	b.cancelOut(e, reversal)
	return reversal
}

// route is how money moves.
type route struct{ method, processor, named string }

func (t route) isCredit() bool { return t.method == "CREDIT_BALANCE" }

// isProcessed says that someone other than a bank moves the money.
func (t route) isProcessed() bool { return t.method == "CREDIT_CARD" || t.processor != "" }

// clearing is the route's line for money in, or if negative out.
func (t route) clearing(p *purse, otherwise string, amount int64) line {
	switch {
	case t.isCredit():
		return p.on("CUSTOMER_CREDIT", amount)
	case t.named != "":
		return on(t.named, amount)
	case t.method == "CASH":
		return on("CASH", amount)
	case t.processor != "":
		return on(t.processor+"_CLEARING", amount)
	case t.method == "CREDIT_CARD":
		return on("PAYMENT_PROCESSOR_CLEARING", amount)
	}
	return on(otherwise, amount)
}

func (r *run) route(percentCredit int) route {
	if r.chance(percentCredit) {
		return route{method: "CREDIT_BALANCE"}
	}
	return route{
		oneOf(r, "CASH", "CHECK", "CHECK", "CREDIT_CARD", "ACH", "OTHER"), oneOf(r, "", "", "STRIPE"),
		oneOf(r, "", "", "", "", "", "UNDEPOSITED_FUNDS"),
	}
}

func (t route) into(body object) object {
	body["method"] = t.method
	if t.processor != "" {
		body["processor"] = t.processor
	}
	if t.named != "" {
		body["payment_clearing_account_identifier"] = account(t.named)
	}
	return body
}

// apportion shares an amount in proportion. The odd cents go to the largest remainders, the earlier first.
func apportion(amount int64, weights []int64) []int64 {
	whole, shares := sum(weights, func(w int64) int64 { return w }), make([]int64, len(weights))
	if whole == 0 {
		return shares
	}
	order, left := make([]int, len(weights)), amount
	for i, weight := range weights {
		order[i], shares[i] = i, amount*weight/whole
		left -= shares[i]
	}
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Compare(amount*weights[j]%whole, amount*weights[i]%whole)
	})
	for _, i := range order[:left] {
		shares[i]++
	}
	return shares
}

package model_test

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// The bank of every party is made up. A trace number starts with its routing number's first eight digits.
const routingNumber = "123456780"

type achFile struct {
	id, reference  string
	day, effective day
	entries        []*achEntry
	voided         bool
}

// achEntry is one payment in one file, as it was sent.
type achEntry struct {
	file    *achFile
	payment *payment
	item    *item
	amount  int64 // its payment's may change once the file is voided
	trace   string
}

func (f *achFile) items() []*item { return each(f.entries, func(e *achEntry) *item { return e.item }) }

func (f *achFile) total() int64 {
	return sum(f.entries, func(e *achEntry) int64 { return e.amount })
}

func (p *payment) awaitsACH() bool {
	return !p.deleted && p.route.method == "ACH" && p.route.processor == "" &&
		(p.status == "INITIATED" || p.status == "PENDING")
}

// retireAccount leaves a party with no bank account, and its ACH payments with one that no file takes.
func (b *books) retireAccount(of *party) {
	for _, p := range b.payments {
		if of.hasBankAccount && p.refund.purse.party == of && p.route.method == "ACH" && p.route.processor == "" {
			set(b, &p.lostAccount, true)
		}
	}
	set(b, &of.hasBankAccount, false)
}

// barredFromACH gives the reasons why a payment cannot go in a file.
func (b *books) barredFromACH(p *payment) []string {
	codes := b.stops(order{party: p.refund.purse.party, refund: p.refund, payment: p})
	for code, applies := range map[string]bool{
		"PaymentNotForAch": !p.awaitsACH(), "MixedCurrencies": p.refund.purse.currency != "USD",
		"PaymentSourceUnusable": !p.refund.purse.hasBankAccount,
	} {
		if applies {
			codes = append(codes, code)
		}
	}
	return codes
}

// holidays are those of the Federal Reserve within a book's days.
var holidays = []string{"2026-02-16", "2026-05-25", "2026-06-19"}

func nextBankingDay(after day) day {
	next := after + 1
	weekday := time.Unix(int64(next)*86400, 0).UTC().Weekday()
	if weekday == time.Saturday || weekday == time.Sunday || slices.Contains(holidays, next.String()) {
		return nextBankingDay(next)
	}
	return next
}

// makeACHFile sends all that can go, or one payment that it names.
func (r *run) makeACHFile() *request {
	file := &achFile{day: r.today(), effective: nextBankingDay(r.today())}
	body := object{"external_id": r.name("file")}
	file.reference = fmt.Sprintf("AF%06d", r.names)
	body["reference_number"] = file.reference
	waiting := where(r.payments, (*payment).awaitsACH)
	if p := mostly(r, r.payments, (*payment).awaitsACH); p != nil && !p.deleted && r.chance(20) {
		waiting, body["refund_payment_ids"] = []*payment{p}, []string{p.id}
		for _, code := range r.barredFromACH(p) {
			r.refuse(code)
		}
	}
	var leftOut []*payment
	for _, p := range waiting {
		if len(r.barredFromACH(p)) > 0 {
			leftOut = append(leftOut, p)
			r.reach("payment left out of an ACH file")
			continue
		}
		r.move(p, "SUBMITTED", file.day)
		entry := &achEntry{file: file, payment: p, item: p.entry.items[0], amount: p.amount}
		entry.item.filed, file.entries = p, append(file.entries, entry)
		set(&r.books, &p.file, file)
		add(&r.books, &r.achEntries, entry)
	}
	r.refuseIf(len(file.entries) == 0 && body["refund_payment_ids"] == nil, "NothingToSend")
	add(&r.books, &r.achFiles, file)
	return &request{path: "B/ach-files", body: body, key: "external_id", canDryRun: true,
		accepted: func(answer gjson.Result) {
			file.id = answer.Get("id").String()
			r.learnTraces(file, answer)
			r.checkLeftOut(leftOut, answer.Get("left_out"))
		},
		check: func(answer gjson.Result) { r.checkACHFile(file, answer) }}
}

// learnTraces requires the newest file's trace numbers to run on from all earlier ones, voided or not.
func (r *run) learnTraces(file *achFile, shown gjson.Result) {
	var next []string
	for n, e := range file.entries {
		e.trace = shown.Get(fmt.Sprintf("payments.#(refund_payment_id==%q).trace_number", e.payment.id)).String()
		next = append(next, fmt.Sprintf("%.8s%07d", routingNumber, len(r.achEntries)-n))
	}
	r.sameSet("the trace numbers of a file", next, each(file.entries, func(e *achEntry) string { return e.trace }))
}

func (r *run) checkLeftOut(payments []*payment, shown gjson.Result) {
	r.sameSet("what a file left out", each(payments, func(p *payment) string { return p.id }),
		each(shown.Get("#.refund_payment_id").Array(), gjson.Result.String))
	for _, p := range payments {
		if code := shown.Get(fmt.Sprintf("#(refund_payment_id==%q).code", p.id)).
			String(); !slices.Contains(r.barredFromACH(p), code) {
			r.failf("payment %s is left out with %s, and in the model with %v", p.id, code, r.barredFromACH(p))
		}
	}
}

func (r *run) checkACHFile(file *achFile, shown gjson.Result) {
	status := "SUBMITTED"
	if file.voided {
		status = "VOIDED"
	}
	r.has("an ACH file", shown, object{"id": file.id, "status": status, "effective_date": file.effective,
		"payment_count": len(file.entries), "total_amount": file.total()})
}

// voidACHFile makes a file's payments wait again, unless there is a sign that the bank took it.
func (r *run) voidACHFile() *request {
	file := recent(r, r.achFiles, 1)
	if file == nil {
		return nil
	}
	for _, e := range file.entries {
		if file.voided {
			break
		}
		p := e.payment
		set(&r.books, &p.file, nil)
		if r.refuseIf(p.status != "SUBMITTED" || p.isSettled(), "AchFileInUse") {
			continue
		}
		s := &stepBack{
			payment: p, amounts: []int64{p.amount, file.total()}, from: file.day - daysBefore,
			to: file.effective + daysAfter, ofFile: true, references: []string{file.reference, p.reference},
		}
		r.keepStepBack(s)
		if r.bankShows(s) {
			r.objections = append(r.objections, objection{code: "AchFileInUse", why: "the bank shows the file"})
		}
		r.unsend(p)
		set(&r.books, &p.status, "PENDING")
		r.mayHold = true
	}
	set(&r.books, &file.voided, true)
	return &request{
		path: "B/ach-files/" + file.id + "/void", canDryRun: true, check: func(answer gjson.Result) {
			r.checkACHFile(file, answer)
		},
	}
}

// The codes of a return: one retires the account that it came from, and one does not.
const noAccount, askedBack = "R03", "R06"

// achReturn is an entry of the bank's file of returns.
type achReturn struct {
	trace, code string
	amount      int64
}

// heed does what a return's code asks, unless the payment had come back with a code before.
func (b *books) heed(p *payment, code string) {
	if code == noAccount && !p.hasReturnCode {
		b.retireAccount(p.refund.purse.party)
		b.reach("payment source retired")
	}
}

func (r *run) importACHReturns() *request {
	if len(r.achEntries) == 0 {
		return nil
	}
	date, traces := r.today()-day(r.between(0, 3)), map[string][]string{}
	var returns []achReturn
	for range r.between(1, 2) {
		e := recent(r, r.achEntries, 8)
		back, outcome := achReturn{e.trace, askedBack, e.payment.amount + r.sometimes(12, 1)}, "returned"
		if !e.payment.refund.isOfBalance() && r.chance(40) {
			back.code = noAccount
		}
		switch {
		case e.file.voided && !e.payment.leftWithNoFile() || back.amount != e.payment.amount:
			outcome = "unplaced"
		case e.payment.status == "RETURNED":
			outcome = "already_returned"
			r.heed(e.payment, back.code)
		default:
			r.move(e.payment, "RETURNED", date)
			r.heed(e.payment, back.code)
			set(&r.books, &e.payment.hasReturnCode, true)
		}
		returns, traces[outcome] = append(returns, back), append(traces[outcome], e.trace)
		r.reach("ACH entry " + outcome)
	}
	return &request{path: "B/ach-returns", file: returnFile(date, returns), key: "header", canDryRun: true,
		check: func(answer gjson.Result) {
			for _, outcome := range []string{"returned", "already_returned", "unplaced"} {
				r.same("the ACH entries that are "+outcome, traces[outcome],
					each(answer.Get(outcome+".#.trace_number").Array(), gjson.Result.String))
			}
		}}
}

// leftWithNoFile says that the payment's money went out, though its file was voided and no other took it.
func (p *payment) leftWithNoFile() bool {
	return !p.deleted && p.file == nil && (p.isSent() || p.status == "RETURNED")
}

// returnFile writes one NACHA batch of returns.
func returnFile(date day, returns []achReturn) string {
	short := strings.ReplaceAll(date.String(), "-", "")[2:]
	records := []string{
		fmt.Sprintf("101 %s %[1]s%s0600A094101EXAMPLE BANK", routingNumber, short),
		fmt.Sprintf("5220%-36s1000000001PPDREFUND          %s   1%.8s0000001", "EXAMPLE SHOP", short, routingNumber),
	}
	for n, back := range returns {
		own := fmt.Sprintf("%.8s%07d", routingNumber, 9000000+n)
		records = append(records,
			fmt.Sprintf("621%s%-17s%010d%-15s%-22s  1%s", routingNumber, "11110001", back.amount, "",
				"EXAMPLE PAYEE", own),
			fmt.Sprintf("799%s%s      %-52.8s%s", back.code, back.trace, routingNumber, own))
	}
	sums := fmt.Sprintf("%010d%012d%012d", 12345678*len(returns), 0,
		sum(returns, func(back achReturn) int64 { return back.amount }))
	return strings.Join(append(records, fmt.Sprintf("8220%06d%s", 2*len(returns), sums),
		fmt.Sprintf("9000001000001%08d%s", 2*len(returns), sums)), "\n")
}

package model_test

import (
	"net/http"
	"slices"

	"github.com/tidwall/gjson"
)

// awaited says that all that the line was meant for is still open.
func (l *bankLine) awaited() bool {
	return !slices.ContainsFunc(l.meant, func(i *item) bool { return !i.isOpen() })
}

// agrees says that an unmatched line has the amount, date and reference of what it was meant for.
func (l *bankLine) agrees() bool { return l.match == nil && l.quotes != "" && l.awaited() }

// matchLine matches a line to items, with any difference booked; or books it all.
func (r *run) matchLine() *request {
	l := mostly(r, r.bankLines, func(l *bankLine) bool { return l.match == nil })
	if l == nil {
		return nil
	}
	match := &clearance{}
	path := "B/bank-transactions/" + l.id + "/book"
	body := object{"account_identifier": account("BANK_FEES")}
	switch {
	case l.match == nil && l.canPayAfterAll() && r.chance(80):
		match.items, body["item_ids"] = r.payAfterAll(l.stopped, l.day), []string{l.stopped.id}
	case !l.awaited():
		r.reach("bank line booked")
	case l.file != nil:
		match.items, body["item_ids"] = l.meant, []string{l.file.id}
		r.reach("ACH file matched by hand")
	default:
		match.items, body["item_ids"] = r.drawItems(l.meant[0])
	}
	if slices.ContainsFunc(match.items, (*item).overrulesReturn) {
		return nil
	}
	if len(match.items) > 0 {
		path = "B/bank-transactions/" + l.id + "/match"
	}
	difference := l.amount - sum(match.items, func(i *item) int64 { return i.amount })
	if len(match.items) > 0 && (difference == 0 || r.chance(20)) {
		delete(body, "account_identifier")
		r.refuseIf(difference != 0, "MatchDoesNotTie")
	}
	r.refuseIf(l.match != nil, "BankLineAlreadyMatched")
	r.match(l, match, difference)
	return &request{method: http.MethodPut, path: path, body: body, canDryRun: true}
}

func (b *books) match(l *bankLine, match *clearance, difference int64) {
	date, lines := b.clear(match.items, max(l.day, l.reopened))
	match.entry = b.post("MATCH", max(date, b.closed+1), "USD",
		append(lines, on("BANK_FEES", -difference), on(bankAccount, l.amount))...)
	dropItems(match.entry, 0)
	set(b, &l.match, match)
}

// reconcile must match each line that quotes its item or file, and none by its
// amount alone. Where two lines lay claim to one item, a person must decide.
func (r *run) reconcile() *request {
	agreeing, claims := where(r.bankLines, (*bankLine).agrees), map[*item]int{}
	for _, l := range agreeing {
		for _, i := range l.meant {
			claims[i]++
		}
	}
	sure := where(agreeing, func(l *bankLine) bool {
		return !l.rejected && !slices.ContainsFunc(l.meant, func(i *item) bool {
			return claims[i] > 1 || i.overrulesReturn()
		})
	})
	for _, l := range sure {
		r.match(l, &clearance{items: l.meant}, 0)
		r.reach("match by reference")
		if l.file != nil {
			r.reach("ACH file matched by reference")
		}
	}
	return &request{path: "B/bank-accounts/" + r.bank + "/reconcile", body: object{"limit": 0},
		accepted: func(answer gjson.Result) {
			r.has("reconcile", answer, object{"matched": len(sure)})
		}}
}

func (r *run) unmatchLine() *request {
	l := recent(r, where(r.bankLines, func(l *bankLine) bool { return l.match != nil }), 5)
	if l == nil {
		return nil
	}
	r.unclear(*l.match, l)
	if slices.Equal(l.match.items, l.meant) {
		set(&r.books, &l.rejected, true)
	}
	r.reopen(&l.reopened, l.match.entry.day)
	set(&r.books, &l.match, nil)
	return &request{method: http.MethodDelete, path: "B/bank-transactions/" + l.id + "/match", canDryRun: true}
}

type payout struct {
	clearance
	id     string
	voided bool
}

func (r *run) payOut() *request {
	first := r.openItem()
	if e := recent(r, r.achEntries, 3); e != nil && e.item.isOpen() && e.item.isDistinct() && r.chance(25) {
		first = e.item
	}
	if first == nil || first.entry.kind == "PAYOUT" {
		return nil
	}
	p, at, fee := &payout{}, r.moment(), r.sometimes(40, 25)
	var ids []string
	p.items, ids = r.drawItems(first)
	amount, slip := sum(p.items, func(i *item) int64 { return i.amount })-fee, r.sometimes(10, 1)
	if amount == 0 || amount+slip == 0 {
		return nil
	}
	r.refuseIf(slip != 0, "PayoutDoesNotTie")
	for _, i := range p.items {
		cancelsOut := func(other *item) bool { return other.filed == i.filed && other.amount == -i.amount }
		r.refuseIf(i.filed != nil && !slices.ContainsFunc(p.items, cancelsOut), "PaymentInAchFile")
	}
	date, lines := r.clear(p.items, r.newDay(at))
	p.entry = r.post("PAYOUT", date, "USD",
		append([]line{on("UNDEPOSITED_FUNDS", amount), on("PROCESSING_FEES", fee)}, lines...)...)
	dropItems(p.entry, 1)
	add(&r.books, &r.payouts, p)
	if amount < 0 {
		r.reach("negative payout")
	}
	return &request{path: "B/payouts", key: "external_id", canDryRun: true,
		body: object{
			"external_id": r.name("payout"), "paid_out_amount": amount + slip, "fee": fee,
			"completed_at": stamp(at), "item_ids": ids,
		},
		accepted: func(answer gjson.Result) { p.id = answer.Get("id").String() },
		check: func(answer gjson.Result) {
			r.has("a payout", answer, object{"id": p.id, "paid_out_amount": amount})
		}}
}

func (r *run) voidPayout() *request {
	p := recent(r, where(r.payouts, func(p *payout) bool { return !p.voided }), 3)
	if p == nil {
		return nil
	}
	r.unclear(p.clearance, nil)
	set(&r.books, &p.voided, true)
	return &request{path: "B/payouts/" + p.id + "/void", canDryRun: true}
}

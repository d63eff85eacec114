package model_test

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/tidwall/gjson"
)

type bankLine struct {
	id, name      string
	day, reopened day
	amount        int64
	// meant is the item that it was drawn for.
	meant *item
	match *clearance
	// quotes is the reference of that item, until a person undoes their match.
	quotes string
}

func (r *run) importLines() *request {
	var fresh, sent []*bankLine
	for range r.between(1, 3) {
		if old := recent(r, r.bankLines, 5); old != nil && r.chance(20) && !slices.Contains(sent, old) {
			sent = append(sent, old)
			r.reach("bank line skipped")
		} else if i := r.openItem(); i != nil {
			l := &bankLine{name: r.name("line"), day: min(r.today(), i.entry.day+day(r.between(-2, 3))), amount: i.amount, meant: i}
			if p := i.payment; p != nil && p.reference != "" && !i.quoted && r.chance(70) {
				l.quotes = p.reference
				set(&r.books, &i.quoted, true)
			}
			add(&r.books, &r.bankLines, l)
			fresh, sent = append(fresh, l), append(sent, l)
		}
	}
	if len(sent) == 0 {
		return nil
	}
	body := object{"transactions": each(sent, func(l *bankLine) object {
		return object{"external_id": l.name, "date": l.day.String(), "amount": l.amount, "description": "Transfer " + l.quotes}
	})}
	return &request{path: "B/bank-accounts/" + r.bank + "/transactions", body: body, canDryRun: true, accepted: func(answer gjson.Result) {
		r.has("an import", answer, object{"imported": len(fresh), "skipped": len(sent) - len(fresh)})
		shown := r.get("B/bank-transactions?statement_id=" + answer.Get("id").String())
		for _, l := range fresh {
			l.id = shown.Get(fmt.Sprintf("#(source_transaction_id==%q).id", l.name)).String()
		}
	}}
}

// matchLine matches a line to items, with any difference booked; or books it all.
func (r *run) matchLine() *request {
	l := mostly(r, r.bankLines, func(l *bankLine) bool { return l.match == nil })
	if l == nil {
		return nil
	}
	match, path, body := &clearance{}, "B/bank-transactions/"+l.id+"/book", object{"account_identifier": account("BANK_FEES")}
	if l.meant.isOpen() {
		path = "B/bank-transactions/" + l.id + "/match"
		match.items, body["item_ids"] = r.drawItems(l.meant)
	} else {
		r.reach("bank line booked")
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
	match.entry = b.post("MATCH", max(date, b.closed+1), "USD", append(lines, on("BANK_FEES", -difference), on(bankAccount, l.amount))...)
	dropItems(match.entry, 0)
	set(b, &l.match, match)
}

// reconcile must match each line that quotes its item, and none by its amount alone.
func (r *run) reconcile() *request {
	sure := where(r.bankLines, func(l *bankLine) bool { return l.match == nil && l.quotes != "" && l.meant.isOpen() })
	for _, l := range sure {
		r.match(l, &clearance{items: []*item{l.meant}}, 0)
		r.reach("match by reference")
	}
	return &request{path: "B/bank-accounts/" + r.bank + "/reconcile", body: object{"limit": 0}, accepted: func(answer gjson.Result) {
		r.has("reconcile", answer, object{"matched": len(sure)})
	}}
}

func (r *run) unmatchLine() *request {
	l := recent(r, where(r.bankLines, func(l *bankLine) bool { return l.match != nil }), 5)
	if l == nil {
		return nil
	}
	if r.unclear(*l.match); len(l.match.items) == 1 {
		set(&r.books, &l.quotes, "")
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
	date, lines := r.clear(p.items, r.newDay(at))
	p.entry = r.post("PAYOUT", date, "USD", append([]line{on("UNDEPOSITED_FUNDS", amount), on("PROCESSING_FEES", fee)}, lines...)...)
	dropItems(p.entry, 1)
	add(&r.books, &r.payouts, p)
	if amount < 0 {
		r.reach("negative payout")
	}
	return &request{path: "B/payouts", key: "external_id", canDryRun: true,
		body:     object{"external_id": r.name("payout"), "paid_out_amount": amount + slip, "fee": fee, "completed_at": stamp(at), "item_ids": ids},
		accepted: func(answer gjson.Result) { p.id = answer.Get("id").String() },
		check:    func(answer gjson.Result) { r.has("a payout", answer, object{"id": p.id, "paid_out_amount": amount}) }}
}

func (r *run) voidPayout() *request {
	p := recent(r, where(r.payouts, func(p *payout) bool { return !p.voided }), 3)
	if p == nil {
		return nil
	}
	r.unclear(p.clearance)
	set(&r.books, &p.voided, true)
	return &request{path: "B/payouts/" + p.id + "/void", canDryRun: true}
}

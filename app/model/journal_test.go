package model_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/tidwall/gjson"
)

// posting is the entries of one request, not yet read back from the server.
type posting struct {
	request string
	entries []*entry
}

func describe(kind, date, currency string, nets map[string]int64) string {
	text := fmt.Sprintf("%s %s %s", date, kind, currency)
	for _, name := range slices.Sorted(maps.Keys(nets)) {
		if nets[name] != 0 {
			text += fmt.Sprintf(", %s %d", name, nets[name])
		}
	}
	return text
}

func (e *entry) describe(anonymous bool) string {
	nets := map[string]int64{}
	for _, l := range e.lines {
		name := l.account
		if l.purse != nil && !anonymous {
			name += " of " + l.purse.id
		}
		nets[name] += l.amount
	}
	return describe(e.kind, e.day.String(), e.currency, nets)
}

func nameOf(account gjson.Result) string {
	return cmp.Or(account.Get("stable_name").String(), account.Get("name").String())
}

func describeShown(shown gjson.Result, anonymous bool) string {
	nets := map[string]int64{}
	for _, l := range shown.Get("line_items").Array() {
		name, amount := nameOf(l.Get("account")), l.Get("amount").Int()
		if party := l.Get("party_id").String(); !anonymous && isControl(name) {
			name += " of " + party
		}
		if l.Get("direction").String() == "CREDIT" {
			amount = -amount
		}
		nets[name] += amount
	}
	return describe(shown.Get("entry_type").String(), shown.Get("date").String(), shown.Get("currency").String(), nets)
}

func isControl(account string) bool {
	return slices.Contains([]string{
		"ACCOUNTS_RECEIVABLE", "CREDIT_RECEIVABLE", "REFUND_LIABILITIES", "CUSTOMER_CREDIT",
	}, account)
}

// sameEntries compares one request's entries, in any order, and gives the model's in the server's order.
func (r *run) sameEntries(what string, want []*entry, got []gjson.Result, anonymous bool) []*entry {
	wanted := each(want, func(e *entry) string { return e.describe(anonymous) })
	shown := each(got, func(e gjson.Result) string { return describeShown(e, anonymous) })
	r.sameSet("the entries of "+what, slices.Clone(wanted), slices.Clone(shown))
	return each(shown, func(text string) *entry {
		i := slices.Index(wanted, text)
		wanted[i] = ""
		return want[i]
	})
}

// checkJournal reads what was posted since it last ran. So a refusal, a repeat
// or a dry run that posted anything shows here.
func (r *run) checkJournal() {
	unread := int(sum(r.unread, func(p posting) int64 { return int64(len(p.entries)) }))
	read := len(r.journal) - unread
	shown := r.get(fmt.Sprintf("B/ledger/entries?sort_order=DESC&limit=%d", unread+1)).Array()
	if len(shown) > 0 && shown[0].Get("entry_number").Int() > int64(len(r.journal)) {
		shown = r.get("B/ledger/entries?sort_order=DESC&limit=1000").Array()
	}
	shown = where(shown, func(e gjson.Result) bool { return e.Get("entry_number").Int() > int64(read) })
	slices.Reverse(shown)
	for _, posting := range r.unread {
		count := min(len(posting.entries), len(shown))
		learnHolder(posting.entries, shown[:count])
		for i, e := range r.sameEntries(posting.request, posting.entries, shown[:count], false) {
			r.has("the journal", shown[i], object{"entry_number": read + 1})
			e.id, r.journal[read] = shown[i].Get("id").String(), e
			read++
		}
		shown = shown[count:]
	}
	r.unread = nil
	if len(shown) > 0 {
		r.failf("the server also posted %s", describeShown(shown[0], false))
	}
}

func (r *run) postByHand() *request {
	at, amount, tag := r.moment(), r.amount(), oneOf(r, "north", "south")
	debit := on(oneOf(r, "BANK_FEES", "CUSTOMER_REFUNDS", "CASH", "CASH", "BANK_FEES", "REFUND_LIABILITIES"), amount)
	credit := on(oneOf(r, "SALES", "UNDEPOSITED_FUNDS", "RETAINED_EARNINGS"), -amount-r.sometimes(10, 1))
	r.refuseIf(isControl(debit.account), "ControlAccount")
	r.refuseIf(debit.amount+credit.amount != 0, "UnbalancedEntry")
	e := r.post("MANUAL", r.newDay(at), "USD", debit, credit)
	e.tag = tag
	add(&r.books, &r.manual, e)
	return &request{path: "B/ledger/journal-entries", key: "external_id", canDryRun: true,
		body: object{"external_id": r.name("entry"), "entry_at": stamp(at), "tags": tags(tag), "line_items": []object{
			{"account_identifier": account(debit.account), "direction": "DEBIT", "amount": debit.amount},
			{"account_identifier": account(credit.account), "direction": "CREDIT", "amount": -credit.amount},
		}},
		accepted: func(answer gjson.Result) { e.id = answer.Get("entry_id").String() }}
}

func tags(region string) []object { return []object{{"key": "region", "value": region}} }

func (r *run) reverseByHand() *request {
	e := recent(r, r.manual, 3)
	if r.chance(25) {
		r.checkJournal()
		e = recent(r, r.journal, 10)
	}
	if e == nil {
		return nil
	}
	r.refuseIf(e.reversed, "EntryAlreadyReversed")
	if !r.refuseIf(e.kind != "MANUAL", "EntryNotManual") {
		r.correct(e)
	}
	return &request{path: "B/ledger/entries/" + e.id + "/reverse", canDryRun: true}
}

func (r *run) closeOrReopen() *request {
	if r.closed > 0 && r.chance(20) {
		from := r.closed - day(r.between(0, 5))
		set(&r.books, &r.closed, from-1)
		r.reach("reopening")
		return &request{path: "B/ledger/reopen", body: object{"from": from.String(), "reason": "A late invoice"}}
	}
	r.checkJournal()
	through := r.today() - day(oneOf(r, 0, 1, 1, 2, 4, 8, 12))
	r.refuseIf(through >= r.today(), "PeriodNotOver")
	r.refuseIf(through <= r.closed, "PeriodAlreadyClosed")
	set(&r.books, &r.closed, through)
	return &request{path: "B/ledger/close", body: object{"through": through.String()},
		accepted: func(answer gjson.Result) {
			r.has("the close", answer, object{"through": through, "entry_number": len(r.journal)})
			dollarRows := where(answer.Get("trial_balance").Array(), func(row gjson.Result) bool {
				return row.Get("currency").String() == "USD"
			})
			r.sameBalances("the close's trial balance", r.nets(span{currency: "USD", to: through}), dollarRows)
		}}
}

// learnHolder takes a credit account's id from its first line, the only place that shows it.
func learnHolder(entries []*entry, shown []gjson.Result) {
	for n, e := range entries[:len(shown)] {
		for _, l := range e.lines {
			if l.account == "CREDIT_RECEIVABLE" && l.purse.id == "" {
				l.purse.id = shown[n].Get(`line_items.#(account.stable_name=="CREDIT_RECEIVABLE").party_id`).String()
			}
		}
	}
}

package model_test

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

const bankAccount = "Checking"

func (r *run) openBankAccount() {
	r.bank = r.client.Post("B/bank-accounts", `{"name": %q, "currency": "USD",
		"originator": {"routing_number": %q, "company_name": "Example Shop", "company_id": "1000000001"}}`,
		bankAccount, routingNumber).ID()
}

// item is a line on a clearing account. Money in is positive.
type item struct {
	line
	entry   *entry
	payment *payment
	// filed is the payment that it sends or brings back, if that went in an ACH file.
	filed *payment
	// settled is by a match or a payout; cancelled is against its own reversal.
	settled, cancelled bool
	// reopened is when a match or payout of a closed day was undone. The next is no earlier.
	reopened day
}

func (i *item) isOpen() bool { return !i.settled && !i.cancelled }

func (i *item) describe() string {
	return fmt.Sprint(i.entry.day, " ", i.entry.id, " ", i.amount)
}

// isDistinct says that the list of open items can tell it from the others of its entry.
func (i *item) isDistinct() bool {
	return !slices.ContainsFunc(i.entry.items, func(other *item) bool { return other != i && other.amount == i.amount })
}

func (e *entry) cleared() bool {
	return slices.ContainsFunc(e.items, func(i *item) bool { return i.settled })
}

func isClearing(account string) bool {
	return account == "CASH" || strings.HasPrefix(account, "UNDEPOSITED_") || strings.HasSuffix(account, "_CLEARING")
}

func (b *books) openItems(e *entry) {
	for _, l := range e.lines {
		if isClearing(l.account) {
			e.items = append(e.items, &item{line: l, entry: e})
			add(b, &b.items, e.items[len(e.items)-1])
		}
	}
}

// cancelOut clears the items of a reversal against those that it reverses.
func (b *books) cancelOut(original, reversal *entry) {
	for _, back := range reversal.items {
		n := slices.IndexFunc(original.items, func(i *item) bool {
			return !i.cancelled && i.account == back.account && i.amount == -back.amount
		})
		if n >= 0 {
			set(b, &original.items[n].cancelled, true)
			back.cancelled = true
		}
	}
}

// clearance is a match or a payout.
type clearance struct {
	items []*item
	entry *entry
}

// clear settles items on a day or later, and gives the lines that empty their accounts.
func (b *books) clear(items []*item, date day) (day, []line) {
	for _, i := range items {
		b.refuseIf(!i.isOpen(), "ItemAlreadyCleared")
		set(b, &i.settled, true)
		if date < i.entry.day {
			b.reach("cleared no earlier than its item")
		}
		date = max(date, i.entry.day, i.reopened)
		if i.payment != nil && i.payment.status == "SUBMITTED" {
			set(b, &i.payment.status, "COMPLETED")
			set(b, &i.payment.earlier, "SUBMITTED")
			b.reach("payment completed by the bank")
		}
	}
	return date, each(items, func(i *item) line { return on(i.account, -i.amount) })
}

// unclear undoes the match of a line, or with none a payout. The payments that it completed step back.
func (b *books) unclear(c clearance, l *bankLine) {
	for _, i := range c.items {
		set(b, &i.settled, false)
		b.reopen(&i.reopened, c.entry.day)
	}
	for _, i := range c.items {
		if p := i.payment; p != nil && p.earlier != "" {
			set(b, &p.status, p.earlier)
			set(b, &p.earlier, "")
			if !p.isSent() {
				b.stopAgain(p)
			}
			b.keepStepBack(&stepBack{payment: p, wasCleared: true, line: l})
			b.reach("completed payment stepped back")
		}
	}
	dropItems(b.correct(c.entry), 0)
}

func (b *books) reopen(reopened *day, cleared day) {
	if cleared <= b.closed {
		set(b, reopened, b.closed+1)
	}
}

// dropItems says that an entry's later lines clear items, and are none themselves.
func dropItems(e *entry, from int) {
	for _, i := range e.items[from:] {
		i.cancelled = true
	}
}

func signed(shown gjson.Result) int64 {
	if shown.Get("direction").String() == "DEBIT" {
		return -shown.Get("amount").Int()
	}
	return shown.Get("amount").Int()
}

// checkOpenItems compares the open items of some days, and gives their ids.
func (r *run) checkOpenItems(from, to day) map[*item]string {
	r.checkJournal()
	open := where(r.items, func(i *item) bool { return i.isOpen() && i.entry.day >= from && i.entry.day <= to })
	shown := where(r.pages(fmt.Sprintf("B/open-items?start_date=%s&end_date=%s", from, to), 1000),
		func(i gjson.Result) bool { return i.Get("entry_id").String() != "" })
	described := each(shown, func(i gjson.Result) string {
		return fmt.Sprint(i.Get("date"), " ", i.Get("entry_id"), " ", signed(i))
	})
	r.sameSet("the open items", each(open, (*item).describe), slices.Clone(described))
	ids := map[*item]string{}
	for _, i := range open {
		n := slices.Index(described, i.describe())
		ids[i], described[n] = shown[n].Get("id").String(), ""
	}
	return ids
}

// drawItems picks open items in dollars, of about one day.
func (r *run) drawItems(first *item) (items []*item, ids []string) {
	known := r.checkOpenItems(first.entry.day-1, first.entry.day)
	items = []*item{first}
	for _, other := range r.items[max(0, len(r.items)-30):] {
		if other != first && known[other] != "" && other.isDistinct() && other.entry.currency == "USD" &&
			other.entry.kind != "PAYOUT" && r.chance(8) {
			items = append(items, other)
		}
	}
	return items, each(items, func(i *item) string { return known[i] })
}

func (r *run) openItem() *item {
	return recent(r, where(r.items[max(0, len(r.items)-200):], func(i *item) bool {
		return i.isOpen() && i.isDistinct() && i.entry.currency == "USD" && (i.payment != nil || r.chance(40))
	}), 6)
}

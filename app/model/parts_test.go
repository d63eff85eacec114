package model_test

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// use is how much of a part a refund or a credit note took.
type use struct {
	part     *part
	amount   int64
	discount int64
}

// plainParts are those of a sale of one line.
func plainParts(net, tax int64) []*part {
	parts := []*part{{account: "CUSTOMER_REFUNDS", isNet: true, left: net}, {account: salesTax, left: tax}}
	return where(parts, func(p *part) bool { return p.left > 0 })
}

func isTaxOrTips(account string) bool {
	return account == "TIPS" || strings.HasPrefix(account, salesTax)
}

// open gives the parts that a named account can use up, in the order that it does.
func (i *invoice) open(line int, named string) (tiers [][]*part) {
	parts := i.partsOf(line)
	switch {
	case named == "":
		return [][]*part{parts}
	case named == salesTax && !slices.ContainsFunc(i.parts, func(p *part) bool { return p.account == named }):
		return [][]*part{where(parts, func(p *part) bool { return p.account == namedTax })}
	case isTaxOrTips(named):
		return [][]*part{where(parts, func(p *part) bool { return p.account == named })}
	}
	return [][]*part{
		where(parts, func(p *part) bool { return p.isNet }), where(parts, func(p *part) bool { return !p.isNet }),
	}
}

func (i *invoice) openAmount(line int, named string) int64 {
	return leftOf(slices.Concat(i.open(line, named)...))
}

// useUp takes an amount from an invoice's parts, and gives the debits for it.
func (b *books) useUp(i *invoice, target int, named string, amount int64) (uses []use, debits []line) {
	for _, tier := range i.open(target, named) {
		taken := min(amount, leftOf(tier))
		amount -= taken
		for n, share := range apportion(taken, each(tier, func(p *part) int64 { return p.left })) {
			u := use{part: tier[n], amount: share}
			if named == "" {
				u.discount = apportion(u.part.discount, []int64{share, u.part.left - share})[0]
			}
			change(b, &u.part.left, -share)
			uses = append(uses, u)
		}
	}
	if named == "" && leftOf(i.parts) == 0 {
		for _, p := range i.free {
			uses = append(uses, use{part: p, discount: p.discount})
			b.reach("free line reversed")
		}
	}
	for _, u := range uses {
		change(b, &u.part.discount, -u.discount)
		debits = append(debits, on(cmp.Or(named, u.part.account), u.amount+u.discount), on("DISCOUNTS", -u.discount))
		if u.discount > 0 {
			b.reach("discount reversed")
		}
	}
	return uses, debits
}

func (b *books) putBack(uses []use) {
	for _, u := range uses {
		change(b, &u.part.left, u.amount)
		change(b, &u.part.discount, u.discount)
	}
}

// aim picks the whole invoice or a line, and at times an account to debit.
func (r *run) aim(i *invoice) (line int, named string) {
	line = wholeInvoice
	if len(i.lines) > 0 && r.chance(35) {
		line = r.random.IntN(len(i.lines))
	}
	if r.chance(20) {
		named = oneOf(r, "CUSTOMER_REFUNDS", "SALES", salesTax, namedTax, "TIPS")
	}
	return line, named
}

type creditNote struct {
	id      string
	invoice *invoice
	amount  int64
	uses    []use
	entry   *entry
	voided  bool
}

func (r *run) issueCreditNote() *request {
	i := mostly(r, r.invoices, func(i *invoice) bool { return i.outstanding > 0 })
	if i == nil {
		return nil
	}
	line, named := r.aim(i)
	at, most := r.momentOrAhead(), min(i.outstanding, i.openAmount(line, named))
	note := &creditNote{invoice: i, amount: r.near(most)}
	r.happened(at)
	r.refuseIf(i.voided, "InvoiceVoided")
	r.refuseIf(note.amount > i.outstanding, "ExceedsOutstandingBalance")
	r.refuseIf(r.dayOf(at) < i.day, "SpecifiedBadRequest")
	if !r.refuseIf(note.amount > leftOf(i.partsOf(line)), "CreditExceedsCreditable") {
		r.within("a tax or tips", note.amount, i.openAmount(line, named))
	}
	uses, debits := r.useUp(i, line, named, note.amount)
	note.uses, note.entry = uses,
		r.post("CREDIT_NOTE", r.newDay(at), i.purse.currency, append(debits, i.owes(-note.amount))...)
	note.entry.tag = i.entry.tag
	change(&r.books, &i.credited, note.amount)
	add(&r.books, &r.creditNotes, note)
	body := object{"external_id": r.name("note"), "amount": note.amount, "issued_at": stamp(at)}
	if line != wholeInvoice {
		body["invoice_line_item_external_id"] = i.lines[line]
	}
	if named != "" {
		body["account_identifier"] = account(named)
	}
	return &request{path: "B/invoices/" + i.id + "/credit-notes", body: body, key: "external_id", canDryRun: true,
		accepted: func(answer gjson.Result) { note.id = answer.Get("id").String() },
		check: func(answer gjson.Result) {
			r.has("a credit note", answer, object{"id": note.id, "amount": note.amount, "invoice_id": i.id})
		}}
}

func (r *run) voidCreditNote() *request {
	note := recent(r, where(r.creditNotes, func(n *creditNote) bool { return !n.voided }), 3)
	if note == nil {
		return nil
	}
	r.correct(note.entry)
	r.putBack(note.uses)
	set(&r.books, &note.voided, true)
	change(&r.books, &note.invoice.credited, -note.amount)
	return &request{path: "B/invoices/credit-notes/" + note.id + "/void", canDryRun: true}
}

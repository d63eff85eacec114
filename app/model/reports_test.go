package model_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/tidwall/gjson"
)

// span picks the entries that a report reads. Its zero fields do not filter.
type span struct {
	currency string
	from, to day
	through  int
	tag      string
}

func (s span) position() span {
	s.from = 0
	return s
}

func (s span) opening() span {
	s.from, s.to = 0, s.from-1
	return s
}

func (b *books) visit(s span, do func(*entry, line)) {
	for n, e := range b.journal {
		if e.currency == s.currency && e.day >= s.from && e.day <= s.to && (s.through == 0 || n < s.through) &&
			(s.tag == "" || e.tag == s.tag) {
			for _, l := range e.lines {
				do(e, l)
			}
		}
	}
}

// netsBy adds up one account's lines, or with no name all lines, under keys.
func (b *books) netsBy(s span, account string, key func(*entry, line) string) map[string]int64 {
	nets := map[string]int64{}
	b.visit(s, func(e *entry, l line) {
		if account == "" || l.account == account {
			nets[key(e, l)] += l.amount
		}
	})
	return nets
}

func (b *books) nets(s span) map[string]int64 {
	return b.netsBy(s, "", func(_ *entry, l line) string { return l.account })
}

func byParty(_ *entry, l line) string { return l.purse.id }

// sameRows compares a report's rows with the model's amounts. Zeros count on neither side.
func (r *run) sameRows(
	what string, want map[string]int64, rows []gjson.Result, read func(gjson.Result) (string, int64),
) {
	var shown []string
	for _, row := range rows {
		if key, amount := read(row); amount != 0 {
			shown = append(shown, fmt.Sprint(key, " ", amount))
		}
	}
	r.sameSet(what, nonZero(want), shown)
}

func (r *run) sameBalances(what string, want map[string]int64, rows []gjson.Result) {
	r.sameRows(what, want, rows, func(row gjson.Result) (string, int64) {
		return nameOf(row), row.Get("debit").Int() - row.Get("credit").Int()
	})
}

var reports = []func(*run, span){
	(*run).trialBalance, (*run).profitAndLoss, (*run).balanceSheet, (*run).generalLedger,
	(*run).refundLiability, (*run).receivables, (*run).creditBalances, (*run).register, (*run).reconciliation,
}

func (r *run) readReport() *request {
	return &request{read: func() {
		r.checkJournal()
		s := span{currency: r.currency()}
		s.from, s.to = r.days()
		if r.chance(40) {
			s.through = max(0, len(r.journal)-int(r.between(0, 60)))
		}
		oneOf(r, reports...)(r, s)
		r.salesTax(s)
	}}
}

// report reads one for a period, or with no start for a day.
func (r *run) report(name string, s span) (string, gjson.Result) {
	path := fmt.Sprintf("B/reports/%s?currency=%s&start_date=%s&end_date=%s", name, s.currency, s.from, s.to)
	if s.from == 0 {
		path = fmt.Sprintf("B/reports/%s?currency=%s&effective_date=%s", name, s.currency, s.to)
	}
	if s.through > 0 {
		path += fmt.Sprint("&through_entry=", s.through)
		r.reached["report through an earlier entry"]++
	}
	if s.tag != "" {
		path += "&tag_key=region&tag_values=" + s.tag
	}
	return path, r.get(path)
}

// salesTax holds the tax owed at each end of a period, and what moved between, against the model's journal.
func (r *run) salesTax(s span) {
	owed := func(s span) int64 {
		nets := r.nets(s)
		return -nets[salesTax] - nets[namedTax]
	}
	path, shown := r.report("sales-tax", s)
	totals := shown.Get("totals")
	r.has(path, totals, object{
		"opening_balance": owed(s.opening()), "ledger_balance": owed(s.position()),
		"net_tax": owed(s) - totals.Get("other_entries").Int(),
	})
}

func (r *run) trialBalance(s span) {
	path, shown := r.report("trial-balance", s)
	rows := shown.Get("accounts").Array()
	r.sameBalances(path, r.nets(s.position()), rows)
	r.sameRows(path+", movements", r.nets(s), rows, func(row gjson.Result) (string, int64) {
		return nameOf(row), row.Get("period.debits").Int() - row.Get("period.credits").Int()
	})
}

var (
	resultAccounts = []string{
		"SALES", "FEE_INCOME", "INTEREST_INCOME", "DISCOUNTS", "CUSTOMER_REFUNDS", "FEE_REFUNDS", "PROCESSING_FEES",
		"BANK_FEES", "CREDIT_ADJUSTMENTS", "BAD_DEBT", "RESTOCKING_FEES",
	}
	assetAccounts = []string{
		"CASH", bankAccount, dueFromPayees, "UNDEPOSITED_FUNDS", "PAYMENT_PROCESSOR_CLEARING", "STRIPE_CLEARING",
		"GR4VY_CLEARING", "BALANCED_CLEARING",
	}
)

func total(nets map[string]int64, accounts ...string) int64 {
	return sum(accounts, func(name string) int64 { return nets[name] })
}

func (r *run) profitAndLoss(s span) {
	s.tag = oneOf(r, "", "", "north")
	path, shown := r.report("profit-and-loss", s)
	nets := r.nets(s)
	r.has(path, shown, object{
		"gross_sales": -total(nets, "SALES", "FEE_INCOME", "INTEREST_INCOME", "RESTOCKING_FEES"),
		"discounts":   nets["DISCOUNTS"],
		"refunds":     total(nets, "CUSTOMER_REFUNDS", "FEE_REFUNDS"), "net_profit": -total(nets, resultAccounts...),
	})
}

func (r *run) balanceSheet(s span) {
	s = s.position()
	path, shown := r.report("balance-sheet", s)
	nets := r.nets(s)
	assets := total(nets, assetAccounts...)
	equity := -total(nets, resultAccounts...) - total(nets, "RETAINED_EARNINGS", openingEquity)
	// A party in credit is a liability, not less of an asset.
	for _, receivable := range []string{"ACCOUNTS_RECEIVABLE", "CREDIT_RECEIVABLE"} {
		for _, net := range r.netsBy(s, receivable, byParty) {
			assets += max(net, 0)
		}
	}
	r.has(path, shown, object{"total_assets": assets, "total_equity": equity, "total_liabilities": assets - equity})
}

func (r *run) generalLedger(s span) {
	path, shown := r.report("general-ledger", s)
	names := map[string]string{}
	for _, account := range shown.Get("accounts").Array() {
		names[account.Get("id").String()] = nameOf(account)
	}
	got := map[string]int64{}
	for _, l := range shown.Get("lines").Array() {
		got[l.Get("entry_id").String()+" "+names[l.Get("account_id").String()]] += l.Get("debit").Int() -
			l.Get("credit").Int()
	}
	r.sameSet(path, nonZero(r.netsBy(s, "", func(e *entry, l line) string { return e.id + " " + l.account })),
		nonZero(got))
	for field, nets := range map[string]map[string]int64{
		"opening_balance": r.nets(s.opening()), "closing_balance": r.nets(s.position()),
	} {
		r.sameRows(path+", "+field, nets, shown.Get("accounts").Array(), func(row gjson.Result) (string, int64) {
			if row.Get("normality").String() == "CREDIT" {
				return nameOf(row), -row.Get(field).Int()
			}
			return nameOf(row), row.Get(field).Int()
		})
	}
}

func nonZero(nets map[string]int64) (rows []string) {
	for key, amount := range nets {
		if amount != 0 {
			rows = append(rows, fmt.Sprint(key, " ", amount))
		}
	}
	return rows
}

func (r *run) refundLiability(s span) {
	const owed = "REFUND_LIABILITIES"
	s.through = 0
	path, shown := r.report("refund-liability", s)
	moved := r.netsBy(s, owed, func(e *entry, _ line) string { return e.movement })
	closing := -r.nets(s.position())[owed]
	r.has(path, shown, object{
		"opening": -r.nets(s.opening())[owed], "granted": -moved["granted"], "paid": moved["paid"],
		"returned":  -moved["returned"],
		"cancelled": moved["cancelled"], "unclaimed": moved["unclaimed"], "closing": closing, "total_owed": closing,
		"ledger_balance": closing,
	})
	r.sameRows(path, r.netsBy(s.position(), owed, func(e *entry, _ line) string { return e.refund.id }),
		shown.Get("owed").Array(),
		func(row gjson.Result) (string, int64) { return row.Get("id").String(), -row.Get("owed").Int() })
}

func (r *run) receivables(s span) {
	s = span{currency: s.currency, to: s.to}
	path, shown := r.report("receivables", s)
	r.has(path, shown, object{"total": r.nets(s)["ACCOUNTS_RECEIVABLE"]})
	r.sameRows(path, r.netsBy(s, "ACCOUNTS_RECEIVABLE", func(_ *entry, l line) string { return l.invoice.id }),
		shown.Get("invoices").Array(),
		func(row gjson.Result) (string, int64) {
			return row.Get("id").String(), row.Get("outstanding_balance").Int()
		})
}

func (r *run) creditBalances(s span) {
	s = span{currency: s.currency, to: s.to}
	path, shown := r.report("credit-balances", s)
	owed := map[string]int64{}
	for _, account := range []string{"ACCOUNTS_RECEIVABLE", "CREDIT_RECEIVABLE", "CUSTOMER_CREDIT"} {
		for party, net := range r.netsBy(s, account, byParty) {
			owed[account+" "+party] = max(0, -net)
		}
	}
	// A holder's refund is listed until it is sent. A customer's is, if a balance in credit funded it.
	unsent := r.netsBy(s, "REFUND_LIABILITIES", func(e *entry, _ line) string { return e.refund.id })
	ofBalance := func(a *allocation) bool { return a.storeCredit || a.receipt != nil }
	for _, f := range r.refunds {
		isListed := shown.Get(`balances.#(refund_id=="` + f.id + `")`).Exists()
		ofHolder := slices.ContainsFunc(r.holders, func(h *holder) bool { return h.purse == f.purse })
		if ofHolder || isListed && slices.ContainsFunc(f.allocations, ofBalance) {
			owed["REFUND_LIABILITIES "+f.id] = -unsent[f.id]
		}
	}
	r.sameRows(path, owed, shown.Get("balances").Array(), func(row gjson.Result) (string, int64) {
		of := cmp.Or(row.Get("refund_id").String(), row.Get("party.id").String())
		return nameOf(row.Get("account")) + " " + of, row.Get("owed").Int()
	})
}

// register lists the refunds dated in a period, as they stood at its end.
func (r *run) register(s span) {
	s.through = 0
	path, shown := r.report("refunds", s)
	dated := where(r.refunds, func(f *refund) bool {
		return f.purse.currency == s.currency && r.dayOf(f.at) >= s.from && r.dayOf(f.at) <= s.to
	})
	amounts, paid := map[string]int64{}, map[string]int64{}
	r.visit(s.position(), func(e *entry, l line) {
		switch {
		case l.account != "REFUND_LIABILITIES" || !slices.Contains(dated, e.refund):
		case e.movement == "granted" || e.movement == "cancelled":
			amounts[e.refund.id] -= l.amount
		case e.movement != "unclaimed":
			paid[e.refund.id] += l.amount
		}
	})
	for _, f := range where(dated, func(f *refund) bool { return f.isFee }) {
		amounts[f.id], paid[f.id] = f.amount(), f.amount()
	}
	for field, want := range map[string]map[string]int64{"amount": amounts, "paid": paid} {
		r.sameRows(path+", "+field, want, shown.Get("refunds").Array(), func(row gjson.Result) (string, int64) {
			return row.Get("id").String(), row.Get(field).Int()
		})
	}
	r.has(path, shown, object{"revenue.refunds": total(r.nets(s), "CUSTOMER_REFUNDS", "FEE_REFUNDS")})
}

// reconciliation must tie on any day, with the lines and items that were open on it.
func (r *run) reconciliation(s span) {
	s = span{currency: "USD", to: s.to}
	path, shown := r.report("reconciliation", s)
	nets := r.nets(s)
	arrived := sum(where(r.bankLines, func(l *bankLine) bool { return l.day <= s.to }), func(l *bankLine) int64 {
		return l.amount
	})
	r.has(path, shown, object{
		"ties": true, "bank_accounts.0.ledger_balance": nets[bankAccount], "bank_accounts.0.bank_balance": arrived,
	})
	maps.DeleteFunc(nets, func(account string, _ int64) bool { return !isClearing(account) })
	r.sameRows(path, nets, shown.Get("clearing_accounts").Array(), func(row gjson.Result) (string, int64) {
		return nameOf(row), row.Get("open_items.amount").Int()
	})
}

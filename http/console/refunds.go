package console

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
)

func refundTabs(current string) []link {
	return tabs(address(current), link{Text: "All refunds", Href: address("/refunds")},
		link{Text: "Still owed", Href: address("/owed")},
		link{Text: "On hold", Href: address("/holds")}, link{Text: "Returned", Href: address("/returned")})
}

func refundList(v *visit) error { return v.listRefunds("/refunds", false) }
func owedList(v *visit) error   { return v.listRefunds("/owed", true) }

func (v *visit) listRefunds(tab string, owed bool) error {
	f := v.filter("party")
	wanted := refunds.Search{
		Owed:   owed,
		Text:   f.search("Customer, reference, token or amount"),
		Status: narrow[trade.RefundStatus](f, "status", "Status"),
		Method: narrow[trade.Method](f, "method", "Paid by"),
		Origin: narrow[trade.Origin](f, "origin", "Made through"),
		Dates:  f.dates(),
	}
	wanted.Party, _ = domain.ParseID(v.query.Get("party")) // anything else does not narrow the list
	found, err := v.refunds.Search(v.ctx, v.book, wanted, v.paging())
	if err != nil {
		return err
	}
	issue := v.action("Issue a refund", address("/refunds/new"))
	t := v.refundTable(found.Items, true).
		orElse("No refunds yet", "A refund starts from an invoice, a fee or a credit account's balance.", issue)
	switch {
	case wanted != refunds.Search{Owed: owed}:
		t.orElse("No refund matches", "Try a whole reference, part of a name, or an amount such as 25.00.",
			link{Text: "Clear the filters", Href: address(tab)})
	case owed:
		t.orElse("Nothing is owed", "A refund waits here until all of its money has been sent.", link{})
	}
	return v.show(&page{
		Section: "refunds", Title: "Refunds", Tabs: refundTabs(tab), Filter: f, Actions: []link{issue.primary()},
		Main: cards(cardOf("", searched(v, t, found, "refunds"))),
	})
}

func refundName(refund trade.Refund) string {
	return cmp.Or(refund.ReferenceNumber, refund.ExternalID, shortID(refund.ID))
}

func holderName(account trade.CreditAccount) string {
	return cmp.Or(account.Name, account.ExternalID, "Account "+shortID(account.ID))
}

func customerName(customer trade.Customer) string {
	return cmp.Or(customer.Name(), shortID(customer.ID))
}

func customerCell(customer trade.Customer) cell {
	if customer.ID.IsZero() {
		return cell{}
	}
	return text(customerName(customer)).to(at("customers", customer.ID))
}

// payee is whom a refund is for.
func payee(refund store.RefundDetail) cell {
	if refund.Kind == trade.CustomerRefund {
		return customerCell(refund.Customer)
	}
	return text(holderName(refund.CreditAccount)).to(at("credit-accounts", refund.PartyID))
}

func refundBadge(refund trade.Refund) cell {
	switch {
	case refund.IsOnHold():
		return cell{Text: "On hold", Tone: bad}
	case !refund.UnclaimedAt.IsZero():
		return cell{Text: "Unclaimed", Tone: neutral}
	}
	return badge(refund.Status)
}

var targetWords = map[trade.Target]string{
	trade.OnCreditBalance: "Credit balance", trade.OnInvoiceLine: "Invoice line", trade.OnCustomer: "Goodwill",
}

func targetName(target trade.Target) string { return cmp.Or(targetWords[target], words(target)) }

// summary is what all items have in common, or says that they differ.
func summary[T any](items []T, describe func(T) string) (common string) {
	for _, item := range items {
		if common != "" && describe(item) != common {
			return "Several"
		}
		common = describe(item)
	}
	return common
}

func (v *visit) refundTable(refunds []store.RefundDetail, withPayee bool) *table {
	who := left("Paid by").minor()
	if withPayee {
		who = left("Customer")
	}
	t := tableOf(left("Refund"), left("Date").minor(), who, left("For").minor(), left("Status"), right("Amount"))
	t.Class = "list"
	if withPayee {
		t.Class = "list stacked"
	}
	for _, refund := range refunds {
		reason := summary(refund.Allocations, func(a trade.Allocation) string { return targetName(a.Target) })
		method := summary(refund.Payments, func(p trade.RefundPayment) string { return words(p.Method) })
		third := text(method)
		if withPayee {
			third, reason = payee(refund), joined(reason, method)
		}
		amount := money(refund.Currency, refund.Amount)
		if refund.Status == trade.RefundPartiallyPaid {
			amount.Note = price(refund.Currency.Of(refund.Owed())) + " owed"
		}
		t.add(text(refundName(refund.Refund)).to(at("refunds", refund.ID)), v.dayOf(refund.CompletedAt), third,
			quiet(reason), refundBadge(refund.Refund), amount)
	}
	return t
}

// refundsOf is the latest refunds of one party or invoice, or no card.
func (v *visit) refundsOf(wanted refunds.Search, limit int, all string) (*card, error) {
	found, err := v.refunds.Search(v.ctx, v.book, wanted, db.Page{Limit: limit})
	shown := v.refundTable(found.Items, false).card("Refunds")
	if shown != nil {
		shown.with(link{Text: "See all", Href: all}.when(found.More))
	}
	return shown, err
}

// startRefund finds what is to be refunded.
func startRefund(v *visit) error {
	const shown = 8
	f := v.filter()
	f.Submit = "Find"
	wanted := f.search("Invoice number, customer or credit account")
	f.Fields[0].Focus = true
	invoices, err := v.sales.SearchInvoices(v.ctx, v.book, sales.InvoiceSearch{Text: wanted}, db.Page{Limit: shown})
	if err != nil {
		return err
	}
	holders, err := v.credit.Search(v.ctx, v.book, wanted, db.Page{Limit: shown})
	if err != nil {
		return err
	}
	sales := tableOf(left("Invoice"), left("Date").minor(), left("Customer"), right("Total").minor(),
		right("Can be refunded"), right(""))
	for _, invoice := range invoices.Items {
		most := invoice.Refundable(domain.ID{})
		sales.add(invoiceCell(invoice.Invoice), v.dayOf(invoice.SentAt), customerCell(invoice.Customer),
			money(invoice.Currency, invoice.Total),
			money(invoice.Currency, max(most, 0)), cell{
				Links: []link{v.action("Refund", at("invoices", invoice.ID)+"/refund").when(most > 0)},
			})
	}
	accounts := tableOf(left("Account"), right("Balance").minor(), right("Can be refunded"), right(""))
	for _, account := range holders.Items {
		own, most := at("credit-accounts", account.ID), account.Refundable(v.now())
		accounts.add(text(holderName(account)).to(own), money(account.Currency, account.Balance),
			money(account.Currency, max(most, 0)),
			cell{Links: []link{v.action("Refund", own+"/refund").when(most > 0), {Text: "Fees", Href: own + "#fees"}}})
	}
	sales.Class, accounts.Class = "list", "list"
	sales.orElse("No invoice matches", "Search by its whole number, or by its customer.", link{})
	return v.show(&page{
		Section: "refunds", Trail: refundsTrail, Title: "Issue a refund",
		Subtitle: "Find what you are giving back.", Filter: f,
		Main: cards(cardOf("Invoices", sales), accounts.card("Credit accounts")),
	})
}

var refundsTrail = []link{{Text: "Refunds", Href: address("/refunds")}}

func holdList(v *visit) error {
	found, err := v.refunds.Holds(v.ctx, v.book,
		refunds.HoldFilter{Statuses: []trade.HoldStatus{trade.HoldOpen}}, v.paging())
	if err != nil {
		return err
	}
	t := tableOf(left("What is held"), left("Since").minor(), left("Because of").minor(), right("Lost its funding"),
		right("Frozen"), right(""))
	for _, hold := range found.Items {
		refund, err := v.refunds.Refund(v.ctx, v.book, hold.Subject())
		if err != nil {
			return err
		}
		what := "Refund " + refundName(refund.Refund)
		if hold.RefundID.IsZero() {
			what = "Store credit"
		}
		t.add(text(what).to(at("refunds", refund.ID)).noted(payee(refund).Text), v.dayOf(hold.CreatedAt),
			text("A payment that came back").to(documentAt(hold.CauseKind, hold.CauseID)),
			money(hold.Currency, hold.Amount), money(hold.Currency, hold.Frozen), cell{Links: v.holdActions(hold.Hold)})
	}
	t.orElse("Nothing is on hold", "When the payment that funded a refund bounces or is charged back, "+
		"the refund waits here for your decision.", link{})
	return v.show(&page{
		Section: "refunds", Title: "Refunds", Tabs: refundTabs("/holds"), Main: cards(cardOf("", paged(v, t, found))),
	})
}

func (v *visit) holdActions(hold trade.Hold) []link {
	return []link{
		v.action("Release", at("holds", hold.ID)+"/release"), v.action("Cancel", at("holds", hold.ID)+"/cancel"),
	}
}

func returnedList(v *visit) error {
	found, err := v.refunds.Returned(v.ctx, v.book, v.paging())
	if err != nil {
		return err
	}
	t := v.refundTable(found.Items, true).orElse("No returned payment needs you",
		"When a refund's payment comes back, the refund is owed again, and waits here until it is paid another way.",
		link{})
	return v.show(&page{
		Section: "refunds", Title: "Refunds", Tabs: refundTabs("/returned"),
		Main: cards(cardOf("", paged(v, t, found))),
	})
}

package console

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
)

func refundList(v *ui.Visit) error { return listRefunds(v, "/refunds", false) }
func owedList(v *ui.Visit) error   { return listRefunds(v, "/owed", true) }

// refundSums counts nothing of a cancelled refund.
var refundSums = []ui.Sum[store.RefundDetail]{
	ui.SumOf("Granted", func(refund store.RefundDetail) domain.Money {
		if refund.IsUndone() {
			return refund.Currency.Of(0)
		}
		return refund.Currency.Of(refund.Amount)
	}),
	ui.SumOf("Still owed", stillOwed),
}

// stillOwed is nothing for an unclaimed refund, whose money is owed as unclaimed property instead.
func stillOwed(refund store.RefundDetail) domain.Money {
	if !refund.UnclaimedAt.IsZero() {
		return refund.Currency.Of(0)
	}
	return refund.Currency.Of(refund.Owed())
}

func listRefunds(v *ui.Visit, tab string, owed bool) error {
	f := v.Filter("party")
	wanted := refunds.Search{
		Owed:   owed,
		Text:   f.Search("Customer, reference, token or amount"),
		Status: ui.Narrow[trade.RefundStatus](f, "status", "Status"),
		Method: ui.Narrow[trade.Method](f, "method", "Paid by"),
		Origin: ui.Narrow[trade.Origin](f, "origin", "Made through"),
		Dates:  f.Dates(),
	}
	wanted.Party, _ = domain.ParseID(v.Query.Get("party")) // anything else does not narrow the list
	found, totals, err := ui.Totalled(v, "Refunds", func(page db.Page) (db.Searched[store.RefundDetail], error) {
		return v.Refunds.Search(v.Ctx, v.Book, wanted, page)
	}, refundSums...)
	if err == nil && wanted == (refunds.Search{Owed: true}) && len(totals) <= 1 {
		totals, err = withLedgersOwed(v, totals)
	}
	if err != nil {
		return err
	}
	issue := v.Action("Issue a refund", ui.Address("/refunds/new"))
	t := refundTable(v, found.Items, true).
		OrElse("No refunds yet", "A refund starts from an invoice, a fee or a credit account's balance.", issue)
	switch {
	case wanted != refunds.Search{Owed: owed}:
		t.OrElse("No refund matches", "Try a whole reference, part of a name, or an amount such as 25.00.",
			ui.Link{Text: "Clear the filters", Href: ui.Address(tab)})
	case owed:
		t.OrElse("Nothing is owed", "A refund waits here until all of its money has been sent.", ui.Link{})
	}
	return v.Show(&ui.Page{
		Section: "refunds", Title: "Refunds", Filter: f, Actions: []ui.Link{issue.Primary()},
		Tiles: totals, Main: ui.Cards(ui.CardOf("", ui.Searched(v, t, found, "refunds"))),
	})
}

// withLedgersOwed heads a list of all that is owed, which was not added up, with the ledger's own total.
func withLedgersOwed(v *ui.Visit, tiles []ui.Tile) ([]ui.Tile, error) {
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return nil, err
	}
	figure := reports.Figure{AccountID: chart.Named(domain.RefundLiabilities).ID}
	owed, err := v.Reports.Break(v.Ctx, v.Book, figure, db.Page{Limit: 1})
	return append(tiles, ui.Tile{Label: "Still owed", Value: ui.Price(owed.Amount()), Href: linesAt(figure)}), err
}

// payee is whom a refund is for.
func payee(refund store.RefundDetail) ui.Cell {
	if refund.Kind == trade.CustomerRefund {
		return customerCell(refund.Customer)
	}
	return ui.Text(holderName(refund.CreditAccount)).To(ui.At("credit-accounts", refund.PartyID))
}

func refundBadge(refund trade.Refund) ui.Cell {
	switch {
	case refund.IsOnHold():
		return ui.Cell{Text: "On hold", Tone: ui.Bad}
	case !refund.UnclaimedAt.IsZero():
		return ui.Cell{Text: "Unclaimed", Tone: ui.Neutral}
	}
	return ui.Badge(refund.Status)
}

var targetWords = map[trade.Target]string{
	trade.OnCreditBalance: "Credit balance", trade.OnInvoiceLine: "Invoice line", trade.OnCustomer: "Goodwill",
}

func targetName(target trade.Target) string { return cmp.Or(targetWords[target], ui.Words(target)) }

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

func refundTable(v *ui.Visit, refunds []store.RefundDetail, withPayee bool) *ui.Table {
	who := ui.Left("Paid by").Minor()
	if withPayee {
		who = ui.Left("Customer")
	}
	t := ui.TableOf(ui.Left("Refund"), ui.Left("Date").Minor(), who, ui.Left("For").Minor(), ui.Left("Status"),
		ui.Right("Amount"))
	t.Class = "list"
	if withPayee {
		t.Class = "list stacked"
	}
	for _, refund := range refunds {
		reason := summary(refund.Allocations, func(a trade.Allocation) string { return targetName(a.Target) })
		method := summary(refund.Payments, func(p trade.RefundPayment) string { return ui.Words(p.Method) })
		third := ui.Text(method)
		if withPayee {
			third, reason = payee(refund), ui.Joined(reason, method)
		}
		amount := ui.Money(refund.Currency, refund.Amount)
		if refund.Status == trade.RefundPartiallyPaid {
			amount.Note = ui.Price(stillOwed(refund)) + " owed"
		}
		t.Add(ui.Text(ui.RefundName(refund.Refund)).To(ui.At("refunds", refund.ID)), v.DayOf(refund.CompletedAt), third,
			ui.Quiet(reason), refundBadge(refund.Refund), amount)
	}
	return t
}

// refundsOf is the latest refunds of one party or invoice, or no card.
func refundsOf(v *ui.Visit, wanted refunds.Search, limit int, all string) (*ui.Card, error) {
	found, err := v.Refunds.Search(v.Ctx, v.Book, wanted, db.Page{Limit: limit})
	shown := refundTable(v, found.Items, false).Card("Refunds")
	if shown != nil {
		shown.With(ui.Link{Text: "See all", Href: all}.When(found.More))
	}
	return shown, err
}

// latestRefundsOf is the card of a customer's or a holder's refunds on their own page.
func latestRefundsOf(v *ui.Visit, party domain.ID) (*ui.Card, error) {
	all := ui.Address("/refunds", "party", party.String())
	return refundsOf(v, refunds.Search{Party: party}, ui.ShortListLength, all)
}

// startRefund finds what is to be refunded.
func startRefund(v *ui.Visit) error {
	f := v.Filter()
	f.Submit = "Find"
	wanted := f.Search("Invoice number, customer or credit account")
	f.Fields[0].Focus = true
	invoices, err := v.Sales.SearchInvoices(v.Ctx, v.Book, sales.InvoiceSearch{Text: wanted}, v.Paging())
	if err != nil {
		return err
	}
	holders, err := v.Credit.Search(v.Ctx, v.Book, wanted, db.Page{Limit: ui.ShortListLength})
	if err != nil {
		return err
	}
	sales := ui.TableOf(ui.Left("Invoice"), ui.Left("Date").Minor(), ui.Left("Customer"), ui.Right("Total").Minor(),
		ui.Right("Can be refunded"), ui.Right(""))
	for _, invoice := range invoices.Items {
		most := invoice.Refundable(domain.ID{})
		refund := v.Action("Refund", ui.At("invoices", invoice.ID)+"/refund").When(most > 0)
		sales.Add(invoiceCell(invoice.Invoice), v.DayOf(invoice.SentAt), customerCell(invoice.Customer),
			ui.Money(invoice.Currency, invoice.Total), ui.Money(invoice.Currency, max(most, 0)),
			ui.Cell{Links: []ui.Link{refund}})
	}
	accounts := ui.TableOf(ui.Left("Account"), ui.Right("Balance").Minor(), ui.Right("Can be refunded"), ui.Right(""))
	for _, account := range holders.Items {
		own, most := ui.At("credit-accounts", account.ID), account.Refundable(v.Now())
		actions := []ui.Link{v.Action("Refund", own+"/refund").When(most > 0), {Text: "Fees", Href: own + "#fees"}}
		accounts.Add(ui.Text(holderName(account)).To(own), ui.Money(account.Currency, account.Balance),
			ui.Money(account.Currency, max(most, 0)), ui.Cell{Links: actions})
	}
	sales.Class, accounts.Class = "list", "list"
	sales.OrElse("No invoice matches", "Search by part of its number, or by its customer.", ui.Link{})
	if holders.More {
		accounts.Paging = []ui.Link{{Text: "More accounts", Href: ui.Address("/credit-accounts", "q", wanted)}}
	}
	return v.Show(&ui.Page{
		Section: "refunds", Trail: refundsTrail, Title: "Issue a refund",
		Subtitle: "Find what you are giving back.", Filter: f,
		Main: ui.Cards(accounts.Card("Credit accounts"),
			ui.CardOf("Invoices", ui.Searched(v, sales, invoices, "invoices"))),
	})
}

var refundsTrail = []ui.Link{{Text: "Refunds", Href: ui.Address("/refunds")}}

func returnedList(v *ui.Visit) error {
	found, totals, err := ui.Totalled(v, "Refunds", func(page db.Page) (db.Searched[refunds.Returned], error) {
		return ui.Whole(v.Refunds.Returned(v.Ctx, v.Book, page))
	}, ui.SumOf("To pay again", func(refund refunds.Returned) domain.Money { return refund.Left }))
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Refund"), ui.Left("Date").Minor(), ui.Left("Customer"), ui.Right("Amount").Minor(),
		ui.Left("Status"), ui.Right("To pay again"))
	t.Class = "list stacked"
	for _, refund := range found.Items {
		t.Add(ui.Text(ui.RefundName(refund.Refund)).To(ui.At("refunds", refund.ID)), v.DayOf(refund.CompletedAt),
			payee(refund.RefundDetail), ui.Money(refund.Currency, refund.Amount), refundBadge(refund.Refund),
			ui.Money(refund.Currency, refund.Left.Amount))
		if refund.EndedWithPayment() && refund.Left.Amount < refund.Amount {
			t.Foot = "The refunds of one holder or sale count only what can still be refunded, the oldest first."
		}
	}
	t.OrElse("No returned payment needs you",
		"When a refund's payment fails or comes back, the refund waits here until it is paid again.",
		ui.Link{})
	return v.Show(&ui.Page{
		Section: "refunds", Title: "Refunds",
		Tiles: totals, Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found.Paged))),
	})
}

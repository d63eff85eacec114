package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

var invoicesTrail = []ui.Link{{Text: "Invoices", Href: ui.Address("/invoices")}}

func invoiceTrail(invoice trade.Invoice) []ui.Link {
	own := ui.Link{Text: ui.InvoiceName(invoice), Href: ui.At("invoices", invoice.ID)}
	return append(slices.Clone(invoicesTrail), own)
}

func invoiceCell(invoice trade.Invoice) ui.Cell {
	return ui.Text(ui.InvoiceName(invoice)).To(ui.At("invoices", invoice.ID))
}

func lineName(line trade.InvoiceLine) string { return cmp.Or(line.Product, line.Description, "Item") }

var invoiceSums = []ui.Sum[store.InvoiceDetail]{
	ui.SumOf("Outstanding", func(i store.InvoiceDetail) domain.Money { return i.Currency.Of(i.Outstanding()) }),
	ui.SumOf("Refunded", func(i store.InvoiceDetail) domain.Money {
		return i.Currency.Of(i.SaleRefunds + i.PaymentRefunds)
	}),
	ui.SumOf("Total", func(i store.InvoiceDetail) domain.Money { return i.Currency.Of(i.Total) }),
}

func invoiceList(v *ui.Visit) error {
	f := v.Filter("customer")
	wanted := sales.InvoiceSearch{
		Text:   f.Search("Number, customer or external id"),
		Status: ui.Narrow[trade.InvoiceStatus](f, "status", "Status"), Dates: f.Dates(),
	}
	wanted.Customer, _ = domain.ParseID(v.Query.Get("customer")) // anything else does not narrow the list
	found, totals, err := ui.Totalled(v, "Invoices", func(page db.Page) (db.Searched[store.InvoiceDetail], error) {
		return v.Sales.SearchInvoices(v.Ctx, v.Book, wanted, page)
	}, invoiceSums...)
	if err != nil {
		return err
	}
	t := invoiceTable(v, found.Items, true).
		OrElse("No invoices yet", "Invoices arrive through the API, or with contra import.", ui.ReferenceLink)
	if wanted != (sales.InvoiceSearch{}) {
		t.OrElse("No invoice matches", "Try its whole number, or part of its customer's name.",
			ui.Link{Text: "Clear the filters", Href: ui.Address("/invoices")})
	}
	return v.Show(&ui.Page{
		Section: "invoices", Title: "Invoices", Filter: f, Tiles: totals,
		Main: ui.Cards(ui.CardOf("", ui.Searched(v, t, found, "invoices"))),
	})
}

func invoiceTable(v *ui.Visit, invoices []store.InvoiceDetail, withCustomer bool) *ui.Table {
	t := ui.TableOf(ui.Left("Invoice"), ui.Left("Date").Minor(), ui.Left("Status"), ui.Right("Outstanding").Minor(),
		ui.Right("Refunded").Minor(), ui.Right("Total"))
	t.Class = "list"
	if withCustomer {
		t.Class = "list stacked"
		t.Columns = slices.Insert(t.Columns, 2, ui.Left("Customer"))
	}
	for _, invoice := range invoices {
		of := invoice.Currency
		cells := []ui.Cell{
			invoiceCell(invoice.Invoice), v.DayOf(invoice.SentAt), ui.Badge(invoice.Status),
			ui.MoneyIfAny(of, invoice.Outstanding()), ui.MoneyIfAny(of, invoice.SaleRefunds+invoice.PaymentRefunds),
			ui.Money(of, invoice.Total),
		}
		if withCustomer {
			cells = slices.Insert(cells, 2, customerCell(invoice.Customer))
		}
		t.Add(cells...)
	}
	return t
}

func showInvoice(v *ui.Visit) error {
	invoice, err := ui.Find(v, v.Sales.Invoice)
	if err != nil {
		return err
	}
	refunds, err := refundsOf(v, refunds.Search{Invoice: invoice.ID}, ui.PageSize,
		ui.Address("/refunds", "q", invoice.ID.String()))
	if err != nil {
		return err
	}
	notes, err := creditNotesOf(v, invoice.ID)
	if err != nil {
		return err
	}
	entries, err := v.Journal.EntriesOf(v.Ctx, v.Book, invoice.ID)
	if err != nil {
		return err
	}
	events, err := invoiceTimeline(v, invoice)
	if err != nil {
		return err
	}
	isOpened := len(entries) > 0 && entries[0].Type == domain.EntryOpeningBalance && !invoice.IsVoided()
	of, most := invoice.Currency, max(invoice.Refundable(domain.ID{}), 0)
	return v.Show(&ui.Page{
		Section: "invoices", Trail: invoicesTrail, Title: "Invoice " + ui.InvoiceName(invoice.Invoice),
		Badges:   []ui.Cell{ui.Badge(invoice.Status)},
		Subtitle: ui.Joined(customerName(invoice.Customer), v.DayOf(invoice.SentAt).Text),
		Actions:  invoiceActions(v, invoice),
		Tiles: []ui.Tile{
			{Label: "Total", Value: ui.Price(of.Of(invoice.Total))},
			{Label: "Outstanding", Value: ui.Price(of.Of(invoice.Outstanding()))},
			{Label: "Refunded", Value: ui.Price(of.Of(invoice.SaleRefunds + invoice.PaymentRefunds))},
			{Label: "Can be refunded", Value: ui.Price(of.Of(most))},
		},
		Main: ui.Cards(ui.CardOf("", invoiceLines(v, invoice.Invoice)), invoicePayments(v, invoice), refunds, notes,
			ui.EntriesTable(entries, true).Card("Entries")),
		Side: ui.Cards(events, ui.CardOf("Details", append(ui.Facts{
			{Label: "Customer", Value: customerCell(invoice.Customer)}, {Label: "Sent", Value: v.DayOf(invoice.SentAt)},
			{Label: "Due", Value: v.DayOf(invoice.DueAt)},
			{Label: "Received", Value: ui.MoneyIfAny(of, invoice.Paid)},
			{Label: "Came back", Value: ui.MoneyIfAny(of, invoice.Returned)},
			{Label: "Fees kept", Value: ui.MoneyIfAny(of, invoice.RetainedFees)},
			{Label: "Credited", Value: ui.MoneyIfAny(of, invoice.Credited)},
			{Label: "Written off", Value: ui.MoneyIfAny(of, invoice.WrittenOff)},
			openingFact(v, ui.At("invoices", invoice.ID), isOpened),
		}, notesOf(invoice.Notes, invoice.ID, invoice.ExternalID)...))),
	})
}

func invoiceLines(v *ui.Visit, invoice trade.Invoice) *ui.Table {
	t := ui.TableOf(ui.Left("Item"), ui.Right("Quantity").Minor(), ui.Right("Price").Minor(), ui.Right("Amount"),
		ui.Right(""))
	of := invoice.Currency
	discounts, taxes := invoice.Discount, trade.TotalTax(invoice.AdditionalTaxes)
	for _, line := range invoice.Lines {
		name := ui.Text(lineName(line))
		if line.Product != "" {
			name.Note = line.Description
		}
		refund := v.Action("Refund line", ui.At("invoices", invoice.ID)+"/refund?line="+line.ID.String()).
			When(len(invoice.Lines) > 1 && invoice.Refundable(line.ID) > 0)
		t.Add(name, ui.Text(line.Quantity), ui.Money(of, line.UnitPrice), ui.Money(of, line.Subtotal),
			ui.Cell{Links: []ui.Link{refund}})
		discounts += line.Discount
		taxes += trade.TotalTax(line.Taxes)
	}
	for _, extra := range (ui.Facts{
		{Label: "Discounts", Value: ui.MoneyIfAny(of, -discounts)}, {Label: "Tax", Value: ui.MoneyIfAny(of, taxes)},
		{Label: "Tips", Value: ui.MoneyIfAny(of, invoice.Tips)},
	}) {
		if extra.Value.Text != "" {
			t.Add(ui.Quiet(extra.Label), ui.Cell{}, ui.Cell{}, extra.Value)
		}
	}
	t.AddAs("total", ui.Text("Total"), ui.Cell{}, ui.Cell{}, ui.Money(of, invoice.Total))
	return t
}

func invoicePayments(v *ui.Visit, invoice store.InvoiceDetail) *ui.Card {
	t := ui.TableOf(ui.Left("Paid by"), ui.Left("Date"), ui.Right("Amount"), ui.Right(""))
	for _, payment := range invoice.Payments {
		var applied domain.Amount
		for _, application := range payment.Applications {
			if application.InvoiceID == invoice.ID {
				applied += application.Amount
			}
		}
		t.Add(ui.Text(ui.Words(payment.Method)).To(ui.At("payments", payment.ID)).
			Noted(ui.Joined(payment.Processor, payment.ReferenceNumber)),
			v.DayOf(payment.PaidAt), ui.Money(payment.Currency, applied), ui.Cell{
				Links: []ui.Link{chargebackAction(v, "Chargeback", payment.InvoicePayment, invoice.ID)},
			})
	}
	return t.Card("Payments")
}

func creditNotesOf(v *ui.Visit, invoice domain.ID) (*ui.Card, error) {
	found, err := v.Sales.CreditNotes(v.Ctx, v.Book, sales.CreditNoteFilter{InvoiceID: invoice}, v.Paging())
	t := ui.TableOf(ui.Left("Credit note"), ui.Left("Date").Minor(), ui.Left("Status"), ui.Right("Amount"),
		ui.Right(""))
	for _, note := range found.Items {
		status := ui.Cell{Text: "Issued", Tone: ui.Good}
		if note.IsVoided() {
			status = ui.Badge("VOIDED")
		}
		name := ui.Text(cmp.Or(note.ReferenceNumber, note.ExternalID, ui.ShortID(note.ID))).
			To(ui.Address("/journal", "source", note.ID.String())).Noted(note.Memo)
		t.Add(name, v.DayOf(note.IssuedAt), status, ui.Money(note.Currency, note.Amount),
			ui.Cell{Links: []ui.Link{v.Action("Void", ui.At("credit-notes", note.ID)+"/void").When(!note.IsVoided())}})
	}
	return ui.Paged(v, t, found).Card("Credit notes"), err
}

func issueCreditNote(v *ui.Visit) error {
	invoice, err := ui.Find(v, v.Sales.Invoice)
	if err != nil {
		return err
	}
	f := v.Form("Record credit note")
	most := invoice.Currency.Of(invoice.Creditable())
	order := trade.CreditNoteOrder{
		Invoice: invoice.ID, Amount: f.UpTo(most, "can be credited"), IssuedAt: f.Instant(),
		Reason: reasonField(f), Notes: f.Notes(),
	}
	p := onInvoice(invoice.Invoice, "Record a credit note",
		"It lowers what "+customerName(invoice.Customer)+" owes. No money moves.", f)
	return v.Submit(p, f, "The credit note was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.Sales.IssueCreditNote(v.Ctx, request, order)
		return f.Cancel, err
	})
}

func voidCreditNote(v *ui.Visit) error {
	note, err := ui.Find(v, v.Sales.CreditNote)
	if err != nil {
		return err
	}
	f := v.Form("Void credit note")
	f.Previews = true
	f.Style, f.Cancel = "danger", ui.At("invoices", note.InvoiceID)
	p := &ui.Page{
		Section: "invoices", Trail: invoicesTrail, Title: "Void a credit note",
		Subtitle: ui.Price(note.Currency.Of(note.Amount)) + " will be owed again.",
	}
	return v.Submit(p, f, "The credit note was voided.", ui.Act(v, v.Sales.VoidCreditNote, note.ID, f.Cancel))
}

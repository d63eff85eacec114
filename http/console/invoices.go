package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

var invoicesTrail = []link{{Text: "Invoices", Href: address("/invoices")}}

func invoiceTrail(invoice trade.Invoice) []link {
	return append(slices.Clone(invoicesTrail), link{Text: invoiceName(invoice), Href: at("invoices", invoice.ID)})
}

func invoiceName(invoice trade.Invoice) string {
	return cmp.Or(invoice.Number, invoice.ReferenceNumber, invoice.ExternalID, shortID(invoice.ID))
}

func invoiceCell(invoice trade.Invoice) cell {
	return text(invoiceName(invoice)).to(at("invoices", invoice.ID))
}

func lineName(line trade.InvoiceLine) string { return cmp.Or(line.Product, line.Description, "Item") }

func invoiceList(v *visit) error {
	f := v.filter("customer")
	wanted := sales.InvoiceSearch{
		Text:   f.search("Number, customer or external id"),
		Status: narrow[trade.InvoiceStatus](f, "status", "Status"), Dates: f.dates(),
	}
	wanted.Customer, _ = domain.ParseID(v.query.Get("customer")) // anything else does not narrow the list
	found, err := v.sales.SearchInvoices(v.ctx, v.book, wanted, v.paging())
	if err != nil {
		return err
	}
	t := v.invoiceTable(found.Items, true).
		orElse("No invoices yet", "Invoices arrive through the API, or with contra import.", referenceLink)
	if wanted != (sales.InvoiceSearch{}) {
		t.orElse("No invoice matches", "Try its whole number, or part of its customer's name.",
			link{Text: "Clear the filters", Href: address("/invoices")})
	}
	return v.show(&page{
		Section: "invoices", Title: "Invoices", Filter: f, Main: cards(cardOf("", searched(v, t, found, "invoices"))),
	})
}

func (v *visit) invoiceTable(invoices []store.InvoiceDetail, withCustomer bool) *table {
	t := tableOf(left("Invoice"), left("Date").minor(), left("Status"), right("Outstanding").minor(),
		right("Refunded").minor(), right("Total"))
	t.Class = "list"
	if withCustomer {
		t.Class, t.Columns = "list stacked", slices.Insert(t.Columns, 2, left("Customer"))
	}
	for _, invoice := range invoices {
		of := invoice.Currency
		cells := []cell{invoiceCell(invoice.Invoice), v.dayOf(invoice.SentAt), badge(invoice.Status),
			moneyIfAny(of, invoice.Outstanding()), moneyIfAny(of, invoice.SaleRefunds+invoice.PaymentRefunds),
			money(of, invoice.Total)}
		if withCustomer {
			cells = slices.Insert(cells, 2, customerCell(invoice.Customer))
		}
		t.add(cells...)
	}
	return t
}

func showInvoice(v *visit) error {
	invoice, err := find(v, v.sales.Invoice)
	if err != nil {
		return err
	}
	refunds, err := v.refundsOf(refunds.Search{Invoice: invoice.ID}, pageSize,
		address("/refunds", "q", invoice.ID.String()))
	if err != nil {
		return err
	}
	notes, err := v.creditNotesOf(invoice.ID)
	if err != nil {
		return err
	}
	entries, err := v.journal.EntriesOf(v.ctx, v.book, invoice.ID)
	if err != nil {
		return err
	}
	of, own, most := invoice.Currency, at("invoices", invoice.ID), max(invoice.Refundable(domain.ID{}), 0)
	return v.show(&page{
		Section: "invoices", Trail: invoicesTrail, Title: "Invoice " + invoiceName(invoice.Invoice),
		Badges:   []cell{badge(invoice.Status)},
		Subtitle: joined(customerName(invoice.Customer), v.dayOf(invoice.SentAt).Text),
		Actions: []link{
			v.action("Record a credit note", own+"/credit-note").
				when(!invoice.IsVoided() && invoice.Outstanding() > 0 && invoice.PartsLeft(domain.ID{}) > 0),
			v.action("Refund", own+"/refund").primary().when(most > 0),
		},
		Tiles: []tile{
			{Label: "Total", Value: price(of.Of(invoice.Total))},
			{Label: "Outstanding", Value: price(of.Of(invoice.Outstanding()))},
			{Label: "Refunded", Value: price(of.Of(invoice.SaleRefunds + invoice.PaymentRefunds))},
			{Label: "Can be refunded", Value: price(of.Of(most))},
		},
		Main: cards(cardOf("", v.invoiceLines(invoice.Invoice)), v.invoicePayments(invoice), refunds, notes,
			entriesTable(entries, true).card("Entries")),
		Side: cards(cardOf("Details", append(facts{
			{"Customer", customerCell(invoice.Customer)}, {"Sent", v.dayOf(invoice.SentAt)},
			{"Due", v.dayOf(invoice.DueAt)},
			{"Received", moneyIfAny(of, invoice.Paid)}, {"Came back", moneyIfAny(of, invoice.Returned)},
			{"Fees kept", moneyIfAny(of, invoice.RetainedFees)},
			{"Credited", moneyIfAny(of, invoice.Credited)}, {"Written off", moneyIfAny(of, invoice.WrittenOff)},
		}, notesOf(invoice.Notes, invoice.ID, invoice.ExternalID)...))),
	})
}

func (v *visit) invoiceLines(invoice trade.Invoice) *table {
	t := tableOf(left("Item"), right("Quantity").minor(), right("Price").minor(), right("Amount"), right(""))
	of := invoice.Currency
	discounts, taxes := invoice.Discount, trade.TotalTax(invoice.AdditionalTaxes)
	for _, line := range invoice.Lines {
		name := text(lineName(line))
		if line.Product != "" {
			name.Note = line.Description
		}
		refund := v.action("Refund line", at("invoices", invoice.ID)+"/refund?line="+line.ID.String()).
			when(len(invoice.Lines) > 1 && invoice.Refundable(line.ID) > 0)
		t.add(name, text(line.Quantity), money(of, line.UnitPrice), money(of, line.Subtotal),
			cell{Links: []link{refund}})
		discounts, taxes = discounts+line.Discount, taxes+trade.TotalTax(line.Taxes)
	}
	for _, extra := range (facts{
		{"Discounts", moneyIfAny(of, -discounts)}, {"Tax", moneyIfAny(of, taxes)},
		{"Tips", moneyIfAny(of, invoice.Tips)},
	}) {
		if extra.Value.Text != "" {
			t.add(quiet(extra.Label), cell{}, cell{}, extra.Value)
		}
	}
	t.addAs("total", text("Total"), cell{}, cell{}, money(of, invoice.Total))
	return t
}

func (v *visit) invoicePayments(invoice store.InvoiceDetail) *card {
	t := tableOf(left("Paid by"), left("Date"), right("Amount"), right(""))
	for _, payment := range invoice.Payments {
		var applied domain.Amount
		for _, application := range payment.Applications {
			if application.InvoiceID == invoice.ID {
				applied += application.Amount
			}
		}
		t.add(text(words(payment.Method)).to(at("payments", payment.ID)).
			noted(joined(payment.Processor, payment.ReferenceNumber)),
			v.dayOf(payment.PaidAt), money(payment.Currency, applied), cell{
				Links: []link{v.chargebackAction("Chargeback", payment.InvoicePayment)},
			})
	}
	return t.card("Payments")
}

func (v *visit) creditNotesOf(invoice domain.ID) (*card, error) {
	found, err := v.sales.CreditNotes(v.ctx, v.book, sales.CreditNoteFilter{InvoiceID: invoice}, v.paging())
	t := tableOf(left("Credit note"), left("Date").minor(), left("Status"), right("Amount"), right(""))
	for _, note := range found.Items {
		status := cell{Text: "Issued", Tone: good}
		if note.IsVoided() {
			status = badge("VOIDED")
		}
		name := text(cmp.Or(note.ReferenceNumber, note.ExternalID, shortID(note.ID))).
			to(address("/journal", "source", note.ID.String())).noted(note.Memo)
		t.add(name, v.dayOf(note.IssuedAt), status, money(note.Currency, note.Amount),
			cell{Links: []link{v.action("Void", at("credit-notes", note.ID)+"/void").when(!note.IsVoided())}})
	}
	return paged(v, t, found).card("Credit notes"), err
}

func issueCreditNote(v *visit) error {
	invoice, err := find(v, v.sales.Invoice)
	if err != nil {
		return err
	}
	f := v.form("Record credit note")
	f.Previews, f.Cancel = true, at("invoices", invoice.ID)
	most := invoice.Currency.Of(max(min(invoice.Outstanding(), invoice.PartsLeft(domain.ID{})), 0))
	order := trade.CreditNoteOrder{
		Invoice: invoice.ID, Amount: f.upTo(most, "can be credited"), IssuedAt: f.instant(),
		Reason: f.reason(), Notes: f.notes(),
	}
	p := &page{Section: "invoices", Trail: invoiceTrail(invoice.Invoice), Title: "Record a credit note",
		Subtitle: "It lowers what " + customerName(invoice.Customer) + " owes. No money moves."}
	return v.submit(p, f, "The credit note was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.sales.IssueCreditNote(v.ctx, request, order)
		return f.Cancel, err
	})
}

func voidCreditNote(v *visit) error {
	note, err := find(v, v.sales.CreditNote)
	if err != nil {
		return err
	}
	f := v.form("Void credit note")
	f.Previews, f.Style, f.Cancel = true, "danger", at("invoices", note.InvoiceID)
	p := &page{
		Section: "invoices", Trail: invoicesTrail, Title: "Void a credit note",
		Subtitle: price(note.Currency.Of(note.Amount)) + " will be owed again.",
	}
	return v.submit(p, f, "The credit note was voided.", command[sales.CreditNoteDetail](v.sales.VoidCreditNote).
		on(v, note.ID, f.Cancel))
}

package banks

import (
	"cmp"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/settlements"
	"github.com/contraledger/contra/ledger/writer"
)

const (
	// refundChoice starts the value of an option that is a refund, and no sale.
	refundChoice = "refund "
	// likelyDays is how far from a row's date a sale of its amount is offered unasked.
	likelyDays = 30
)

var exceptionsTrail = []ui.Link{{Text: "Exceptions", Href: ui.Address("/settlement-exceptions")}}

func rowName(row settling.Row) string {
	kind := ui.Words(row.Kind)
	if row.Kind == settlement.Unknown {
		kind = cmp.Or(row.Category, kind)
	}
	return ui.Joined(kind, cmp.Or(row.Reference, row.SaleReference, row.SaleAlias), row.OrderNumber)
}

func rowTable(v *ui.Visit, rows []settling.Row, isMade bool) *ui.Table {
	t := ui.TableOf(ui.Left("Row"), ui.Left("Date").Minor(), ui.Right("Fee").Minor(), ui.Right("Gross"), ui.Right(""))
	for _, row := range rows {
		name := ui.Text(rowName(row)).To(ui.At("payments", row.PaymentID)).
			Noted(ui.Joined(ui.Words(row.Effect), row.Description))
		var actions ui.Cell
		if row.PaidTwice > 0 {
			name.Reason = ui.Price(row.Currency.Of(row.PaidTwice)) + " went out twice"
		}
		if row.Exception != "" {
			name.Reason = v.Worded(ui.Sentence(row.Reason)).String()
			own, isOpen := ui.At("settlement-exceptions", row.ID), isMade && row.Stands()
			actions.Links = []ui.Link{
				v.Action("Link", own+"/link").When(isOpen), v.Action("Book", own+"/book").When(isOpen),
			}
		}
		if isMade && row.IsBooked() {
			name.Note = ui.Joined("Booked by hand", name.Note)
			actions.Links = []ui.Link{v.Action("Reopen", ui.At("settlement-exceptions", row.ID)+"/reopen")}
		}
		t.Add(name, ui.Day(row.Date), ui.MoneyIfAny(row.Currency, row.Fee), ui.Money(row.Currency, row.Gross), actions)
	}
	return t
}

func exceptionList(v *ui.Visit) error {
	f := v.Filter()
	filter := settlements.RowFilter{Open: true}
	if kind := ui.Narrow[settlement.Kind](f, "kind", "Kind"); kind != "" {
		filter.Kinds = []settlement.Kind{kind}
	}
	found, totals, err := ui.Totalled(v, "Exceptions",
		func(page db.Page) (db.Searched[settling.Row], error) {
			return ui.Whole(v.Settlements.Rows(v.Ctx, v.Book, filter, page))
		},
		ui.SumOf("In suspense", func(row settling.Row) domain.Money { return row.Currency.Of(row.Gross) }))
	if err != nil {
		return err
	}
	t := rowTable(v, found.Items, true).OrElse("No exception", "No such row waits in suspense.", ui.Link{})
	return v.Show(&ui.Page{
		Section: "settlements", Title: "Settlements", Filter: f, Tiles: totals,
		Main:     ui.Cards(ui.CardOf("", ui.Paged(v, t, found.Paged))),
		Subtitle: "Link each row to its sale, or book it. If a sale is missing, record it and upload the file again.",
	})
}

// resolve shows the form that clears an exception, with the entries that it will post.
func resolve(v *ui.Visit, p *ui.Page, f *ui.Form, row settling.Row, link settling.Link) error {
	f.Previews, f.Cancel = true, ui.Address("/settlement-exceptions")
	p.Section, p.Trail = "settlements", exceptionsTrail
	p.Subtitle = ui.Joined(row.Processor, ui.DayText(row.Date), ui.Price(row.Currency.Of(row.Gross)), row.Description)
	if row.Exception != "" {
		p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: v.Worded(ui.Sentence(row.Reason)).String()}}
	}
	return v.Submit(p, f, "The exception was cleared.", func(request *writer.Request) (string, error) {
		_, err := v.Settlements.Resolve(v.Ctx, request, row.ID, link)
		return f.Cancel, err
	})
}

func bookException(v *ui.Visit) error {
	row, err := ui.Find(v, v.Settlements.Row)
	if err != nil {
		return err
	}
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	f := v.Form("Book the row")
	var link settling.Link
	link.Account.ID = f.ChooseID(ui.Field{Name: "account_identifier", Label: "Account", Required: true, Wide: true},
		ui.AccountOptions(chart, "Choose an account")...)
	return resolve(v, &ui.Page{Title: "Book " + rowName(row)}, f, row, link)
}

func reopenException(v *ui.Visit) error {
	row, err := ui.Find(v, v.Settlements.Row)
	if err != nil {
		return err
	}
	f := v.Form("Undo the booking")
	f.Previews, f.Cancel = true, ui.At("settlements", row.SettlementID)
	p := &ui.Page{
		Section: "settlements", Trail: settlementsTrail, Title: "Reopen " + rowName(row),
		Subtitle: "The row takes its sale or refund if the book has it by now, and is otherwise an exception again.",
	}
	return v.Submit(p, f, "The booking was undone.", ui.Act(v, v.Settlements.Reopen, row.ID, f.Cancel))
}

func linkException(v *ui.Visit) error {
	row, err := ui.Find(v, v.Settlements.Row)
	if err != nil {
		return err
	}
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	p := &ui.Page{Title: "Link " + rowName(row), Filter: v.Filter()}
	p.Filter.Submit = "Search"
	options, err := linkOptions(v, row, p.Filter.Search("An invoice, a customer or a payment's id"))
	if err != nil {
		return err
	}
	f := v.Form("Link the row")
	chosen := f.Choose(ui.Field{
		Name: "document", Label: "It belongs to", Required: true, Wide: true,
		Hint: "These have its amount, or fit your search. A sale or refund that it cannot take is left out.",
	}, append([]ui.Option{{Text: "Choose among " + ui.Digits(len(options))}}, options...)...)
	var link settling.Link
	if id, isRefund := strings.CutPrefix(chosen, refundChoice); isRefund {
		link.RefundID, _ = domain.ParseID(id) // an option holds an id
	} else {
		link.Payment.ID, _ = domain.ParseID(id)
	}
	link.Account.ID = f.ChooseID(ui.Field{Name: "account_identifier", Label: "Book any difference to", Wide: true},
		ui.AccountOptions(chart, "No account")...)
	return resolve(v, p, f, row, link)
}

// linkOptions offers the sales that fit a search, or else a row's amount, and for a refund's row the refunds too.
func linkOptions(v *ui.Visit, row settling.Row, wanted string) (options []ui.Option, _ error) {
	few := db.Page{Limit: ui.PageSize, Descending: true}
	payments, err := findSales(v, row, wanted, few)
	if err != nil {
		return nil, err
	}
	parties, err := v.Sales.Parties(v.Ctx, v.Book,
		domain.IDsOf(payments, func(payment trade.InvoicePayment) domain.ID { return payment.CustomerID })...)
	if err != nil {
		return nil, err
	}
	for _, payment := range payments {
		options = append(options, ui.Option{Value: payment.ID.String(), Text: ui.Joined(
			"Sale of "+ui.Price(payment.Currency.Of(payment.Amount)), parties[payment.CustomerID].Name,
			v.DayOf(payment.PaidAt).Text, cmp.Or(payment.ReferenceNumber, payment.ExternalID, ui.ShortID(payment.ID)))})
	}
	if row.Kind != settlement.Refund && row.Kind != settlement.RefundFailure {
		return options, nil
	}
	search := refunds.Search{Text: cmp.Or(wanted, row.Currency.Of(row.Gross.Abs()).Major())}
	given, err := v.Refunds.Search(v.Ctx, v.Book, search, few)
	if err != nil {
		return nil, err
	}
	free, err := v.Settlements.LinkableRefunds(v.Ctx, v.Book, row, given.Items)
	var own []ui.Option
	for _, refund := range free {
		text := ui.Joined("Refund of "+ui.Price(refund.Currency.Of(refund.Amount)),
			cmp.Or(refund.Customer.CompanyName, refund.Customer.IndividualName), v.DayOf(refund.CompletedAt).Text,
			ui.RefundName(refund.Refund))
		own = append(own, ui.Option{Value: refundChoice + refund.ID.String(), Text: text})
	}
	return append(own, options...), err
}

func findSales(v *ui.Visit, row settling.Row, wanted string, few db.Page) (payments []trade.InvoicePayment, _ error) {
	amount := row.Gross.Abs()
	near := db.DateRange{From: row.Date.AddDays(-likelyDays), Through: row.Date.AddDays(likelyDays)}
	filters := []sales.PaymentFilter{{Amount: db.AmountRange{Min: &amount, Max: &amount}, Paid: db.Span{Dates: near}}}
	if wanted != "" {
		invoices, err := v.Sales.SearchInvoices(v.Ctx, v.Book, sales.InvoiceSearch{Text: wanted}, few)
		if err != nil {
			return nil, err
		}
		filters = []sales.PaymentFilter{{ExternalID: wanted}}
		for _, invoice := range invoices.Items {
			filters = append(filters, sales.PaymentFilter{InvoiceID: invoice.ID})
		}
	}
	for _, filter := range filters {
		found, err := v.Sales.Payments(v.Ctx, v.Book, filter, few)
		if err != nil {
			return nil, err
		}
		for _, payment := range found.Items {
			payments = append(payments, payment.InvoicePayment)
		}
	}
	return v.Settlements.Linkable(v.Ctx, v.Book, row, payments)
}

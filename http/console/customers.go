package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/writer"
)

var customersTrail = []ui.Link{{Text: "Customers", Href: ui.Address("/customers")}}

func customerName(customer trade.Customer) string {
	return cmp.Or(customer.Name(), ui.ShortID(customer.ID))
}

func customerCell(customer trade.Customer) ui.Cell {
	if customer.ID.IsZero() {
		return ui.Cell{}
	}
	return ui.Text(customerName(customer)).To(ui.At("customers", customer.ID))
}

func customerTrail(customer trade.Customer) []ui.Link {
	return append(slices.Clone(customersTrail),
		ui.Link{Text: customerName(customer), Href: ui.At("customers", customer.ID)})
}

// prices lists balances, since currencies are never added together.
func prices(amounts []domain.Money) (listed string) {
	for _, amount := range amounts {
		listed = ui.Joined(listed, ui.Price(amount))
	}
	return listed
}

func storeCreditOf(customer sales.CustomerDetail) (amounts []domain.Money) {
	for _, credit := range customer.StoreCredit {
		if credit.Balance != 0 {
			amounts = append(amounts, credit.Currency.Of(credit.Balance))
		}
	}
	return amounts
}

var customerSums = []ui.Sum[sales.CustomerBalances]{
	{Label: "Owe us", Of: func(c sales.CustomerBalances) []domain.Money { return c.Receivable }},
	{Label: "Refunds owed", Of: func(c sales.CustomerBalances) []domain.Money { return c.RefundsOwed }},
	{Label: "Store credit", Of: func(c sales.CustomerBalances) []domain.Money {
		return storeCreditOf(c.CustomerDetail)
	}},
}

func customerList(v *ui.Visit) error {
	f := v.Filter()
	f.Submit = "Search"
	wanted := f.Search("Name, email address or external id")
	found, totals, err := ui.Totalled(v, "Customers", func(page db.Page) (db.Searched[sales.CustomerBalances], error) {
		return v.Sales.SearchCustomers(v.Ctx, v.Book, wanted, page)
	}, customerSums...)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Customer"), ui.Left("Email").Minor(), ui.Right("Owes us"), ui.Right("Refunds owed"),
		ui.Right("Store credit").Minor())
	t.Class = "list"
	for _, customer := range found.Items {
		t.Add(customerCell(customer.Customer), ui.Quiet(customer.Email), ui.Text(prices(customer.Receivable)),
			ui.Text(prices(customer.RefundsOwed)), ui.Text(prices(storeCreditOf(customer.CustomerDetail))))
	}
	t.OrElse("No customers yet", "Customers and their invoices arrive through the API, or with contra import.",
		ui.ReferenceLink)
	if wanted != "" {
		t.OrElse("No customer matches", "Try part of a name or of an email address.",
			ui.Link{Text: "Clear the search", Href: ui.Address("/customers")})
	}
	return v.Show(&ui.Page{
		Section: "customers", Title: "Customers", Filter: f, Tiles: totals,
		Actions: []ui.Link{v.Action("Add a customer", ui.Address("/customers/new"))},
		Main:    ui.Cards(ui.CardOf("", ui.Searched(v, t, found, "customers"))),
	})
}

func showCustomer(v *ui.Visit) error {
	customer, err := ui.Find(v, v.Sales.CustomerBalances)
	if err != nil {
		return err
	}
	id, own := customer.ID.String(), ui.At("customers", customer.ID)
	invoices, err := v.Sales.SearchInvoices(v.Ctx, v.Book, sales.InvoiceSearch{Customer: customer.ID},
		db.Page{Limit: ui.ShortListLength})
	if err != nil {
		return err
	}
	refunds, err := latestRefundsOf(v, customer.ID)
	if err != nil {
		return err
	}
	history, err := historyOf(v, customer.ID)
	if err != nil {
		return err
	}
	sources, err := sourcesOf(v, customer.ID, own)
	if err != nil {
		return err
	}
	held, err := heldCreditOf(v, customer.ID)
	if err != nil {
		return err
	}
	due, err := debtAlerts(v, customer.ID)
	if err != nil {
		return err
	}
	events, err := partyTimeline(v, customer.ID)
	if err != nil {
		return err
	}
	isOpened, err := v.Journal.HasOpenedSince(v.Ctx, v.Book, customer.CreatedAt)
	if err != nil {
		return err
	}
	none := ui.Price(v.Business.Currency.Of(0))
	sales := invoiceTable(v, invoices.Items, false).OrElse("No invoices yet", "Invoices arrive through the API.",
		ui.Link{})
	p := &ui.Page{
		Section: "customers", Trail: customersTrail, Title: customerName(customer.Customer), Subtitle: customer.Email,
		Tiles: []ui.Tile{
			{
				Label: "Owes us", Value: cmp.Or(prices(customer.Receivable), none),
				Href: ui.Address("/invoices", "customer", id, ui.AddUp, "yes"),
			},
			{
				Label: "Refunds owed", Value: cmp.Or(prices(customer.RefundsOwed), none),
				Href: ui.Address("/owed", "party", id, ui.AddUp, "yes"),
			},
			{Label: "Store credit", Value: cmp.Or(prices(storeCreditOf(customer.CustomerDetail)), none)},
		},
		Main: ui.Cards(ui.CardOf("Invoices", sales).
			Noted("Open one to refund it, or to record a credit note or a chargeback.").
			With(ui.Link{Text: "See all", Href: ui.Address("/invoices", "customer", id)}.When(invoices.More)),
			refunds, history),
		Side: ui.Cards(ui.CardOf("Details", append(ui.Facts{
			{Label: "Name", Value: ui.Text(customer.IndividualName)},
			{Label: "Company", Value: ui.Text(customer.CompanyName)},
			{Label: "Email", Value: ui.Text(customer.Email)},
			{Label: "Phone", Value: ui.Text(ui.Joined(customer.MobilePhone, customer.OfficePhone))},
			{Label: "Address", Value: ui.Text(customer.Address)},
			{Label: "Added", Value: v.DayOf(customer.CreatedAt)},
			openingFact(v, own, isOpened),
		}, notesOf(customer.Notes, customer.ID, customer.ExternalID)...)), sources,
			chequesCard(v, own, customer.PayeeName, customer.MailingAddress), events),
		Alerts: append(held, due...), Actions: []ui.Link{v.Action("Edit", own+"/edit")},
	}
	if !v.Key.Can(domain.ScopeRecord) {
		p.Main[0].Note = ""
	}
	if !customer.ArchivedAt.IsZero() {
		p.Badges = []ui.Cell{ui.Badge("ARCHIVED")}
		p.Actions = append(p.Actions, v.Action("Restore", own+"/restore"))
	}
	for _, credit := range customer.StoreCredit {
		p.Actions = append(p.Actions, v.Action("Pay out "+string(credit.Currency)+" credit",
			own+"/refund?credit="+string(credit.Currency)).When(credit.Available() > 0))
	}
	p.Actions = append(p.Actions, v.Action("Goodwill refund", own+"/refund"))
	return v.Show(p)
}

// historyPaging is for a list that shares its page with others.
func historyPaging(v *ui.Visit) db.Page {
	paging := v.Paging()
	paging.Limit = 20
	return paging
}

// historyOf is the lines that moved a party's balances.
func historyOf(v *ui.Visit, party domain.ID) (*ui.Card, error) {
	found, err := v.Journal.PartyLines(v.Ctx, v.Book, party, historyPaging(v))
	return ui.Paged(v, linesTable(found.Items), found).Card("History"), err
}

// sourcesOf is the bank accounts that a payee's ACH refunds can go to. own is the payee's page.
func sourcesOf(v *ui.Visit, party domain.ID, own string) (*ui.Card, error) {
	sources, err := v.Refunds.Sources(v.Ctx, v.Book, party)
	sources = slices.DeleteFunc(sources, trade.PaymentSource.IsAddress)
	t := ui.TableOf(ui.Left("Account"), ui.Left("Status"), ui.Right(""))
	add := v.Action("Add a bank account", own+"/bank-account")
	for _, source := range sources {
		t.Add(ui.Text(ui.Words(source.Type)+" ending "+source.Suffix).Noted(source.Name),
			ui.Badge(source.Status).Noted(source.ReturnCode), sourceSwitch(v, source))
	}
	if len(sources) == 0 {
		return ui.CardOf("Bank accounts", ui.Empty{Text: "An ACH file needs one to pay them.", Next: add}), err
	}
	return ui.CardOf("Bank accounts", t).With(add), err
}

// onCustomer is the page of a form that changes something of a customer.
func onCustomer(customer trade.Customer, title, subtitle string, f *ui.Form) *ui.Page {
	f.Cancel = ui.At("customers", customer.ID)
	return &ui.Page{Section: "customers", Trail: customerTrail(customer), Title: title, Subtitle: subtitle}
}

func addSource(v *ui.Visit) error {
	customer, err := ui.Find(v, v.Sales.Customer)
	if err != nil {
		return err
	}
	f := v.Form("Add bank account")
	source, number := sourceFields(f, cmp.Or(customer.CompanyName, customer.IndividualName),
		customer.OwnerOf(customer.CompanyName))
	source.PartyID = customer.ID
	p := onCustomer(customer.Customer, "Add a bank account", "ACH files pay this customer's refunds into it.", f)
	return v.Submit(p, f, "The bank account was added.", func(request *writer.Request) (string, error) {
		_, err := v.Bank.AddSource(v.Ctx, request, source, number)
		return f.Cancel, err
	})
}

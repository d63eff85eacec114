package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/writer"
)

// shortListLength is how many documents a party's page shows of each kind.
const shortListLength = 8

var customersTrail = []link{{Text: "Customers", Href: address("/customers")}}

func customerTrail(customer trade.Customer) []link {
	return append(slices.Clone(customersTrail), link{Text: customerName(customer), Href: at("customers", customer.ID)})
}

// prices lists balances, since currencies are never added together.
func prices(amounts []domain.Money) (listed string) {
	for _, amount := range amounts {
		listed = joined(listed, price(amount))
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

func customerList(v *visit) error {
	f := v.filter()
	f.Submit = "Search"
	wanted := f.search("Name, email address or external id")
	found, err := v.sales.SearchCustomers(v.ctx, v.book, wanted, v.paging())
	if err != nil {
		return err
	}
	t := tableOf(left("Customer"), left("Email").minor(), right("Owes us"), right("Refunds owed"),
		right("Store credit").minor())
	t.Class = "list"
	for _, customer := range found.Items {
		t.add(customerCell(customer.Customer), quiet(customer.Email), text(prices(customer.Receivable)),
			text(prices(customer.RefundsOwed)), text(prices(storeCreditOf(customer.CustomerDetail))))
	}
	t.orElse("No customers yet", "Customers and their invoices arrive through the API, or with contra import.",
		referenceLink)
	if wanted != "" {
		t.orElse("No customer matches", "Try part of a name or of an email address.",
			link{Text: "Clear the search", Href: address("/customers")})
	}
	return v.show(&page{
		Section: "customers", Title: "Customers", Filter: f,
		Main: cards(cardOf("", searched(v, t, found, "customers"))),
	})
}

func showCustomer(v *visit) error {
	customer, err := find(v, v.sales.CustomerBalances)
	if err != nil {
		return err
	}
	id, own := customer.ID.String(), at("customers", customer.ID)
	invoices, err := v.sales.SearchInvoices(v.ctx, v.book, sales.InvoiceSearch{Customer: customer.ID},
		db.Page{Limit: shortListLength})
	if err != nil {
		return err
	}
	refunds, err := v.refundsOf(refunds.Search{Party: customer.ID}, shortListLength, address("/refunds", "party", id))
	if err != nil {
		return err
	}
	history, err := v.historyOf(customer.ID)
	if err != nil {
		return err
	}
	sources, err := v.sourcesOf(customer.ID)
	if err != nil {
		return err
	}
	none := price(v.Business.Currency.Of(0))
	sales := v.invoiceTable(invoices.Items, false).orElse("No invoices yet", "Invoices arrive through the API.", link{})
	p := &page{
		Section: "customers", Trail: customersTrail, Title: customerName(customer.Customer), Subtitle: customer.Email,
		Tiles: []tile{
			{
				Label: "Owes us", Value: cmp.Or(prices(customer.Receivable), none),
				Href: address("/invoices", "customer", id),
			},
			{
				Label: "Refunds owed", Value: cmp.Or(prices(customer.RefundsOwed), none),
				Href: address("/refunds", "party", id),
			},
			{Label: "Store credit", Value: cmp.Or(prices(storeCreditOf(customer.CustomerDetail)), none)},
		},
		Main: cards(cardOf("Invoices", sales).
			noted("Open one to refund it, or to record a credit note or a chargeback.").
			with(link{Text: "See all", Href: address("/invoices", "customer", id)}.when(invoices.More)),
			refunds, history),
		Side: cards(cardOf("Details", append(facts{
			{"Name", text(customer.IndividualName)}, {"Company", text(customer.CompanyName)},
			{"Email", text(customer.Email)},
			{"Phone", text(joined(customer.MobilePhone, customer.OfficePhone))}, {"Address", text(customer.Address)},
			{"Added", v.dayOf(customer.CreatedAt)},
		}, notesOf(customer.Notes, customer.ID, customer.ExternalID)...)), sources),
	}
	if !v.Key.Can(domain.ScopeRecord) {
		p.Main[0].Note = ""
	}
	if !customer.ArchivedAt.IsZero() {
		p.Badges = []cell{badge("ARCHIVED")}
	}
	for _, credit := range customer.StoreCredit {
		p.Actions = append(p.Actions, v.action("Pay out "+string(credit.Currency)+" credit",
			own+"/refund?credit="+string(credit.Currency)).when(credit.Available() > 0))
	}
	p.Actions = append(p.Actions, v.action("Goodwill refund", own+"/refund"))
	return v.show(p)
}

// historyPaging is for a list that shares its page with others.
func (v *visit) historyPaging() db.Page {
	paging := v.paging()
	paging.Limit = 20
	return paging
}

// historyOf is the lines that moved a party's balances.
func (v *visit) historyOf(party domain.ID) (*card, error) {
	found, err := v.journal.PartyLines(v.ctx, v.book, party, v.historyPaging())
	return paged(v, linesTable(found.Items), found).card("History"), err
}

// sourcesOf is the bank accounts that a customer's ACH refunds can go to.
func (v *visit) sourcesOf(customer domain.ID) (*card, error) {
	sources, err := v.bank.Sources(v.ctx, v.book, customer)
	sources = slices.DeleteFunc(sources, trade.PaymentSource.IsAddress)
	t := tableOf(left("Account"), left("Status"), right(""))
	add := v.action("Add a bank account", at("customers", customer)+"/bank-account")
	for _, source := range sources {
		t.add(text(words(source.Type)+" ending "+source.Suffix).noted(source.Name),
			badge(source.Status).noted(source.ReturnCode), v.sourceSwitch(source))
	}
	if len(sources) == 0 {
		return cardOf("Bank accounts", empty{Text: "An ACH file needs one to pay this customer.", Next: add}), err
	}
	return cardOf("Bank accounts", t).with(add), err
}

func addSource(v *visit) error {
	customer, err := find(v, v.sales.Customer)
	if err != nil {
		return err
	}
	f := v.form("Add bank account")
	f.Cancel = at("customers", customer.ID)
	owner := customer.OwnerOf(customer.CompanyName)
	source := trade.PaymentSource{
		PartyID: customer.ID, Verified: true,
		Name: f.text(field{
			Name: "name", Label: "Name on the account", Value: cmp.Or(customer.CompanyName, customer.IndividualName),
			Required: true, Wide: true,
		}),
		RoutingNumber: f.text(field{Name: "routing_number", Label: "Routing number", Required: true, Focus: true}),
	}
	number := f.accountNumber("Stored encrypted, and never shown again.")
	source.Type = f.choose(field{Name: "source_type", Label: "Type", Required: true},
		optionsOf("CHECKING", "SAVINGS")...)
	source.Owner = f.choose(field{Name: "owner", Label: "Held by", Value: owner, Required: true},
		optionsOf("INDIVIDUAL", "BUSINESS")...)
	p := &page{
		Section: "customers", Trail: customerTrail(customer.Customer), Title: "Add a bank account",
		Subtitle: "ACH files pay this customer's refunds into it.",
	}
	return v.submit(p, f, "The bank account was added.", func(request *writer.Request) (string, error) {
		_, err := v.bank.AddSource(v.ctx, request, source, number)
		return f.Cancel, err
	})
}

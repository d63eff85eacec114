package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// briefly is how many documents a party's page shows of each kind.
const briefly = 8

var customersTrail = []link{{Text: "Customers", Href: address("/customers")}}

func customerTrail(customer domain.Customer) []link {
	return append(slices.Clone(customersTrail), link{Text: customerName(customer), Href: at("customers", customer.ID)})
}

// prices lists balances, since currencies are never added together.
func prices(amounts []domain.Money) (listed string) {
	for _, amount := range amounts {
		listed = joined(listed, price(amount))
	}
	return listed
}

func storeCreditOf(customer store.CustomerDetail) (amounts []domain.Money) {
	for _, credit := range customer.StoreCredit {
		if credit.Balance != 0 {
			amounts = append(amounts, credit.Currency.Of(credit.Balance))
		}
	}
	return amounts
}

func (v *visit) customerList() error {
	f := v.filter()
	f.Submit = "Search"
	wanted := f.search("Name, email address or external id")
	found, err := v.sales.SearchCustomers(v.ctx, v.book, wanted, v.paging())
	if err != nil {
		return err
	}
	t := tableOf(left("Customer"), left("Email").minor(), right("Owes us"), right("Refunds owed"), right("Store credit").minor())
	t.Class = "list"
	for _, customer := range found.Items {
		t.add(customerCell(customer.Customer), quiet(customer.Email), text(prices(customer.Receivable)),
			text(prices(customer.RefundsOwed)), text(prices(storeCreditOf(customer.CustomerDetail))))
	}
	if t.orElse("No customers yet", "Customers and their invoices arrive through the API, or with contra import.", referenceLink); wanted != "" {
		t.orElse("No customer matches", "Try part of a name or of an email address.", link{Text: "Clear the search", Href: address("/customers")})
	}
	return v.show(&page{Section: "customers", Title: "Customers", Filter: f, Main: cards(cardOf("", searched(v, t, found, "customers")))})
}

func (v *visit) customer() error {
	customer, err := find(v, v.sales.CustomerBalances)
	if err != nil {
		return err
	}
	id, own := customer.ID.String(), at("customers", customer.ID)
	invoices, err := v.sales.SearchInvoices(v.ctx, v.book, store.InvoiceSearch{Customer: customer.ID}, store.Page{Limit: briefly})
	if err != nil {
		return err
	}
	refunds, err := v.refundsOf(store.RefundSearch{Party: customer.ID}, briefly, address("/refunds", "party", id))
	if err != nil {
		return err
	}
	history, err := v.historyOf(customer.ID)
	if err != nil {
		return err
	}
	none := price(v.Business.Currency.Of(0))
	sales := v.invoiceTable(invoices.Items, false).orElse("No invoices yet", "Invoices arrive through the API.", link{})
	p := &page{
		Section: "customers", Trail: customersTrail, Title: customerName(customer.Customer), Subtitle: customer.Email,
		Tiles: []tile{
			{Label: "Owes us", Value: cmp.Or(prices(customer.Receivable), none), Href: address("/invoices", "customer", id)},
			{Label: "Refunds owed", Value: cmp.Or(prices(customer.RefundsOwed), none), Href: address("/refunds", "party", id)},
			{Label: "Store credit", Value: cmp.Or(prices(storeCreditOf(customer.CustomerDetail)), none)},
		},
		Main: cards(cardOf("Invoices", sales).noted("Open one to refund it, or to record a credit note or a chargeback.").
			with(link{Text: "See all", Href: address("/invoices", "customer", id)}.when(invoices.More)), refunds, history),
		Side: cards(cardOf("Details", append(facts{
			{"Name", text(customer.IndividualName)}, {"Company", text(customer.CompanyName)}, {"Email", text(customer.Email)},
			{"Phone", text(joined(customer.MobilePhone, customer.OfficePhone))}, {"Address", text(customer.Address)}, {"Added", v.dayOf(customer.CreatedAt)},
		}, notesOf(customer.Notes, customer.ID, customer.ExternalID)...))),
	}
	if !v.Key.Has(domain.Writer) {
		p.Main[0].Note = ""
	}
	if !customer.ArchivedAt.IsZero() {
		p.Badges = []cell{badge("ARCHIVED")}
	}
	for _, credit := range customer.StoreCredit {
		p.Actions = append(p.Actions, v.action("Pay out "+string(credit.Currency)+" credit", own+"/refund?credit="+string(credit.Currency)).when(credit.Available() > 0))
	}
	p.Actions = append(p.Actions, v.action("Goodwill refund", own+"/refund"))
	return v.show(p)
}

// historyOf is the lines that moved a party's balances.
func (v *visit) historyOf(party domain.ID) (*card, error) {
	paging := v.paging()
	paging.Limit = 20
	found, err := v.journal.PartyLines(v.ctx, v.book, party, paging)
	return paged(v, linesTable(found.Items), found).card("History"), err
}

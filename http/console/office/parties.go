package office

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/sales"
)

func partyCell(party sales.Party) ui.Cell {
	if party.ID.IsZero() {
		return ui.Cell{}
	}
	return ui.Text(party.Name).To(ui.DocumentAt(party.Kind, party.ID))
}

func refundCell(refund trade.Refund) ui.Cell {
	return ui.Text(ui.RefundName(refund)).To(ui.At("refunds", refund.ID))
}

func findParty(v *ui.Visit, id domain.ID) (sales.Party, error) {
	parties, err := v.Sales.Parties(v.Ctx, v.Book, id)
	if err == nil && len(parties) == 0 {
		err = ui.ErrNoPage
	}
	return parties[id], err
}

// namedParty is the customer or the credit account that the address names.
func namedParty(v *ui.Visit) (sales.Party, error) {
	id, err := domain.ParseID(v.Query.Get("party"))
	if err != nil {
		return sales.Party{}, ui.ErrNoPage
	}
	return findParty(v, id)
}

// offerParties gives a page a search for customers and credit accounts, each of which leads back to that page.
// It gives what was searched for.
func offerParties(v *ui.Visit, p *ui.Page, onlyInCredit bool) (string, error) {
	findHolders, findCustomers := v.Credit.Search, v.Sales.SearchCustomers
	if onlyInCredit {
		findHolders, findCustomers = v.Credit.SearchInCredit, v.Sales.SearchCustomersInCredit
	}
	p.Filter = v.Filter()
	p.Filter.Submit = "Search"
	wanted := p.Filter.Search("A name, an email address or a token")
	few := db.Page{Limit: ui.ShortListLength, Descending: true}
	holders, err := findHolders(v.Ctx, v.Book, wanted, few)
	if err != nil {
		return "", err
	}
	customers, err := findCustomers(v.Ctx, v.Book, wanted, few)
	if err != nil {
		return "", err
	}
	choose := func(id domain.ID) string { return v.Here("q", "", "party", id.String()) }
	accounts := ui.TableOf(ui.Left("Account"), ui.Right("Credit balance"))
	for _, account := range holders.Items {
		accounts.Add(ui.Text(cmp.Or(account.Name, account.Token())).To(choose(account.ID)),
			ui.MoneyIfAny(account.Currency, max(-account.Balance, 0)))
	}
	buyers := ui.TableOf(ui.Left("Customer"), ui.Right("Store credit"))
	for _, customer := range customers.Items {
		var credit ui.Cell
		for _, balance := range customer.StoreCredit {
			credit.Text = ui.Joined(credit.Text, ui.MoneyIfAny(balance.Currency, balance.Balance).Text)
		}
		buyers.Add(ui.Text(customer.Name()).To(choose(customer.ID)).Noted(customer.Email), credit)
	}
	p.Main = ui.Cards(choiceCard("Credit accounts", accounts, holders.More),
		choiceCard("Customers", buyers, customers.More))
	return wanted, nil
}

func choiceCard(title string, t *ui.Table, hasMore bool) *ui.Card {
	t.Class = "list"
	if hasMore {
		t.Foot = "Search to find the others."
	}
	return ui.CardOf(title, t.OrElse("", "None was found.", ui.Link{})).Halved()
}

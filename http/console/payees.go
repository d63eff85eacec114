package console

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/banks"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/writer"
)

// payeePage is the page of a customer, or else of a credit account.
func payeePage(v *ui.Visit, party domain.ID) (string, error) {
	_, err := v.Sales.Customer(v.Ctx, v.Book, party)
	if domain.Refused(err, domain.CodeNotFound) {
		return ui.At("credit-accounts", party), nil
	}
	return ui.At("customers", party), err
}

func addCustomer(v *ui.Visit) error {
	f := v.Form("Add customer")
	f.Cancel = ui.Address("/customers")
	customer := trade.Customer{
		IndividualName: f.Text(ui.Field{Name: "individual_name", Label: "Name", Focus: true}),
		CompanyName:    f.Text(ui.Field{Name: "company_name", Label: "Company"}),
		Email:          f.Text(ui.Field{Name: "email", Label: "Email"}),
		ExternalID: f.Text(ui.Field{
			Name: "external_id", Label: "External id", Hint: "Their id in your billing system, if they have one.",
		}),
	}
	if f.Sent && customer.IndividualName+customer.CompanyName == "" {
		f.Fields[0].Refuse(domain.Invalid("", "give a name or a company"))
	}
	p := &ui.Page{
		Section: "customers", Trail: customersTrail, Title: "Add a customer",
		Subtitle: "For someone whom you must refund, and who has no invoice here.",
	}
	return v.Submit(p, f, "The customer was added.", func(request *writer.Request) (string, error) {
		added, err := v.Sales.AddCustomer(v.Ctx, request, customer)
		return ui.At("customers", added.ID), err
	})
}

func editCustomer(v *ui.Visit) error {
	customer, err := ui.Find(v, v.Sales.Customer)
	if err != nil {
		return err
	}
	f := v.Form("Save")
	ask := func(name, label, was string) *string {
		return new(f.Text(ui.Field{Name: name, Label: label, Value: was}))
	}
	change := trade.CustomerChange{
		IndividualName: ask("individual_name", "Name", customer.IndividualName),
		CompanyName:    ask("company_name", "Company", customer.CompanyName),
		Email:          ask("email", "Email", customer.Email),
		MobilePhone:    ask("mobile_phone", "Mobile phone", customer.MobilePhone),
		OfficePhone:    ask("office_phone", "Office phone", customer.OfficePhone),
	}
	p := onCustomer(customer.Customer, "Edit a customer",
		"The names on their cheques and bank accounts stay as they are.", f)
	if v.Key.Can(domain.ScopeRecord) && customer.ArchivedAt.IsZero() {
		p.Actions = []ui.Link{{Text: "Archive", Href: f.Cancel + "/archive"}}
	}
	return v.Submit(p, f, "The customer was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Sales.ChangeCustomer(v.Ctx, request, customer.ID, change)
		return f.Cancel, err
	})
}

func archiveCustomer(v *ui.Visit) error {
	return setArchived(v, true, "Archive", "Their documents, and what they are owed, stay as they are.")
}

func restoreCustomer(v *ui.Visit) error {
	return setArchived(v, false, "Restore", "The API lists them again.")
}

func setArchived(v *ui.Visit, isArchived bool, verb, meaning string) error {
	customer, err := ui.Find(v, v.Sales.Customer)
	if err != nil {
		return err
	}
	f := v.Form(verb)
	p := onCustomer(customer.Customer, verb+" a customer", meaning, f)
	return v.Submit(p, f, "The customer was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Sales.ArchiveCustomer(v.Ctx, request, customer.ID, isArchived)
		return f.Cancel, err
	})
}

// chequesCard shows to whom and where a payee's cheques go. own is the payee's page.
func chequesCard(v *ui.Visit, own, name string, address domain.MailingAddress) *ui.Card {
	if address.IsZero() {
		return ui.CardOf("Cheques", ui.Empty{
			Text: "A cheque run needs a mailing address.", Next: v.Action("Add an address", own+"/address"),
		})
	}
	return ui.CardOf("Cheques", ui.Facts{
		{Label: "Made out to", Value: ui.Text(name)},
		{Label: "Mailed to", Value: ui.Text(ui.Joined(address.Line1, address.Line2)).
			Noted(ui.Joined(address.City, address.State, address.PostalCode, address.Country))},
	}).With(v.Action("Change", own+"/address"))
}

const (
	addressTitle = "Name and mailing address"
	addressNote  = "A cheque that waits for the old name or address must then be redirected."
	addressSaved = "The name and the address were saved."
)

func payeeFields(f *ui.Form, name string, was domain.MailingAddress) trade.PayeeChange {
	return trade.PayeeChange{
		Name: new(f.Text(ui.Field{Name: "name", Label: "Name", Value: name, Wide: true, Focus: true})),
		Address: &domain.MailingAddress{
			Line1:      f.Text(ui.Field{Name: "line1", Label: "Street", Value: was.Line1, Wide: true}),
			Line2:      f.Text(ui.Field{Name: "line2", Label: "Second line", Value: was.Line2, Wide: true}),
			City:       f.Text(ui.Field{Name: "city", Label: "City", Value: was.City}),
			State:      f.Text(ui.Field{Name: "state", Label: "State", Value: was.State}),
			PostalCode: f.Text(ui.Field{Name: "postal_code", Label: "Postal code", Value: was.PostalCode}),
			Country: f.Text(ui.Field{
				Name: "country", Label: "Country", Value: was.Country, Placeholder: domain.UnitedStates,
			}),
		},
	}
}

func editCustomerAddress(v *ui.Visit) error {
	customer, err := ui.Find(v, v.Sales.Customer)
	if err != nil {
		return err
	}
	f := v.Form("Save")
	name := cmp.Or(customer.PayeeName, customer.CompanyName, customer.IndividualName)
	change := trade.CustomerChange{Payee: payeeFields(f, name, customer.MailingAddress)}
	p := onCustomer(customer.Customer, addressTitle, addressNote, f)
	return v.Submit(p, f, addressSaved, func(request *writer.Request) (string, error) {
		_, err := v.Sales.ChangeCustomer(v.Ctx, request, customer.ID, change)
		return f.Cancel, err
	})
}

func editHolderAddress(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	f := v.Form("Save")
	p := onHolder(account.CreditAccount, addressTitle, addressNote, f)
	f.Previews = false
	change := payeeFields(f, account.Name, account.MailingAddress)
	return v.Submit(p, f, addressSaved, func(request *writer.Request) (string, error) {
		_, err := v.Credit.ChangeHolder(v.Ctx, request, account.ID.String(), change)
		return f.Cancel, err
	})
}

func addHolderSource(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	f := v.Form("Add bank account")
	p := onHolder(account.CreditAccount, "Add a bank account", "ACH files pay this holder's refunds into it.", f)
	f.Previews = false
	owner := trade.OwnerIndividual
	if (trade.PaymentSource{}).IsBusiness(account.CreditAccount) {
		owner = trade.OwnerBusiness
	}
	source, number := sourceFields(f, account.Name, owner)
	return v.Submit(p, f, "The bank account was added.", func(request *writer.Request) (string, error) {
		vault, err := v.Access.Vault(v.Ctx)
		if err := cmp.Or(err, nacha.CheckRoutingNumber("routing_number", source.RoutingNumber)); err != nil {
			return "", err
		}
		_, err = v.Credit.AddSource(v.Ctx, request, vault, account.ID.String(), source, number)
		return f.Cancel, err
	})
}

// sourceFields asks for a payee's bank account and its number.
func sourceFields(f *ui.Form, name, owner string) (source trade.PaymentSource, number string) {
	source = trade.PaymentSource{
		Verified: true,
		Name: f.Text(ui.Field{
			Name: "name", Label: "Name on the account", Value: name, Required: true, Wide: true,
		}),
		RoutingNumber: f.Text(ui.Field{Name: "routing_number", Label: "Routing number", Required: true, Focus: true}),
	}
	number = banks.AccountNumberField(f, "Stored encrypted, and never shown again.")
	source.Type = f.Choose(ui.Field{Name: "source_type", Label: "Type", Required: true},
		ui.OptionsOf(domain.Checking, domain.Savings)...)
	source.Owner = f.Choose(ui.Field{Name: "owner", Label: "Held by", Value: owner, Required: true},
		ui.OptionsOf(trade.OwnerIndividual, trade.OwnerBusiness)...)
	return source, number
}

// placeOf says where a payment to a source goes.
func placeOf(source trade.PaymentSource) string {
	if source.IsAddress() {
		return ui.Joined(source.Name, source.MailingAddress.Line1)
	}
	return ui.Joined(source.Name, "account ending "+source.Suffix)
}

package banks

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/writer"
)

// AccountNumberField asks for a bank account's number, which is never shown again.
func AccountNumberField(f *ui.Form, hint string) string {
	return f.Text(ui.Field{Name: "account_number", Label: "Account number", Hint: hint})
}

func addBankAccount(v *ui.Visit) error {
	f := v.Form("Add bank account")
	f.Cancel = ui.Address("/reconcile")
	order := banking.BankAccountOrder{
		Name: f.Text(ui.Field{
			Name: "name", Label: "Name", Required: true, Wide: true, Focus: true, Placeholder: "Operating account",
		}),
		Number:   AccountNumberField(f, "Stored encrypted. It keeps another account's statement out."),
		Currency: ui.CurrencyField(f),
	}
	order.OpeningBalance = f.Add(ui.Field{
		Name: "opening_balance", Label: "Opening balance", Hint: "Before the first line that you will upload.",
	}).SignedAmount(cmp.Or(order.Currency, v.Business.Currency))
	order.OpeningDate = f.Date(ui.Field{Name: "opening_date", Label: "On", Value: string(v.Today())})
	p := &ui.Page{Section: "reconcile", Trail: []ui.Link{reconcileLink}, Title: "Add a bank account"}
	return v.Submit(p, f, "The bank account was added. Upload its first statement.",
		func(request *writer.Request) (string, error) {
			account, err := v.Bank.AddAccount(v.Ctx, request, order)
			return ui.At("bank-accounts", account.ID), err
		})
}

func bankSettings(v *ui.Visit) error {
	account, err := ui.Find(v, v.Bank.AccountDetail)
	if err != nil {
		return err
	}
	f := v.Form("Save")
	f.Cancel = ui.At("bank-accounts", account.ID)
	edit := banking.BankAccountChange{
		Name: new(f.Text(ui.Field{Name: "name", Label: "Name", Value: account.Name, Required: true})),
	}
	if number := AccountNumberField(f, "Leave it empty to keep the one that is stored."); number != "" {
		edit.Number = &number
	}
	balance := ui.Field{
		Name: "opening_balance", Label: "Opening balance", Value: account.Currency.Of(account.Opening.Amount).Major(),
		Required: true, Hint: "Before the first line that you upload. A change replaces it.",
	}
	date := ui.Field{Name: "opening_date", Label: "On", Value: string(cmp.Or(account.Opening.Date, v.Today()))}
	edit.Opening = banking.OpeningChange{Amount: new(f.Add(balance).SignedAmount(account.Currency)), Date: f.Date(date)}
	p := &ui.Page{Section: "reconcile", Trail: bankTrail(account.BankAccount), Title: "Settings"}
	if v.Key.Can(domain.ScopePay) {
		edit.Originator = originatorFields(f, *cmp.Or(account.Originator, &nacha.Originator{}))
		p.Subtitle = "To make ACH files from this account, fill in what your bank gave you."
	}
	return v.Submit(p, f, "The settings were saved.", func(request *writer.Request) (string, error) {
		_, err := v.Bank.ChangeAccount(v.Ctx, request, account.ID, edit)
		return f.Cancel, err
	})
}

// originatorFields asks for the settings of ACH files.
func originatorFields(f *ui.Form, was nacha.Originator) *nacha.Originator {
	return &nacha.Originator{
		RoutingNumber: f.Text(ui.Field{
			Name: "routing_number", Label: "Your bank's routing number", Value: was.RoutingNumber,
		}),
		BankName: f.Text(ui.Field{Name: "bank_name", Label: "Your bank's name", Value: was.BankName}),
		CompanyName: f.Text(ui.Field{
			Name: "company_name", Label: "Company name", Value: was.CompanyName, Hint: "As those you pay will see it.",
		}),
		CompanyID: f.Text(ui.Field{Name: "company_id", Label: "Company id", Value: was.CompanyID}),
		ImmediateDestination: f.Text(ui.Field{
			Name: "immediate_destination", Label: "Immediate destination", Value: was.ImmediateDestination,
			Hint: "The routing number, if empty.",
		}),
		ImmediateOrigin: f.Text(ui.Field{
			Name: "immediate_origin", Label: "Immediate origin", Value: was.ImmediateOrigin,
			Hint: "The routing number, if empty.",
		}),
		EntryDescription: f.Text(ui.Field{
			Name: "entry_description", Label: "Entry description", Value: was.EntryDescription, Placeholder: "REFUND",
		}),

		Offset: f.Choose(ui.Field{
			Name: "offset", Label: "Offset record", Value: was.Offset, Hint: "If your bank wants one.",
		},
			ui.Option{Text: "None"}, ui.Option{Value: domain.Checking, Text: "Debit this checking account"},
			ui.Option{Value: domain.Savings, Text: "Debit this savings account"}),
		LineEnding: f.Choose(ui.Field{Name: "line_ending", Label: "Line ending", Value: was.LineEnding},
			ui.Option{Text: "LF"}, ui.Option{Value: nacha.CRLF, Text: nacha.CRLF}),
	}
}

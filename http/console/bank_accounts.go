package console

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/ledger/writer"
)

// accountNumber asks for a bank account's number, which is never shown again.
func (f *form) accountNumber(hint string) string {
	return f.text(field{Name: "account_number", Label: "Account number", Hint: hint})
}

func addBankAccount(v *visit) error {
	f := v.form("Add bank account")
	f.Cancel = address("/reconcile")
	order := banking.BankAccountOrder{
		Name: f.text(field{
			Name: "name", Label: "Name", Required: true, Wide: true, Focus: true, Placeholder: "Operating account",
		}),
		Number: f.accountNumber("Stored encrypted. It keeps another account's statement out."), Currency: f.currency(),
	}
	order.OpeningBalance = f.add(field{
		Name: "opening_balance", Label: "Opening balance", Hint: "Before the first line that you will upload.",
	}).
		signedAmount(cmp.Or(order.Currency, v.Business.Currency))
	order.OpeningDate = f.date(field{Name: "opening_date", Label: "On", Value: string(v.today())})
	p := &page{Section: "reconcile", Trail: []link{{Text: "Reconcile", Href: f.Cancel}}, Title: "Add a bank account"}
	return v.submit(p, f, "The bank account was added. Upload its first statement.",
		func(request *writer.Request) (string, error) {
			account, err := v.bank.AddAccount(v.ctx, request, order)
			return at("bank-accounts", account.ID), err
		})
}

func bankSettings(v *visit) error {
	account, err := find(v, v.bank.AccountDetail)
	if err != nil {
		return err
	}
	f := v.form("Save")
	f.Cancel = at("bank-accounts", account.ID)
	edit := banking.BankAccountChange{
		Name: new(f.text(field{Name: "name", Label: "Name", Value: account.Name, Required: true})),
	}
	if number := f.accountNumber("Leave it empty to keep the one that is stored."); number != "" {
		edit.Number = &number
	}
	balance := field{
		Name: "opening_balance", Label: "Opening balance", Value: account.Currency.Of(account.Opening.Amount).Major(),
		Required: true, Hint: "Before the first line that you upload. A change replaces it.",
	}
	date := field{Name: "opening_date", Label: "On", Value: string(cmp.Or(account.Opening.Date, v.today()))}
	edit.Opening = banking.OpeningChange{Amount: new(f.add(balance).signedAmount(account.Currency)), Date: f.date(date)}
	p := &page{Section: "reconcile", Trail: bankTrail(account.BankAccount), Title: "Settings"}
	if v.Key.Can(domain.ScopePay) {
		edit.Originator = f.originator(*cmp.Or(account.Originator, &nacha.Originator{}))
		p.Subtitle = "To make ACH files from this account, fill in what your bank gave you."
	}
	return v.submit(p, f, "The settings were saved.", func(request *writer.Request) (string, error) {
		_, err := v.bank.ChangeAccount(v.ctx, request, account.ID, edit)
		return f.Cancel, err
	})
}

// originator asks for the settings of ACH files.
func (f *form) originator(was nacha.Originator) *nacha.Originator {
	return &nacha.Originator{
		RoutingNumber: f.text(field{
			Name: "routing_number", Label: "Your bank's routing number", Value: was.RoutingNumber,
		}),
		BankName: f.text(field{Name: "bank_name", Label: "Your bank's name", Value: was.BankName}),
		CompanyName: f.text(field{
			Name: "company_name", Label: "Company name", Value: was.CompanyName, Hint: "As those you pay will see it.",
		}),
		CompanyID: f.text(field{Name: "company_id", Label: "Company id", Value: was.CompanyID}),
		ImmediateDestination: f.text(field{
			Name: "immediate_destination", Label: "Immediate destination", Value: was.ImmediateDestination,
			Hint: "The routing number, if empty.",
		}),
		ImmediateOrigin: f.text(field{
			Name: "immediate_origin", Label: "Immediate origin", Value: was.ImmediateOrigin,
			Hint: "The routing number, if empty.",
		}),
		EntryDescription: f.text(field{
			Name: "entry_description", Label: "Entry description", Value: was.EntryDescription, Placeholder: "REFUND",
		}),

		Offset: f.choose(field{
			Name: "offset", Label: "Offset record", Value: was.Offset, Hint: "If your bank wants one.",
		},
			option{Text: "None"}, option{Value: domain.Checking, Text: "Debit this checking account"},
			option{Value: domain.Savings, Text: "Debit this savings account"}),
		LineEnding: f.choose(field{Name: "line_ending", Label: "Line ending", Value: was.LineEnding},
			option{Text: "LF"}, option{Value: nacha.CRLF, Text: nacha.CRLF}),
	}
}

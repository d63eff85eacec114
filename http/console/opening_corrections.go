package console

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

const correctionTitle = "Correct the opening balance"

// correctionOf leads to the form that corrects an opening balance, if the entry is one.
func correctionOf(v *ui.Visit, entry store.EntryDetail) ui.Link {
	if entry.Type != domain.EntryOpeningBalance || !entry.ReversedByID.IsZero() {
		return ui.Link{}
	}
	for _, line := range entry.Lines {
		account := entry.Chart.Account(line.AccountID)
		switch {
		case entry.SourceKind == domain.KindRefund:
			return correctionAt(v, ui.At("refunds", entry.SourceID)+"/opening")
		case !line.InvoiceID.IsZero():
			return correctionAt(v, ui.At("invoices", line.InvoiceID)+"/opening")
		case account.StableName == domain.CreditReceivable:
			return correctionAt(v, ui.At("credit-accounts", line.PartyID)+"/opening")
		case account.StableName == domain.CustomerCredit:
			return correctionAt(v, ui.At("customers", line.PartyID)+"/opening?currency="+string(entry.Currency))
		case entry.SourceKind == banking.KindBankAccount:
			return v.Action("Correct", ui.At("bank-accounts", entry.SourceID)+"/settings")
		case account.Purpose == domain.ForBank && account.StableName != domain.BankAccounts:
			return v.Action("Correct", ui.At("bank-accounts", account.ID)+"/settings")
		}
	}
	return v.Action("Correct", ui.Address("/journal/new", "date", string(entry.Date),
		"currency", string(entry.Currency),
		"account_1", entry.Lines[0].AccountID.String(), "account_2", entry.Lines[1].AccountID.String()))
}

// correctionAt leads to the correction of what can be paid out. Like its load, that needs the record scope too.
func correctionAt(v *ui.Visit, form string) ui.Link {
	return v.Action("Correct", form).When(v.Key.Can(domain.ScopeRecord))
}

// openingFact leads from the page of a document or a party to the correction of its opening balance.
func openingFact(v *ui.Visit, own string, isOpened bool) ui.Fact {
	form := correctionAt(v, own+"/opening").When(isOpened).Href
	if form == "" {
		return ui.Fact{}
	}
	return ui.Fact{Label: "Opening balance", Value: ui.Text("Make a correction").To(form)}
}

func submitCorrection(v *ui.Visit, p *ui.Page, f *ui.Form, correct func(*writer.Request) error) error {
	if err := v.Key.Permit(domain.ScopeRecord); err != nil {
		return err
	}
	p.Subtitle = "Give what the earlier books really held. The difference goes to opening balance equity."
	return v.Submit(p, f, "The opening balance was corrected.", func(request *writer.Request) (string, error) {
		return f.Cancel, correct(request)
	})
}

func correctOpenedHolder(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	f := v.Form("Correct it")
	party := journal.OpenedParty{Type: opening.OpenCreditAccount, ID: account.ID, Currency: account.Currency}
	return correctOpenedBalance(v, onHolder(account.CreditAccount, correctionTitle, "", f), f, party,
		ui.Field{Label: "Balance", Hint: "It is negative if the holder was owed money."})
}

func correctOpenedCredit(v *ui.Visit) error {
	customer, err := ui.Find(v, v.Sales.Customer)
	if err != nil {
		return err
	}
	currency, err := domain.ParseCurrency(cmp.Or(v.Query.Get("currency"), string(v.Business.Currency)))
	if err != nil {
		return err
	}
	f := v.Form("Correct it")
	f.Previews = true
	p := onCustomer(customer.Customer, correctionTitle, "", f)
	party := journal.OpenedParty{Type: opening.OpenStoreCredit, ID: customer.ID, Currency: currency}
	return correctOpenedBalance(v, p, f, party,
		ui.Field{Label: "Store credit", Hint: "Their invoices and refunds are corrected on their own pages."})
}

func correctOpenedBalance(v *ui.Visit, p *ui.Page, f *ui.Form, party journal.OpenedParty, asked ui.Field) error {
	was, err := v.Journal.OpenedBalance(v.Ctx, v.Book, party)
	if err != nil {
		return err
	}
	asked.Label += " as of " + ui.DayText(was.Load.Date)
	amount := f.Add(ui.Field{
		Name: "amount", Label: asked.Label, Hint: asked.Hint, Value: was.Money.Major(),
		Required: true, Focus: true, Wide: true,
	}).SignedAmount(party.Currency)
	return submitCorrection(v, p, f, func(request *writer.Request) error {
		return v.Journal.CorrectOpenedBalance(v.Ctx, request, v.Key, party, amount)
	})
}

func correctOpenedSale(v *ui.Visit) error {
	invoice, err := ui.Find(v, v.Sales.Invoice)
	if err != nil {
		return err
	}
	was, err := v.Journal.OpenedSale(v.Ctx, v.Book, invoice.ID)
	if err != nil {
		return err
	}
	f := v.Form("Correct it")
	ask := func(name, label, hint string, amount domain.Amount) domain.Amount {
		return f.Add(ui.Field{
			Name: name, Label: label, Hint: hint, Value: invoice.Currency.Of(amount).Major(), Required: true,
		}).SignedAmount(invoice.Currency)
	}
	figures := opening.SaleFigures{
		Amount:   ask("amount", "Total", "With its tax.", was.Amount),
		Tax:      ask("tax", "Tax", "", was.Tax),
		Paid:     ask("paid", "Paid", "Before the book opened.", was.Paid),
		Refunded: ask("refunded", "Refunded", "Before the book opened, even if it is still owed.", was.Refunded),
	}
	return submitCorrection(v, onInvoice(invoice.Invoice, correctionTitle, "", f), f,
		func(request *writer.Request) error {
			return v.Journal.CorrectOpenedSale(v.Ctx, request, v.Key, invoice.ID, figures)
		})
}

func correctOpenedRefund(v *ui.Visit) error {
	refund, err := ui.Find(v, v.Refunds.Refund)
	if err != nil {
		return err
	}
	f := v.Form("Correct it")
	amount := f.Add(ui.Field{
		Name: "amount", Label: "Amount", Value: refund.Currency.Of(refund.Amount).Major(),
		Required: true, Focus: true, Wide: true,
		Hint: "An opened cheque changes with it. If an opened sale counts it as refunded, correct that sale too.",
	}).Amount(refund.Currency)
	return submitCorrection(v, refundForm(refund, correctionTitle, f), f, func(request *writer.Request) error {
		return v.Journal.CorrectOpenedRefund(v.Ctx, request, v.Key, refund.ID, amount)
	})
}

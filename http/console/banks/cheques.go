package banks

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

var (
	chequesTrail = []ui.Link{{Text: "Cheques", Href: ui.Address("/cheques")}}
	chequeTones  = map[banking.ChequeStatus]ui.Tone{
		banking.ChequePending: ui.Waiting, banking.ChequeStale: ui.Bad, banking.ChequeCleared: ui.Good,
	}
)

func chequeTable(v *ui.Visit, cheques []bank.ChequeDetail) *ui.Table {
	t := ui.TableOf(ui.Left("Payee"), ui.Left("Date").Minor(), ui.Left("Status"), ui.Right("Amount"), ui.Right(""))
	t.Class = "folded"
	for _, c := range cheques {
		own, payment := ui.At("cheques", c.Payment.ID), c.Payment
		isOut := c.Status == banking.ChequeOutstanding || c.Status == banking.ChequeStale
		stop := ui.At("refund-payments", payment.ID) + "/move?status=" + string(trade.Cancelled)
		number := "No number"
		if payment.ChequeNumber != "" {
			number = "No. " + payment.ChequeNumber
		}
		t.Add(ui.Text(cmp.Or(c.Payee, "No name")).To(ui.At("refunds", payment.RefundID)).
			Noted(ui.Joined(number, ui.ReadableReference(payment.ReferenceNumber))),
			ui.Day(c.Date), ui.Cell{Text: ui.Words(c.Status), Tone: cmp.Or(chequeTones[c.Status], ui.Neutral)},
			ui.Money(payment.Currency, payment.Amount), ui.Cell{Links: []ui.Link{
				v.Action("Number it", own+"/number").When(isOut && payment.ChequeNumber == ""),
				v.Action("Stop", stop).When(isOut),
				v.Action("Reissue", own+"/reissue").When(isOut),
			}})
	}
	return t
}

func chequeList(v *ui.Visit) error {
	f := v.Filter()
	filter := bank.ChequeFilter{
		Status: ui.Narrow[banking.ChequeStatus](f, "status", "Status"),
		Number: f.Whole(ui.Field{Name: "number", Label: "Number"}),
	}
	found, totals, err := ui.Totalled(v, "Cheques",
		func(page db.Page) (db.Searched[bank.ChequeDetail], error) {
			return ui.Whole(v.Bank.Cheques(v.Ctx, v.Book, filter, page))
		},
		ui.SumOf("Total", func(c bank.ChequeDetail) domain.Money { return c.Payment.Currency.Of(c.Payment.Amount) }))
	if err != nil {
		return err
	}
	t := chequeTable(v, found.Items).OrElse("", "There is no such cheque.", ui.Link{})
	return v.Show(&ui.Page{
		Section: "ach", Title: "Cheques", Filter: f, Tiles: totals,
		Subtitle: "A cheque is stale after six months. Reissue it, or stop it and treat its money as unclaimed.",
		Actions:  []ui.Link{v.Action("Make a cheque run", ui.Address("/cheque-runs/new")).Primary()},
		Main:     ui.Cards(ui.CardOf("", ui.Paged(v, t, found.Paged))),
	})
}

func chequeSummary(c bank.ChequeDetail) string {
	return ui.Joined(c.Payment.ChequeNumber, c.Payee, ui.DayText(c.Date),
		ui.Price(c.Payment.Currency.Of(c.Payment.Amount)))
}

func reissueCheque(v *ui.Visit) error {
	old, err := ui.Find(v, v.Bank.Cheque)
	if err != nil {
		return err
	}
	f := v.Form("Stop and reissue")
	f.Style, f.Cancel = "danger", ui.Address("/cheques")
	p := &ui.Page{
		Section: "ach", Trail: chequesTrail, Title: "Stop and reissue a cheque", Subtitle: chequeSummary(old),
		Alerts: []ui.Alert{{
			Tone: ui.Waiting, Text: "The new cheque goes to the name and address that the payee has now, so correct " +
				"those first. The next run writes it, and its positive pay tells the bank to refuse this one.",
		}},
	}
	return v.Submit(p, f, "The cheque was stopped. Its replacement waits for the next run.",
		func(request *writer.Request) (string, error) {
			next, err := v.Bank.ReissueCheque(v.Ctx, request, old.Payment.ID, "")
			if next.Payment.Status.HasEnded() {
				v.Outcome = "The cheque was stopped. It needs no replacement, since what went out twice was set off."
				return ui.At("refunds", old.Payment.RefundID), err
			}
			return ui.Address("/cheques", "status", string(banking.ChequePending)), err
		})
}

func numberCheque(v *ui.Visit) error {
	written, err := ui.Find(v, v.Bank.Cheque)
	if err != nil {
		return err
	}
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	f := v.Form("Save the number")
	f.Cancel = ui.Address("/cheques")
	order := trade.ChequeOrder{Number: f.Text(ui.Field{
		Name: "cheque_number", Label: "Cheque number", Required: true, Focus: true, Hint: "It can never be changed.",
	})}
	if len(accounts) > 1 {
		order.BankAccountID = f.ChooseID(ui.Field{Name: "bank_account_id", Label: "Drawn on", Required: true},
			append([]ui.Option{{Text: "Choose"}}, BankOptions(accounts)...)...)
	}
	p := &ui.Page{
		Section: "ach", Trail: chequesTrail, Title: "Number a handwritten cheque", Subtitle: chequeSummary(written),
	}
	return v.Submit(p, f, "The number was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Bank.NumberCheque(v.Ctx, request, written.Payment.ID, order)
		return f.Cancel, err
	})
}

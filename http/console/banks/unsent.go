package banks

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
)

// unsentACH lists the ACH payments that have not left.
func unsentACH(v *ui.Visit) error {
	found, totals, err := ui.Totalled(v, "Payments",
		func(page db.Page) (db.Searched[trade.RefundPayment], error) {
			return ui.Whole(v.Bank.UnsentACH(v.Ctx, v.Book, page))
		},
		ui.SumOf("Total", func(p trade.RefundPayment) domain.Money { return p.Currency.Of(p.Amount) }))
	if err != nil {
		return err
	}
	sources, err := v.Bank.SourcesByID(v.Ctx, v.Book,
		domain.IDsOf(found.Items, func(p trade.RefundPayment) domain.ID { return p.SourceID })...)
	if err != nil {
		return err
	}
	names := ui.RefundCells(v, found.Items, func(p trade.RefundPayment) domain.ID { return p.RefundID })
	t := ui.TableOf(ui.Left("Refund"), ui.Left("Goes to"), ui.Left("Since").Minor(), ui.Right("Amount"))
	t.Class = "list"
	for _, payment := range found.Items {
		to := ui.Quiet("No account yet")
		if source := sources[payment.SourceID]; source != nil {
			to = ui.Text(source.Name).Noted("account ending " + source.Suffix)
		}
		t.Add(names[payment.RefundID], to, v.DayOf(payment.CreatedAt), ui.Money(payment.Currency, payment.Amount))
	}
	return v.Show(&ui.Page{
		Section: "ach", Trail: achTrail, Title: "ACH payments to send", Tiles: totals,
		Actions: []ui.Link{v.Action("Make an ACH file", ui.Address("/ach/new")).Primary()},
		Main:    ui.Cards(ui.CardOf("", ui.Paged(v, t.OrElse("", "None is waiting.", ui.Link{}), found.Paged))),
	})
}

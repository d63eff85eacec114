package office

import (
	"github.com/contraledger/contra/domain/escheat"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/writer"
)

var remittancesTrail = []ui.Link{{Text: "Remitted", Href: ui.Address("/remittances")}}

func remittanceBadge(r escheat.Remittance) ui.Cell {
	if r.VoidedAt.IsZero() {
		return ui.Badge("PAID")
	}
	return ui.Badge("VOIDED")
}

func remittanceList(v *ui.Visit) error {
	found, err := v.Refunds.Remittances(v.Ctx, v.Book, refunds.RemittanceFilter{}, v.Paging())
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("To"), ui.Left("Date").Minor(), ui.Left("Status"), ui.Right("Amount"))
	t.Class = "list"
	for _, r := range found.Items {
		t.Add(ui.Text(r.Payee()).To(ui.At("remittances", r.ID)).Noted(r.ReferenceNumber), v.DayOf(r.RemittedAt),
			remittanceBadge(r), ui.Money(r.Currency, r.Amount))
	}
	next := v.Action("Remit to a state", ui.Address("/remittances/new"))
	t.OrElse("Nothing has been remitted", "A remittance records your payment of unclaimed money to one state.", next)
	return v.Show(&ui.Page{
		Section: "refunds", Title: "Refunds", Subtitle: "Unclaimed money that you have paid to states.",
		Actions: []ui.Link{next.Primary()}, Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

func remit(v *ui.Visit) error {
	f := v.Form("Preview")
	f.Cancel = ui.Address("/remittances")
	var order refunds.RemittanceOrder
	order.State = stateField(f, ui.Field{Required: true})
	order.Currency = ui.CurrencyField(f)
	order.OwedThrough = f.Date(ui.Field{Name: "owed_through", Label: "Owed since or before", Hint: "If empty, all."})
	order.Method = trade.Method(f.Choose(ui.Field{Name: "method", Label: "Paid by", Required: true},
		ui.OptionsOf(trade.MethodACH, trade.MethodCheck, trade.MethodOther)...))
	order.RemittedAt = f.Instant()
	order.Notes = f.Notes()
	p := &ui.Page{
		Section: "refunds", Trail: remittancesTrail, Title: "Remit to a state",
		Subtitle: "The preview gives the amount. You make the payment yourself, in the way that the state asks for.",
	}
	return ui.Rehearsal[escheat.Remittance]{
		Do: func(request *writer.Request) (escheat.Remittance, error) {
			return v.Refunds.Remit(v.Ctx, request, order)
		},
		Preview: func(r escheat.Remittance) string {
			describeRemittance(p, r)
			p.Main = append(p.Main, ui.CardOf("", ui.Prose("Record it once you have paid "+
				ui.Price(r.Currency.Of(r.Amount))+" to "+r.Payee()+". Its page will then list each owner.")))
			return "Record the remittance"
		},
		Gist: func(r escheat.Remittance) string { return ui.GistOf(r.Moves, r.Amount) },
		Done: func(r escheat.Remittance) (string, string) {
			return ui.At("remittances", r.ID), "The remittance was recorded."
		},
	}.Submit(p, f)
}

func describeRemittance(p *ui.Page, r escheat.Remittance) {
	left := ui.TableOf(ui.Left("Why"), ui.Right("Amount"))
	for _, move := range r.LeftOut {
		left.Add(ui.Text(ui.Sentence(move.Cause)), ui.Money(r.Currency, move.Amount))
	}
	p.Tiles = []ui.Tile{
		{Label: "Amount", Value: ui.Price(r.Currency.Of(r.Amount))}, {Label: "Items", Value: ui.Digits(r.Moves)},
	}
	p.Main = ui.Cards(left.Card("Left out"))
}

func showRemittance(v *ui.Visit) error {
	r, err := ui.Find(v, v.Refunds.Remittance)
	if err != nil {
		return err
	}
	moves, err := movesTable(v, refunds.UnclaimedFilter{RemittanceID: r.ID})
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "refunds", Trail: remittancesTrail, Title: "Remittance to " + r.Payee(),
		Badges:   []ui.Cell{remittanceBadge(r)},
		Subtitle: ui.Joined(v.DayOf(r.RemittedAt).Text, ui.Words(r.Method), r.ReferenceNumber, r.Memo),
		Actions:  []ui.Link{v.Action("Void", ui.At("remittances", r.ID)+"/void").When(r.VoidedAt.IsZero())},
	}
	describeRemittance(p, r)
	p.Main = append(p.Main, ui.CardOf("What it paid", moves.OrElse("", "Its money is held again.", ui.Link{})))
	return v.Show(p)
}

func voidRemittance(v *ui.Visit) error {
	r, err := ui.Find(v, v.Refunds.Remittance)
	if err != nil {
		return err
	}
	f := v.Form("Void the remittance")
	f.Style, f.Cancel = "danger", ui.At("remittances", r.ID)
	f.Ticked(ui.Field{Name: "unpaid", Label: "The state was not paid this, and will not be", Required: true})
	p := &ui.Page{
		Section: "refunds", Trail: remittancesTrail, Title: "Void the remittance to " + r.Payee(),
		Subtitle: ui.Price(r.Currency.Of(r.Amount)) + " will be held as unclaimed property again.",
	}
	return v.Submit(p, f, "The remittance was voided.", ui.Act(v, v.Refunds.VoidRemittance, r.ID, f.Cancel))
}

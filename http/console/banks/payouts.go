package banks

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/writer"
)

var (
	payoutsLink  = ui.Link{Text: "Payouts", Href: ui.Address("/payouts")}
	payoutsTrail = []ui.Link{reconcileLink, payoutsLink}
)

func payoutName(payout banking.Payout) string {
	return cmp.Or(payout.ReferenceNumber, payout.ExternalID, ui.ShortID(payout.ID))
}

func payoutBadge(payout bank.PayoutDetail) ui.Cell {
	switch {
	case payout.VoidedOn != "":
		return ui.Badge("VOIDED")
	case payout.Match != nil:
		return ui.Badge("MATCHED")
	}
	return ui.Cell{Text: "Not yet matched", Tone: ui.Waiting}
}

func payoutList(v *ui.Visit) error {
	found, err := v.Bank.Payouts(v.Ctx, v.Book, bank.PayoutFilter{}, v.Paging())
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Payout"), ui.Left("Date").Minor(), ui.Left("Status"), ui.Right("Fee").Minor(),
		ui.Right("Amount"))
	t.Class = "list"
	for _, payout := range found.Items {
		t.Add(ui.Text(payoutName(payout.Payout)).To(ui.At("payouts", payout.ID)).Noted(payout.Processor),
			ui.Day(payout.Date), payoutBadge(payout), ui.MoneyIfAny(payout.Currency, payout.Fee),
			ui.Money(payout.Currency, payout.Amount))
	}
	record := v.Action("Record a payout", ui.Address("/payouts/new"))
	t.OrElse("No payout yet", "A payout is one deposit from a processor: its sales, less refunds and fees.", record)
	return v.Show(&ui.Page{
		Section: "reconcile", Trail: []ui.Link{reconcileLink}, Title: "Payouts", Actions: []ui.Link{record.Primary()},
		Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

func showPayout(v *ui.Visit) error {
	payout, err := ui.Find(v, v.Bank.Payout)
	if err != nil {
		return err
	}
	items, err := v.Bank.DescribeItems(v.Ctx, v.Book, payout.Items[:min(len(payout.Items), ui.ShownRows)])
	if err != nil {
		return err
	}
	entries, err := v.Journal.EntriesOf(v.Ctx, v.Book, payout.ID)
	if err != nil {
		return err
	}
	of := payout.Currency
	t := ui.TableOf(ui.Left("What"), ui.Right("Amount"))
	for _, item := range items {
		t.Add(itemCell(item), ui.Money(of, item.Amount))
	}
	add := func(what ui.Cell, amount domain.Amount) {
		if amount != 0 {
			t.Add(what, ui.Money(of, amount))
		}
	}
	more := payout.Items[len(items):]
	add(ui.Quiet("And "+ui.Count(len(more), "other item")), banking.ItemTotal(more))
	for _, other := range payout.Others {
		add(ui.Text(payout.Chart.Account(other.AccountID).Name).Noted(other.Description), other.Amount)
	}
	add(ui.Text("Refunds made at the processor"), -payout.AdditionalRefunds)
	add(ui.Text("The processor's fee"), -payout.Fee)
	t.AddAs("total", ui.Text("Paid out"), ui.Money(of, payout.Amount))
	facts := ui.Facts{
		{Label: "Processor", Value: ui.Text(payout.Processor)},
		{Label: "Expected at the bank", Value: ui.Day(payout.ArrivesOn)},
		{Label: "Goes to", Value: ui.Text(payout.Chart.Account(payout.AccountID).Name)},
		{Label: "Memo", Value: ui.Text(payout.Memo)},
	}
	if payout.Match != nil {
		line := ui.Text("Matched on " + ui.DayText(payout.Match.Date)).To(ui.At("bank-lines", payout.Match.LineID))
		facts = append(facts, ui.Fact{Label: "Bank line", Value: line})
	}
	return v.Show(&ui.Page{
		Section: "reconcile", Trail: payoutsTrail, Title: "Payout " + payoutName(payout.Payout),
		Badges:   []ui.Cell{payoutBadge(payout)},
		Subtitle: ui.Joined(ui.Price(of.Of(payout.Amount)), ui.DayText(payout.Date)),
		Actions:  []ui.Link{v.Action("Void", ui.At("payouts", payout.ID)+"/void").When(payout.VoidedOn == "")},
		Main:     ui.Cards(ui.CardOf("What it holds", t), ui.EntriesTable(entries, true).Card("Entries")),
		Side:     ui.Cards(ui.CardOf("Details", facts)),
	})
}

func recordPayout(v *ui.Visit) error {
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	f := v.Form("Record payout")
	f.Previews, f.Cancel = true, payoutsLink.Href
	order := banking.PayoutOrder{
		Processor: f.Text(ui.Field{Name: "processor", Label: "Processor", Hint: "Only its payments may be ticked."}),
		Currency:  cmp.Or(ui.CurrencyField(f), v.Business.Currency),
	}
	of := order.Currency
	order.Amount = f.Add(ui.Field{
		Name: "amount", Label: "Paid out", Required: true, Hint: "Below zero, if the processor took money.",
	}).SignedAmount(of)
	order.CompletedAt = f.Instant()
	order.Fee = f.Add(ui.Field{Name: "fee", Label: "The processor's fee"}).Amount(of)
	order.AdditionalRefunds = f.Add(ui.Field{
		Name: "additional_refunds_amount", Label: "Refunds made at the processor", Hint: "Those not recorded here.",
	}).Amount(of)
	other := f.Add(ui.Field{
		Name: "other_amount", Label: "Anything else", Hint: "Such as a reserve: below zero when it is held back.",
	}).SignedAmount(of)
	account := f.ChooseID(ui.Field{Name: "account", Label: "Its account"}, ui.AccountOptions(chart, "")...)
	if other != 0 {
		order.Others = []banking.PayoutTransactionOrder{{
			Account: domain.AccountRef{ID: account}, Amount: other.Abs(),
			Direction: domain.Line{Amount: -other}.Direction(),
		}}
	}
	order.Notes = f.Notes()
	picks, err := pickItems(f, bank.CandidateSearch{Currency: of})
	if err != nil {
		return err
	}
	order.Items = picks.named
	picks.show(nil)
	gross := order.Amount + order.Fee + order.AdditionalRefunds - other
	picks.tally("Before deductions", gross, gross-picks.total())
	p := &ui.Page{
		Section: "reconcile", Trail: payoutsTrail, Title: "Record a payout",
		Subtitle: "Tick the sales, refunds and chargebacks that the processor settled in one deposit.",
	}
	return v.Submit(p, f, "The payout was recorded.", func(request *writer.Request) (string, error) {
		payout, err := v.Bank.PayOut(v.Ctx, request, order)
		return ui.At("payouts", payout.ID), err
	})
}

func voidPayout(v *ui.Visit) error {
	payout, err := ui.Find(v, v.Bank.Payout)
	if err != nil {
		return err
	}
	f := v.Form("Void the payout")
	f.Style, f.Cancel = "danger", ui.At("payouts", payout.ID)
	f.Previews = true
	p := &ui.Page{
		Section: "reconcile", Trail: payoutsTrail, Title: "Void payout " + payoutName(payout.Payout),
		Subtitle: "Its entry is reversed, and its items are open again.",
	}
	return v.Submit(p, f, "The payout was voided.", ui.Act(v, v.Bank.VoidPayout, payout.ID, f.Cancel))
}

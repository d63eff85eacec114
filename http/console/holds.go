package console

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func holdList(v *ui.Visit) error {
	open := refunds.HoldFilter{Statuses: []trade.HoldStatus{trade.HoldOpen}}
	found, totals, err := ui.Totalled(v, "Holds",
		func(page db.Page) (db.Searched[store.HoldDetail], error) {
			return ui.Whole(v.Refunds.Holds(v.Ctx, v.Book, open, page))
		},
		ui.SumOf("Lost its funding", func(h store.HoldDetail) domain.Money { return h.Currency.Of(h.Amount) }),
		ui.SumOf("Frozen", func(h store.HoldDetail) domain.Money { return h.Currency.Of(h.Frozen) }))
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("What is held"), ui.Left("Since").Minor(), ui.Left("Because of").Minor(),
		ui.Right("Lost its funding"), ui.Right("Frozen"), ui.Right(""))
	for _, hold := range found.Items {
		refund, err := v.Refunds.Refund(v.Ctx, v.Book, hold.Subject())
		if err != nil {
			return err
		}
		what := "Refund " + ui.RefundName(refund.Refund)
		if hold.RefundID.IsZero() {
			what = "Store credit"
		}
		t.Add(ui.Text(what).To(ui.At("refunds", refund.ID)).Noted(payee(refund).Text), v.DayOf(hold.CreatedAt),
			ui.Text("A payment that came back").To(ui.DocumentAt(hold.CauseKind, hold.CauseID)),
			ui.Money(hold.Currency, hold.Amount), ui.Money(hold.Currency, hold.Frozen),
			ui.Cell{Links: holdActions(v, hold.Hold)})
	}
	t.OrElse("Nothing is on hold", "When the payment that funded a refund bounces or is charged back, "+
		"the refund waits here for your decision.", ui.Link{})
	return v.Show(&ui.Page{
		Section: "refunds", Title: "Refunds",
		Tiles: totals, Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found.Paged))),
	})
}

func holdActions(v *ui.Visit, hold trade.Hold) []ui.Link {
	return []ui.Link{
		v.Action("Release", ui.At("holds", hold.ID)+"/release"), v.Action("Cancel", ui.At("holds", hold.ID)+"/cancel"),
	}
}

func holdSummary(hold store.HoldDetail) string {
	lost, frozen := ui.Price(hold.Currency.Of(hold.Amount)), ui.Price(hold.Currency.Of(hold.Frozen))
	if hold.IsOnCredit() {
		return lost + " of store credit lost its funding, and " + frozen + " of the customer's credit is frozen."
	}
	return lost + " of the money that funded this came back, and " + frozen + " is frozen."
}

func holdAlert(v *ui.Visit, hold store.HoldDetail) ui.Alert {
	return ui.Alert{
		Tone: ui.Bad, Text: holdSummary(hold) + " It stays frozen until you decide.",
		Actions: holdActions(v, hold.Hold),
	}
}

// heldCreditOf tells of the open holds on a customer's store credit.
func heldCreditOf(v *ui.Visit, customer domain.ID) (alerts []ui.Alert, _ error) {
	open := refunds.HoldFilter{PartyID: customer, Statuses: []trade.HoldStatus{trade.HoldOpen}}
	found, err := v.Refunds.Holds(v.Ctx, v.Book, open, db.Page{Limit: ui.PageSize})
	for _, hold := range found.Items {
		if hold.IsOnCredit() {
			alerts = append(alerts, holdAlert(v, hold))
		}
	}
	return alerts, err
}

func releaseHold(v *ui.Visit) error {
	hold, err := ui.Find(v, v.Refunds.Hold)
	if err != nil {
		return err
	}
	f := v.Form("Release the hold")
	p, err := onRefund(v, hold.Subject(), f.Submit, f)
	if err != nil {
		return err
	}
	p.Alerts = []ui.Alert{{
		Tone: ui.Waiting,
		Text: holdSummary(hold) + " The money may leave after all, although what funded it came back.",
	}}
	return v.Submit(p, f, "The hold was released.", ui.Act(v, v.Refunds.ReleaseHold, hold.ID, f.Cancel))
}

// cancelHold names on its button the amount that it takes back: at first, only what has no funding.
func cancelHold(v *ui.Visit) error {
	const all, onlyUnfunded = "all", "unfunded"
	hold, err := ui.Find(v, v.Refunds.Hold)
	if err != nil {
		return err
	}
	unfunded, err := unfundedPart(v, hold)
	if err != nil {
		return err
	}
	price := func(amount domain.Amount) string { return ui.Price(hold.Currency.Of(amount)) }
	isPartial := unfunded > 0 && unfunded < hold.Frozen
	part, taken := all, hold.Frozen
	if asked := v.Query.Get("part"); asked == onlyUnfunded || asked == "" && isPartial {
		part, taken = onlyUnfunded, unfunded
	}
	f := v.Form("Take back " + price(taken))
	f.Style, f.Action = "danger", v.Here("part", part)
	p, err := onRefund(v, hold.Subject(), "Cancel what is held", f)
	if err != nil {
		return err
	}
	outcome := " If you go on, " + price(taken) + " is no longer owed"
	if taken < hold.Frozen {
		outcome += ", and the other " + price(hold.Frozen-taken) + " can be paid"
	}
	p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: holdSummary(hold) + outcome + "."}}
	if isPartial {
		p.Tabs = ui.Tabs(f.Action,
			ui.Link{Text: "Only the unfunded " + price(unfunded), Href: v.Here("part", onlyUnfunded)},
			ui.Link{Text: "All " + price(hold.Frozen), Href: v.Here("part", all)})
	}
	return v.Submit(p, f, "What was held has been cancelled.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.CancelHold(v.Ctx, request, hold.ID, part == onlyUnfunded)
		return f.Cancel, err
	})
}

// unfundedPart asks a dry run how much of a hold still has no funding.
func unfundedPart(v *ui.Visit, hold store.HoldDetail) (domain.Amount, error) {
	dryRun := &writer.Request{Business: v.Book, KeyID: v.Key.ID, DryRun: true}
	after, err := v.Refunds.CancelHold(v.Ctx, dryRun, hold.ID, true)
	if domain.AsRefusal(err) != nil {
		return min(hold.Amount, hold.Frozen), nil // the form itself then says why
	}
	taken := domain.Sum(after.Shortfalls, func(s trade.Shortfall) domain.Amount { return s.Amount - s.Lapsed })
	return min(taken, hold.Frozen), err
}

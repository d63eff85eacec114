package console

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// debtList shows the money that went out twice and is still due.
func debtList(v *ui.Visit) error {
	found, totals, err := ui.Totalled(v, "Payments", func(page db.Page) (db.Searched[refunds.PayeeDebt], error) {
		return ui.Whole(v.Refunds.DebtPage(v.Ctx, v.Book, page))
	}, ui.SumOf("Due", refunds.PayeeDebt.Due))
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Refund"), ui.Left("Payee"), ui.Left("Since").Minor(), ui.Right("Due"), ui.Right(""))
	t.Class = "list"
	for _, debt := range found.Items {
		t.Add(ui.Text(ui.RefundName(debt.Refund.Refund)).To(ui.At("refunds", debt.Refund.ID)), payee(debt.Refund),
			v.DayOf(debt.StepBack.CreatedAt), ui.Money(debt.Due().Currency, debt.Due().Amount),
			ui.Cell{Links: []ui.Link{v.Action("Settle", settleAt(debt.Payment.ID))}})
	}
	t.OrElse("No refund was paid twice", "A refund that goes out twice waits here until it is settled.", ui.Link{})
	return v.Show(&ui.Page{
		Section: "refunds", Trail: refundsTrail, Title: "Paid twice", Tiles: totals,
		Main:     ui.Cards(ui.CardOf("", ui.Paged(v, t, found.Paged))),
		Subtitle: "If a replacement is still outstanding, stop it on its refund's page, which saves the money.",
	})
}

func settleAt(payment domain.ID) string {
	return ui.At("refund-payments", payment) + "/confirm-settled"
}

// debtAlerts says what is due from a customer or a holder.
func debtAlerts(v *ui.Visit, party domain.ID) (alerts []ui.Alert, _ error) {
	debts, err := v.Refunds.Debts(v.Ctx, v.Book, party)
	for _, debt := range debts {
		alerts = append(alerts, ui.Alert{
			Tone: ui.Bad, Text: ui.Price(debt.Due()) + " went out twice, and is due from them.",
			Actions: []ui.Link{
				{Text: "See the refund", Href: ui.At("refunds", debt.Refund.ID)},
				v.Action("Settle", settleAt(debt.Payment.ID)),
			},
		})
	}
	return alerts, err
}

// setOffAdvice tells how a new refund pays off what is due from its payee, if anything is.
func setOffAdvice(v *ui.Visit, party domain.ID) ([]ui.Alert, error) {
	alerts, err := debtAlerts(v, party)
	if len(alerts) == 0 {
		return nil, err
	}
	return append(alerts, ui.Alert{Tone: ui.Waiting, Text: "No money leaves for them meanwhile. To set this refund " +
		"off, choose “Decide later” under Pay by, and then “Set off against what they owe” on its page."}), err
}

// setOffAction offers to pay a refund out of what is due from its payee.
func setOffAction(v *ui.Visit, story refunds.Story) ui.Link {
	return v.Action("Set off against what they owe", ui.At("refunds", story.ID)+"/set-off").
		When(story.Payable() > 0 && story.Due > 0)
}

// repaymentAction offers to record a repayment of what went out twice, once that is no longer due.
func repaymentAction(v *ui.Visit, story refunds.Story) ui.Link {
	due := story.Chart.Named(domain.DueFromPayees).ID
	for _, payment := range story.Payments {
		wentTwice := slices.ContainsFunc(story.Entries, func(entry store.EntryDetail) bool {
			return entry.PartID == payment.ID && entry.Type == domain.EntryRefundPayment && entry.NetOn(due) > 0
		})
		if wentTwice && payment.Status.IsSent() && story.Due == 0 {
			return v.Action("Record a repayment", settleAt(payment.ID)+"?late=yes")
		}
	}
	return ui.Link{}
}

func payOutOfDebt(v *ui.Visit) error {
	story, err := ui.Find(v, v.Refunds.Story)
	if err != nil {
		return err
	}
	f := v.Form("Set it off")
	p := refundForm(story.RefundDetail, "Set off against what they owe", f)
	due := domain.AccountRef{StableName: domain.DueFromPayees}
	order := trade.RefundPaymentOrder{
		Amount:      f.UpTo(story.Currency.Of(min(story.Payable(), story.Due)), "can be set off"),
		CompletedAt: f.Instant(),
		Route:       trade.Route{Method: trade.MethodOther, Account: due},
	}
	return v.Submit(p, f, "The amount was set off.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.Pay(v.Ctx, request, story.ID, order)
		return f.Cancel, err
	})
}

func confirmSettled(v *ui.Visit) error {
	payment, err := v.ID()
	if err != nil {
		return err
	}
	id, err := v.Refunds.RefundOfPayment(v.Ctx, v.Book, payment)
	if err != nil {
		return err
	}
	refund, err := v.Refunds.Refund(v.Ctx, v.Book, id)
	if err != nil {
		return err
	}
	debts, err := v.Refunds.Debts(v.Ctx, v.Book, refund.PartyID)
	if err != nil {
		return err
	}
	debts = slices.DeleteFunc(debts, func(debt refunds.PayeeDebt) bool { return debt.Payment.ID != payment })
	due := domain.Sum(debts, func(debt refunds.PayeeDebt) domain.Amount { return debt.Due().Amount })
	f := v.Form("It is settled")
	word := trade.Settling{Outcome: trade.PaidBack}
	amount := ui.Field{Name: "amount", Label: "Amount", Required: true, Hint: "What the payee has paid back."}
	if !v.Query.Has("late") {
		word.Outcome = ui.Pick[trade.DebtOutcome](f, "outcome", "The money was", "")
		amount.Required, amount.Hint = false, "Leave it empty for all that is still due."
	}
	word.Amount = f.Add(amount).Amount(refund.Currency)
	p := refundForm(refund, "Settle what went out twice", f)
	p.Subtitle = ui.Price(refund.Currency.Of(due)) + " is still due from " + payee(refund).Text
	p.Alerts = []ui.Alert{{
		Tone: ui.Waiting,
		Text: "Book a repayment's bank line to Due from payees as well. A write-off is posted to Bad debt for you.",
	}}
	return v.Submit(p, f, "That was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.ConfirmSettled(v.Ctx, request, payment, word)
		return f.Cancel, err
	})
}

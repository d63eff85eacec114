package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/banks"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/refunds"
)

// showRefund tells a refund's whole story.
func showRefund(v *ui.Visit) error {
	story, err := ui.Find(v, v.Refunds.Story)
	if err != nil {
		return err
	}
	events, err := refundTimeline(v, story)
	if err != nil {
		return err
	}
	isSetOff := func(p trade.RefundPayment) bool { return p.IsSetOff(story.Chart) }
	atBank, err := banks.BankLinesOf(v, slices.DeleteFunc(slices.Clone(story.Payments), isSetOff))
	if err != nil {
		return err
	}
	sources, err := v.Refunds.Sources(v.Ctx, v.Book, story.PartyID)
	if err != nil {
		return err
	}
	again, err := payAgain(v, story)
	if err != nil {
		return err
	}
	of := story.Currency
	canPay := story.Payable() > 0 && !isStopped(story)
	pay := v.Action("Record a payment", ui.At("refunds", story.ID)+"/pay").When(canPay)
	p := &ui.Page{
		Section: "refunds", Trail: refundsTrail, Title: "Refund " + ui.RefundName(story.Refund),
		Badges:   []ui.Cell{refundBadge(story.Refund)},
		Subtitle: ui.Joined(payee(story.RefundDetail).Text, v.DayOf(story.CompletedAt).Text),
		Actions:  append(corrections(v, story.Refund), repaymentAction(v, story), pay.Primary()),
		Tiles: []ui.Tile{
			{Label: "Amount", Value: ui.Price(of.Of(story.Amount))},
			{Label: "Paid", Value: ui.Price(of.Of(story.Amount - story.Owed()))},
			{Label: "Still owed", Value: ui.Price(stillOwed(story.RefundDetail))},
		},
		Main: ui.Cards(ui.CardOf("What it gives back", targetsOf(story)), paymentsOf(v, story, sources, pay), atBank,
			ui.CardOf("Entries", ui.EntriesTable(story.Entries, true))),
		Side: ui.Cards(events, ui.CardOf("Details", append(ui.Facts{
			{Label: "To", Value: payee(story.RefundDetail)}, {Label: "Kind", Value: ui.Text(ui.Words(story.Kind))},
			{Label: "Made through", Value: ui.Text(ui.Words(story.Origin))},
			{Label: "Reason", Value: ui.Text(story.Reason)},
			openingFact(v, ui.At("refunds", story.ID), story.CanBeCorrected()),
		}, notesOf(story.Notes, story.ID, story.ExternalID)...))),
	}
	if story.IsUndone() {
		p.Tiles = p.Tiles[:1]
	}
	if !story.UnclaimedAt.IsZero() {
		p.Tiles = append(p.Tiles, ui.Tile{Label: "Unclaimed property", Value: ui.Price(of.Of(story.Owed()))})
	}
	p.Alerts = slices.Concat(stopsOf(v, story), strandedAlerts(v, story, sources), again)
	return v.Show(p)
}

// stopsOf gives the gate's reasons, each with what a person can do about it.
func stopsOf(v *ui.Visit, story refunds.Story) (alerts []ui.Alert) {
	for _, hold := range story.Holds {
		if hold.Status == trade.HoldOpen {
			alerts = append(alerts, holdAlert(v, hold))
		}
	}
	for _, evidence := range story.Evidence {
		if evidence.StepBack.IsDue {
			alerts = append(alerts, paidTwiceAlert(v, story, evidence.StepBack.PaymentID))
			continue
		}
		if evidence.StepBack.IsDuplicate {
			confirm := v.Action("Confirm that it did not arrive",
				ui.At("refund-payments", evidence.StepBack.PaymentID)+"/confirm-unsent")
			alerts = append(alerts, ui.Alert{
				Tone: ui.Bad, Text: "A payment was returned as a duplicate, so the payee probably has the money. " +
					"Nothing more leaves until you have asked the bank, and confirm that this payment did not arrive.",
				Actions: []ui.Link{confirm},
			})
			continue
		}
		if evidence.LineID.IsZero() {
			confirm := v.Action("Confirm that it did not arrive",
				ui.At("refund-payments", evidence.StepBack.PaymentID)+"/confirm-unsent")
			alerts = append(alerts, ui.Alert{
				Tone: ui.Bad, Text: "A bank line or a payout had shown a payment as sent, and was taken back. " +
					"Nothing more leaves until that payment is matched again, or you confirm that it did not arrive.",
				Actions: []ui.Link{confirm},
			})
			continue
		}
		alerts = append(alerts, ui.Alert{
			Tone: ui.Bad, Text: "A bank line of " + ui.Price(evidence.Money) + " may already have paid this refund. " +
				"Nothing more leaves until that line is matched or booked.",
			Actions: []ui.Link{{Text: "See the line", Href: ui.At("bank-lines", evidence.LineID)}},
		})
	}
	for _, reason := range story.StoppedBy {
		isOf := func(e trade.Evidence) bool { return e.Code() == reason.Code }
		if reason.Code != trade.CodeOnHold && !slices.ContainsFunc(story.Evidence, isOf) {
			alert := wordedAlert(v, ui.Bad, "This refund is stopped: "+reason.Message+".")
			switch reason.Code {
			case trade.CodePaidTwice:
				alert.Actions = append(alert.Actions, setOffAction(v, story))
			case trade.CodeMayBeRefunded:
				alert.Actions = append(alert.Actions,
					ui.Link{Text: "Settlement exceptions", Href: ui.Address("/settlement-exceptions")})
			}
			alerts = append(alerts, alert)
		}
	}
	return alerts
}

// wordedAlert offers each document that a sentence names, such as a request for approval.
func wordedAlert(v *ui.Visit, tone ui.Tone, sentence string) ui.Alert {
	worded := v.Worded(sentence)
	alert := ui.Alert{Tone: tone, Text: worded.String()}
	for _, part := range worded {
		alert.Actions = append(alert.Actions, ui.Link{Text: "Open " + part.Text, Href: part.Href})
	}
	return alert
}

func paidTwiceAlert(v *ui.Visit, story refunds.Story, payment domain.ID) ui.Alert {
	path := ui.At("refund-payments", payment)
	actions := []ui.Link{v.Action("Confirm that it is settled", settleAt(payment)), setOffAction(v, story)}
	if story.IsUndone() {
		actions = append(actions, v.Action("Set it off", path+"/set-off"))
	}
	return ui.Alert{
		Tone: ui.Bad, Actions: actions,
		Text: "A payment went out twice. Nothing more leaves for this payee until that is settled.",
	}
}

// isStopped reports whether the gate lets nothing of a refund go, not even as store credit.
func isStopped(story refunds.Story) bool {
	return slices.ContainsFunc(story.StoppedBy, func(reason *domain.Refusal) bool {
		return reason.Code != trade.CodeCreditOnHold && reason.Code != trade.CodeSourceUnusable
	})
}

// notesOf is what every document can say of itself.
func notesOf(notes domain.Notes, id domain.ID, externalID string) ui.Facts {
	all := ui.Facts{
		{Label: "Reference", Value: ui.Text(notes.ReferenceNumber)}, {Label: "Memo", Value: ui.Text(notes.Memo)},
	}
	for _, tag := range notes.Tags {
		all = append(all, ui.Fact{Label: "Tag", Value: ui.Text(tag.Key + ": " + tag.Value)})
	}
	return append(all, ui.Fact{Label: "External id", Value: ui.Token(externalID)},
		ui.Fact{Label: "Id", Value: ui.Token(id.String())})
}

// targetOf names what an allocation gives back.
func targetOf(story refunds.Story, allocation trade.Allocation) ui.Cell {
	target := payee(story.RefundDetail)
	if i := slices.IndexFunc(story.Invoices, func(invoice trade.Invoice) bool {
		return invoice.ID == allocation.InvoiceID
	}); i >= 0 {
		target = ui.Text("Invoice " + ui.InvoiceName(story.Invoices[i])).To(ui.At("invoices", allocation.InvoiceID))
		for _, line := range story.Invoices[i].Lines {
			if line.ID == allocation.InvoiceLineID {
				target.Note = lineName(line)
			}
		}
	}
	if allocation.Target == trade.OnInvoicePayment {
		name := cmp.Or(allocation.InvoicePaymentExternalID, ui.ShortID(allocation.InvoicePaymentID))
		target = ui.Text("Payment " + name).To(ui.At("payments", allocation.InvoicePaymentID))
	}
	if allocation.Quantity != "" {
		target.Note = ui.Joined(target.Note, "quantity "+trade.Units(allocation.Quantity).String())
	}
	if allocation.RetainedFee > 0 {
		target.Note = ui.Joined(target.Note, "after a fee of "+ui.Price(story.Currency.Of(allocation.RetainedFee)))
	}
	return target
}

func targetsOf(story refunds.Story) *ui.Table {
	t := ui.TableOf(ui.Left("Target"), ui.Left("Kind"), ui.Right("Amount"))
	for _, allocation := range story.Allocations {
		target := targetOf(story, allocation)
		t.Add(target.Noted(ui.Joined(target.Note, allocation.Memo)), ui.Quiet(targetName(allocation.Target)),
			ui.Money(story.Currency, allocation.Amount))
	}
	return t
}

// moveVerbs are the moves that a payment offers by name. Its form offers the rest.
var moveVerbs = []struct {
	status trade.PaymentStatus
	verb   string
}{{trade.Completed, "Complete"}, {trade.Cancelled, "Cancel"}, {trade.Returned, "Return"}}

// chequeName is what a payment is called if it has a cheque number, and otherwise nothing.
func chequeName(payment trade.RefundPayment) string {
	if payment.ChequeNumber == "" {
		return ""
	}
	return "Cheque " + payment.ChequeNumber
}

func paymentsOf(v *ui.Visit, story refunds.Story, sources []trade.PaymentSource, pay ui.Link) *ui.Card {
	t := ui.TableOf(ui.Left("Paid by"), ui.Left("Date").Minor(), ui.Left("Status"), ui.Right("Amount"), ui.Right(""))
	t.Class = "folded"
	for _, payment := range story.Payments {
		var moves []ui.Link
		for _, move := range moveVerbs {
			if slices.Contains(payment.NextStatuses(), move.status) &&
				(!isStopped(story) || !payment.IsOrder(move.status)) {
				moves = append(moves,
					v.Action(move.verb, ui.At("refund-payments", payment.ID)+"/move?status="+string(move.status)))
			}
		}
		if payment.CanBeRedirected() && payment.Processor == "" {
			moves = append(moves, v.Action("Redirect", ui.At("refund-payments", payment.ID)+"/destination"))
		}
		if story.CanBeDeleted() && payment.CanBeChanged() && payment.Status.IsSent() {
			moves = append(moves, v.Action("Delete", ui.At("refund-payments", payment.ID)+"/delete"))
		}
		method := ui.Text(cmp.Or(chequeName(payment), ui.Words(payment.Method))).
			Noted(ui.Joined(payment.Processor, payment.ReferenceNumber, payment.TraceNumber))
		for _, source := range sources {
			if source.ID == payment.SourceID {
				method.Note = ui.Joined(placeOf(source), method.Note)
			}
		}
		amount := ui.Money(payment.Currency, payment.Amount)
		if payment.PaidTwice > 0 {
			amount.Note = ui.Price(payment.Currency.Of(payment.PaidTwice)) + " went out twice"
		}
		t.Add(method, v.DayOf(payment.CompletedAt), ui.Badge(payment.Status).Noted(payment.ReturnCode), amount,
			ui.Cell{Links: moves})
	}
	t.OrElse("No payment yet", "The refund is in the books, and its money has not left.", pay)
	if story.IsUndone() {
		t.OrElse("", "The refund was cancelled, so nothing is to be paid.", ui.Link{})
	}
	if story.Kind == trade.FeeRefund {
		t.OrElse("", "A fee is credited to its account at once, so its refund has no payment.", ui.Link{})
	}
	return ui.CardOf("Payments", t)
}

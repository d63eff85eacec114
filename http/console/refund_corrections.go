package console

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/writer"
)

// corrections leads to the forms that put a refund right.
func corrections(v *ui.Visit, refund trade.Refund) []ui.Link {
	own := ui.At("refunds", refund.ID)
	isSeen := slices.ContainsFunc(refund.Payments, func(p trade.RefundPayment) bool {
		return !p.Status.HasEnded() && !p.CanBeChanged()
	})
	return []ui.Link{
		v.Action("Edit", own+"/edit").When(refund.CanBeRevised()),
		v.Action("Cancel the refund", own+"/cancel").When(refund.CanBeDeleted() && !isSeen),
	}
}

// payAgain offers a new refund in place of one that ended with its payment, until there is one.
func payAgain(v *ui.Visit, story refunds.Story) ([]ui.Alert, error) {
	if !story.EndedWithPayment() {
		return nil, nil
	}
	switch err := v.Refunds.CheckReplaceable(v.Ctx, v.Book, story.ID); {
	case domain.Refused(err, trade.CodeReplaced):
		return []ui.Alert{wordedAlert(v, ui.Neutral, ui.Sentence(domain.AsRefusal(err).Message))}, nil
	case err != nil:
		return nil, err
	}
	var form, where string
	var most domain.Amount
	switch {
	case story.Kind.IsPaidOut():
		account, err := v.Credit.Account(v.Ctx, v.Book, story.PartyID.String())
		if err != nil {
			return nil, err
		}
		form, most = "/credit-accounts/"+account.ID.String(), account.MostRefund
		where = "Its money is back in the holder's balance."
	case len(story.Invoices) > 0:
		form, most = "/invoices/"+story.Invoices[0].ID.String(), story.Invoices[0].Refundable(domain.ID{})
		where = "Its sale can be refunded again."
	}
	if most <= 0 {
		return nil, nil
	}
	amount := story.Currency.Of(min(most, story.Amount))
	again := ui.Address(form+"/refund", "amount", amount.Major(), "by", string(story.CurrentPayment().Method),
		"replaces", story.ID.String())
	return []ui.Alert{{
		Tone: ui.Waiting, Text: "This refund ended with its payment. " + where,
		Actions: []ui.Link{v.Action("Pay again", again)},
	}}, nil
}

// replacing says on a refund's form which refund of a sale or a holder it pays again, if its address names one.
func replacing(v *ui.Visit, p *ui.Page, saleOrHolder domain.ID) (domain.ID, error) {
	if !v.Query.Has("replaces") {
		return domain.ID{}, nil
	}
	id, _ := domain.ParseID(v.Query.Get("replaces")) // anything else is not found
	ended, err := v.Refunds.Refund(v.Ctx, v.Book, id)
	if err != nil {
		return id, err
	}
	if ended.PartyID != saleOrHolder && ended.AmountOn(saleOrHolder) == 0 {
		return id, ui.ErrNoPage
	}
	p.Alerts = append(p.Alerts, wordedAlert(v, ui.Neutral, "This replaces refund "+id.String()+" of "+
		ui.Price(ended.Currency.Of(ended.Amount))+", which ended with its payment. That one then leaves the "+
		"returned payments even if you pay less, and the rest stays with the holder or the sale, to be refunded."))
	return id, nil
}

func editRefund(v *ui.Visit) error {
	story, err := ui.Find(v, v.Refunds.Story)
	if err != nil {
		return err
	}
	f := v.Form("Save")
	p := refundForm(story.RefundDetail, "Edit a refund", f)
	var revision trade.RefundRevision
	if story.CanBeResized() {
		revision = amountFields(f, story)
	}
	if was := domain.DateOf(story.CompletedAt, v.Zone); !story.IsFixed {
		if date := f.Date(ui.Field{Name: "date", Label: "Date", Value: string(was), Required: true}); date != was {
			revision.CompletedAt = new(cmp.Or(v.InstantOf(date), domain.Instant(v.Now())))
		}
	}
	revision.Reason = new(f.Text(ui.Field{Name: "reason", Label: "Reason", Value: story.Reason}))
	revision.ReferenceNumber = new(f.Text(ui.Field{
		Name: "reference_number", Label: "Reference", Value: story.ReferenceNumber,
	}))
	revision.Memo = new(f.Text(ui.Field{
		Name: "memo", Label: "Memo", Value: story.Memo, Wide: true, Limit: domain.MaxMemo,
	}))
	return v.Submit(p, f, "The refund was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.Revise(v.Ctx, request, story.ID, revision)
		return f.Cancel, err
	})
}

// amountFields asks for each amount of a refund. A list in which none changes is left out of the revision.
func amountFields(f *ui.Form, story refunds.Story) (revision trade.RefundRevision) {
	asked := 0
	ask := func(name, label, hint string, was domain.Amount) domain.Amount {
		asked++
		return f.Add(ui.Field{
			Name: name, Label: label, Hint: hint, Value: story.Currency.Of(was).Major(), Required: true,
			Focus: asked == 1,
		}).Amount(story.Currency)
	}
	var allocations []trade.AllocationOrder
	var total domain.Amount
	for i, allocation := range story.Allocations {
		target := targetOf(story, allocation)
		var amounts []domain.Amount
		for n, item := range allocation.Items {
			name := "amount"
			if i+n > 0 {
				name = "amount_" + allocation.ID.String() + "_" + strconv.Itoa(n)
			}
			amounts = append(amounts, ask(name, "Amount", ui.Joined(target.Text, target.Note, item.Memo), item.Amount))
			if amounts[n] != item.Amount {
				revision.Allocations = &allocations
			}
		}
		allocations = append(allocations, allocation.Resized(story.PartyID, amounts))
		total += allocations[i].Amount
	}
	var payments []trade.RefundPaymentOrder
	for _, payment := range story.Payments {
		amount := payment.Amount
		switch {
		case payment.FollowsRefund(story.Refund):
			amount = total
		case payment.CanBeChanged():
			amount = ask("paid_"+payment.ID.String(), "Paid by "+ui.Words(payment.Method),
				"The amount of the real payment.", amount)
		}
		payments = append(payments, payment.Resized(amount))
		if amount != payment.Amount {
			revision.Payments = &payments
		}
	}
	return revision
}

func cancelRefund(v *ui.Visit) error {
	refund, err := ui.Find(v, v.Refunds.Refund)
	if err != nil {
		return err
	}
	f := v.Form("Cancel the refund")
	f.Style = "danger"
	p := refundForm(refund, "Cancel a refund", f)
	p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: "It is no longer owed, and stays on record as cancelled."}}
	if sent := refund.Sent(); sent > 0 {
		p.Alerts = []ui.Alert{{Tone: ui.Bad, Text: ui.Price(refund.Currency.Of(sent)) + " of it is recorded as sent. " +
			"Cancel it only if that money never left, since it can then be refunded again."}}
	}
	return v.Submit(p, f, "The refund was cancelled.", ui.Act(v, v.Refunds.Delete, refund.ID, f.Cancel))
}

func deleteRefundPayment(v *ui.Visit) error {
	f := v.Form("Delete payment")
	f.Style = "danger"
	return decidePayment(v, f, "Delete a payment that was keyed by mistake",
		"Its amount is owed again. If the money left and came back, record a return instead.",
		"The payment was deleted.", v.Refunds.DeletePayment)
}

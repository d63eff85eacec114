package console

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
)

// showRefund tells a refund's whole story.
func showRefund(v *visit) error {
	story, err := find(v, v.refunds.Story)
	if err != nil {
		return err
	}
	events, err := v.timelineOf(story)
	if err != nil {
		return err
	}
	atBank, err := v.bankLinesOf(story.Payments)
	if err != nil {
		return err
	}
	of := story.Currency
	pay := v.action("Record a payment", at("refunds", story.ID)+"/pay").when(story.Payable() > 0 && !isStopped(story))
	p := &page{
		Section: "refunds", Trail: refundsTrail, Title: "Refund " + refundName(story.Refund),
		Badges:   []cell{refundBadge(story.Refund)},
		Subtitle: joined(payee(story.RefundDetail).Text, v.dayOf(story.CompletedAt).Text),
		Actions:  []link{pay.primary()},
		Tiles: []tile{
			{Label: "Amount", Value: price(of.Of(story.Amount))},
			{Label: "Paid", Value: price(of.Of(story.Amount - story.Owed()))},
			{Label: "Still owed", Value: price(of.Of(story.Owed()))},
		},
		Main: cards(cardOf("What it gives back", targetsOf(story)), v.paymentsOf(story, pay), atBank,
			cardOf("Entries", entriesTable(story.Entries, true))),
		Side: cards(cardOf("Timeline", events), cardOf("Details", append(facts{
			{"To", payee(story.RefundDetail)}, {"Kind", text(words(story.Kind))},
			{"Made through", text(words(story.Origin))}, {"Reason", text(story.Reason)},
		}, notesOf(story.Notes, story.ID, story.ExternalID)...))),
	}
	if story.IsUndone() {
		p.Tiles = p.Tiles[:1]
	}
	p.Alerts = v.stopsOf(story)
	return v.show(p)
}

// stopsOf gives the gate's reasons, each with what a person can do about it.
func (v *visit) stopsOf(story refunds.Story) (alerts []alert) {
	for _, hold := range story.Holds {
		if hold.Status == trade.HoldOpen {
			alerts = append(alerts, alert{
				bad, holdSummary(hold) + " Nothing more leaves until you decide.", v.holdActions(hold.Hold),
			})
		}
	}
	for _, evidence := range story.Evidence {
		if evidence.StepBack.IsDue {
			alerts = append(alerts, v.paidTwiceAlert(story, evidence.StepBack.PaymentID))
			continue
		}
		if evidence.LineID.IsZero() {
			confirm := v.action("Confirm that it never left",
				at("refund-payments", evidence.StepBack.PaymentID)+"/confirm-unsent")
			alerts = append(alerts, alert{
				bad, "A bank line or a payout had shown a payment as sent, and was taken back. " +
					"Nothing more leaves until that payment is matched again, or you confirm that it never left.",
				[]link{confirm},
			})
			continue
		}
		alerts = append(alerts, alert{
			bad, "A bank line of " + price(evidence.Money) + " may already have paid this refund. " +
				"Nothing more leaves until that line is matched or booked.", []link{
				{Text: "See the line", Href: at("bank-lines", evidence.LineID)},
			},
		})
	}
	for _, reason := range story.StoppedBy {
		isOf := func(e trade.Evidence) bool { return e.Code() == reason.Code }
		if reason.Code != trade.CodeOnHold && !slices.ContainsFunc(story.Evidence, isOf) {
			alerts = append(alerts, alert{Tone: bad, Text: "This refund is stopped: " + reason.Message + "."})
		}
	}
	return alerts
}

func (v *visit) paidTwiceAlert(story refunds.Story, payment domain.ID) alert {
	path := at("refund-payments", payment)
	actions := []link{v.action("Confirm that it is settled", path+"/confirm-settled")}
	if story.IsUndone() {
		actions = append(actions, v.action("Set it off", path+"/set-off"))
	}
	return alert{bad, "A payment went out twice. Nothing more leaves for this payee until that is settled.", actions}
}

// isStopped reports whether the gate lets nothing of a refund go, not even as store credit.
func isStopped(story refunds.Story) bool {
	return slices.ContainsFunc(story.StoppedBy, func(reason *domain.Refusal) bool {
		return reason.Code != trade.CodeCreditOnHold && !isRetiredSource(reason)
	})
}

func isRetiredSource(reason *domain.Refusal) bool { return reason.Code == trade.CodeSourceUnusable }

func holdSummary(hold store.HoldDetail) string {
	of := hold.Currency.Of
	return price(of(hold.Amount)) + " of the money that funded this came back, and " +
		price(of(hold.Frozen)) + " is frozen."
}

// notesOf is what every document can say of itself.
func notesOf(notes domain.Notes, id domain.ID, externalID string) facts {
	all := facts{{"Reference", text(notes.ReferenceNumber)}, {"Memo", text(notes.Memo)}}
	for _, tag := range notes.Tags {
		all = append(all, fact{"Tag", text(tag.Key + ": " + tag.Value)})
	}
	return append(all, fact{"External id", token(externalID)}, fact{"Id", token(id.String())})
}

func targetsOf(story refunds.Story) *table {
	t := tableOf(left("Target"), left("Kind"), right("Amount"))
	for _, allocation := range story.Allocations {
		target := payee(story.RefundDetail)
		if i := slices.IndexFunc(story.Invoices, func(invoice trade.Invoice) bool {
			return invoice.ID == allocation.InvoiceID
		}); i >= 0 {
			target = text("Invoice " + invoiceName(story.Invoices[i])).to(at("invoices", allocation.InvoiceID))
			for _, line := range story.Invoices[i].Lines {
				if line.ID == allocation.InvoiceLineID {
					target.Note = lineName(line)
				}
			}
		}
		if allocation.Target == trade.OnInvoicePayment {
			name := cmp.Or(allocation.InvoicePaymentExternalID, shortID(allocation.InvoicePaymentID))
			target = text("Payment " + name).to(at("payments", allocation.InvoicePaymentID))
		}
		if allocation.Quantity != "" {
			target.Note = joined(target.Note, "quantity "+trade.Units(allocation.Quantity).String())
		}
		if allocation.RetainedFee > 0 {
			target.Note = joined(target.Note, "after a fee of "+price(story.Currency.Of(allocation.RetainedFee)))
		}
		t.add(target.noted(joined(target.Note, allocation.Memo)), quiet(targetName(allocation.Target)),
			money(story.Currency, allocation.Amount))
	}
	return t
}

// moveVerbs are the moves that a payment offers by name. Its form offers the rest.
var moveVerbs = []struct {
	status trade.PaymentStatus
	verb   string
}{{trade.Completed, "Complete"}, {trade.Cancelled, "Cancel"}, {trade.Returned, "Return"}}

func (v *visit) paymentsOf(story refunds.Story, pay link) *card {
	t := tableOf(left("Paid by"), left("Date").minor(), left("Status"), right("Amount"), right(""))
	for _, payment := range story.Payments {
		var moves []link
		for _, move := range moveVerbs {
			if slices.Contains(payment.NextStatuses(), move.status) &&
				(!isStopped(story) || !payment.IsOrder(move.status)) {
				moves = append(moves,
					v.action(move.verb, at("refund-payments", payment.ID)+"/move?status="+string(move.status)))
			}
		}
		if payment.CanBeRedirected() && slices.ContainsFunc(story.StoppedBy, isRetiredSource) {
			moves = append(moves, v.action("Redirect", at("refund-payments", payment.ID)+"/destination"))
		}
		method := text(words(payment.Method)).
			noted(joined(payment.Processor, payment.ReferenceNumber, payment.TraceNumber))
		amount := money(payment.Currency, payment.Amount)
		if payment.PaidTwice > 0 {
			amount.Note = price(payment.Currency.Of(payment.PaidTwice)) + " went out twice"
		}
		t.add(method, v.dayOf(payment.CompletedAt), badge(payment.Status).noted(payment.ReturnCode), amount,
			cell{Links: moves})
	}
	t.orElse("No payment yet", "The refund is in the books, and its money has not left.", pay)
	if story.Kind == trade.FeeRefund {
		t.orElse("", "A fee is credited to its account at once, so its refund has no payment.", link{})
	}
	return cardOf("Payments", t)
}

// keyNames looks each key up once.
type keyNames map[domain.ID]string

func (k keyNames) by(v *visit, id domain.ID) (string, error) {
	if _, known := k[id]; !known && !id.IsZero() {
		key, err := v.access.Key(v.ctx, id)
		if err != nil {
			return "", err
		}
		k[id] = "by " + key.Name
	}
	return k[id], nil
}

func (v *visit) timelineOf(story refunds.Story) (shown timeline, _ error) {
	type event struct {
		order domain.ID // ids rise in commit order
		at    time.Time
		key   domain.ID
		moment
	}
	events := []event{
		{
			order: story.ID, at: story.CompletedAt, moment: moment{
				What: "Refund of " + price(story.Currency.Of(story.Amount)) + " issued",
			},
		},
	}
	for _, entry := range story.Entries {
		events[0].key = cmp.Or(events[0].key, entry.KeyID)
		if entry.Type == domain.EntryUnclaimed {
			events = append(events, event{
				entry.ID, entry.EntryAt, entry.KeyID, moment{What: "Moved to unclaimed property"},
			})
		}
	}
	for _, step := range story.Transitions {
		payment, err := story.Payment(step.PaymentID)
		if err != nil {
			return nil, err
		}
		events = append(events, event{step.ID, step.At, step.KeyID, moment{
			What: joined(words(payment.Method)+" payment", words(step.Status)),
			Note: joined(step.ReturnCode, step.ProcessorReference), Tone: toneOf(step.Status),
		}})
	}
	for _, payment := range story.Payments {
		if !payment.MatchID.IsZero() {
			line, err := v.bank.LineOfMatch(v.ctx, v.book, payment.MatchID)
			if err != nil {
				return nil, err
			}
			events = append(events, event{payment.MatchID, line.Match.CreatedAt, line.Match.KeyID,
				moment{What: "Matched to its bank line", Href: at("bank-lines", line.ID), Tone: good}})
		}
	}
	for _, hold := range story.Holds {
		events = append(events, event{
			order: hold.ID, at: hold.CreatedAt, moment: moment{
				What: "Put on hold", Href: documentAt(hold.CauseKind, hold.CauseID), Tone: bad,
			},
		})
		if hold.Status != trade.HoldOpen {
			events = append(events, event{
				hold.ID, hold.ClosedAt, hold.ClosedBy, moment{What: joined("Hold", words(hold.Status))},
			})
		}
	}
	slices.SortStableFunc(events, func(a, b event) int { return a.order.Compare(b.order) })
	if story.IsUndone() {
		events = append(events, event{at: story.UndoneAt, moment: moment{What: "Refund cancelled"}})
	}
	names := keyNames{}
	for _, e := range events {
		by, err := names.by(v, e.key)
		if err != nil {
			return nil, err
		}
		e.When, e.Note = v.clock(e.at), joined(e.Note, by)
		shown = append(shown, e.moment)
	}
	return shown, nil
}

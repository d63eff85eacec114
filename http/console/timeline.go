package console

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/audit"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/store"
)

// maxMoments is the most steps of a timeline. The audit trail has them all.
const maxMoments = 100

// timeline is a document's part of the audit trail.
type timeline struct {
	objects []domain.ID // the document first, and each with its parts
	types   []domain.EventFilter
	known   map[domain.ID]ui.Link // the names and pages of some parts
}

func refundTimeline(v *ui.Visit, story refunds.Story) (*ui.Card, error) {
	t := timeline{objects: []domain.ID{story.ID}, known: map[domain.ID]ui.Link{}}
	for _, payment := range story.Payments {
		t.known[payment.ID] = ui.Link{Text: cmp.Or(chequeName(payment), ui.Words(payment.Method)+" payment")}
		if !payment.MatchID.IsZero() {
			t.objects = append(t.objects, payment.MatchID)
		}
	}
	for _, hold := range story.Holds {
		t.objects = append(t.objects, hold.ID) // one on store credit is not the refund's part
		t.known[hold.ID] = ui.Link{Href: ui.DocumentAt(hold.CauseKind, hold.CauseID)}
	}
	return t.card(v)
}

// invoiceTimeline finds the invoice's payments by its lines, which keep the deleted ones too.
func invoiceTimeline(v *ui.Visit, invoice store.InvoiceDetail) (*ui.Card, error) {
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return nil, err
	}
	moved, err := v.Reports.Break(v.Ctx, v.Book, reports.Figure{
		AccountID: chart.Named(domain.AccountsReceivable).ID, Currency: invoice.Currency, PartyID: invoice.CustomerID,
		InvoiceID: invoice.ID,
	}, db.Page{Limit: maxMoments})
	if err != nil {
		return nil, err
	}
	t := timeline{objects: []domain.ID{invoice.ID}, known: map[domain.ID]ui.Link{}}
	for _, line := range moved.Lines.Items {
		if id := line.Entry.SourceID; line.Entry.SourceKind == domain.KindInvoicePayment {
			t.objects = append(t.objects, id)
			t.known[id] = ui.Link{Href: ui.At("payments", id)}
		}
	}
	return t.card(v)
}

// partyTimeline leaves out a party's sales and payments, which its History lists.
func partyTimeline(v *ui.Visit, party domain.ID) (*ui.Card, error) {
	types := []domain.EventFilter{
		"customer.*", "credit_account.*", "payment_source.*", "refund_request.*", "opening.*",
	}
	return timeline{objects: []domain.ID{party}, types: types}.card(v)
}

func (t timeline) card(v *ui.Visit) (*ui.Card, error) {
	var events []audit.Row
	for _, object := range domain.DistinctIDs(t.objects) {
		found, err := v.Audit.Trail(v.Ctx, v.Book, audit.Filter{ObjectID: object, Types: t.types},
			db.Page{Limit: maxMoments + 1, Descending: true})
		if err != nil {
			return nil, err
		}
		events = append(events, found.Items...)
	}
	slices.SortFunc(events, func(a, b audit.Row) int { return cmp.Compare(a.Number, b.Number) })
	events = slices.CompactFunc(events, func(a, b audit.Row) bool { return a.Number == b.Number })
	// A write-off comes with the word that settles it, which says no more.
	events = slices.CompactFunc(events, func(a, b audit.Row) bool { return isWriteOff(a, b) || isWriteOff(b, a) })
	var shown ui.Timeline
	actors := map[domain.ID]string{}
	for _, event := range events[max(len(events)-maxMoments, 0):] {
		if actors[event.KeyID] == "" {
			name, err := actorOf(v, event)
			if err != nil {
				return nil, err
			}
			actors[event.KeyID] = name
		}
		event.Actor = actors[event.KeyID]
		moment, err := t.moment(v, event)
		if err != nil {
			return nil, err
		}
		shown = append(shown, moment)
	}
	if len(shown) == 0 {
		return nil, nil
	}
	card := ui.CardOf("Timeline", shown).
		With(ui.Link{Text: "Audit trail", Href: ui.Address("/audit", "object_id", t.objects[0].String())})
	if len(events) > maxMoments {
		card.Note = "The latest " + ui.Count(maxMoments, "step") + ". The audit trail has them all."
	}
	return card, nil
}

func isWriteOff(first, next audit.Row) bool {
	return first.Type == "paid_twice.written_off" && next.Type == "refund_payment.confirmed_settled" &&
		next.Number == first.Number+1
}

// actorOf tells two keys of one name apart, which the trail does by their ids.
func actorOf(v *ui.Visit, event audit.Row) (string, error) {
	key, err := v.Access.Key(v.Ctx, event.KeyID)
	if domain.Refused(err, domain.CodeNotFound) || err == nil && key.Label() != event.Actor {
		return event.Actor, nil
	}
	if err != nil {
		return "", err
	}
	return v.KeyName(key)
}

var (
	subjects = map[string]string{
		"refund_payment": "Payment", "invoice_payment": "Payment", "payment_source": "Bank account or address",
		"match": "Bank line", "unclaimed": "Unclaimed money", "opening": "Opening balance",
	}
	verbs = map[string]string{
		"refund.created": "issued", "refund.changed": "edited", "refund.undone": "cancelled",
		"refund.corrected": "corrected",
		"refund.held":      "put on hold", "refund_payment.created": "recorded",
		"refund_payment.confirmed_unsent":  "confirmed as not received",
		"refund_payment.confirmed_settled": "confirmed as settled", "refund_payment.destination_set": "redirected",
		"invoice.created": "recorded", "invoice_payment.created": "recorded", "credit_note.created": "recorded",
		"payment_return.created": "recorded", "payment_return.reversed": "won back",
		"customer.created": "added", "customer.changed": "edited", "credit_account.created": "opened",
		"payment_source.created": "added", "match.created": "matched", "match.undone": "unmatched",
		"unclaimed.moved": "set aside",
	}
	eventTones = map[string]ui.Tone{
		"refund.held": ui.Bad, "hold.placed": ui.Bad, "payment_return.created": ui.Bad,
		"payment_return.reversed": ui.Good, "match.created": ui.Good,
	}
)

// moment words an event with the amount that its object had then, such as "Refund of $40.00 issued".
func (t timeline) moment(v *ui.Visit, event audit.Row) (ui.Moment, error) {
	object, happening, _ := strings.Cut(event.Type, ".")
	subject := cmp.Or(t.known[event.ObjectID].Text, subjects[object], ui.Words(object))
	verb := cmp.Or(verbs[event.Type], strings.ToLower(ui.Words(happening)))
	moment := ui.Moment{
		When: v.Clock(event.CreatedAt), Href: t.known[event.ObjectID].Href, Tone: eventTones[event.Type],
	}
	details := changesOf(v, event)
	switch {
	case event.Type == "refund_payment.moved" || event.Type == "hold.closed":
		verb, moment.Tone = strings.ToLower(ui.Words(event.Status)), ui.ToneOf(event.Status)
	case event.Type == "refund_payment.created" || object == "payment_source":
		details = append([]string{ui.Words(event.Status)}, details...)
	case event.Type == "refund_payment.confirmed_settled" && len(event.Changes) > 0:
		settled := event.Changes[0]
		verb, details = "had "+valueText(v, event, settled, settled.After)+" "+verb, nil
	case object == "cheque": // the register's fields only repeat the payment's
		details = nil
	case object == "paid_twice":
		subject, details = "Double payment", nil
	case object == "match":
		moment.Href = ui.At("bank-lines", event.ParentID)
	case object == "payment_return":
		back, err := v.Sales.Return(v.Ctx, v.Book, event.ObjectID)
		if err != nil {
			return moment, err
		}
		subject, details = ui.Words(back.Reason), nil
		if back.Reason == trade.Bounced {
			subject = "Bounce"
		}
		if happening == "reversed" {
			details = []string{feeOutcome(back.PaymentReturn)}
		}
	}
	if event.Currency != "" && event.Amount != 0 && !changesAmount(event) {
		subject += " of " + ui.Price(event.Currency.Of(event.Amount))
	}
	moment.What = subject + " " + verb
	moment.Note = ui.Joined("by "+event.Actor, event.ReturnCode, ui.Joined(details...))
	return moment, nil
}

// feeOutcome says whether the fee of a dispute that was won came back with its money.
func feeOutcome(back trade.PaymentReturn) string {
	fee := "The fee of " + ui.Price(back.Currency.Of(back.Fee))
	switch {
	case back.Fee == 0:
		return ""
	case back.FeeReturned:
		return fee + " came back too"
	}
	return fee + " did not come back"
}

func changesAmount(event audit.Row) bool {
	return slices.ContainsFunc(event.Changes, func(change domain.FieldChange) bool {
		return change.Field == "amount" && change.Before != nil && change.After != nil
	})
}

// changesOf words what an event changed. It leaves out a document's first and
// last values, and the ids and marks that only say again what the event does.
func changesOf(v *ui.Visit, event audit.Row) (changes []string) {
	if _, happening, _ := strings.Cut(event.Type, "."); slices.Contains(beginningsAndEnds, happening) {
		return nil
	}
	for _, change := range event.Changes {
		part, field, isOfPart := strings.Cut(change.Field, ".")
		if !isOfPart {
			part, field = "", change.Field
		}
		before, after := valueText(v, event, change, change.Before), valueText(v, event, change, change.After)
		isWholePart := isOfPart && slices.ContainsFunc(event.Changes, func(other domain.FieldChange) bool {
			return other.PartID == change.PartID && other.Field == part+".amount" &&
				(other.Before == nil || other.After == nil)
		})
		label := ui.Words(strings.TrimSpace(part + " " + cmp.Or(fieldWords[field], field)))
		switch {
		case isOfRegister(event, change):
		case isMark(field) || before == after || isWholePart && field != "amount":
		case isWholePart && part == "allocation" && changesAmount(event): // the refund's own amount says it
		case isWholePart && before == "":
			changes = append(changes, ui.Words(part)+" of "+after+" added")
		case isWholePart:
			changes = append(changes, ui.Words(part)+" of "+before+" removed")
		case before == "":
			changes = append(changes, label+" set to "+after)
		default:
			changes = append(changes, label+" from "+before+" to "+cmp.Or(after, "none"))
		}
	}
	return changes
}

var (
	beginningsAndEnds = []string{"created", "requested", "noted", "placed", "deleted"}
	registerFields    = []string{"cheque_number", "number", "date", "payee", "listed"}
	fieldWords        = map[string]string{"completed_at": "date", "requested_at": "date requested"}
)

// isOfRegister reports whether a change only copies a payment into the cheque register.
func isOfRegister(event audit.Row, change domain.FieldChange) bool {
	return strings.HasPrefix(event.Type, "refund_payment.") &&
		(slices.Contains(registerFields, change.Field) || change.Field == "amount" && change.Before == nil)
}

func isMark(field string) bool {
	return fieldWords[field] == "" && (strings.HasSuffix(field, "_id") || strings.HasSuffix(field, "_at") ||
		strings.HasSuffix(field, "_by") || strings.Contains(field, "status") || field == "return_code")
}

// valueText is a field's value as a page shows it. Of lists it shows only tags.
func valueText(v *ui.Visit, event audit.Row, change domain.FieldChange, value json.RawMessage) string {
	var (
		at   time.Time
		text string
		tags domain.Tags
	)
	number, notNumber := strconv.ParseInt(string(value), 10, 64)
	switch {
	case value == nil:
	case notNumber == nil && change.IsAmount:
		return ui.Price(cmp.Or(event.Currency, v.Business.Currency).Of(domain.Amount(number)))
	case strings.HasSuffix(change.Field, "_at") && json.Unmarshal(value, &at) == nil:
		return v.DayOf(at).Text
	case json.Unmarshal(value, &text) == nil:
		return "“" + text + "”"
	case strings.HasSuffix(change.Field, "tags") && json.Unmarshal(value, &tags) == nil:
		var listed []string
		for _, tag := range tags {
			listed = append(listed, tag.Key+": "+tag.Value)
		}
		return strings.Join(listed, ", ")
	case value[0] != '[':
		return string(value)
	}
	return ""
}

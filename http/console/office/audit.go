package office

import (
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/audit"
	"github.com/contraledger/contra/ledger/reports"
)

// shownValue is the most characters of a changed value on a page. The downloads have all of it.
const shownValue = 200

// eventLists is where the objects of events have their pages, for those that have any.
var eventLists = map[string]string{
	"refund": "refunds", "invoice": "invoices", "customer": "customers", "credit_account": "credit-accounts",
	"bank_account": "bank-accounts", "ach_file": "ach", "ach_returns": "ach-returns", "cheque_run": "cheque-runs",
	"approval": "approvals", "settlement": "settlements", "hand_off": "hand-offs", "refund_run": "refund-runs",
	"remittance": "remittances",
}

var plainJSON = strings.NewReplacer(`{"`, "", `":"`, " ", `":`, " ", `","`, ", ", `,"`, ", ", `"`, "", "}", "")

func auditOf(object domain.ID) string { return ui.Address("/audit", "object_id", object.String()) }

func eventWords(eventType string) string {
	words := ui.Words(strings.NewReplacer(".*", ": all", ".", " ").Replace(eventType))
	return strings.Replace(words, "Ach ", "ACH ", 1)
}

func auditFilter(v *ui.Visit, f *ui.Form) (filter audit.Filter, err error) {
	filter.Actor = f.Text(ui.Field{Name: "actor", Label: "Who", Placeholder: "A name or an address", Wide: true})
	options := []ui.Option{{Text: "Everything"}}
	for _, eventType := range domain.EventFilter("").Values() {
		options = append(options, ui.Option{Value: eventType, Text: eventWords(eventType)})
	}
	if chosen := f.Choose(ui.Field{Name: "type", Label: "What", Wide: true}, options...); chosen != "" {
		filter.Types = []domain.EventFilter{domain.EventFilter(chosen)}
	}
	filter.When.Dates = f.Dates()
	if object := v.Query.Get("object_id"); object != "" {
		filter.ObjectID, err = domain.ParseID(object)
	}
	return filter, err
}

func auditTrail(v *ui.Visit) error {
	f := v.Filter("object_id")
	filter, err := auditFilter(v, f)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "journal", Title: "Audit trail", Filter: f,
		Subtitle: "Who changed what, at the time when they really did it.",
	}
	found, err := v.Audit.Trail(v.Ctx, v.Book, filter, v.Paging())
	if refusal := domain.AsRefusal(err); refusal != nil && refusal.Field == "actor" {
		f.Refuse(refusal)
	} else if err != nil {
		return err
	}
	if !f.IsValid() {
		return v.Render(http.StatusUnprocessableEntity, p)
	}
	if format := reports.Format(v.Query.Get("format")); format == reports.CSV || format == reports.XLSX {
		web.Download(v.Echo, format.MediaType(), "audit-trail"+format.Ending())
		return web.SendLong(v.Echo, func(w io.Writer) error {
			return v.Reports.WriteAuditTrail(v.Ctx, v.Book, filter, format, w)
		})
	}
	if !filter.ObjectID.IsZero() {
		p.Alerts = []ui.Alert{{
			Tone: ui.Neutral, Text: "This is the history of one thing and its parts.",
			Actions: []ui.Link{{Text: "Show everything", Href: v.Here("object_id", "")}},
		}}
	}
	t := ui.TableOf(ui.Left("What"), ui.Left("Who"), ui.Right("Amount").Minor(), ui.Right("").Minor())
	for _, row := range found.Items {
		history := ui.Link{Text: "Its history", Href: auditOf(row.ObjectID)}.When(row.ObjectID != filter.ObjectID)
		t.Add(eventCell(row), ui.Text(row.Actor).Noted(v.Clock(row.CreatedAt)),
			ui.MoneyIfAny(row.Currency, row.Amount), ui.Cell{Links: []ui.Link{history}})
	}
	p.Actions = []ui.Link{{Text: "CSV", Href: v.Here("format", "csv")}, {Text: "XLSX", Href: v.Here("format", "xlsx")}}
	p.Main = ui.Cards(ui.CardOf("", ui.Paged(v, t.OrElse("", "Nothing like that has happened.", ui.Link{}), found)))
	return v.Show(p)
}

func eventCell(row audit.Row) ui.Cell {
	cell := ui.Text(ui.Joined(eventWords(row.Type), row.ExternalID))
	object, _, _ := strings.Cut(row.Type, ".")
	if list, hasPage := eventLists[object]; hasPage {
		cell.Href = ui.At(list, row.ObjectID)
	} else if object == "refund_payment" {
		cell.Href = ui.At("refunds", row.ParentID)
	}
	for _, change := range row.Changes {
		before, after := valueText(row, change, change.Before), valueText(row, change, change.After)
		text := cmp.Or(after, "nothing")
		if before != "" {
			text = before + " → " + text
		}
		cell.Note = ui.Joined(cell.Note, eventWords(change.Field)+": "+text)
	}
	return cell
}

// valueText shows an amount as money, an id by its end, and the rest in plain words.
func valueText(row audit.Row, change domain.FieldChange, value json.RawMessage) string {
	minor, err := strconv.ParseInt(string(value), 10, 64)
	if err == nil && change.IsAmount && row.Currency != "" {
		return ui.Price(row.Currency.Of(domain.Amount(minor)))
	}
	var text string
	if json.Unmarshal(value, &text) != nil {
		text = plainJSON.Replace(string(value))
	}
	if id, err := domain.ParseID(text); err == nil {
		return ui.ShortID(id)
	}
	if runes := []rune(text); len(runes) > shownValue {
		return string(slices.Concat(runes[:shownValue], []rune("…")))
	}
	return text
}

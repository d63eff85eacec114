package office

import (
	"cmp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/deadlines"
	"github.com/contraledger/contra/ledger/writer"
)

var (
	requestsTrail = []ui.Link{{Text: "Requests", Href: ui.Address("/refund-requests")}}
	dueLink       = ui.Link{Text: "See what is due", Href: ui.Address("/reports/refunds-due")}
)

func requestList(v *ui.Visit) error {
	found, err := v.Deadlines.Requests(v.Ctx, v.Book, deadlines.RequestFilter{}, v.Paging())
	if err != nil {
		return err
	}
	parties, err := v.Sales.Parties(v.Ctx, v.Book,
		domain.IDsOf(found.Items, func(r deadlines.RequestDetail) domain.ID { return r.PartyID })...)
	if err != nil {
		return err
	}
	calendar, err := v.Deadlines.Calendar(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("From"), ui.Left("Received").Minor(), ui.Left("Send by"), ui.Right("Amount"), ui.Right(""))
	for _, asked := range found.Items {
		amount, state := ui.Quiet("All"), ui.Badge("WITHDRAWN")
		if asked.Amount > 0 {
			amount = ui.Money(asked.Currency, asked.Amount)
		}
		if asked.WithdrawnAt.IsZero() {
			state = ui.Cell{Links: []ui.Link{v.Action("Withdraw", ui.At("refund-requests", asked.ID)+"/withdraw")}}
		}
		t.Add(partyCell(parties[asked.PartyID]).Noted(ui.Joined(asked.ReferenceNumber, asked.Memo)),
			v.DayOf(asked.RequestedAt), ui.Day(asked.DueOn), amount, state)
	}
	note := v.Action("Note a request", ui.Address("/refund-requests/new"))
	t.OrElse("No request yet", "When someone asks for their money, note it here to start the clock.", note)
	return v.Show(&ui.Page{
		Section: "refunds", Title: "Refunds", Actions: []ui.Link{dueLink, note.Primary()},
		Subtitle: "Money that is asked for must be sent within 7 business days. Any later refund answers a request.",
		Main:     ui.Cards(ui.CardOf("", ui.Paged(v, t, found))), Side: ui.Cards(calendarCard(v, calendar)),
	})
}

func noteRequest(v *ui.Visit) error {
	p := &ui.Page{Section: "refunds", Trail: requestsTrail, Title: "Note a request", Subtitle: "Who asked?"}
	if !v.Query.Has("party") {
		if _, err := offerParties(v, p, false); err != nil {
			return err
		}
		return v.Show(p)
	}
	party, err := namedParty(v)
	if err != nil {
		return err
	}
	f := v.Form("Note the request")
	f.Cancel = ui.Address("/refund-requests")
	var asked domain.RefundRequest
	who := deadlines.Requester{CreditAccount: party.ID.String()}
	of, all := domain.USD, "all that they are owed"
	if party.Kind == domain.KindCustomer {
		asked.Currency = currencyField(f)
		who = deadlines.Requester{Customer: domain.Ref{ID: party.ID}}
		of, all = asked.Currency, "their store credit"
	}
	asked.Amount = f.Add(ui.Field{Name: "amount", Label: "Amount", Hint: "If empty, " + all + "."}).Amount(of)
	asked.RequestedAt = f.Instant()
	asked.Notes = f.Notes()
	p.Subtitle = party.Name + " asked for a refund. The date is the day on which you received the request."
	return v.Submit(p, f, "The request was noted.", func(request *writer.Request) (string, error) {
		_, err := v.Deadlines.NoteRequest(v.Ctx, request, who, asked)
		return f.Cancel, err
	})
}

// currencyField gives the business's currency while the field has none that can be used.
func currencyField(f *ui.Form) domain.Currency {
	return cmp.Or(ui.CurrencyField(f), f.Viewer.Business.Currency)
}

func withdrawRequest(v *ui.Visit) error {
	asked, err := ui.Find(v, v.Deadlines.Request)
	if err != nil {
		return err
	}
	party, err := findParty(v, asked.PartyID)
	if err != nil {
		return err
	}
	f := v.Form("Withdraw the request")
	f.Style, f.Cancel = "danger", ui.Address("/refund-requests")
	p := &ui.Page{
		Section: "refunds", Trail: requestsTrail, Title: "Withdraw the request of " + party.Name,
		Subtitle: "Its deadline of " + ui.DayText(asked.DueOn) + " will no longer apply. No refund is undone.",
	}
	return v.Submit(p, f, "The request was withdrawn.", ui.Act(v, v.Deadlines.WithdrawRequest, asked.ID, f.Cancel))
}

func calendarCard(v *ui.Visit, calendar deadline.Calendar) *ui.Card {
	var open, closed []string
	for _, day := range calendar.Weekdays {
		open = append(open, ui.Words(day)[:len("Mon")])
	}
	if calendar.FederalHolidays {
		closed = append(closed, "US federal holidays")
	}
	if len(calendar.Holidays) > 0 {
		closed = append(closed, ui.Count(len(calendar.Holidays), "day")+" of your own")
	}
	return ui.CardOf("Business days", ui.Facts{
		{Label: "Open", Value: ui.Text(strings.Join(open, ", "))},
		{Label: "Closed on", Value: ui.Text(ui.Joined(closed...))},
	}).With(v.Action("Change", ui.Address("/calendar")))
}

func editCalendar(v *ui.Visit) error {
	was, err := v.Deadlines.Calendar(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	f := v.Form("Save the calendar")
	f.Cancel = ui.Address("/refund-requests")
	var calendar deadline.Calendar
	for _, day := range ui.ValuesOf[deadline.Weekday]() {
		box := ui.Field{Name: string(day), Label: "Open on " + ui.Words(day) + "s"}
		box.Value = ui.Tick(slices.Contains(was.Weekdays, day))
		if f.Ticked(box) {
			calendar.Weekdays = append(calendar.Weekdays, day)
		}
	}
	calendar.FederalHolidays = f.Ticked(ui.Field{
		Name: "federal_holidays", Label: "Closed on US federal holidays", Value: ui.Tick(was.FederalHolidays),
	})
	holidays := f.Add(ui.Field{
		Name: "holidays", Label: "Other days on which you are closed", Wide: true,
		Value: strings.Join(domain.Names(was.Holidays...), ", "), Hint: "Such as 2026-11-27, 2026-12-24.",
		Limit: deadline.MaxHolidays * len("2026-11-27, "),
	})
	for text := range strings.FieldsSeq(strings.ReplaceAll(holidays.Value, ",", " ")) {
		day, err := domain.ParseDate(text)
		holidays.Refuse(err)
		calendar.Holidays = append(calendar.Holidays, day)
	}
	p := &ui.Page{
		Section: "refunds", Trail: requestsTrail, Title: "Your business days",
		Subtitle: "They set each request's deadline, also for the requests that are already open.",
	}
	return v.Submit(p, f, "The calendar was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Deadlines.SetCalendar(v.Ctx, request, calendar)
		return f.Cancel, err
	})
}

package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/deadlines"
)

type calendarBody struct {
	Weekdays        []deadline.Weekday `json:"weekdays" doc:"Those on which the business is open. Monday to Friday by default."`
	FederalHolidays *bool              `json:"federal_holidays" doc:"Whether it closes on them; true by default."`
	Holidays        []domain.Date      `json:"holidays" doc:"Other days on which it is closed; at most 1,000."`
}

func (b calendarBody) calendar() deadline.Calendar {
	calendar := deadline.UsualCalendar()
	if b.Weekdays != nil {
		calendar.Weekdays = b.Weekdays
	}
	domain.SetIfGiven(&calendar.FederalHolidays, b.FederalHolidays)
	calendar.Holidays = b.Holidays
	return calendar
}

type calendarView struct {
	Type            string             `json:"type" check:"oneof=Calendar"`
	Weekdays        []deadline.Weekday `json:"weekdays"`
	FederalHolidays bool               `json:"federal_holidays"`
	Holidays        []domain.Date      `json:"holidays"`
}

func viewCalendar(c deadline.Calendar) calendarView {
	return calendarView{"Calendar", c.Weekdays, c.FederalHolidays, append([]domain.Date{}, c.Holidays...)}
}

type refundRequestBody struct {
	ExternalID         string          `json:"external_id"`
	CreditAccount      string          `json:"credit_account_token"`
	CustomerID         domain.ID       `json:"customer_id"`
	CustomerExternalID string          `json:"customer_external_id"`
	RequestedAt        time.Time       `json:"requested_at" doc:"When the request was received; now by default."`
	Amount             domain.Amount   `json:"amount" check:"min=1" doc:"By default, all that a holder is owed, or a customer's store credit."`
	Currency           domain.Currency `json:"currency" doc:"For a customer; the business's by default."`
	rest.NotesBody
}

type refundRequestView struct {
	Type          string          `json:"type" check:"oneof=Refund_Request"`
	ID            domain.ID       `json:"id" doc:"One that came with a holder's refund has that refund's."`
	ExternalID    *string         `json:"external_id"`
	PartyID       domain.ID       `json:"party_id" doc:"The customer or credit account."`
	CreditAccount *string         `json:"credit_account_token"`
	Currency      domain.Currency `json:"currency"`
	Amount        *domain.Amount  `json:"amount" doc:"Null for all that a holder is owed."`
	RequestedAt   time.Time       `json:"requested_at"`
	DueOn         domain.Date     `json:"due_on" doc:"Seven business days later."`
	WithdrawnAt   *time.Time      `json:"withdrawn_at"`
	CreatedAt     time.Time       `json:"created_at"`
	rest.NotesView
}

func viewRefundRequest(r deadlines.RequestDetail) refundRequestView {
	return refundRequestView{
		Type: "Refund_Request", ID: r.ID, ExternalID: web.OrNull(r.ExternalID), PartyID: r.PartyID,
		CreditAccount: web.OrNull(r.AccountToken), Currency: r.Currency, Amount: web.OrNull(r.Amount),
		RequestedAt: r.RequestedAt, DueOn: r.DueOn, WithdrawnAt: web.OrNull(r.WithdrawnAt), CreatedAt: r.CreatedAt,
		NotesView: rest.ViewNotes(r.Identity, r.Notes),
	}
}

type refundRequestsQuery struct {
	datedQuery
	PartyID   domain.ID `query:"party_id" doc:"A customer or a credit account."`
	Withdrawn *bool     `query:"withdrawn"`
}

func (q refundRequestsQuery) filter() (deadlines.RequestFilter, error) {
	requested, err := q.span()
	return deadlines.RequestFilter{
		PartyID: q.PartyID, ExternalID: q.ExternalID, Withdrawn: q.Withdrawn, Requested: requested,
	}, err
}

func mountDeadlines(router *web.Router, api *web.API) {
	const calendar, requests, what = rest.Book + "/calendar", rest.Book + "/refund-requests", "refund request"
	s := rest.Section{API: api, Tag: "Deadlines", Scope: domain.ScopeRecord}
	service := deadlines.New(router.Writer)

	rest.Serve(s.Get(calendar, "Get the days on which the business is open"), viewCalendar, rest.Get(service.Calendar))
	rest.Serve(s.Put(calendar, "Set the days on which the business is open").Needs(domain.ScopeBooks).Rehearsable(),
		viewCalendar, func(c *web.Call, body calendarBody) (deadline.Calendar, error) {
			return service.SetCalendar(c.Ctx(), c.Order, body.calendar())
		})

	rest.Serve(s.Create(requests, "Note a request for a refund"), viewRefundRequest,
		func(c *web.Call, body refundRequestBody) (deadlines.RequestDetail, error) {
			who := deadlines.Requester{
				CreditAccount: body.CreditAccount,
				Customer:      domain.Ref{ID: body.CustomerID, ExternalID: body.CustomerExternalID},
			}
			return service.NoteRequest(c.Ctx(), c.Order, who, domain.RefundRequest{
				ExternalID: body.ExternalID, Currency: body.Currency, Amount: body.Amount,
				RequestedAt: body.RequestedAt, Notes: body.AsNotes(),
			})
		})
	rest.List(s.Get(requests, "List requests for a refund"), viewRefundRequest,
		rest.Filtered(refundRequestsQuery.filter, service.Requests))
	rest.Serve(s.Get(requests+"/:id", "Get a request for a refund"), viewRefundRequest,
		rest.GetByID(what, service.Request))
	rest.Serve(s.Post(requests+"/:id/withdraw", "Withdraw a request for a refund").Rehearsable(),
		viewRefundRequest, rest.ActByID(what, service.WithdrawRequest))

	mountRefundRuns(s, service)
}

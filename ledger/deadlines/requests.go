package deadlines

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Requester names who asks for a refund, by exactly one of its fields.
type Requester struct {
	CreditAccount string // a token
	Customer      domain.Ref
}

// RequestDetail is a request as it is shown.
type RequestDetail struct {
	domain.RefundRequest
	AccountToken string // for a holder's
	DueOn        domain.Date
}

// NoteRequest records that a refund was asked for, which starts its clock.
func (s *Service) NoteRequest(
	ctx context.Context, request *writer.Request, who Requester, asked domain.RefundRequest,
) (RequestDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[RequestDetail]{
		Kind: domain.KindRefundRequest, ExternalID: asked.ExternalID, Show: findRequestDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			named, err := who.name(tx, asked)
			if err != nil {
				return domain.ID{}, err
			}
			owed, err := findOwed(tx, named)
			if err != nil {
				return domain.ID{}, err
			}
			noted, err := deadline.NoteRequest(tx.Book, named, owed)
			return noted.ID, err
		},
	})
}

// name gives a request its party and its currency.
func (who Requester) name(tx *store.Tx, request domain.RefundRequest) (domain.RefundRequest, error) {
	request.ToHolder = who.CreditAccount != ""
	if request.ToHolder == !who.Customer.IsZero() {
		return request, domain.Invalid("", "name exactly one of a credit account and a customer")
	}
	if request.ToHolder {
		account, err := tx.CreditAccount(who.CreditAccount)
		if err == nil && cmp.Or(request.Currency, account.Currency) != account.Currency {
			return request, domain.Refuse(domain.CodeMixedCurrency, "the account is in %s", account.Currency).
				On("currency")
		}
		request.PartyID, request.Currency = account.ID, account.Currency
		return request, domain.Within("credit_account_token", err)
	}
	customer, err := tx.Customer(who.Customer)
	if err == nil && cmp.Or(who.Customer.ExternalID, customer.ExternalID) != customer.ExternalID {
		return request, domain.Invalid("customer_external_id", "names a different customer than customer_id")
	}
	request.PartyID = customer.ID
	request.Currency = cmp.Or(request.Currency, tx.Book.Business.Currency)
	return request, domain.Within(who.Customer.Field("customer"), err)
}

func findOwed(tx *store.Tx, request domain.RefundRequest) (deadline.Owed, error) {
	account := domain.CustomerCredit
	if request.ToHolder {
		account = domain.CreditReceivable
	}
	balance, err := tx.PartyBalance(request.PartyID, account, request.Currency)
	if err != nil {
		return deadline.Owed{}, err
	}
	unsent, err := tx.PartyBalance(request.PartyID, domain.RefundLiabilities, request.Currency)
	return deadline.Owed{Balance: store.OwedOn(balance), Unsent: store.OwedOn(unsent)}, err
}

// WithdrawRequest stops a request's clock.
func (s *Service) WithdrawRequest(ctx context.Context, request *writer.Request, id domain.ID) (RequestDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[RequestDetail]{
		Kind: domain.KindRefundRequest, Show: findRequestDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			found, err := findRequest(tx, id)
			if err != nil {
				return id, err
			}
			return id, deadline.WithdrawRequest(tx.Book, found)
		},
	})
}

func findRequest(tx *store.Tx, id domain.ID) (domain.RefundRequest, error) {
	return store.RefundRequestsByID.One(tx, id, "refund request")
}

func findRequestDetail(tx *store.Tx, id domain.ID) (RequestDetail, error) {
	request, err := findRequest(tx, id)
	if err != nil {
		return RequestDetail{}, err
	}
	return db.Only(requestDetails(tx, []domain.RefundRequest{request}))
}

func requestDetails(tx *store.Tx, requests []domain.RefundRequest) ([]RequestDetail, error) {
	calendar, err := findCalendar(tx)
	if err != nil {
		return nil, err
	}
	parties := domain.IDsOf(requests, func(r domain.RefundRequest) domain.ID { return r.PartyID })
	accounts, err := db.Keyed(store.NamedCreditAccounts.ByID.All(tx, parties...))
	details := make([]RequestDetail, len(requests))
	for i, request := range requests {
		received := domain.DateOf(request.RequestedAt, tx.Book.Zone)
		details[i] = RequestDetail{RefundRequest: request, DueOn: calendar.RequestDue(received)}
		if account := accounts[request.PartyID]; account != nil {
			details[i].AccountToken = account.Token()
		}
	}
	return details, err
}

// Request finds a request for a refund.
func (s *Service) Request(ctx context.Context, business, id domain.ID) (RequestDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (RequestDetail, error) {
		return findRequestDetail(tx, id)
	})
}

// RequestFilter picks requests. What is empty does not narrow them.
type RequestFilter struct {
	PartyID    domain.ID
	ExternalID string
	Withdrawn  *bool
	Requested  db.Span
}

// Requests lists the requests for a refund, answered or not.
func (s *Service) Requests(
	ctx context.Context, business domain.ID, filter RequestFilter, page db.Page,
) (db.Paged[RequestDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[RequestDetail], error) {
		query := tx.From(store.RefundRequests).Scopes(
			db.Equal("party_id", filter.PartyID), db.Equal("external_id", filter.ExternalID),
			db.Whether("withdrawn_at IS NOT NULL", filter.Withdrawn), tx.Within("requested_at", filter.Requested))
		found, err := store.RefundRequests.Page(query, page, page.Order("requested_at")...)
		return db.Complete(tx, found, err, requestDetails)
	})
}

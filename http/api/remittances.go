package api

import (
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/escheat"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/refunds"
)

type remittanceBody struct {
	ExternalID    string          `json:"external_id"`
	State         string          `json:"state" check:"required" doc:"Its two letters, such as NY."`
	Currency      domain.Currency `json:"currency" doc:"The business's by default."`
	OwedThrough   domain.Date     `json:"owed_through" doc:"Only money that became owed on or before this day."`
	MoveIDs       []domain.ID     `json:"unclaimed_ids" check:"min=1" doc:"Exactly these moves. By default, all that are held for the state."`
	Method        trade.Method    `json:"method" check:"oneof=ACH|CHECK|OTHER" doc:"How you pay the state; ACH by default."`
	RemittedAt    time.Time       `json:"remitted_at" doc:"Now by default."`
	ChequeNumber  web.Quantity    `json:"cheque_number" doc:"Of a CHECK. By default, its reference_number if that is a number."`
	BankAccountID domain.ID       `json:"bank_account_id" doc:"The account that the cheque is drawn on, if there are several."`
	rest.NotesBody
}

// Check refuses two ways of choosing the moves.
func (b remittanceBody) Check() error {
	if b.OwedThrough != "" && b.MoveIDs != nil {
		return domain.Invalid("owed_through", "chooses the moves, as unclaimed_ids does; give one of them")
	}
	return nil
}

func (b remittanceBody) order() refunds.RemittanceOrder {
	return refunds.RemittanceOrder{
		Remittance: escheat.Remittance{
			ExternalID: b.ExternalID, State: b.State, Currency: b.Currency, Method: b.Method, RemittedAt: b.RemittedAt,
			Notes: b.AsNotes(), ChequeNumber: string(b.ChequeNumber), DrawnOn: b.BankAccountID,
		},
		MoveIDs: b.MoveIDs, OwedThrough: b.OwedThrough,
	}
}

type remittanceView struct {
	Type         string            `json:"type" check:"oneof=Remittance"`
	ID           domain.ID         `json:"id"`
	ExternalID   *string           `json:"external_id"`
	State        string            `json:"state"`
	Currency     domain.Currency   `json:"currency"`
	Amount       domain.Amount     `json:"amount"`
	Moves        int               `json:"moves" doc:"How many it paid. The list of moves takes a remittance_id."`
	Method       trade.Method      `json:"method"`
	ChequeNumber *string           `json:"cheque_number"`
	RemittedAt   time.Time         `json:"remitted_at"`
	LeftOut      []escheat.LeftOut `json:"left_out" doc:"The first 1,000 moves that the gate stopped."`
	VoidedAt     *time.Time        `json:"voided_at"`
	CreatedAt    time.Time         `json:"created_at"`
	rest.NotesView
}

func viewRemittance(r escheat.Remittance) remittanceView {
	return remittanceView{
		Type: "Remittance", ID: r.ID, ExternalID: web.OrNull(r.ExternalID), State: r.State, Currency: r.Currency,
		Amount: r.Amount, Moves: r.Moves, Method: r.Method, RemittedAt: r.RemittedAt,
		LeftOut: append([]escheat.LeftOut{}, r.LeftOut...), VoidedAt: web.OrNull(r.VoidedAt), CreatedAt: r.CreatedAt,
		ChequeNumber: web.OrNull(r.ChequeNumber), NotesView: rest.ViewNotes(r.Identity, r.Notes),
	}
}

type remittancesQuery struct {
	datedQuery
	State string `query:"state"`
}

func (q remittancesQuery) filter() (refunds.RemittanceFilter, error) {
	remitted, err := q.span()
	return refunds.RemittanceFilter{State: strings.ToUpper(q.State), ExternalID: q.ExternalID, Remitted: remitted}, err
}

func mountRemittances(s rest.Section, service *refunds.Service) {
	const remittances, what = rest.Book + "/remittances", "remittance"
	s.Scope = domain.ScopePay
	rest.Serve(s.Create(remittances, "Pay a state its unclaimed money"), viewRemittance,
		func(c *web.Call, body remittanceBody) (escheat.Remittance, error) {
			return service.Remit(c.Ctx(), c.Order, body.order())
		})
	rest.List(s.Get(remittances, "List remittances"), viewRemittance,
		rest.Filtered(remittancesQuery.filter, service.Remittances))
	rest.Serve(s.Get(remittances+"/:id", "Get a remittance"), viewRemittance, rest.GetByID(what, service.Remittance))
	rest.Serve(s.Post(remittances+"/:id/void", "Void a remittance that was never paid").Rehearsable(),
		viewRemittance, rest.ActByID(what, service.VoidRemittance))
}

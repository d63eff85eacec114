package api

import (
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/refunds"
)

type unclaimedBody struct {
	ExternalID         string          `json:"external_id"`
	CreditAccount      string          `json:"credit_account_token" doc:"Moves a holder's credit balance."`
	CustomerID         domain.ID       `json:"customer_id" doc:"Moves a customer's store credit."`
	CustomerExternalID string          `json:"customer_external_id"`
	RefundID           domain.ID       `json:"refund_id" doc:"Moves the whole of a refund that has no live payment."`
	Amount             domain.Amount   `json:"amount" check:"min=1" doc:"All that is owed by default."`
	Currency           domain.Currency `json:"currency" doc:"Of the store credit; the business's by default."`
	MovedAt            time.Time       `json:"moved_at" doc:"Now by default."`
	State              string          `json:"state" doc:"Two letters. By default, that of the owner's mailing address, or else the business's us_state."`
	rest.NotesBody
}

type unclaimedPatch struct {
	State string `json:"state" check:"required"`
}

type claimBody struct {
	ClaimedAt time.Time `json:"claimed_at" doc:"Now by default."`
}

type unclaimedView struct {
	Type       string                `json:"type" check:"oneof=Unclaimed_Move"`
	ID         domain.ID             `json:"id"`
	ExternalID *string               `json:"external_id"`
	Source     trade.UnclaimedSource `json:"source"`
	Status     string                `json:"status" check:"oneof=UNCLAIMED|REMITTED|CLAIMED"`
	PartyID    domain.ID             `json:"party_id" doc:"The customer or credit account."`
	RefundID   *domain.ID            `json:"refund_id"`
	Currency   domain.Currency       `json:"currency"`
	Amount     domain.Amount         `json:"amount"`
	MovedAt    time.Time             `json:"moved_at"`
	ClaimedAt  *time.Time            `json:"claimed_at"`
	CreatedAt  time.Time             `json:"created_at"`
	rest.NotesView

	State        *string      `json:"state"`
	OwedSince    *domain.Date `json:"owed_since"`
	RemittanceID *domain.ID   `json:"remittance_id" doc:"It stays once the move is claimed."`
}

func viewUnclaimed(m trade.UnclaimedMove) unclaimedView {
	view := unclaimedView{
		Type: "Unclaimed_Move", ID: m.ID, ExternalID: web.OrNull(m.ExternalID), Source: m.Source, Status: "UNCLAIMED",
		PartyID: m.PartyID, RefundID: web.OrNull(m.RefundID), Currency: m.Currency, Amount: m.Amount,
		MovedAt: m.MovedAt, ClaimedAt: web.OrNull(m.ClaimedAt), CreatedAt: m.CreatedAt,
		NotesView: rest.ViewNotes(m.Identity, m.Notes), State: web.OrNull(m.State), OwedSince: web.OrNull(m.OwedSince),
		RemittanceID: web.OrNull(m.RemittanceID),
	}
	switch {
	case view.ClaimedAt != nil:
		view.Status = "CLAIMED"
	case m.IsRemitted():
		view.Status = "REMITTED"
	}
	return view
}

type unclaimedQuery struct {
	datedQuery
	Source   trade.UnclaimedSource `query:"source"`
	PartyID  domain.ID             `query:"party_id" doc:"A customer or a credit account."`
	RefundID domain.ID             `query:"refund_id"`
	Claimed  *bool                 `query:"claimed"`

	State        string    `query:"state"`
	Remitted     *bool     `query:"remitted"`
	RemittanceID domain.ID `query:"remittance_id"`
}

func (q unclaimedQuery) filter() (refunds.UnclaimedFilter, error) {
	moved, err := q.span()
	return refunds.UnclaimedFilter{
		Source: q.Source, PartyID: q.PartyID, RefundID: q.RefundID, ExternalID: q.ExternalID,
		Claimed: q.Claimed, Moved: moved,
		State: strings.ToUpper(q.State), Remitted: q.Remitted, RemittanceID: q.RemittanceID,
	}, err
}

func mountUnclaimed(router *web.Router, api *web.API) {
	const moves, what = rest.Book + "/unclaimed", "unclaimed move"
	s := rest.Section{API: api, Tag: "Unclaimed money", Scope: domain.ScopeRecord}
	service := refunds.New(router.Writer)

	rest.Serve(s.Create(moves, "Move a credit balance, store credit or a refund to unclaimed property"), viewUnclaimed,
		func(c *web.Call, body unclaimedBody) (trade.UnclaimedMove, error) {
			debt := refunds.Debt{
				CreditAccount: body.CreditAccount,
				Customer:      domain.Ref{ID: body.CustomerID, ExternalID: body.CustomerExternalID},
				Refund:        body.RefundID,
			}
			return service.MoveToUnclaimed(c.Ctx(), c.Order, debt, trade.UnclaimedOrder{
				ExternalID: body.ExternalID, Amount: body.Amount, Currency: body.Currency, MovedAt: body.MovedAt,
				State: body.State, Notes: body.AsNotes(),
			})
		})

	rest.List(s.Get(moves, "List moves to unclaimed property"), viewUnclaimed,
		rest.Filtered(unclaimedQuery.filter, service.UnclaimedMoves))
	rest.Serve(s.Get(moves+"/:id", "Get a move to unclaimed property"), viewUnclaimed,
		rest.GetByID(what, service.UnclaimedMove))

	rest.Serve(s.Post(moves+"/:id/claim", "Move unclaimed money back to where it was owed").Rehearsable(),
		viewUnclaimed,
		rest.WithID(what, func(c *web.Call, id domain.ID, body claimBody) (trade.UnclaimedMove, error) {
			return service.Claim(c.Ctx(), c.Order, id, body.ClaimedAt)
		}))
	rest.Serve(s.Patch(moves+"/:id", "Correct the state of a move to unclaimed property").Rehearsable(), viewUnclaimed,
		rest.WithID(what, func(c *web.Call, id domain.ID, body unclaimedPatch) (trade.UnclaimedMove, error) {
			return service.SetUnclaimedState(c.Ctx(), c.Order, id, body.State)
		}))

	mountRemittances(s, service)
}

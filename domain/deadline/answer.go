package deadline

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// openRequest is a request with what refunds have left of its amount.
type openRequest struct {
	Request
	left domain.Amount
	// reopenedAt is when the refund that it came with was undone. No refund from before then answers it.
	reopenedAt time.Time
}

// debts lists all that the party is owed, each part with the request that asks for it.
// Every request asks for money of its own, and no cent of a refund answers two.
func (p Party) debts() []Due {
	debts := make([]Due, len(p.Refunds))
	for i, refund := range p.Refunds {
		debts[i].Debt = refund
	}
	slices.SortFunc(debts, func(a, b Due) int { return a.RefundID.Compare(b.RefundID) })
	requests := p.openRequests()
	answerAll(requests, p.Grants, debts)

	rest := p.Balance
	for _, request := range requests {
		for i := range p.Refunds {
			if request.Amount == 0 && request.concerns(debts[i].Debt) {
				request.mark(&debts[i])
			}
		}
		if ungranted := request.ungranted(rest); ungranted.Amount > 0 {
			rest.Amount -= ungranted.Amount
			debts = append(debts, Due{Debt: ungranted, RequestID: request.ID})
		}
	}
	if rest.Amount > 0 {
		debts = append(debts, Due{Debt: rest})
	}
	return debts
}

// openRequests lists the requests that concern something still owed, the earliest first.
func (p Party) openRequests() (requests []openRequest) {
	grants := map[domain.ID]Grant{}
	for _, grant := range p.Grants {
		grants[grant.ID] = grant
	}
	for _, request := range p.Requests {
		isForBalance := p.Balance.Amount > 0 && request.concerns(p.Balance)
		if request.ToHolder && !isForBalance && !slices.ContainsFunc(p.Refunds, request.concerns) {
			continue
		}
		own := grants[request.ID]
		open := openRequest{Request: request, left: request.Amount, reopenedAt: own.UndoneAt}
		if own.UndoneAt.IsZero() {
			open.left -= own.Amount
		}
		requests = append(requests, open)
	}
	slices.SortFunc(requests, func(a, b openRequest) int {
		return cmp.Or(cmp.Compare(a.ReceivedOn, b.ReceivedOn), a.ID.Compare(b.ID))
	})
	return requests
}

// answerAll lays refunds on the requests: first the money that was sent, and then what is unsent.
func answerAll(requests []openRequest, grants []Grant, unsent []Due) {
	waiting := map[domain.ID]*Due{}
	for i, due := range unsent {
		waiting[due.RefundID] = &unsent[i]
	}
	for _, grant := range grants {
		if due := waiting[grant.ID]; due != nil {
			grant.Amount -= due.Amount
		}
		// An undone refund answers nothing, but its own request stands in for those that it repeated.
		if grant.UndoneAt.IsZero() || grant.RequestedOn != "" {
			grant.answer(requests)
		}
	}
	for _, grant := range grants {
		if due := waiting[grant.ID]; due != nil {
			grant.Amount = due.Amount
			for _, request := range grant.answer(requests) {
				request.mark(due)
			}
		}
	}
}

// answer spends the grant's amount on the requests, the earliest first, and lists those that got some.
func (g Grant) answer(requests []openRequest) (answered []Request) {
	for i, request := range requests {
		if part := min(g.Amount, request.left); part > 0 && g.canAnswer(request) {
			g.Amount -= part
			requests[i].left -= part
			answered = append(answered, request.Request)
		}
	}
	return answered
}

// canAnswer reports whether a request was open when the refund was granted. A refund
// that came with a request answers only others of the same day, which are that request again.
func (g Grant) canAnswer(request openRequest) bool {
	return g.follows(request.Request) && !g.CreatedAt.Before(request.reopenedAt) &&
		cmp.Or(g.RequestedOn, request.ReceivedOn) == request.ReceivedOn
}

// follows reports whether a refund came after a request: as they were recorded, or by date if that was noted late.
func (g Grant) follows(request Request) bool {
	order := g.ID.Compare(request.ID)
	isNotedLate := request.ReceivedAt.Before(request.NotedAt)
	return order > 0 || order < 0 && isNotedLate && !g.GrantedAt.Before(request.ReceivedAt)
}

// concerns reports whether the request is for a debt. A standing request
// does not bind, so a holder's is only for credit that they had when it was noted.
func (r Request) concerns(debt Debt) bool { return !r.ToHolder || debt.Since <= r.NotedOn }

// mark gives the request's date to an unsent refund, unless that has an earlier one.
func (r Request) mark(refund *Due) {
	if r.concerns(refund.Debt) && (refund.RequestedOn == "" || r.ReceivedOn < refund.RequestedOn) {
		refund.RequestedOn, refund.RequestID = r.ReceivedOn, r.ID
	}
}

// ungranted is what the request asks for that no refund answers. A holder gets at most their balance.
func (r openRequest) ungranted(balance Debt) Debt {
	if !r.ToHolder {
		return Debt{PartyID: r.PartyID, Amount: r.left, Since: r.ReceivedOn, RequestedOn: r.ReceivedOn}
	}
	if !r.concerns(balance) {
		return Debt{}
	}
	if r.Amount > 0 {
		balance.Amount = min(balance.Amount, r.left)
	}
	balance.RequestedOn = r.ReceivedOn
	return balance
}

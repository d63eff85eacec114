package deadline

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// SmallBalance is the most that may stay on a credit account unasked, in cents.
const SmallBalance domain.Amount = 100

// DaysAhead is how long before its deadline a refund is listed as due.
const DaysAhead = 30

// Rule is why a debt has a deadline.
type Rule string

// The rules.
const (
	Requested Rule = "REQUESTED"
	SixMonths Rule = "SIX_MONTHS"
)

// Values lists the rules.
func (Rule) Values() []string { return domain.Names(Requested, SixMonths) }

// Due is a debt with its earliest deadline. A customer's request that no refund answers yet has no account.
type Due struct {
	Debt
	RequestID domain.ID
	Rule      Rule
	DueOn     domain.Date
}

// Request is a domain.RefundRequest that has not been withdrawn.
type Request struct {
	ID, PartyID         domain.ID
	ToHolder            bool
	Amount              domain.Amount // none asks for the whole balance
	ReceivedOn, NotedOn domain.Date
	Granted             domain.Amount // to the party since it was noted, sent or not
}

// Party is all that one party is owed, and has asked for.
type Party struct {
	Refunds  []Debt // unsent
	Balance  Debt   // on its credit account, if that is in credit
	Requests []Request
}

// Dues gives each of a party's debts its deadline, and leaves out those that have none.
func (c Calendar) Dues(party Party) (dues []Due) {
	slices.SortFunc(party.Refunds, func(a, b Debt) int { return a.RefundID.Compare(b.RefundID) })
	slices.SortFunc(party.Requests, func(a, b Request) int {
		return cmp.Or(cmp.Compare(a.ReceivedOn, b.ReceivedOn), a.ID.Compare(b.ID))
	})
	all := make([]Due, len(party.Refunds))
	for i, refund := range party.Refunds {
		all[i].Debt = refund
	}
	owed := party.Balance.Amount + domain.Sum(party.Refunds, func(d Debt) domain.Amount { return d.Amount })
	rest := party.Balance
	var listed domain.Amount // of what no refund answers; a repeated request asks for the same money
	for _, request := range party.Requests {
		request.mark(all[:len(party.Refunds)])
		ungranted := request.ungranted(party.Balance)
		if ungranted.Amount > listed {
			ungranted.Amount -= listed
			listed += ungranted.Amount
			rest.Amount -= ungranted.Amount
			all = append(all, Due{Debt: ungranted, RequestID: request.ID})
		}
	}
	if rest.Amount > 0 {
		all = append(all, Due{Debt: rest})
	}
	for _, due := range all {
		if due.ToHolder && owed > SmallBalance {
			due.bringForward(SixMonths, BalanceDue(due.Since))
		}
		if due.RequestedOn != "" {
			due.bringForward(Requested, c.RequestDue(due.RequestedOn))
		}
		if due.DueOn != "" {
			dues = append(dues, due)
		}
	}
	return dues
}

func (d *Due) bringForward(rule Rule, day domain.Date) {
	if d.DueOn == "" || day <= d.DueOn {
		d.Rule, d.DueOn = rule, day
	}
}

// concerns reports whether the request is for a debt. A standing request
// does not bind, so a holder's is only for credit that they had when it was noted.
func (r Request) concerns(debt Debt) bool { return !r.ToHolder || debt.Since <= r.NotedOn }

// cameAfter reports whether a refund was granted after the request was noted, or with it.
func (r Request) cameAfter(refund Debt) bool { return refund.RefundID.Compare(r.ID) >= 0 }

// mark gives the request's date to the unsent refunds that answer it, the oldest first.
func (r Request) mark(refunds []Due) {
	unsent := r.Amount - r.Granted
	for _, refund := range refunds {
		if r.cameAfter(refund.Debt) {
			unsent += refund.Amount
		}
	}
	for i, refund := range refunds {
		if !r.concerns(refund.Debt) || r.Amount > 0 && (unsent <= 0 || !r.cameAfter(refund.Debt)) {
			continue
		}
		unsent -= refund.Amount
		if refund.RequestedOn == "" || r.ReceivedOn < refund.RequestedOn {
			refunds[i].RequestedOn, refunds[i].RequestID = r.ReceivedOn, r.ID
		}
	}
}

// ungranted is what the request asks for that no refund answers. A holder gets at most their balance.
func (r Request) ungranted(balance Debt) Debt {
	if !r.ToHolder {
		return Debt{PartyID: r.PartyID, Amount: r.Amount - r.Granted, Since: r.ReceivedOn, RequestedOn: r.ReceivedOn}
	}
	if !r.concerns(balance) {
		return Debt{}
	}
	if r.Amount > 0 {
		balance.Amount = min(balance.Amount, r.Amount-r.Granted)
	}
	balance.RequestedOn = r.ReceivedOn
	return balance
}

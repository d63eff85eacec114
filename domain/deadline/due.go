package deadline

import (
	"time"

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
	ReceivedAt, NotedAt time.Time
}

// Grant is a refund to a party who has asked for one, sent or not.
type Grant struct {
	ID     domain.ID // a request that came with the refund has it too
	Amount domain.Amount
	// RequestedOn is set if a request came with it.
	RequestedOn         domain.Date
	CreatedAt, UndoneAt time.Time
	GrantedAt           time.Time // its own date, whenever it was recorded
}

// Party is all that one party is owed, and has asked for.
type Party struct {
	Refunds  []Debt // unsent
	Balance  Debt   // on its credit account, if that is in credit
	Requests []Request
	Grants   []Grant // oldest first
}

// Dues gives each of a party's debts its deadline, and leaves out those that have none.
func (c Calendar) Dues(party Party) (dues []Due) {
	owed := party.Balance.Amount + domain.Sum(party.Refunds, func(d Debt) domain.Amount { return d.Amount })
	for _, due := range party.debts() {
		if due.ToHolder && owed > SmallBalance {
			due.bringForward(SixMonths, BalanceDue(due.Since))
		}
		if due.RequestedOn != "" {
			due.bringForward(Requested, c.RequestDue(due.clockStart()))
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

// clockStart is when a request began to bind. A holder's cannot before their credit arose.
func (d Due) clockStart() domain.Date {
	if d.ToHolder {
		return max(d.RequestedOn, d.Since)
	}
	return d.RequestedOn
}

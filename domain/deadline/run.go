package deadline

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// KindRun is the kind of a Run.
const KindRun domain.Kind = "refund_run"

// MostListed bounds the refunds, and the accounts left out, that a run lists. It counts them all.
const MostListed = 1000

// maxDays bounds the age that a run asks for.
const maxDays = 36_500

// Run grants a pending refund of each credit balance that qualifies.
type Run struct {
	domain.Identity
	ExternalID    string
	Date          domain.Date
	OlderThanDays int
	Method        trade.Method // if none, ACH where there is an account, and else a cheque
	Minimum       domain.Amount

	ACHRefunds, ChequeRefunds int
	Total                     domain.Amount
	LeftOutCount              int
	LeftOut                   []LeftOut
	FinishedAt                time.Time
}

// LeftOut is a balance that qualified, and of which no refund could be granted.
type LeftOut struct {
	Token  string        `json:"credit_account_token"`
	Amount domain.Amount `json:"amount"`
	Code   string        `json:"code"`
	Cause  string        `json:"cause"`
}

// StartRun records a run that has granted nothing yet.
func StartRun(b *domain.Book, run Run) (Run, error) {
	run.Minimum = cmp.Or(run.Minimum, SmallBalance+1)
	switch {
	case run.OlderThanDays < 0 || run.OlderThanDays > maxDays:
		return run, domain.Invalid("older_than_days", "must be from 0 to %d", maxDays)
	case run.Method != "" && run.Method != trade.MethodACH && run.Method != trade.MethodCheck:
		return run, domain.Invalid("method", "must be %s or %s", trade.MethodACH, trade.MethodCheck)
	}
	if err := cmp.Or(domain.CheckPositive("minimum", run.Minimum), b.CheckOpen("", b.Now)); err != nil {
		return run, err
	}
	run.Identity = b.NewIdentity()
	run.Date = b.Today()
	b.Claim(KindRun, run.ExternalID, run.ID)
	b.Save(run)
	b.Emit(domain.Event{Type: "refund_run.started", ObjectID: run.ID})
	return run, nil
}

// Takes reports whether a credit balance is old and large enough for the run.
func (r Run) Takes(balance Debt) bool {
	return balance.Amount >= r.Minimum && r.Date.DaysSince(balance.Since) >= r.OlderThanDays
}

// Grant refunds all that it can of an account whose balance the run takes. sources are the account's.
func (r Run) Grant(b *domain.Book, account trade.CreditAccount, sources []trade.PaymentSource) (trade.Refund, error) {
	if account.Refundable(b.Now) < r.Minimum {
		return trade.Refund{}, UnclearedReason(account, b.Now)
	}
	order := trade.BalanceRefundOrder{
		Kind: trade.BalanceRefund, Method: cmp.Or(r.Method, trade.MethodACH), Status: trade.Pending, RunID: r.ID,
		Description: "Credit balance refund",
	}
	hasBankAccount := slices.ContainsFunc(sources, func(source trade.PaymentSource) bool {
		return source.Status == trade.SourceActive && source.Takes(trade.MethodACH)
	})
	if r.Method == "" && !hasBankAccount {
		order.Method = trade.MethodCheck
	}
	filing := trade.Filing{Payment: trade.RefundPayment{Method: order.Method}, Sources: sources}
	destination, err := filing.Account()
	if err != nil && order.Method == trade.MethodACH && !hasBankAccount {
		return trade.Refund{}, err
	}
	// Without one destination the refund is granted all the same, and waits for a person to give it one.
	order.Source = domain.Ref{ID: destination.ID}
	records := trade.NewRecords(trade.Needs{PaymentSources: []domain.Ref{order.Source}},
		trade.Found{PaymentSources: []*trade.PaymentSource{&destination}})
	return trade.RefundBalance(b, account, order, records)
}

// UnclearedReason says why some of an account's credit balance cannot be refunded yet.
func UnclearedReason(account trade.CreditAccount, now time.Time) *domain.Refusal {
	return domain.Refuse(trade.CodeExceedsCap, "payments of %s are still within their hold days",
		account.Currency.Of(account.UnclearedAt(now)))
}

// Count adds a refund that it granted to the run's figures.
func (r *Run) Count(refund trade.Refund) {
	r.Total += refund.Amount
	if refund.Payments[0].Method == trade.MethodACH {
		r.ACHRefunds++
	} else {
		r.ChequeRefunds++
	}
}

// FinishRun records the end of a run, with the accounts that it left out.
func FinishRun(b *domain.Book, run Run, leftOut []LeftOut) Run {
	run.LeftOutCount = len(leftOut)
	run.LeftOut = leftOut[:min(len(leftOut), MostListed)]
	run.FinishedAt = b.Now
	b.Save(run)
	b.Emit(domain.Event{Type: "refund_run.finished", ObjectID: run.ID, Amount: run.Total, Currency: domain.USD})
	return run
}

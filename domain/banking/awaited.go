package banking

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/trade"
)

// Awaited is the days on which one bank account may show money that the books know of. No bank rule
// takes such a line: once booked, it would not keep its payment from being stopped and paid again.
type Awaited struct {
	account  BankAccount
	restore  domain.Restore
	spans    map[domain.Amount][]span // by a line's amount
	quotable Quotable[*domain.StepBack]
}

// span is some days, which run on until lastQuoted for a line that quotes the company id.
type span struct{ first, last, lastQuoted domain.Date }

// NewAwaited starts with nothing awaited. It will answer only for lines of the given amounts.
func NewAwaited(account BankAccount, restore domain.Restore, amounts []domain.Amount) Awaited {
	spans := map[domain.Amount][]span{}
	for _, amount := range amounts {
		spans[amount] = nil
	}
	return Awaited{account, restore, spans, Quotable[*domain.StepBack]{}}
}

// CouldBe reports whether a line could be something that is awaited.
func (a Awaited) CouldBe(line BankLine) bool {
	read := line.ForMatching()
	if a.account.mayHaveForgotten(read, a.restore) {
		return true
	}
	within := func(s span) bool {
		return s.first <= line.Date && (line.Date <= s.last || line.Date <= s.lastQuoted && a.account.isQuotedBy(read))
	}
	isQuoted := func(step *domain.StepBack) bool { return CouldBe(*step, a.account, read) }
	return slices.ContainsFunc(a.spans[line.Amount], within) || slices.ContainsFunc(a.quotable.By(read), isQuoted)
}

// AddItem awaits the lines for which an open item would be suggested.
func (a Awaited) AddItem(item OpenItem, isCheque bool, window matching.Window) {
	after := window.After
	if isCheque {
		after = window.ChequeAfter
	}
	a.add(item.Amount, span{first: item.Date.AddDays(-window.Before), last: item.Date.AddDays(after)})
}

// AddPayment awaits the lines that would keep a payment from being stopped.
func (a Awaited) AddPayment(b *domain.Book, payment trade.RefundPayment) {
	if step, shows := trade.StepBackOf(b, payment); shows {
		a.AddStepBack(step)
	}
}

// AddFile awaits the lines that would keep an ACH file from being voided, given one of its payments.
func (a Awaited) AddFile(file PaymentFile, payment trade.RefundPayment) {
	for _, batch := range file.Batches {
		entry := ACHEntry{BatchID: batch.ID, Amount: payment.Amount, Trace: payment.TraceNumber}
		a.AddStepBack(file.stepBackOf(entry, payment))
	}
}

// AddStepBack awaits the lines that could be a payment which steps back, and so close the gate.
func (a Awaited) AddStepBack(step domain.StepBack) {
	if len(step.Amounts) == 0 || !step.ShowsOn(a.account.ID, a.account.Currency) {
		return
	}
	for _, amount := range step.Amounts {
		a.add(-amount, span{step.FirstDate, step.LastDate, step.LastQuotedDate()})
	}
	a.quotable.Add(step.ReferenceNumbers, &step)
}

func (a Awaited) add(amount domain.Amount, days span) {
	if known, isAsked := a.spans[amount]; isAsked && !slices.Contains(known, days) {
		a.spans[amount] = append(known, days)
	}
}

package settling

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/trade"
)

// SaleNames lists what a row calls its sale, the surest first. An order number counts only where there is no id.
func (r Row) SaleNames() []string {
	switch {
	case !r.HasOnlyOrder():
		return names(r.SaleReference, r.SaleAlias)
	case r.OrderNumber == "":
		return nil
	}
	bare := strings.TrimPrefix(r.OrderNumber, "#")
	if bare == r.OrderNumber {
		return []string{bare, "#" + bare}
	}
	return []string{r.OrderNumber, bare}
}

// HasOnlyOrder reports whether the row gives no id of its sale.
func (r Row) HasOnlyOrder() bool { return r.SaleReference == "" && r.SaleAlias == "" }

// Names lists what a row calls its own refund or dispute.
func (r Row) Names() []string { return names(r.Reference, r.Alias) }

func names(all ...string) []string {
	return slices.DeleteFunc(all, func(name string) bool { return name == "" })
}

// Taken holds the documents that a row cannot have, because another row stands for them.
type Taken map[domain.ID]bool

// TakenBy finds what some rows have taken from a row. A return that a withdrawn row made was never real.
func (r Row) TakenBy(others []Row) Taken {
	taken := Taken{}
	for _, other := range others {
		if other.Stands() && r.isRivalOf(other) || !other.Stands() && other.Effect == MadeReturn {
			taken[other.DocumentID] = true
		}
	}
	return taken
}

func (r Row) isRivalOf(other Row) bool {
	switch {
	case other.ID == r.ID:
		return false
	case r.Kind == settlement.Refund && other.Kind == settlement.RefundFailure:
		return r.DocumentID != other.DocumentID && !other.canBeFailureOf(r)
	case r.Kind == settlement.RefundFailure && other.Kind == settlement.Refund:
		return r.DocumentID != other.DocumentID && !r.canBeFailureOf(other)
	}
	return other.Kind == r.Kind || other.takesBack() && r.takesBack()
}

// canBeFailureOf tells a refund from its retry, which has another id or, where a file has no ids, comes later.
func (r Row) canBeFailureOf(refund Row) bool {
	return r.Reference == refund.Reference && (r.Reference != "" || refund.Date <= r.Date)
}

func (r Row) takesBack() bool {
	return r.Kind == settlement.Dispute || r.Kind == settlement.SaleFailure
}

// mayCarry reports whether money of some method and processor can be in the row's file.
func (r Row) mayCarry(method trade.Method, processor string) bool {
	if processor == "" {
		return method == trade.MethodCard || method == trade.MethodOther
	}
	return method != trade.MethodStoreCredit && trade.SameProcessor(processor, r.Processor)
}

// Candidates keeps, of the payments that a name leads to, those that a processor may have taken.
// A name that is only an order's must lead to this processor.
func (r Row) Candidates(payments []trade.InvoicePayment) []trade.InvoicePayment {
	return slices.DeleteFunc(payments, func(p trade.InvoicePayment) bool {
		return p.Method == trade.MethodStoreCredit || p.Method == trade.MethodCash ||
			r.HasOnlyOrder() && !r.mayCarry(p.Method, p.Processor)
	})
}

// Difference is how far a sale's row passes its payment. A fee passed to the customer was paid on top.
func (r Row) Difference(payment trade.InvoicePayment) domain.Amount {
	onTop := domain.Sum(payment.AdditionalFees, func(fee trade.Fee) domain.Amount { return fee.Amount }) -
		(payment.Fees() - payment.Fee)
	if r.Gross == payment.Amount+onTop {
		return 0
	}
	return r.Gross - payment.Amount
}

// ChooseSale picks the one payment that a row can be of. anyAmount is for a person's word.
func ChooseSale(row Row, found []trade.InvoicePayment, taken Taken, anyAmount bool) (trade.InvoicePayment, error) {
	name := cmp.Or(cmp.Or(row.SaleNames()...), row.Reference, row.Description)
	free := slices.DeleteFunc(slices.Clone(found), func(p trade.InvoicePayment) bool {
		return row.Kind == settlement.Sale && taken[p.ID]
	})
	fitting := slices.DeleteFunc(slices.Clone(free), func(p trade.InvoicePayment) bool {
		switch {
		case p.Currency != row.Currency:
			return true
		case row.Kind == settlement.Sale:
			return !anyAmount && row.Difference(p) != 0
		}
		return !anyAmount && (row.HasOnlyOrder() || len(free) > 1) && p.Amount < row.Gross.Abs()
	})
	switch {
	case len(found) == 0:
		return trade.InvoicePayment{}, domain.Refuse(CodeUnknownSale,
			"the book has no sale for %q; record it and import the file again, or link the row to it", name)
	case len(free) == 0:
		return trade.InvoicePayment{}, domain.Refuse(CodeUnknownSale,
			"another row already stands for the payment of %q; record this one too, and import the file again", name)
	case len(fitting) == 0:
		return trade.InvoicePayment{}, differs(row, "the payment of "+name, free[0].Currency.Of(free[0].Amount))
	case len(fitting) > 1 && (row.Kind == settlement.Sale || !paidOneInvoice(fitting)):
		return trade.InvoicePayment{}, domain.Refuse(CodeSeveralSales,
			"%d payments could be %q; link the row to one of them", len(fitting), name)
	}
	// Several payments of one invoice share its cap. A dispute is most likely of the one with its amount.
	same := slices.IndexFunc(fitting, func(p trade.InvoicePayment) bool { return p.Amount == row.Gross.Abs() })
	return fitting[max(same, 0)], nil
}

func paidOneInvoice(payments []trade.InvoicePayment) bool {
	return !slices.ContainsFunc(payments, func(p trade.InvoicePayment) bool {
		return len(p.Applications) != 1 || p.Applications[0].InvoiceID != payments[0].Applications[0].InvoiceID
	})
}

func differs(row Row, what string, has domain.Money) error {
	return domain.Refuse(CodeDifferentAmount, "the row is for %s, but %s is for %s", row.Money(), what, has).
		With("row", row.Money()).With("recorded", has)
}

// RefundChoice is what a refund's row stands for: a payment or, with none, a refund that it pays.
type RefundChoice struct {
	Refund  trade.Refund
	Payment trade.RefundPayment
}

// IsZero reports whether nothing was chosen.
func (c RefundChoice) IsZero() bool { return c.Refund.ID.IsZero() }

// NamedRefund picks among the refunds that a row names, by their own names or their payments'.
// It chooses nothing if that is not unique, or if other rows have them.
func NamedRefund(row Row, named []trade.Refund, taken Taken) (RefundChoice, error) {
	var fitting []RefundChoice
	var other []domain.Money
	for _, refund := range named {
		payments := slices.DeleteFunc(slices.Clone(refund.Payments), func(p trade.RefundPayment) bool {
			return !slices.ContainsFunc(row.Names(), func(name string) bool {
				return name == p.ExternalID || name == p.ProcessorReference || name == p.ReferenceNumber
			})
		})
		isOfPayment := len(payments) > 0
		if !isOfPayment {
			payments = slices.DeleteFunc(slices.Clone(refund.Payments), isBeside)
		}
		choice := chooseAmong(row, []trade.Refund{refund}, taken, func(p trade.RefundPayment) bool {
			return slices.ContainsFunc(payments, func(own trade.RefundPayment) bool { return own.ID == p.ID })
		})
		free := slices.DeleteFunc(payments, func(p trade.RefundPayment) bool { return taken[p.ID] })
		// A payment that was stopped, and that the row names, has been paid all the same.
		if same := slices.IndexFunc(free, row.equals); same >= 0 && (isOfPayment && choice.Payment.ID.IsZero() ||
			choice.IsZero()) {
			choice = RefundChoice{refund, free[same]}
		}
		switch {
		case !choice.IsZero():
			fitting = append(fitting, choice)
		case len(free) > 0:
			other = append(other, free[0].Currency.Of(free[0].Amount))
		}
	}
	switch {
	case len(fitting) == 1:
		return fitting[0], nil
	case len(named) == 1 && len(other) == 1:
		return RefundChoice{}, differs(row, "refund "+domain.Token(named[0].ID, named[0].ExternalID), other[0])
	}
	return RefundChoice{}, nil
}

// isBeside reports whether a payment surely passed no processor.
func isBeside(p trade.RefundPayment) bool {
	return p.Method == trade.MethodStoreCredit ||
		p.Processor == "" && p.Method != trade.MethodCard && p.Method != trade.MethodOther
}

func (r Row) equals(p trade.RefundPayment) bool { return p.Currency.Of(p.Amount) == r.Money() }

// RefundOfSale picks a sale's oldest refund of equal amount that no row has yet, or else one that is owed as much.
func RefundOfSale(row Row, sale trade.InvoicePayment, refunds []trade.Refund, taken Taken) RefundChoice {
	return chooseAmong(row, refunds, taken, func(p trade.RefundPayment) bool {
		return row.mayCarry(p.Method, p.Processor) ||
			p.Processor != "" && !isBeside(p) && trade.SameProcessor(p.Processor, sale.Processor)
	})
}

func chooseAmong(row Row, refunds []trade.Refund, taken Taken, counts func(trade.RefundPayment) bool) RefundChoice {
	wanted := []func(trade.RefundPayment) bool{
		func(p trade.RefundPayment) bool {
			return row.Fails && p.Status.HasEnded() && p.Status != trade.Cancelled
		},
		func(p trade.RefundPayment) bool { return !p.Status.HasEnded() || p.Status == trade.Returned },
	}
	for _, fits := range wanted {
		for _, refund := range refunds {
			free := slices.DeleteFunc(slices.Clone(refund.Payments), func(p trade.RefundPayment) bool {
				return !row.equals(p) || taken[p.ID] || !counts(p) || !fits(p)
			})
			if len(free) > 0 {
				return RefundChoice{refund, slices.MinFunc(free, row.byNearness)}
			}
		}
	}
	return firstOwed(row, refunds, func(unsent domain.Amount) bool { return unsent == row.Gross.Abs() })
}

// byNearness orders payments by how far their day is from the row's, which tells a failed payment from its retry.
func (r Row) byNearness(a, b trade.RefundPayment) int {
	distance := func(p trade.RefundPayment) int {
		days := r.Date.DaysSince(domain.DateOf(p.CompletedAt, time.UTC))
		return max(days, -days)
	}
	return cmp.Compare(distance(a), distance(b))
}

func firstOwed(row Row, refunds []trade.Refund, fits func(unsent domain.Amount) bool) RefundChoice {
	for _, refund := range refunds {
		if !refund.IsFixed && refund.Currency == row.Currency && refund.Unsent() > 0 && fits(refund.Unsent()) {
			return RefundChoice{Refund: refund}
		}
	}
	return RefundChoice{}
}

// OwedAtLeast picks the oldest refund that a row can pay, and of which at least some amount has yet to leave.
func OwedAtLeast(row Row, refunds []trade.Refund, amount domain.Amount) RefundChoice {
	return firstOwed(row, refunds, func(unsent domain.Amount) bool { return unsent >= amount })
}

// LinkedRefund takes a person's word for a row's refund. anyAmount lets it be a sent payment of another amount.
func LinkedRefund(row Row, refund trade.Refund, taken Taken, anyAmount bool) (RefundChoice, error) {
	free := func(p trade.RefundPayment) bool { return !taken[p.ID] && !isBeside(p) }
	choice := chooseAmong(row, []trade.Refund{refund}, taken, free)
	sent := slices.IndexFunc(refund.Payments, func(p trade.RefundPayment) bool { return free(p) && p.HasLeft() })
	switch {
	case !choice.IsZero():
		return choice, nil
	case refund.Currency != row.Currency:
	case anyAmount && sent >= 0:
		return RefundChoice{refund, refund.Payments[sent]}, nil
	case !refund.IsFixed && refund.Unsent() > row.Gross.Abs():
		return RefundChoice{Refund: refund}, nil
	}
	return choice, domain.Refuse(CodeDifferentAmount, "the refund has no payment of %s that lacks a row, and owes "+
		"no such amount; to link a payment of another amount, name an account for the difference", row.Money())
}

// FailedRefund picks the payment that a row says has come back, among those that earlier rows sent.
func FailedRefund(row Row, sent []trade.RefundPayment, taken Taken) (trade.RefundPayment, bool) {
	sent = slices.DeleteFunc(slices.Clone(sent), func(p trade.RefundPayment) bool {
		return !row.equals(p) || taken[p.ID] || isBeside(p) || !p.RemovedAt.IsZero()
	})
	if len(sent) == 0 {
		return trade.RefundPayment{}, false
	}
	// One that the book already knows to have failed is the likeliest.
	return sent[max(slices.IndexFunc(sent, func(p trade.RefundPayment) bool { return p.Status.HasEnded() }), 0)], true
}

// RetryOf finds, among the rows of a sale's refunds, a later one that paid a failed refund again. It was imported
// before the failure was known. So it made a refund of its own, or else it took the one that the book had,
// and the row of the failed payment made the second.
func RetryOf(failure Row, failed trade.Refund, refunds []trade.Refund, others []Row) (retry Row, found bool) {
	others = slices.DeleteFunc(slices.Clone(others), func(other Row) bool { return !other.Stands() })
	slices.SortFunc(others, byDate)
	for _, other := range others {
		isTaken := slices.ContainsFunc(others, func(r Row) bool { return r.RetryID == other.ID })
		isDouble := other.Effect == MadeRefund || failed.AwaitsRequest && other.isFirstTry(failed, refunds)
		if isDouble && other.Money() == failure.Money() && byDate(other, failure) > 0 && !isTaken {
			return other, true
		}
	}
	return retry, false
}

// isFirstTry reports whether the row shows a payment of another refund, and retries none of that refund's own.
func (r Row) isFirstTry(besides trade.Refund, refunds []trade.Refund) bool {
	isOwn := func(p trade.RefundPayment) bool { return p.ID == r.DocumentID }
	isRetried := func(p trade.RefundPayment) bool { return !isOwn(p) && p.Status == trade.Returned }
	return r.Kind == settlement.Refund && slices.ContainsFunc(refunds, func(refund trade.Refund) bool {
		return refund.ID != besides.ID && slices.ContainsFunc(refund.Payments, isOwn) &&
			!slices.ContainsFunc(refund.Payments, isRetried)
	})
}

func byDate(a, b Row) int { return cmp.Or(cmp.Compare(a.Date, b.Date), a.ID.Compare(b.ID)) }

// ChooseReturn picks the oldest return of equal amount that no row has yet. A win may include the dispute's fee.
func ChooseReturn(row Row, returns []trade.PaymentReturn, taken Taken) (trade.PaymentReturn, bool) {
	for _, back := range returns {
		withFee := row.Kind == settlement.DisputeWon && back.Amount+back.Fee == row.Gross
		if (back.Amount == row.Gross.Abs() || withFee) && back.Currency == row.Currency && !taken[back.ID] {
			return back, true
		}
	}
	return trade.PaymentReturn{}, false
}

// CheckNamedReturns refuses a row that names one return, which lacks a row and has another amount.
func CheckNamedReturns(row Row, named []trade.PaymentReturn, taken Taken) error {
	named = slices.DeleteFunc(slices.Clone(named), func(back trade.PaymentReturn) bool { return taken[back.ID] })
	if len(named) != 1 {
		return nil
	}
	return differs(row, "return "+domain.Token(named[0].ID, named[0].ExternalID), named[0].Currency.Of(named[0].Amount))
}

// ReturnOrder is the return that a dispute's row, or a failed sale's, asks for.
func (r Row) ReturnOrder(b *domain.Book) trade.ReturnOrder {
	order := trade.ReturnOrder{
		Amount: r.Gross.Abs(), Fee: max(r.Fee, 0), Reason: trade.Chargeback, ReturnedAt: r.Time(b), AwaitsRequest: true,
		Notes: domain.Notes{Memo: r.Description, ReferenceNumber: r.Reference},
	}
	if r.Kind == settlement.SaleFailure {
		order.Reason = trade.Bounced
	}
	return order
}

// Reversal is what the row of a dispute that was won does to its return.
func (r Row) Reversal(b *domain.Book, back trade.PaymentReturn) trade.ReturnReversal {
	return trade.ReturnReversal{At: r.Time(b), FeeReturned: r.Net() >= back.Amount+back.Fee}
}

// Outside describes a refund's row as money that went back the way that a sale came. The sale may be unknown.
func (r Row) Outside(b *domain.Book, sale trade.InvoicePayment) (outside trade.OutsideRefund, err error) {
	outside = trade.OutsideRefund{
		Amount: r.Gross.Abs(), Processor: cmp.Or(sale.Processor, r.Processor), AccountID: sale.ClearingAccountID,
		Reference: r.Reference, At: r.Time(b),
	}
	if b.Chart.Account(outside.AccountID).Purpose != domain.ForClearing {
		outside.AccountID, err = clearingAccount(b, r.Processor)
	}
	return outside, err
}

package settling

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/trade"
)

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
			payments = slices.DeleteFunc(slices.Clone(refund.Payments), bypassesProcessor)
		}
		choice := chooseAmong(row, []trade.Refund{refund}, taken, func(p trade.RefundPayment) bool {
			return slices.ContainsFunc(payments, func(own trade.RefundPayment) bool { return own.ID == p.ID })
		})
		free := slices.DeleteFunc(payments, func(p trade.RefundPayment) bool { return taken[p.ID] })
		// A payment that was stopped, and that the row names, has been paid all the same.
		lacksPayment := choice.IsZero() || isOfPayment && choice.Payment.ID.IsZero()
		if same := slices.IndexFunc(free, row.equals); same >= 0 && lacksPayment {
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

// bypassesProcessor reports whether a payment surely passed no processor.
func bypassesProcessor(p trade.RefundPayment) bool {
	return p.Method == trade.MethodStoreCredit ||
		p.Processor == "" && p.Method != trade.MethodCard && p.Method != trade.MethodOther
}

func (r Row) equals(p trade.RefundPayment) bool { return p.Currency.Of(p.Amount) == r.Money() }

// RefundOfSale picks a sale's oldest refund of equal amount that no row has yet, or else one that is owed as much.
func RefundOfSale(row Row, sale trade.InvoicePayment, refunds []trade.Refund, taken Taken) RefundChoice {
	return chooseAmong(row, refunds, taken, func(p trade.RefundPayment) bool {
		return row.mayCarry(p.Method, p.Processor) ||
			p.Processor != "" && !bypassesProcessor(p) && trade.SameProcessor(p.Processor, sale.Processor)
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
	free := func(p trade.RefundPayment) bool { return !taken[p.ID] && !bypassesProcessor(p) }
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
		return !row.equals(p) || taken[p.ID] || bypassesProcessor(p) || !p.RemovedAt.IsZero()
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

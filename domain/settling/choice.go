package settling

import (
	"cmp"
	"slices"
	"strings"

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
	return orderSpellings(r.OrderNumber)
}

// orderSpellings gives an order's number with and without its sign, first as it is written.
func orderSpellings(number string) []string {
	if bare, hasSign := strings.CutPrefix(number, "#"); hasSign {
		return []string{number, bare}
	}
	return []string{number, "#" + number}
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

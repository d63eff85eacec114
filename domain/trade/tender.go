package trade

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// The refusals of a refund that cannot be true of its sale.
var (
	CodeSeveralProcessors = domain.Code{Name: "SeveralProcessors", Class: domain.AgainstRule}
	CodeDatedTooEarly     = domain.Code{Name: "DatedTooEarly", Class: domain.AgainstRule}
)

// Tender is what one payment brought to one sale. The sale's refunds go back the way that its tenders came.
type Tender struct {
	SaleID            domain.ID // the invoice, or an unapplied payment itself
	PaymentID         domain.ID
	Method            Method
	Processor         string
	ClearingAccountID domain.ID
	PaidAt            time.Time
	Kept              domain.Amount // net of returns
	Fees              domain.Amount // its share of those that the business bore
}

// Tenders lists each sale's tenders, by the sale's id.
type Tenders map[domain.ID][]Tender

// Tenders gives the payment's tender on each of its sales.
func (p InvoicePayment) Tenders() (tenders []Tender) {
	if p.Unapplied {
		return []Tender{p.tender(p.ID, p.Amount-p.Returned, p.Fees())}
	}
	weights := make([]domain.Amount, len(p.Applications))
	for n, application := range p.Applications {
		weights[n] = application.Amount
	}
	for n, fees := range domain.Spread(p.Fees(), weights) {
		tenders = append(tenders, p.tender(p.Applications[n].InvoiceID, p.Applications[n].unreturned(), fees))
	}
	return tenders
}

func (p InvoicePayment) tender(sale domain.ID, kept, fees domain.Amount) Tender {
	return Tender{sale, p.ID, p.Method, p.Processor, p.ClearingAccountID, p.PaidAt, kept, fees}
}

func (r *Records) addTenders(tenders []Tender) {
	if r.tenders == nil {
		r.tenders = Tenders{}
	}
	for _, tender := range tenders {
		r.tenders[tender.SaleID] = append(r.tenders[tender.SaleID], tender)
	}
}

func (t Tender) isProcessed() bool {
	return t.Method.isCard() || t.Processor != "" && t.Method != MethodStoreCredit && t.Method != MethodCash
}

// AreMixed reports whether a processor took only a part of some sale.
func (t Tenders) AreMixed() bool {
	for sale, tenders := range t {
		if n := slices.IndexFunc(tenders, Tender.isProcessed); n >= 0 && t.limit(sale, tenders[n].ClearingAccountID) {
			return true
		}
	}
	return false
}

// limit reports whether a clearing account is that of a processor which took a part of a sale.
// One that took all of it needs no limit beside the sale's cap, and a released hold can pass through it.
func (t Tenders) limit(sale, account domain.ID) bool {
	return t.cameThrough(sale, account) && t.cameBeside(sale, account)
}

// cameThrough reports whether a processor with this clearing account took any of a sale.
func (t Tenders) cameThrough(sale, account domain.ID) bool {
	return slices.ContainsFunc(t[sale], func(own Tender) bool {
		return own.ClearingAccountID == account && own.isProcessed()
	})
}

// cameBeside reports whether any of a sale came into another account.
func (t Tenders) cameBeside(sale, account domain.ID) bool {
	return slices.ContainsFunc(t[sale], func(other Tender) bool { return other.ClearingAccountID != account })
}

// tookPart reports whether a processor with this clearing account took any of a refund's sales.
func (t Tenders) tookPart(refund Refund, account domain.ID) bool {
	return slices.ContainsFunc(refund.sales(), func(sale Share) bool { return t.cameThrough(sale.ID, account) })
}

func (t Tenders) keptThrough(sale, account domain.ID) domain.Amount {
	return domain.Sum(t[sale], func(tender Tender) domain.Amount {
		return onlyIf(tender.ClearingAccountID == account, tender.Kept)
	})
}

func (t Tenders) fees(sale Share) domain.Amount {
	return domain.Sum(t[sale.ID], func(tender Tender) domain.Amount { return tender.Fees })
}

// sales is how much of the allocation gives back each sale.
func (a Allocation) sales() []Share {
	switch {
	case a.Target == OnInvoice || a.Target == OnInvoiceLine || a.Target == OnInvoicePayment:
		return a.fundings()
	case a.isOfUnapplied():
		return []Share{{a.InvoicePaymentID, a.Amount}}
	}
	return nil
}

func (r Refund) sales() (sales []Share) {
	places := map[domain.ID]int{}
	for _, allocation := range r.Allocations {
		for _, sale := range allocation.sales() {
			if _, listed := places[sale.ID]; !listed {
				places[sale.ID] = len(sales)
				sales = append(sales, Share{ID: sale.ID})
			}
			sales[places[sale.ID]].Amount += sale.Amount
		}
	}
	return sales
}

// allows reports whether a processor and a clearing account agree with all that the route names.
func (r Route) allows(chart *domain.Chart, processor string, account domain.ID) bool {
	named, _ := chart.Find(r.Account)
	return (r.Processor == "" || domain.StableForm(r.Processor) == domain.StableForm(processor)) &&
		(r.Account.IsZero() || named.ID == account)
}

// cardRoutes lists the different ways in which the refund's sales were paid by card. Of
// a sale whose allocation names one of its card payments, only that payment counts.
func (r *Records) cardRoutes(refund Refund) (routes []Route) {
	for _, allocation := range refund.Allocations {
		isNamed := func(t Tender) bool { return t.PaymentID == allocation.InvoicePaymentID && t.Method.isCard() }
		for _, sale := range allocation.sales() {
			namesOne := slices.ContainsFunc(r.tenders[sale.ID], isNamed)
			for _, tender := range r.tenders[sale.ID] {
				route := Route{tender.Method, tender.Processor, domain.AccountRef{ID: tender.ClearingAccountID}}
				counts := tender.Method.isCard() && (!namesOne || isNamed(tender))
				if counts && !slices.ContainsFunc(routes, route.same) {
					routes = append(routes, route)
				}
			}
		}
	}
	return routes
}

func (r Route) same(other Route) bool {
	return r.Account == other.Account && domain.StableForm(r.Processor) == domain.StableForm(other.Processor)
}

// routeBack gives a refund's payment its route. A card goes back through the processor and the clearing
// account that took it. A route that fits none of the sale's is taken as it is named.
func (r *Records) routeBack(b *domain.Book, refund Refund, payment *RefundPayment, asked Route) (err error) {
	var fitting []Route
	if asked.Method.isCard() {
		fitting = slices.DeleteFunc(r.cardRoutes(refund), func(route Route) bool {
			return !asked.allows(b.Chart, route.Processor, route.Account.ID)
		})
	}
	fitting = r.withMoneyLeft(refund, fitting)
	route := asked
	if len(fitting) == 1 {
		route.Processor, route.Account = cmp.Or(asked.Processor, fitting[0].Processor), fitting[0].Account
	}
	payment.Processor = route.Processor
	if payment.ClearingAccountID, err = ClearingAccount(b, route, domain.UndepositedPayments); err != nil {
		return err
	}
	route.Account = domain.AccountRef{ID: payment.ClearingAccountID}
	namesOne := asked != Route{Method: asked.Method} && slices.ContainsFunc(fitting, route.same)
	if len(fitting) < 2 || namesOne {
		return nil
	}
	return refuseSeveralRoutes(b.Chart, fitting)
}

// withMoneyLeft leaves out the routes whose payments all came back, unless that is all of them.
func (r *Records) withMoneyLeft(refund Refund, routes []Route) []Route {
	left := slices.DeleteFunc(slices.Clone(routes), func(route Route) bool {
		kept := func(sale Share) domain.Amount { return r.tenders.keptThrough(sale.ID, route.Account.ID) }
		return domain.Sum(refund.sales(), kept) == 0
	})
	if len(left) == 0 {
		return routes
	}
	return left
}

func refuseSeveralRoutes(chart *domain.Chart, routes []Route) error {
	const mostTold = 5
	var told []string
	for _, route := range routes[:min(len(routes), mostTold)] {
		account := chart.Account(route.Account.ID)
		told = append(told, cmp.Or(route.Processor, "no processor")+" into "+cmp.Or(account.StableName, account.Name))
	}
	return domain.Refuse(CodeSeveralProcessors, "the sale was paid by card in several ways (%s); "+
		"name one by its processor, or by its payment_clearing_account_identifier", strings.Join(told, ", ")).
		On("processor")
}

// checkTenders refuses a change that sends more back through a processor than it took, or gets more fees
// back than were paid. A refund that was already past such a limit may stay as far past it.
func (r *Records) checkTenders(b *domain.Book, was, now Refund) error {
	of := now.Currency.Of
	latest := map[domain.ID]RefundPayment{} // by clearing account
	var fees domain.Amount                  // of the latest payment that has any
	for _, payment := range now.Payments {
		if !payment.Status.HasEnded() {
			latest[payment.ClearingAccountID] = payment
			fees = cmp.Or(payment.feesBack(), fees)
		}
	}
	for _, account := range slices.SortedFunc(maps.Keys(latest), domain.ID.Compare) {
		// A payment that went back the way its sale came stays bound when an edit moves it to another sale.
		wasBound := r.tenders.tookPart(was, account) && slices.ContainsFunc(was.Payments, func(p RefundPayment) bool {
			return p.ClearingAccountID == account && !p.Status.HasEnded()
		})
		if !wasBound && !r.tenders.tookPart(now, account) {
			continue
		}
		if over := r.overProcessor(now, account); over > 0 && over > onlyIf(wasBound, r.overProcessor(was, account)) {
			requested, left := of(latest[account].Amount), of(max(latest[account].Amount-over, 0))
			return domain.Refuse(CodeExceedsCap, "%s is too much: %s is the most that can go back through %s, "+
				"which did not take all that is refunded; pay the rest another way",
				requested, left, b.Chart.Account(account).Name).
				On("refunded_amount").With("requested", requested).With("refundable", left)
		}
	}
	if fees == 0 {
		return nil
	}
	if over := r.overFees(now); over > 0 && over > r.overFees(was) {
		requested, left := of(fees), of(max(fees-over, 0))
		return domain.Refuse(CodeExceedsCap, "%s is too much: %s is the most that can come back in fees, "+
			"which is what is left of those recorded on the sale or, where none is, the payment", requested, left).
			On("refunded_payment_fees").With("requested", requested).With("refundable", left)
	}
	return nil
}

func (r Refund) sumLive(amount func(RefundPayment) domain.Amount) domain.Amount {
	return domain.Sum(r.Payments, func(p RefundPayment) domain.Amount {
		return onlyIf(!p.Status.HasEnded(), amount(p))
	})
}

// overProcessor is how far a refund's payments through a clearing account pass what may go back that way.
func (r *Records) overProcessor(refund Refund, account domain.ID) domain.Amount {
	limited := slices.DeleteFunc(refund.sales(), func(sale Share) bool {
		return !r.tenders.cameBeside(sale.ID, account)
	})
	if len(limited) == 0 {
		return 0
	}
	through := func(p RefundPayment) domain.Amount {
		return onlyIf(p.ClearingAccountID == account, p.Amount-p.PaidTwice)
	}
	gone := r.spreadOthers(refund, through, func(sale Share) domain.Amount {
		return min(sale.Amount, r.tenders.keptThrough(sale.ID, account))
	})
	room := refund.Amount
	for _, sale := range limited {
		left := max(r.tenders.keptThrough(sale.ID, account)-gone[sale.ID], 0)
		room -= max(sale.Amount-left, 0)
	}
	return refund.sumLive(through) - room
}

// overFees is how far the fees that come back with a refund pass those that can.
func (r *Records) overFees(refund Refund) domain.Amount {
	sales := refund.sales()
	if domain.Sum(sales, r.tenders.fees) == 0 {
		return refund.sumLive(func(p RefundPayment) domain.Amount { return max(p.feesBack()-p.Amount, 0) })
	}
	gone := r.spreadOthers(refund, RefundPayment.feesBack, r.tenders.fees)
	left := domain.Sum(sales, func(sale Share) domain.Amount { return max(r.tenders.fees(sale)-gone[sale.ID], 0) })
	return refund.sumLive(RefundPayment.feesBack) - left
}

// spreadOthers adds up, by sale, a figure of the live payments of all refunds but one. A payment
// does not say which of its refund's sales it is for, so it is spread by the most that each could bear.
func (r *Records) spreadOthers(
	but Refund, figure func(RefundPayment) domain.Amount, most func(sale Share) domain.Amount,
) map[domain.ID]domain.Amount {
	totals := map[domain.ID]domain.Amount{}
	for _, other := range r.refunds {
		amount := other.sumLive(figure)
		if other.ID == but.ID || other.IsUndone() || amount == 0 {
			continue
		}
		sales := other.sales()
		weights := make([]domain.Amount, len(sales))
		for n, sale := range sales {
			weights[n] = most(sale)
		}
		for n, share := range domain.Spread(min(amount, domain.Sum(sales, most)), weights) {
			totals[sales[n].ID] += share
		}
	}
	return totals
}

// checkAfterSales refuses a refund that is dated before one of its sales. A sale
// that was paid in advance of its invoice dates from that payment.
func (r *Records) checkAfterSales(b *domain.Book, refund Refund) error {
	for _, sale := range refund.sales() {
		var dates []time.Time
		for _, tender := range r.tenders[sale.ID] {
			dates = append(dates, tender.PaidAt)
		}
		if !slices.ContainsFunc(r.tenders[sale.ID], func(t Tender) bool { return t.PaymentID == sale.ID }) {
			dates = append(dates, r.invoiceByID(sale.ID).SentAt)
		}
		began := slices.MinFunc(dates, time.Time.Compare)
		if err := checkNotBefore(b, refund.CompletedAt, began, "its sale"); err != nil {
			return err
		}
	}
	return nil
}

// checkNotBefore gives a day's grace, for clocks and time zones that differ.
func checkNotBefore(b *domain.Book, at, earliest time.Time, what string) error {
	if at.Before(earliest.Add(-24 * time.Hour)) {
		return domain.Refuse(CodeDatedTooEarly, "%s is more than a day before %s, of %s",
			domain.DateOf(at, b.Zone), what, domain.DateOf(earliest, b.Zone)).On("completed_at")
	}
	return nil
}

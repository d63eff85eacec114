package model_test

import (
	"cmp"
	"slices"
	"time"
)

// sale is what a refund gives back of one invoice, or of one deposit.
type sale struct {
	invoice *invoice
	deposit *deposit
	amount  int64
}

func (s sale) is(other sale) bool { return s.invoice == other.invoice && s.deposit == other.deposit }

func (s sale) at() time.Time {
	if s.deposit != nil {
		return s.deposit.at
	}
	return s.invoice.at
}

func (a *allocation) sales() []sale {
	if a.invoice != nil || a.deposit != nil {
		return []sale{{a.invoice, a.deposit, a.amount}}
	}
	return each(a.shares, func(s share) sale { return sale{invoice: s.invoice, amount: s.taken} })
}

func (f *refund) sales() (sales []sale) {
	for _, a := range f.allocations {
		for _, s := range a.sales() {
			if n := slices.IndexFunc(sales, s.is); n >= 0 {
				sales[n].amount += s.amount
			} else {
				sales = append(sales, s)
			}
		}
	}
	return sales
}

// tag is that of the invoice which the allocation gives back, if it has just one.
func (a *allocation) tag() string {
	switch {
	case a.invoice != nil:
		return a.invoice.entry.tag
	case a.receipt != nil && len(a.receipt.applications) == 1:
		return a.receipt.applications[0].invoice.entry.tag
	}
	return ""
}

// tag is the one that all its allocations have.
func (f *refund) tag() string {
	if tags := slices.Compact(each(f.allocations, (*allocation).tag)); len(tags) == 1 {
		return tags[0]
	}
	return ""
}

func (s sale) tenders() []*application {
	if d := s.deposit; d != nil {
		return []*application{{receipt: &d.receipt, amount: d.amount, returned: d.returned}}
	}
	return where(s.invoice.applications, func(a *application) bool { return !a.receipt.deleted })
}

func isTooEarly(at, earliest time.Time) bool { return earliest.Sub(at) > 24*time.Hour }

// soldAt is a time from which the allocation's target can be refunded.
func (a *allocation) soldAt() (at time.Time) {
	switch {
	case a.invoice != nil:
		return a.invoice.at
	case a.receipt != nil:
		return a.receipt.at
	case a.deposit != nil:
		return a.deposit.at
	}
	return at
}

// afterSales objects to a refund that is dated before both an invoice and all its payments.
func (b *books) afterSales(at time.Time, a *allocation) {
	for _, s := range a.sales() {
		paidByThen := slices.ContainsFunc(s.tenders(), func(t *application) bool {
			return !isTooEarly(at, t.receipt.at)
		})
		b.refuseIf(isTooEarly(at, s.at()) && !paidByThen, "DatedTooEarly")
	}
}

func (t route) isCard() bool { return t.method == "CREDIT_CARD" }

func (t route) accountIn() string  { return t.clearing(nil, "UNDEPOSITED_FUNDS", 0).account }
func (t route) accountOut() string { return t.clearing(nil, "UNDEPOSITED_PAYMENTS", 0).account }

// cardRoutes are those of a refund's sales, or of the card payments that it names.
func (f *refund) cardRoutes() (routes []route) {
	for _, a := range f.allocations {
		for _, s := range a.sales() {
			for _, t := range s.tenders() {
				isOther := a.receipt != nil && a.receipt.route.isCard() && a.receipt != t.receipt
				came := t.receipt.route
				came.named = came.accountIn()
				if came.isCard() && !isOther && !slices.Contains(routes, came) {
					routes = append(routes, came)
				}
			}
		}
	}
	return routes
}

// routeBack checks a new payment's date, and sends a card's money back the way that it came.
func (b *books) routeBack(f *refund, p *payment) {
	b.refuseIf(isTooEarly(p.at, f.at), "DatedTooEarly")
	asked := p.route
	if !asked.isCard() || f.vendor != "" {
		return
	}
	fitting := where(f.cardRoutes(), func(came route) bool {
		return cmp.Or(asked.processor, came.processor) == came.processor &&
			cmp.Or(asked.named, came.named) == came.named
	})
	if left := where(fitting, func(came route) bool {
		return sum(f.sales(), func(s sale) int64 { return s.keptThrough(came.named) }) > 0
	}); len(left) > 0 {
		fitting = left
	}
	switch {
	case len(fitting) == 1:
		p.route = fitting[0]
		b.reach("card refunded the way that it came")
	case len(fitting) > 1:
		namesOne := slices.Contains(fitting, route{asked.method, asked.processor, asked.accountOut()})
		b.refuseIf(asked.processor+asked.named == "" || !namesOne, "SeveralProcessors")
	}
}

// keptThrough is what a clearing account took of a sale, less returns.
func (s sale) keptThrough(account string) int64 {
	return sum(where(s.tenders(), func(t *application) bool { return t.receipt.route.accountIn() == account }),
		func(t *application) int64 { return t.amount - t.returned })
}

// cameThrough says that a processor with this clearing account took some of the sale.
func (s sale) cameThrough(account string) bool {
	return slices.ContainsFunc(s.tenders(), func(t *application) bool {
		came := t.receipt.route
		return came.accountIn() == account && came.isProcessed() && came.method != "CASH"
	})
}

func (s sale) cameBeside(account string) bool {
	return slices.ContainsFunc(s.tenders(), func(t *application) bool { return t.receipt.route.accountIn() != account })
}

// fees is the sale's share of what its payments cost.
func (s sale) fees() int64 {
	if s.deposit != nil {
		return s.deposit.fee
	}
	return sum(s.tenders(), func(t *application) int64 {
		all := t.receipt.applications
		return apportion(t.receipt.fee, each(all, func(a *application) int64 { return a.amount }))[slices.Index(all, t)]
	})
}

// usedByOthers is what the other refunds have used of a sale's limit. Each is spread by the most of each of its sales.
func (b *books) usedByOthers(f *refund, of sale, used func(*refund) int64, most func(sale) int64) (total int64) {
	for _, other := range b.refunds {
		if other == f || other.purse != f.purse || other.cancelled {
			continue
		}
		sales := other.sales()
		if n := slices.IndexFunc(sales, of.is); n >= 0 {
			total += apportion(min(used(other), sum(sales, most)), each(sales, most))[n]
		}
	}
	return total
}

const feesBack = "fees"

// excesses says how far a refund is past the limit of each clearing account that it pays through, and of its fees.
// An account that had a limit before keeps one.
func (b *books) excesses(f *refund, before map[string]int64) map[string]int64 {
	excesses := map[string]int64{}
	if f.vendor != "" {
		return excesses
	}
	live := func(f *refund) []*payment { return where(f.payments, (*payment).isLive) }
	for _, p := range live(f) {
		account := p.route.accountOut()
		through := func(f *refund) int64 {
			return amountOf(live(f), func(p *payment) bool { return p.route.accountOut() == account })
		}
		_, wasBound := before[account]
		if !wasBound && !slices.ContainsFunc(f.sales(), func(s sale) bool { return s.cameThrough(account) }) {
			continue
		}
		excesses[account] = 0
		limited := where(f.sales(), func(s sale) bool { return s.cameBeside(account) })
		if len(limited) > 0 {
			excesses[account] = through(f) - f.amount()
		}
		for _, s := range limited {
			gone := b.usedByOthers(f, s, through, func(s sale) int64 { return min(s.amount, s.keptThrough(account)) })
			excesses[account] += max(0, s.amount-max(0, s.keptThrough(account)-gone))
		}
	}
	back := func(f *refund) int64 { return sum(live(f), func(p *payment) int64 { return p.feeBack }) }
	switch {
	case back(f) == 0:
	case sum(f.sales(), sale.fees) == 0:
		excesses[feesBack] = sum(live(f), func(p *payment) int64 { return max(0, p.feeBack-p.amount) })
	default:
		excesses[feesBack] = back(f) - sum(f.sales(), func(s sale) int64 {
			return max(0, s.fees()-b.usedByOthers(f, s, back, sale.fees))
		})
	}
	return excesses
}

// keepWithinTenders objects if a refund is now past a limit, and further than it was.
func (b *books) keepWithinTenders(f *refund, before map[string]int64) {
	for limit, excess := range b.excesses(f, before) {
		if excess <= max(0, before[limit]) {
			continue
		}
		o := objection{code: overCap, why: "over what a processor took"}
		for _, p := range where(f.payments, (*payment).isLive) {
			switch {
			case limit == feesBack && p.feeBack > 0:
				o.why, o.most = "over the fees of a sale", max(0, p.feeBack-excess)
			case limit == p.route.accountOut():
				o.most = max(0, p.amount-excess)
			}
		}
		b.objections = append(b.objections, o)
	}
}

package trade

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

// The tables of rules write amounts in cents, so 108_00 is 108.00. Each row tells a
// short story in steps, which a shop with one customer plays on a book in memory.

// step is one thing that happens to the shop. It concerns the latest sale, payment, refund or hold.
type step func(*shop) error

// story is what has happened so far. None of it may be refused.
type story []step

// balances gives debits as positive amounts and credits as negative ones, by account.
type balances map[string]domain.Amount

// shop stands in for the store: it keeps what the rules save and post.
type shop struct {
	t        *testing.T
	book     *domain.Book
	invoices []*Invoice
	payments []*InvoicePayment
	saved    []domain.Document
	journal  domain.Journal
}

var shopCustomer = domain.Ref{ExternalID: "customer-1"}

// after opens a shop and plays a story in it.
func after(t *testing.T, steps story) *shop {
	t.Helper()
	now := time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC)
	book, err := domain.OpenBusiness(domain.Business{LegalName: "Example"}, now, domain.ID{})
	require.NoError(t, err)
	s := &shop{t: t, book: book}
	for i, happens := range steps {
		require.NoError(t, happens(s), "step %d", i+1)
		s.record()
		HoldDeficits(book, s.funding(), nil)
		s.record()
	}
	return s
}

func (s *shop) record() domain.Changes {
	changes, err := s.book.TakeChanges()
	require.NoError(s.t, err)
	s.journal = append(s.journal, changes.Entries...)
	for _, document := range changes.Documents {
		s.saved = slices.DeleteFunc(s.saved, func(old domain.Document) bool { return old.Key() == document.Key() })
		s.saved = append(s.saved, document)
	}
	slices.SortFunc(s.saved, func(x, y domain.Document) int { return x.Key().Compare(y.Key()) })
	return changes
}

// allSaved lists the documents of one type, oldest first.
func allSaved[T domain.Document](s *shop) (all []T) {
	for _, document := range s.saved {
		if typed, is := document.(T); is {
			all = append(all, typed)
		}
	}
	return all
}

func lastOf[T any](list []T) T { return list[len(list)-1] }

func (s *shop) refund() *Refund { return new(lastOf(allSaved[Refund](s))) }

func (s *shop) records(needs Needs) *Records {
	found := Found{Invoices: s.invoices, InvoicePayments: s.payments, Journal: s.journal}
	for _, customer := range allSaved[Customer](s) {
		found.Customers = append(found.Customers, &customer)
	}
	return NewRecords(needs, found)
}

func (s *shop) balancesOf(entries []domain.Entry) balances {
	sums := balances{}
	for _, entry := range entries {
		for _, line := range entry.Lines {
			account := s.book.Chart.Account(line.AccountID).StableName
			sums[account] += line.Amount
			if sums[account] == 0 {
				delete(sums, account)
			}
		}
	}
	return sums
}

func (s *shop) funding() Funding {
	funding := Funding{
		Currency: s.book.Business.Currency,
		Refunds:  allSaved[Refund](s),
		Holds:    slices.DeleteFunc(allSaved[Hold](s), func(hold Hold) bool { return !hold.Counts() }),
		Credit:   -s.balancesOf(s.journal)[domain.CustomerCredit],
	}
	for _, invoice := range s.invoices {
		funding.PartyID = invoice.CustomerID
		funding.Invoices = append(funding.Invoices, *invoice)
	}
	for _, payment := range s.payments {
		funding.Applications = append(funding.Applications, payment.Applications...)
	}
	return funding
}

func (s *shop) storeCredit() StoreCredit {
	funding := s.funding()
	return NewStoreCredit(funding.PartyID, funding.Currency.Of(funding.Credit), funding.Holds)
}

func item(price, tax domain.Amount) InvoiceLineOrder {
	line := InvoiceLineOrder{UnitPrice: price}
	if tax > 0 {
		line.Taxes = []TaxOrder{{Amount: tax}}
	}
	return line
}

func sold(lines ...InvoiceLineOrder) step { return invoiced(InvoiceOrder{Lines: lines}) }

func invoiced(order InvoiceOrder) step {
	return func(s *shop) error {
		order.Customer = shopCustomer
		invoice, err := IssueInvoice(s.book, order, s.records(order.Needs()))
		s.invoices = append(s.invoices, invoice)
		return err
	}
}

func received(amount domain.Amount, method Method) step {
	return func(s *shop) error {
		order := InvoicePaymentOrder{
			Amount: amount, Route: Route{Method: method},
			Applications: []ApplicationOrder{{Invoice: lastOf(s.invoices).Ref(), Amount: amount}},
		}
		payment, err := ReceivePayment(s.book, order, s.records(order.Needs()))
		s.payments = append(s.payments, payment)
		return err
	}
}

// paidSale is a sale with no tax, paid in full by card.
func paidSale(price domain.Amount) step {
	return func(s *shop) error {
		require.NoError(s.t, sold(item(price, 0))(s))
		return received(price, MethodCard)(s)
	}
}

// refundOf names what a refund gives back.
type refundOf func(*shop) TargetRef

func theInvoice(s *shop) TargetRef { return TargetRef{Invoice: lastOf(s.invoices).Ref()} }
func thePayment(s *shop) TargetRef { return TargetRef{Payment: lastOf(s.payments).Ref()} }
func goodwill(*shop) TargetRef     { return TargetRef{Customer: shopCustomer} }
func theCredit(*shop) TargetRef    { return TargetRef{Customer: shopCustomer, StoreCredit: true} }

func theLine(number int) refundOf {
	return func(s *shop) TargetRef { return TargetRef{Line: lastOf(s.invoices).Lines[number-1].Ref()} }
}

// refunded grants a refund, and pays none of it.
func refunded(amount domain.Amount, of refundOf) step { return refundedFrom("", amount, of) }

func refundedFrom(account string, amount domain.Amount, of refundOf) step {
	return func(s *shop) error {
		order := RefundOrder{Amount: amount, Allocations: []AllocationOrder{
			{Target: of(s), Amount: amount, Account: domain.AccountRef{StableName: account}},
		}}
		_, err := IssueRefund(s.book, order, s.records(order.Needs()))
		return err
	}
}

func paidOut(amount domain.Amount, method Method, status PaymentStatus) step {
	return paidOutBy(RefundPaymentOrder{Amount: amount, Route: Route{Method: method}, Status: status})
}

func paidOutBy(order RefundPaymentOrder) step {
	return func(s *shop) error {
		refund := s.refund()
		_, err := PayRefund(s.book, refund, order, s.records(refund.Needs().And(order.Needs())))
		return err
	}
}

func paymentBecomes(status PaymentStatus) step {
	return func(s *shop) error {
		refund := s.refund()
		payment := lastOf(refund.Payments)
		_, err := MoveRefundPayment(s.book, refund, payment.ID, Transition{Status: status}, s.records(refund.Needs()))
		return err
	}
}

func refundUndone(s *shop) error {
	refund := s.refund()
	return DeleteRefund(s.book, refund, s.records(refund.Needs()))
}

func chargedBack(amount domain.Amount) step {
	return func(s *shop) error {
		order := ReturnOrder{Amount: amount, Reason: Chargeback}
		back, err := ReturnPayment(s.book, lastOf(s.payments).ID, order, s.records(Needs{}))
		if err == nil {
			HoldDeficits(s.book, s.funding(), &back)
		}
		return err
	}
}

func disputeWon(s *shop) error {
	back := lastOf(allSaved[PaymentReturn](s))
	return ReverseReturn(s.book, back, ReturnReversal{}, s.records(back.Needs()))
}

func holdReleased(s *shop) error {
	return ReleaseHold(s.book, lastOf(allSaved[Hold](s)), s.refund(), s.funding())
}

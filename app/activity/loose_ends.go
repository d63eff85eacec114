package activity

import (
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/bank"
)

// looseEnds start in the last days of a book with a bank, and leave something for a person to do.
var looseEnds = []func(*story){
	(*story).bouncedAfterRefund, (*story).returnedByBank, (*story).sentInFile, (*story).waitingForFile,
	(*story).waitingForFile,
}

// looseEndDays is long enough for each loose end to be told.
const looseEndDays = 12

// sellToAccountHolder starts a story with a paid sale, to a new customer whose bank account is known.
func (s *story) sellToAccountHolder() *sale {
	customer := s.newcomer()
	s.now(func() error {
		added, err := s.sales.AddCustomer(s.ctx, s.request(), customer)
		if err != nil {
			return err
		}
		source := trade.PaymentSource{
			PartyID: added.ID, Type: "CHECKING", Owner: "BUSINESS", RoutingNumber: routingNumber, Verified: true,
		}
		return failed(s.bank.AddSource(s.ctx, s.request(), source, strconv.FormatUint(10_000_000+s.number, 10)))
	})
	sale := s.sellPaid(byACH)
	sale.order.Customer = customer.Ref()
	return sale
}

func (s *story) pendingByACH() *sale {
	sale := s.sellToAccountHolder()
	s.within(4, func() error {
		return sale.refundNow(sale.ofInvoice(), sale.total/2,
			trade.RefundPaymentOrder{Route: byACH, Status: trade.Pending})
	})
	return sale
}

func (s *story) waitingForFile() { s.pendingByACH() }

func (s *story) sentInFile() {
	sale := s.pendingByACH()
	s.within(2, func() error {
		order := bank.ACHOrder{ReferenceNumber: s.name("ACH"), Payments: []domain.ID{sale.refund.Payments[0].ID}}
		return failed(s.bank.MakeACHFile(s.ctx, s.request(), order))
	})
}

func (s *story) returnedByBank() {
	sale := s.pendingByACH()
	s.within(2, s.move(&sale.refund, trade.Submitted))
	s.within(3, s.move(&sale.refund, trade.Returned))
}

// bouncedAfterRefund leaves a refund on hold.
func (s *story) bouncedAfterRefund() {
	sale := s.pendingByACH()
	s.within(4, func() error {
		return failed(s.sales.ReturnPayment(s.ctx, s.request(), sale.payment,
			trade.ReturnOrder{Amount: sale.total, Reason: trade.Bounced}))
	})
}

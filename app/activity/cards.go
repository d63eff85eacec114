package activity

import (
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func labelled(name string) trade.Labeller {
	return func(domain.ID, int64) trade.Label { return trade.Label{ExternalID: name, Reference: name} }
}

// charge is a card payment through Gr4vy or Balanced, of which some may be refunded.
func (s *story) charge() {
	order := trade.ChargeOrder{
		Origin: trade.FromGr4vy, Processor: gr4vy, Currency: s.business.Currency, Amount: pick(s, products...).price,
		Capture: true, Label: labelled(s.name("charge")),
	}
	status := trade.Processing
	if s.chance(35) {
		order.Origin, order.Processor = trade.FromBalanced, balanced
		order.Customer = s.customer()
		status = trade.Completed
	}
	scope := store.ChargeScope{Origin: order.Origin}
	s.now(func() error {
		charge, err := s.sales.Authorize(s.ctx, s.request(), order)
		scope.ChargeID = charge.ID
		return err
	})
	if !s.chance(14) {
		return
	}
	var refund trade.Refund
	asked := trade.ChargeRefundOrder{
		Amount: pick(s, 0, order.Amount/2), Status: status, Memo: s.memo(), Label: labelled(s.name("RF")),
	}
	s.within(20, func() error {
		made, err := s.refunds.RefundCharge(s.ctx, s.request(), scope, asked)
		refund = made.Refund
		return err
	})
	if status == trade.Processing {
		s.within(3, s.move(&refund,
			pick(s, trade.Completed, trade.Completed, trade.Completed, trade.Completed, trade.Declined)))
	}
}

// holder is a credit account that is paid off, and then left in credit by a merchant's refund or a waived fee.
func (s *story) holder() {
	token, spent, fee := s.name("account"), s.between(4000, 90_000), pick[domain.Amount](s, 0, 0, 2500)
	post := func(movement domain.Movement, amount domain.Amount, memo string) func() error {
		return func() error {
			return failed(s.credit.PostCardActivity(s.ctx, s.request(), token,
				trade.Activity{Movement: movement, Amount: amount, Memo: memo}))
		}
	}
	account := trade.CreditAccount{
		ExternalID: token, Name: pick(s, places...) + " card " + strconv.FormatUint(s.number, 10), CreditLimit: 500_000,
	}
	s.now(func() error { return failed(s.credit.Open(s.ctx, s.request(), account)) })
	s.now(post(domain.MovePurchase, spent, pick(s, places...)+" Emporium"))
	owing := spent
	if fee > 0 {
		s.within(30, func() error {
			return failed(s.credit.ChargeFee(s.ctx, s.request(), token, trade.Activity{
				ExternalID: s.name("fee"), Movement: domain.MoveFee, Amount: fee, Memo: "Late payment fee",
			}))
		})
		s.now(post(domain.MoveInterest, spent/50, "Interest"))
		owing += fee + spent/50
	}
	s.within(25, func() error {
		return failed(s.credit.ReceivePayment(s.ctx, s.request(), token, "",
			trade.HolderPaymentOrder{Method: trade.MethodDebitCard, Amount: owing}))
	})
	switch {
	case fee > 0:
		s.within(10, func() error {
			return failed(s.credit.RefundFee(s.ctx, s.request(), s.name("fee"),
				trade.Adjustment{Description: "Fee waived", Origin: trade.FromMarqeta}))
		})
	case s.chance(60):
		s.within(15, post(domain.MoveMerchantRefund, spent/3, "Returned to the merchant"))
	default:
		return
	}
	if s.chance(85) {
		s.refundBalance(token)
	}
}

func (s *story) refundBalance(account string) {
	order := trade.BalanceRefundOrder{
		ExternalID: s.name("RF"), Kind: pick(s, trade.BalanceRefund, trade.BalanceRefund, trade.PaymentRefund),
		Method: trade.MethodCheck, Status: trade.Pending, Description: "Credit balance paid out",
		Origin: trade.FromMarqeta,
	}
	move := func(status trade.PaymentStatus) func() error {
		return func() error {
			return failed(s.credit.MoveRefund(s.ctx, s.request(), account, order.ExternalID,
				trade.Transition{Status: status}))
		}
	}
	s.within(30, func() error { return failed(s.credit.RefundBalance(s.ctx, s.request(), account, "", order)) })
	s.within(5, move(trade.Completed))
	if s.chance(12) {
		s.within(20, move(trade.Returned))
	}
}

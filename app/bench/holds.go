package main

import (
	"fmt"
	"net/http"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(45, "holds", "a second chargeback on an invoice with 1,000 and with 10,000 held refunds", measureHolds)
}

func measureHolds(b *bench) error {
	few, many := b.size(1000), b.size(10_000)
	small, err := b.secondChargeback(few)
	if err != nil {
		return err
	}
	large, err := b.secondChargeback(many)
	if err != nil {
		return err
	}
	b.note(thousands(few)+" held refunds", millis(small))
	b.ratio(thousands(many)+" held refunds", millis(large), large.Seconds()/small.Seconds(),
		"of a tenth as many", atMost(12))
	return nil
}

// secondChargeback gives an invoice twice some number of unpaid refunds. One
// chargeback holds half of them, and the one that is timed holds the rest.
func (b *bench) secondChargeback(held int) (time.Duration, error) {
	l, err := b.newLedger()
	if err != nil {
		return 0, err
	}
	invoices, err := l.sell(1)
	if err != nil {
		return 0, err
	}
	each := funding / domain.Amount(2*held)
	target := trade.TargetRef{Invoice: domain.Ref{ID: invoices[0]}}
	order := trade.RefundOrder{Amount: each, Allocations: []trade.AllocationOrder{{Target: target, Amount: each}}}
	var payment domain.ID
	if err := l.fill(2*held, nil, func(tx *store.Tx, i int) error {
		if i == 0 {
			invoice, err := sales.FindInvoiceDetail(tx, invoices[0])
			if err != nil {
				return err
			}
			payment = invoice.Payments[0].ID
		}
		records, err := tx.Records(order.Needs())
		if err == nil {
			_, err = trade.IssueRefund(tx.Book, order, records)
		}
		return err
	}); err != nil {
		return 0, err
	}
	s, err := l.serve()
	if err != nil {
		return 0, err
	}
	c, err := s.connect()
	if err != nil {
		return 0, err
	}
	defer c.close()
	body := fmt.Sprintf(`{"amount": %d, "reason": "CHARGEBACK", "returned_at": %q}`,
		funding/2, time.Now().UTC().Format(time.RFC3339))
	chargeback := request{
		http.MethodPost, "B/invoices/payments/" + payment.String() + "/returns", body, http.StatusCreated,
	}
	if _, err := c.do(chargeback); err != nil {
		return 0, err
	}
	began := time.Now()
	if _, err := c.do(chargeback); err != nil {
		return 0, err
	}
	return time.Since(began), l.verify()
}

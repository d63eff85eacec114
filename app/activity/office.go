package activity

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/escheat"
	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/approvals"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/deadlines"
	"github.com/contraledger/contra/ledger/handoffs"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/settlements"
)

const (
	// uncashed is the memo of a cheque that never reaches the bank.
	uncashed = "Goodwill, by post"
	// staleDays is how long before the end that cheque is written, if the period is long enough.
	staleDays = 200
	// firstErrand numbers the bookkeeper's own stories apart from those of the trade.
	firstErrand = 900_000
	homeState   = "DE"
)

// tell runs all the steps of some stories today, one story after another.
func (b *bookkeeper) tell(plots ...func(*story)) error {
	for _, plot := range plots {
		b.errands++
		number := firstErrand + b.errands
		s := &story{generator: b.generator, number: number, began: b.Clock.Now()}
		s.Rand = rand.New(rand.NewPCG(b.Seed, number))
		plot(s)
		for _, step := range s.steps {
			if err := step.do(); err != nil {
				return fmt.Errorf("story %d: %w", number, err)
			}
		}
	}
	return nil
}

// fillOffice gives each list of the back office something to show. It runs last, so its policy stops no other story.
func (b *bookkeeper) fillOffice() error {
	return b.tell((*story).settlement, (*story).refundRun, (*story).remittance, (*story).askedForRefund,
		(*story).waitingForCheque, (*story).awaitingApproval)
}

// mapAccounts names a few accounts as another ledger would, and leaves the rest to a person.
func (s *story) mapAccounts() {
	for _, mapping := range []struct{ account, code, name string }{
		{domain.Sales, "200", "Sales"}, {domain.BankFees, "404", "Bank Fees"}, {rent, "469", "Rent"},
	} {
		s.now(func() error {
			chart, err := s.journal.Chart(s.ctx, s.business.ID)
			if err != nil {
				return err
			}
			change := domain.AccountChange{MappedCode: &mapping.code, MappedName: &mapping.name}
			return failed(s.journal.RenameAccount(s.ctx, s.request(), chart.Named(mapping.account).ID, change))
		})
	}
}

// closeAndHandOff locks a month, and gives it to the general ledger.
func (b *bookkeeper) closeAndHandOff(through domain.Date) error {
	if _, err := b.journal.Close(b.ctx, b.request(), through); err != nil {
		return err
	}
	order := handoff.Order{
		Format: handoff.QuickBooks, EndDate: through, Settings: handoff.Settings{Customer: "Online sales"},
	}
	_, err := handoffs.New(b.writer).HandOff(b.ctx, b.request(), "", order)
	if domain.Refused(err, handoff.CodeNothingToHandOff) {
		return nil // the month is before the first trade
	}
	return err
}

// owedByCheque grants a new customer, whose address is known, a refund that waits for a cheque run.
func (s *story) owedByCheque(memo string) *sale {
	customer, sale := s.newcomer(), s.draftSale()
	customer.MailingAddress = domain.MailingAddress{
		Line1: "1 Sample Street", City: pick(s, places...), State: "NY", PostalCode: "10001",
	}
	s.now(func() error { return failed(s.sales.AddCustomer(s.ctx, s.request(), customer)) })
	s.now(func() error {
		amount := 500 * s.between(4, 16)
		return sale.issueRefund(refunds.Order{Itemized: &trade.RefundOrder{
			ExternalID: s.name("refund"), Amount: amount, Notes: sale.refundNotes(),
			Allocations: []trade.AllocationOrder{{Target: trade.TargetRef{Customer: customer.Ref()}, Amount: amount}},
			Payments: []trade.RefundPaymentOrder{
				{Amount: amount, Route: byCheque, Status: trade.Pending, Notes: domain.Notes{Memo: memo}},
			},
		}})
	})
	return sale
}

func (s *story) waitingForCheque() { s.owedByCheque("") }

func (s *story) uncashedCheque() {
	sale := s.owedByCheque(uncashed)
	s.now(func() error {
		order := bank.ChequeRunOrder{FirstNumber: 7001, Payments: []domain.ID{sale.refund.Payments[0].ID}}
		return failed(s.bank.MakeChequeRun(s.ctx, s.request(), order))
	})
}

// returnedCheque is paid by the bank, which then gives the money back.
func (s *story) returnedCheque() {
	sale := s.owedByCheque("")
	for _, status := range []trade.PaymentStatus{trade.Completed, trade.Returned} {
		s.now(func() error {
			payment := sale.refund.Payments[0].ID
			return failed(s.refunds.Move(s.ctx, s.request(), payment, trade.Transition{Status: status}))
		})
	}
}

// settlement is Stripe's file of two sales, with a refund from its dashboard and a sale that the book lacks.
func (s *story) settlement() {
	today := domain.DateOf(s.began, s.began.Location())
	var file strings.Builder
	file.WriteString("balance_transaction_id,created,currency,gross,fee,net,reporting_category,source_id,charge_id," +
		"automatic_payout_id,automatic_payout_effective_at\n")
	row := func(category, source, charge string, gross, fee domain.Amount) {
		of := s.business.Currency.Of
		fmt.Fprintf(&file, "txn_%s,%s,%s,%s,%s,%s,%s,%[1]s,%[8]s,po_example,%[2]s\n",
			source, today, s.business.Currency,
			of(gross).Major(), of(fee).Major(), of(gross-fee).Major(), category, charge)
	}
	for _, charge := range []string{"ch_example1", "ch_example2"} {
		order := trade.InvoiceOrder{
			Number: s.name("INV") + charge[len("ch_example"):], Customer: s.customer(),
			Lines: []trade.InvoiceLineOrder{{Product: "Portable hole", UnitPrice: 18900}},
			Payments: []trade.InvoicePaymentOrder{{
				ExternalID: charge, Amount: 18900, Route: trade.Route{Method: trade.MethodCard, Processor: "Stripe"},
			}},
		}
		s.now(func() error { return failed(s.sales.Issue(s.ctx, s.request(), order)) })
		row("charge", charge, charge, 18900, cardFee(18900))
	}
	row("refund", "re_example1", "ch_example1", -2500, 0)
	row("charge", "ch_example3", "ch_example3", 4900, cardFee(4900))
	s.now(func() error {
		upload := settlements.Upload{Name: "stripe-" + string(today) + ".csv", Data: []byte(file.String())}
		return failed(settlements.New(s.writer).Import(s.ctx, s.request(), upload))
	})
}

// refundRun takes only the oldest balances, and leaves the others due.
func (s *story) refundRun() {
	s.now(func() error {
		return failed(deadlines.New(s.writer).Run(s.ctx, s.request(), deadline.Run{OlderThanDays: s.Days * 2 / 3}))
	})
}

// remittance pays the oldest unclaimed money to its state, if the period is long enough to have any.
func (s *story) remittance() {
	s.now(func() error {
		held, err := s.refunds.UnclaimedMoves(s.ctx, s.business.ID, refunds.UnclaimedFilter{}, db.Page{Limit: 1})
		if err != nil || len(held.Items) == 0 {
			return err
		}
		return failed(s.refunds.Remit(s.ctx, s.request(), refunds.RemittanceOrder{
			Remittance: escheat.Remittance{State: homeState}, OwedThrough: held.Items[0].OwedSince,
		}))
	})
}

func (s *story) askedForRefund() {
	s.now(func() error {
		asked := domain.RefundRequest{Amount: 4900, Notes: domain.Notes{Memo: "Asked by letter"}}
		return failed(deadlines.New(s.writer).NoteRequest(s.ctx, s.request(),
			deadlines.Requester{Customer: s.customer()}, asked))
	})
}

// awaitingApproval sets a policy, under which a new address and a goodwill refund then wait.
func (s *story) awaitingApproval() {
	s.now(func() error {
		of := s.business.Currency
		return failed(approvals.New(s.writer).SetPolicy(s.ctx, s.request(), domain.ApprovalPolicy{
			RefundsOver: domain.Limits{of: 100_000}, GoodwillOver: domain.Limits{of: 1500}, PayeeAccounts: true,
		}))
	})
	s.owedByCheque("")
}

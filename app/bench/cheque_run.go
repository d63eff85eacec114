package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(76, "cheque-run", "the cheque runs that write 100,000 cheques, against 10,000", measureChequeRuns)
}

func measureChequeRuns(b *bench) error {
	const mostMemory = 300
	small, large := b.size(10_000), b.size(100_000)
	few, err := b.writeCheques(small)
	if err != nil {
		return err
	}
	many, err := b.writeCheques(large)
	if err != nil {
		return err
	}
	b.note(thousands(small)+" cheques", millis(few.took))
	b.ratio(thousands(large)+" cheques", millis(many.took), many.took.Seconds()/few.took.Seconds(),
		"of a tenth as many", atMost(12))
	b.note("  the longest run, which bounds any wait for the book", millis(slices.Max(many.runs)))
	b.memory("  server's peak memory", many.memory, mostMemory)
	return nil
}

// chequeTimes is how the runs of one book went.
type chequeTimes struct {
	took   time.Duration
	runs   []time.Duration
	memory int64
}

// writeCheques makes runs on a book and a server of its own, until all its cheques are written.
func (b *bench) writeCheques(count int) (times chequeTimes, _ error) {
	l, err := b.newLedger()
	if err != nil {
		return times, err
	}
	if err := errors.Join(l.oweCheques(count), l.settle()); err != nil {
		return times, err
	}
	s, err := l.serve()
	if err != nil {
		return times, err
	}
	c, err := s.connect()
	if err != nil {
		return times, err
	}
	defer c.close()
	if err := c.send(request{http.MethodPost, "B/bank-accounts", `{"name": "Checking"}`, http.StatusCreated}); err != nil {
		return times, err
	}
	for written, body := 0, `{"first_number": 1}`; written < count; body = "{}" {
		started := time.Now()
		answer, err := c.do(request{http.MethodPost, "B/cheque-runs", body, http.StatusCreated})
		times.runs = append(times.runs, time.Since(started))
		times.took += time.Since(started)
		var run struct {
			Data struct {
				Count int `json:"payment_count"`
				Last  int `json:"last_number"`
			}
		}
		if err := errors.Join(err, json.Unmarshal(answer, &run)); err != nil {
			return times, err
		}
		written += run.Data.Count
		if run.Data.Last != written {
			return times, fmt.Errorf("%d cheques are written, but the last is number %d", written, run.Data.Last)
		}
	}
	times.memory = s.PeakMemory()
	_, err = l.command("verify")
	return times, err
}

// oweCheques opens credit accounts, each with a pending refund by cheque.
func (l *ledger) oweCheques(count int) error {
	const owed domain.Amount = 4000
	return l.fill(count, nil, func(tx *store.Tx, _ int) error {
		account, err := trade.OpenCreditAccount(tx.Book, trade.CreditAccount{
			CreditLimit: 100_000, Name: "Example holder",
			MailingAddress: domain.MailingAddress{Line1: "1 Sample Street", City: "Sampleton", Country: "IE"},
		})
		if err != nil {
			return err
		}
		if _, err = trade.ReceiveHolderPayment(tx.Book, account,
			trade.HolderPaymentOrder{Method: trade.MethodCash, Amount: owed}, trade.NoRecords()); err != nil {
			return err
		}
		account.Balance = -owed
		_, err = trade.RefundBalance(tx.Book, account, trade.BalanceRefundOrder{
			Kind: trade.BalanceRefund, Method: trade.MethodCheck, Status: trade.Pending,
		}, trade.NoRecords())
		return err
	})
}

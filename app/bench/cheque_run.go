package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(76, "cheque-run", "the cheque runs that write 100,000 cheques, against 10,000", measureChequeRuns)
}

func measureChequeRuns(b *bench) error {
	return b.scaleUp(longJob{of: "cheques", mostMemory: 300, ledger: b.newLedger, measure: (*ledger).chequeRuns})
}

func (l *ledger) chequeRuns(count int) (none timedJob, _ error) {
	if err := l.oweCheques(count); err != nil {
		return none, err
	}
	book, err := l.serveForJob()
	if err != nil {
		return none, err
	}
	if _, err := book.create("B/bank-accounts", `{"name": "Checking"}`, "data.id"); err != nil {
		return none, err
	}
	return book.time(func() error { return book.writeCheques(count) })
}

// writeCheques makes runs until all of a book's cheques are written.
func (c *client) writeCheques(count int) error {
	for written, body := 0, `{"first_number": 1}`; written < count; body = "{}" {
		answer, err := c.do(request{http.MethodPost, "B/cheque-runs", body, http.StatusCreated})
		var run struct {
			Data struct {
				Count int `json:"payment_count"`
				Last  int `json:"last_number"`
			}
		}
		if err := errors.Join(err, json.Unmarshal(answer, &run)); err != nil {
			return err
		}
		written += run.Data.Count
		if run.Data.Last != written {
			return fmt.Errorf("%d cheques are written, but the last is number %d", written, run.Data.Last)
		}
	}
	return nil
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

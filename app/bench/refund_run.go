package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(75, "refund-run", "a refund run over 100,000 accounts against 10,000, while refunds keep posting",
		measureRefundRun)
}

func measureRefundRun(b *bench) error {
	return b.scaleUp(longJob{of: "accounts", mostMemory: 300, ledger: b.newLedger, measure: (*ledger).refundRun})
}

func (l *ledger) refundRun(accounts int) (run timedJob, _ error) {
	if err := l.overpayLongAgo(accounts); err != nil {
		return run, err
	}
	book, err := l.serveForJob() // its holders' balances are too young for the run
	if err != nil {
		return run, err
	}
	if run, err = book.time(func() error {
		answer, err := book.do(
			request{http.MethodPost, "B/refund-runs", `{"older_than_days": 180}`, http.StatusCreated})
		if err != nil {
			return err
		}
		return checkGranted(answer, accounts)
	}); err != nil {
		return run, err
	}
	started := time.Now()
	err = book.stream(request{http.MethodGet, "B/reports/refunds-due", "", http.StatusOK}, io.Discard)
	run.note("refunds-due afterwards", millis(time.Since(started)))
	return run, err
}

func checkGranted(answer []byte, accounts int) error {
	var run struct{ Data struct{ Granted int } }
	err := json.Unmarshal(answer, &run)
	if err == nil && run.Data.Granted != accounts {
		err = fmt.Errorf("the run was to grant %d refunds, and granted %d", accounts, run.Data.Granted)
	}
	return err
}

// overpayLongAgo opens credit accounts that went into credit seven months ago.
func (l *ledger) overpayLongAgo(count int) error {
	return l.fill(count, nil, func(tx *store.Tx, _ int) error {
		account, err := trade.OpenCreditAccount(tx.Book, trade.CreditAccount{
			CreditLimit: 100_000, Name: "Example holder",
			MailingAddress: domain.MailingAddress{
				Line1: "1 Sample Street", City: "Sampleton", State: "NY", PostalCode: "10001",
			},
		})
		if err != nil {
			return err
		}
		_, err = trade.PostActivity(tx.Book, account, trade.Activity{
			Movement: domain.MoveMerchantRefund, Amount: 4000, ImpactAt: tx.Book.Now.AddDate(0, -7, 0),
		})
		return err
	})
}

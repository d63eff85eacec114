package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(75, "refund-run", "a refund run over 100,000 accounts against 10,000, while refunds keep posting",
		measureRefundRun)
}

func measureRefundRun(b *bench) error {
	const mostMemory = 300
	small, large := b.size(10_000), b.size(100_000)
	few, err := b.refundRun(small)
	if err != nil {
		return err
	}
	many, err := b.refundRun(large)
	if err != nil {
		return err
	}
	b.note(thousands(small)+" accounts", millis(few.took))
	b.ratio(thousands(large)+" accounts", millis(many.took), many.took.Seconds()/few.took.Seconds(),
		"of a tenth as many", atMost(12))
	b.memory("  server's peak memory", many.memory, mostMemory)
	b.note("  refunds posted meanwhile",
		fmt.Sprintf("%s, the slowest in %s", thousands(len(many.waits)), millis(slices.Max(many.waits))))
	b.note("  refunds-due afterwards", millis(many.report))
	return nil
}

// runTimes is how one refund run went.
type runTimes struct {
	took, report time.Duration
	memory       int64
	waits        []time.Duration // of the refunds that were posted meanwhile
}

// refundRun measures one run on a book and a server of its own.
func (b *bench) refundRun(accounts int) (run runTimes, _ error) {
	b.logf("refunding %s accounts", thousands(accounts))
	l, err := b.newLedger()
	if err != nil {
		return run, err
	}
	holders, err := l.fund(100) // their balances are too young for the run
	if err := errors.Join(err, l.overpayLongAgo(accounts), l.settle()); err != nil {
		return run, err
	}
	s, err := l.serve()
	if err != nil {
		return run, err
	}
	c, err := s.connect()
	if err != nil {
		return run, err
	}
	defer c.close()

	var posting errgroup.Group
	var waits []time.Duration
	ctx, done := context.WithCancel(b.ctx)
	posting.Go(func() (err error) {
		waits, err = s.keepPosting(ctx, balanceRefunds(holders))
		return err
	})
	started := time.Now()
	answer, err := c.do(request{http.MethodPost, "B/refund-runs", `{"older_than_days": 180}`, http.StatusCreated})
	run.took = time.Since(started)
	run.memory = s.PeakMemory()
	done()
	if err := errors.Join(err, posting.Wait(), checkGranted(answer, accounts)); err != nil {
		return run, err
	}
	run.waits = waits

	started = time.Now()
	if err := c.stream(request{http.MethodGet, "B/reports/refunds-due", "", http.StatusOK}, io.Discard); err != nil {
		return run, err
	}
	run.report = time.Since(started)
	_, err = l.command("verify")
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

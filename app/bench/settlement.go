package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(52, "settlement", "a settlement of 100,000 rows against 10,000, while refunds post", measureSettlement)
}

func measureSettlement(b *bench) error {
	const small, large, mostMemory = 10_000, 100_000, 400
	few, err := b.importSettlement(b.size(small))
	if err != nil {
		return err
	}
	many, err := b.importSettlement(b.size(large))
	if err != nil {
		return err
	}
	seconds := func(run settled) string { return fmt.Sprintf("%.1f s", run.took.Seconds()) }
	b.note(thousands(b.size(small))+" rows", seconds(few))
	b.ratio(thousands(b.size(large))+" rows", seconds(many), many.took.Seconds()/few.took.Seconds(),
		"of a tenth as many", atMost(12))
	b.memory("  server's peak memory", many.memory, mostMemory)
	b.note("  refunds posted meanwhile",
		fmt.Sprintf("%s, the slowest in %s", thousands(len(many.waits)), millis(slices.Max(many.waits))))
	return nil
}

// settled is one timed import.
type settled struct {
	took   time.Duration
	memory int64
	waits  []time.Duration // of the refunds that were posted meanwhile
}

// importSettlement measures one file on a book and a server of its own.
func (b *bench) importSettlement(rows int) (run settled, _ error) {
	b.logf("importing a settlement of %s rows", thousands(rows))
	l, err := b.newLedger()
	if err != nil {
		return run, err
	}
	holders, err := l.fund(100)
	if err != nil {
		return run, err
	}
	file, err := l.sellForSettlement(rows)
	if err := errors.Join(err, l.settle()); err != nil {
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
	ctx, done := context.WithCancel(b.ctx)
	posting.Go(func() (err error) {
		run.waits, err = s.keepPosting(ctx, balanceRefunds(holders))
		return err
	})
	started := time.Now()
	answer, err := c.do(request{http.MethodPost, "B/settlements", file, http.StatusCreated})
	run.took = time.Since(started)
	run.memory = s.PeakMemory()
	done()
	if err := errors.Join(err, posting.Wait(), checkSettled(answer, rows)); err != nil {
		return run, err
	}
	_, err = l.command("verify")
	return run, err
}

func checkSettled(answer []byte, rows int) error {
	var report struct {
		Data struct {
			Recorded    int  `json:"recorded_rows"`
			NeedsPerson bool `json:"needs_person"`
		} `json:"data"`
	}
	if json.Unmarshal(answer, &report) != nil || report.Data.Recorded != rows || report.Data.NeedsPerson {
		return fmt.Errorf("%d rows were to be recorded with no exception, but the answer is %.500s", rows, answer)
	}
	return nil
}

// sellForSettlement makes a month of card sales, and their file with a payout for each day.
// Of each hundred rows, six are refunds made in the dashboard and one is a dispute.
func (l *ledger) sellForSettlement(rows int) (string, error) {
	const days, price = 30, 50_00
	start := time.Now().UTC().AddDate(0, -2, 0)
	dayOf := func(i int) time.Time { return start.AddDate(0, 0, i*days/rows) }
	var file strings.Builder
	file.WriteString("balance_transaction_id,created_utc,currency,gross,fee,net,reporting_category,source_id," +
		"charge_id,automatic_payout_id,automatic_payout_effective_at\n")
	var sales []int
	for i := range rows {
		movement := fmt.Sprintf("50.00,1.75,48.25,charge,ch_%d,ch_%[1]d", i)
		switch {
		case i%100 == 99:
			movement = fmt.Sprintf("-50.00,15.00,-65.00,dispute,dp_%d,ch_%d", i, i-1)
		case i%16 == 8 && i%100 < 96 && i%100 > 0:
			movement = fmt.Sprintf("-20.00,0.00,-20.00,refund,re_%d,ch_%d", i, i-1)
		default:
			sales = append(sales, i)
		}
		fmt.Fprintf(&file, "txn_%d,%s,usd,%s,po_%d,%s\n", i, dayOf(i).Format(time.DateTime), movement, i*days/rows,
			dayOf(i).AddDate(0, 0, 2).Format(time.DateOnly))
	}
	orderOf := func(n int) trade.InvoiceOrder {
		return trade.InvoiceOrder{
			Customer: domain.Ref{ExternalID: customerName(n / invoicesPerCustomer)}, SentAt: dayOf(sales[n]),
			Lines: []trade.InvoiceLineOrder{{Product: "Example product", UnitPrice: price}},
			Payments: []trade.InvoicePaymentOrder{{
				Amount: price, PaidAt: dayOf(sales[n]),
				Route: trade.Route{Method: trade.MethodCard, Processor: "Stripe"},
				Notes: domain.Notes{ReferenceNumber: fmt.Sprint("ch_", sales[n])},
			}},
		}
	}
	want := func(tx *store.Tx, n int) {
		tx.WantRecords(orderOf(n).Needs())
		tx.WantClaim(domain.ClaimName(domain.KindCustomer, orderOf(n).Customer.ExternalID))
	}
	return file.String(), l.fill(len(sales), want, func(tx *store.Tx, n int) error {
		order := orderOf(n)
		records, err := tx.Records(order.Needs())
		if err == nil {
			_, err = trade.IssueInvoice(tx.Book, order, records)
		}
		return err
	})
}

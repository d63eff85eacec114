package main

import (
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	"github.com/contraledger/contra/ledger/writer"
)

func init() {
	register(20, "bulk", "paid refunds of 1.00 on 10,000 invoices, singly and 1,000 to a request", measureBulk)
}

func measureBulk(b *bench) error {
	const bulkClients = 2 // one request is read while the other is recorded
	l, err := b.newLedger()
	if err != nil {
		return err
	}
	invoices, err := l.sell(b.size(fundedAccounts))
	if err != nil {
		return err
	}
	s, err := l.serve()
	if err != nil {
		return err
	}
	now := time.Now().UTC().Format(time.RFC3339)
	refund := func(random *rand.Rand) string { return invoiceRefund(pick(random, invoices), now) }
	acknowledged := 0
	perRefund := func(refunds int, requests load) load {
		return func(length time.Duration) (result, error) {
			run, err := requests(length)
			acknowledged += run.count * refunds
			run.rate *= float64(refunds)
			return run, err
		}
	}
	results, err := b.compare(runTime/2,
		perRefund(1, s.load(clients, func(random *rand.Rand) request {
			return request{http.MethodPost, "B/invoices/refunds", refund(random), http.StatusCreated}
		})),
		perRefund(writer.MaxBulk, s.load(bulkClients, func(random *rand.Rand) request {
			items := make([]string, writer.MaxBulk)
			for i := range items {
				items[i] = refund(random)
			}
			return request{
				http.MethodPost, "B/invoices/refunds/bulk", "[" + strings.Join(items, ",") + "]", http.StatusCreated,
			}
		})))
	if err != nil {
		return err
	}
	single, bulk := results[0], results[1]
	b.note("64 single clients", perSecond(single.rate))
	b.ratio("2 bulk clients", perSecond(bulk.rate), bulk.rate/single.rate, "of single clients", atLeast(1))
	b.note("median bulk answer", millis(bulk.median))
	b.memory("server's peak memory", s.PeakMemory(), maxMemory)
	return l.verifyRefunds(acknowledged)
}

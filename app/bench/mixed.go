package main

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/contraledger/contra/domain"
)

func init() {
	register(13, "mixed", "an even mix of invoices, holders' payments, refunds from all four APIs and transitions, "+
		"from 64 clients", measureMixed)
}

func measureMixed(b *bench) error {
	book, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	baseline, err := b.serveBaseline(b.newSchema(&b.sectionEnd))
	if err != nil {
		return err
	}
	floor, err := b.floor()
	if err != nil {
		return err
	}
	results, err := book.compareWithBaseline(baseline, "requests", atLeast(1.3), (*fundedBook).mix, floor)
	if err != nil {
		return err
	}
	b.note("beside the floor of bare commits", share(results[0].rate, results[1].rate))
	b.memory("server's peak memory", book.server.PeakMemory(), maxMemory)
	return book.verifyAcknowledged()
}

// mix is the load of 64 clients that send mixed rounds. Its rate is of requests.
func (book *fundedBook) mix() (load, error) {
	const requestsPerRound, refundsPerRound = 7, 4
	round, err := book.mixedRound()
	if err != nil {
		return nil, err
	}
	rounds := book.counting(refundsPerRound, book.server.loadOf(clients, round))
	return func(length time.Duration) (result, error) {
		run, err := rounds(length)
		run.rate *= requestsPerRound
		return run, err
	}, nil
}

// mixedRound makes what there is to refund. A round is one request of each kind, in a random order.
func (book *fundedBook) mixedRound() (func(*client, *rand.Rand) error, error) {
	invoices, err := book.server.sell(len(book.holders))
	if err != nil {
		return nil, err
	}
	transactions, err := book.server.capture(len(book.holders))
	if err != nil {
		return nil, err
	}
	debits, err := book.server.debit(len(book.holders))
	if err != nil {
		return nil, err
	}
	now := time.Now().UTC().Format(time.RFC3339)
	post := func(path, body string) request { return request{http.MethodPost, path, body, http.StatusCreated} }
	return func(c *client, random *rand.Rand) error {
		h := pick(random, book.holders)
		account, token := "/credit/accounts/"+h.account, newToken()
		steps := [][]request{
			{post("B/invoices", `{"external_id":"`+newToken()+`","sent_at":"`+now+`","customer_external_id":"`+
				customerName(random.IntN(len(invoices))/invoicesPerCustomer)+
				`","line_items":[{"product":"Example product","unit_price":10000,"sales_taxes":[{"amount":800}]}]}`)},
			{post("/credit/accounts/"+pick(random, book.holders).account+"/payments",
				`{"token":"`+newToken()+
					`","method":"CHECK","amount":25.00,"currency_code":"USD","description":"Monthly payment"}`)},
			{
				h.refund(token),
				post(account+"/refunds/"+token+"/transitions", `{"token":"`+newToken()+`","status":"SUBMITTED"}`),
			},
			{post("B/invoices/refunds", invoiceRefund(pick(random, invoices), now))},
			{gr4vyRefunds(transactions)(random)},
			{post(pick(random, debits)+"/refunds", `{"amount":100}`)},
		}
		for _, i := range random.Perm(len(steps)) {
			for _, step := range steps[i] {
				if _, err := c.do(step); err != nil {
					return err
				}
			}
		}
		return nil
	}, nil
}

// invoiceRefund is the body of a paid refund of 1.00.
func invoiceRefund(invoice domain.ID, at string) string {
	return `{"external_id":"` + newToken() + `","completed_at":"` + at + `","method":"CREDIT_CARD","invoice_id":"` +
		invoice.String() + `","line_items":[{"amount":100}]}`
}

// sell is the ledger's sell over HTTP.
func (s *server) sell(count int) ([]domain.ID, error) {
	invoices, now := make([]domain.ID, count), time.Now().UTC().Format(time.RFC3339)
	return invoices, s.stock(count, func(c *client, i int) error {
		id, err := c.create("B/invoices", fmt.Sprintf(`{"sent_at":%q,"customer_external_id":%q,
			"line_items":[{"product":"Example product","unit_price":%[3]d}],
			"payments":[{"method":"CREDIT_CARD","amount":%[3]d}]}`,
			now, customerName(i/invoicesPerCustomer), int64(funding)), "data.id")
		if err == nil {
			invoices[i], err = domain.ParseID(id)
		}
		return err
	})
}

// debit makes Balanced debits, and returns their URIs.
func (s *server) debit(count int) ([]string, error) {
	debits := make([]string, count)
	return debits, s.stock((count+invoicesPerCustomer-1)/invoicesPerCustomer, func(c *client, customer int) error {
		account, err := c.create("/v1/marketplaces/"+s.ledger.business.String()+"/accounts", `{}`, "uri")
		first := customer * invoicesPerCustomer
		for i := first; i < min(first+invoicesPerCustomer, count) && err == nil; i++ {
			debits[i], err = c.create(account+"/debits", `{"amount":99999999}`, "uri")
		}
		return err
	})
}

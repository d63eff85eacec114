package main

import (
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/domain"
)

func init() {
	register(13, "mixed", "an even mix of invoices, holders' payments, refunds from all four APIs and transitions, "+
		"from 64 clients", measureMixed)
}

func measureMixed(b *bench) error {
	const requestsPerRound, refundsPerRound = 7, 4
	book, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	round, err := book.mixedRound()
	if err != nil {
		return err
	}
	floor, err := b.floor()
	if err != nil {
		return err
	}
	results, err := b.compare(runTime, floor, book.counting(refundsPerRound, book.server.loadOf(clients, round)))
	if err != nil {
		return err
	}
	bare, rate := results[0].rate, results[1].rate*requestsPerRound
	b.ratio("requests", perSecond(rate), rate/bare, "of the floor's "+perSecond(bare), atLeast(0.2))
	b.memory("server's peak memory", book.server.PeakMemory(), maxMemory)
	return book.verifyAcknowledged()
}

// mixedRound makes what there is to refund. A round is one request of each kind, in a random order.
func (book *fundedBook) mixedRound() (func(*client, *rand.Rand) error, error) {
	invoices, err := book.sell(len(book.holders))
	if err != nil {
		return nil, err
	}
	transactions, err := book.capture(len(book.holders))
	if err != nil {
		return nil, err
	}
	debits, err := book.debit(len(book.holders))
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

// debit makes Balanced debits, and returns their URIs.
func (book *fundedBook) debit(count int) ([]string, error) {
	c, err := book.server.connect()
	if err != nil {
		return nil, err
	}
	defer c.close()
	create := func(path, body string) (string, error) {
		answer, err := c.do(request{http.MethodPost, path, body, http.StatusCreated})
		return gjson.GetBytes(answer, "uri").String(), err
	}
	var account string
	debits := make([]string, count)
	for i := 0; i < count && err == nil; i++ {
		if i%invoicesPerCustomer == 0 {
			if account, err = create("/v1/marketplaces/"+book.business.String()+"/accounts", `{}`); err != nil {
				break
			}
		}
		debits[i], err = create(account+"/debits", `{"amount":99999999}`)
	}
	return debits, err
}

package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/contraledger/contra/app/testkit/servertest"
)

const (
	invoices    = "B/invoices"
	refundsList = "B/invoices/refunds"
	paidOn      = `"completed_at": "2026-03-28T12:00:00Z"`
)

// invoice posts an invoice of 2 March.
func invoice(c *server, name, lines, more string) servertest.Reply {
	return c.Post(invoices,
		`{"external_id": %q, "customer_external_id": "customer", "sent_at": "2026-03-02T12:00:00Z", %s "line_items": [%s]}`, name, more, lines)
}

// paid is an invoice's inline payment by card, named after the invoice.
func paid(name string, amount int) string {
	return fmt.Sprintf(`"payments": [{"external_id": "%s-paid", "method": "CREDIT_CARD", "amount": %d}],`, name, amount)
}

// paidInvoice posts an invoice of one line with no tax, and pays it.
func paidInvoice(c *server, name string, amount int) servertest.Reply {
	return invoice(c, name, fmt.Sprintf(`{"external_id": "%s-line", "unit_price": %d}`, name, amount),
		paid(name, amount))
}

// simple is the body of a simple refund of a target.
func simple(target string) string { return `{` + paidOn + `, "method": "CREDIT_CARD", ` + target + `}` }

// itemized is the body of a refund with one allocation.
func itemized(target string, amount int, payments ...string) string {
	return fmt.Sprintf(`{%s, "refunded_amount": %d, "payments": [%s],
		"allocations": [{%s, "total_amount": %[2]d, "line_items": [{"amount": %[2]d}]}]}`,
		paidOn, amount, strings.Join(payments, ","), target)
}

func payment(method string, amount int) string {
	return fmt.Sprintf(`{%s, "method": %q, "refunded_amount": %d}`, paidOn, method, amount)
}

// race posts all bodies at once, and counts the answers by status.
func race(c *server, path string, bodies ...string) map[int]int {
	var mutex sync.Mutex
	var group sync.WaitGroup
	counts := map[int]int{}
	for _, body := range bodies {
		group.Go(func() {
			status := c.Send(http.MethodPost, path, body).Status
			mutex.Lock()
			defer mutex.Unlock()
			counts[status]++
		})
	}
	group.Wait()
	return counts
}

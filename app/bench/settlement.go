package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(52, "settlement", "a settlement of 100,000 rows against 10,000, while refunds post", measureSettlement)
}

func measureSettlement(b *bench) error {
	return b.scaleUp(longJob{of: "rows", mostMemory: 400, ledger: b.newLedger, measure: (*ledger).importSettlement})
}

func (l *ledger) importSettlement(rows int) (none timedJob, _ error) {
	file, err := l.sellForSettlement(rows)
	if err != nil {
		return none, err
	}
	book, err := l.serveForJob()
	if err != nil {
		return none, err
	}
	return book.time(func() error {
		answer, err := book.do(request{http.MethodPost, "B/settlements", file, http.StatusCreated})
		if err != nil {
			return err
		}
		return checkSettled(answer, rows)
	})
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

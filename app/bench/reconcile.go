package main

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
)

func init() {
	register(70, "reconcile", "import, match and book a statement with look-alikes, while refunds keep posting",
		measureReconcile)
}

func measureReconcile(b *bench) error {
	job := func(of string, equal bool) longJob {
		measure := func(l *ledger, count int) (timedJob, error) { return l.reconcile(count, equal) }
		return longJob{of: of, mostMemory: 400, ledger: b.newLedger, measure: measure}
	}
	if err := b.scaleUp(job("lines, varied amounts", false)); err != nil {
		return err
	}
	return b.scaleUp(job("lines, equal amounts", true))
}

// knownPair is a refund payment and a bank line, which is its own or only looks it.
type knownPair struct {
	reference, text string
	amount, booked  domain.Amount
	days            int // from the payment to the line
	matches         bool
}

// pairOf makes the same pair for the same number. Seven in twenty must be left to a person.
func pairOf(i int, equal bool) knownPair {
	const first, kinds = 1_000_000, 20
	shared := i
	if i%kinds == 1 {
		shared-- // twins: two payments and two lines, all alike
	}
	p := knownPair{reference: fmt.Sprint("RF-", first+shared), amount: 2500, days: i % 3}
	if !equal {
		p.amount += domain.Amount(shared * 7919 % 50_000)
	}
	p.text, p.booked = "ACH REFUND "+p.reference, -p.amount
	switch i % kinds {
	case 0, 1:
	case 2:
		p.text += "2"
	case 3:
		p.text = "ACH DEBIT"
	case 4:
		p.booked--
	case 5:
		p.booked = p.amount
	case 6:
		p.days = 11
	default:
		p.matches = true
	}
	return p
}

func (l *ledger) reconcile(count int, equal bool) (run timedJob, _ error) {
	paid, err := l.payForStatement(count, equal)
	if err != nil {
		return run, err
	}
	book, err := l.serveForJob()
	if err != nil {
		return run, err
	}
	if err := addBankRules(book.client); err != nil {
		return run, err
	}
	var importing time.Duration
	if run, err = book.time(func() error {
		path := "B/bank-accounts/" + paid.account.String()
		started := time.Now()
		_, err := book.do(request{http.MethodPost, path + "/statements", paid.statement, http.StatusCreated})
		importing = time.Since(started)
		if err == nil {
			_, err = book.do(request{http.MethodPost, path + "/reconcile", "{}", http.StatusOK})
		}
		return err
	}); err != nil {
		return run, err
	}
	matched, booked, err := l.checkMatches(paid, equal)
	run.note("the import alone", seconds(importing))
	run.note("matched; booked by rules; wrong or missed", thousands(matched)+"; "+thousands(booked)+"; none")
	return run, err
}

// addBankRules adds rules that fit no line, one for the fees, and one that fits lines which are really payments.
func addBankRules(c *client) error {
	const idle = 50
	texts := []string{"service fee", "ACH debit"}
	for i := range idle {
		texts = append(texts, fmt.Sprint("supplier ", i))
	}
	for _, text := range slices.Backward(texts) {
		rule := fmt.Sprintf(`{"name": %q, "text": %[1]q,
			"account_identifier": {"type": "StableName", "stable_name": "BANK_FEES"}}`, text)
		if _, err := c.do(request{http.MethodPost, "B/bank-rules", rule, http.StatusCreated}); err != nil {
			return err
		}
	}
	return nil
}

// paidBook is payments, and the CSV statement that has a line for each in their order, and then some fees.
type paidBook struct {
	account   domain.ID
	payments  []domain.ID
	fees      int
	statement string
}

func (l *ledger) payForStatement(count int, equal bool) (book paidBook, _ error) {
	const customers, days = 1000, 28
	start := time.Now().UTC().AddDate(0, -2, 0)
	paidAt := func(i int) time.Time { return start.AddDate(0, 0, i/20%days) }
	orderOf := func(i int) trade.RefundOrder {
		pair, customer := pairOf(i, equal), domain.Ref{ExternalID: customerName(i % customers)}
		return trade.RefundOrder{
			Amount: pair.amount, CompletedAt: paidAt(i),
			Allocations: []trade.AllocationOrder{{Target: trade.TargetRef{Customer: customer}, Amount: pair.amount}},
			Payments: []trade.RefundPaymentOrder{{
				Amount: pair.amount, CompletedAt: paidAt(i), Route: trade.Route{Method: trade.MethodACH},
				Notes: domain.Notes{ReferenceNumber: pair.reference},
			}},
		}
	}
	var statement strings.Builder
	statement.WriteString("Date,Amount,Description\n")
	for i := range count {
		pair := pairOf(i, equal)
		fmt.Fprintf(&statement, "%s,%s,%s\n", paidAt(i).AddDate(0, 0, pair.days).Format(time.DateOnly),
			domain.USD.Of(pair.booked).Major(), pair.text)
	}
	book.fees = count / 20
	for i := range book.fees {
		fmt.Fprintf(&statement, "%s,-%d.50,SERVICE FEE\n", paidAt(i*20).Format(time.DateOnly), 1+i%20)
	}
	book.payments, book.statement = make([]domain.ID, count), statement.String()
	err := l.fill(count, func(tx *store.Tx, i int) { tx.WantRecords(orderOf(i).Needs()) },
		func(tx *store.Tx, i int) error {
			order := orderOf(i)
			records, err := tx.Records(order.Needs())
			if err != nil {
				return err
			}
			refund, err := trade.IssueRefund(tx.Book, order, records)
			if err == nil {
				book.payments[i] = refund.Payments[0].ID
			}
			return err
		})
	err = errors.Join(err, l.fill(1, nil, func(tx *store.Tx, _ int) error {
		account, err := banking.AddBankAccount(tx.Book, banking.BankAccountOrder{Name: "Checking"}, nil)
		book.account = account.ID
		return err
	}))
	return book, err
}

// checkMatches counts the matches and bookings, and fails unless they are exactly the known ones.
func (l *ledger) checkMatches(book paidBook, equal bool) (matched, booked int, _ error) {
	const firstLine = 2 // after the header
	visit := func(match verify.Clearing[banking.Match], line banking.BankLine) error {
		switch i := line.SourceLine - firstLine; {
		case i >= len(book.payments) && match.Document.Rule == banking.ByBankRule:
			booked++
		case i < len(book.payments) && pairOf(i, equal).matches &&
			len(match.Items) == 1 && match.Items[0].DocumentID == book.payments[i]:
			matched++
		default:
			return fmt.Errorf("line %d, %q, was matched or booked wrongly", line.SourceLine, line.Description)
		}
		return nil
	}
	_, err := store.Read(l.ctx, l.writer.DB(), l.business, func(tx *store.Tx) (none struct{}, _ error) {
		return none, verify.EachMatch(tx, visit)
	})
	known := 0
	for i := range book.payments {
		if pairOf(i, equal).matches {
			known++
		}
	}
	if err == nil && (matched != known || booked != book.fees) {
		err = fmt.Errorf("%d lines were matched and %d booked, but %d leave no doubt and %d are fees",
			matched, booked, known, book.fees)
	}
	return matched, booked, err
}

package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func init() {
	register(41, "history", "the reports of what is open, and the overview, after ten times the history",
		measureHistory)
}

// A settled book has as many credit balances as unsent refunds, uncleared payments and unmatched bank lines.
const (
	openOfEach     = 1000
	settledEachDay = 2000
	shortHistory   = 10 // days
	longHistory    = 100
)

func measureHistory(b *bench) error {
	var reads [2]func(path string) load
	for i, days := range []int{shortHistory, longHistory} {
		b.logf("filling a book with %s settled refunds", thousands(days*b.size(settledEachDay)))
		book, err := b.settledBook(days)
		if err == nil {
			reads[i], err = book.reader()
		}
		if err != nil {
			return err
		}
	}
	b.note("balances, refunds, payments and bank lines still open", thousands(b.size(openOfEach))+" of each")
	for _, page := range []struct{ name, path string }{
		{"refund-liability", "B/reports/refund-liability"}, {"credit-balances", "B/reports/credit-balances"},
		{"reconciliation", "B/reports/reconciliation"}, {"refunds-due", "B/reports/refunds-due"}, {"overview", "/"},
	} {
		results, err := b.compare(2*time.Second, reads[0](page.path), reads[1](page.path))
		if err != nil {
			return err
		}
		short, long := results[0].median, results[1].median
		b.ratio(page.name, millis(long), long.Seconds()/short.Seconds(),
			fmt.Sprintf("of %s after %s refunds", millis(short), thousands(shortHistory*b.size(settledEachDay))),
			atMost(2))
	}
	return nil
}

// reader starts a server, and returns a function that makes the load of one client on a report or a page.
func (l *ledger) reader() (func(path string) load, error) {
	s, err := l.serve()
	if err != nil {
		return nil, err
	}
	open, err := l.signIn()
	return func(path string) load {
		return s.loadOf(1, func(c *client, _ *rand.Rand) error {
			_, err := open(c, path)
			return err
		})
	}, err
}

// settledBook is a ledger in which all but a fixed number of things are paid, matched or emptied.
type settledBook struct {
	*ledger
	banks    *bank.Service
	account  domain.ID
	inCredit []domain.ID  // from the first day to the last
	daysAgo  atomic.Int64 // of its clock
	refunded int
}

func (b *bench) settledBook(days int) (*settledBook, error) {
	const firstDay, lastDay = 300, 190 // so that all that is still owed is overdue
	l, err := b.newLedger()
	if err != nil {
		return nil, err
	}
	book := &settledBook{ledger: l, banks: bank.New(l.writer, l.access.Vault)}
	book.daysAgo.Store(firstDay)
	l.writer.DB().Now = book.now
	if err := book.open(); err != nil {
		return nil, err
	}
	for range days {
		if err := book.settleDay(); err != nil {
			return nil, err
		}
		book.daysAgo.Add(-1)
	}
	book.daysAgo.Store(lastDay)
	if err := book.leaveOpen(); err != nil {
		return nil, err
	}
	book.daysAgo.Store(0)
	return book, l.settle()
}

func (book *settledBook) now() time.Time { return time.Now().AddDate(0, 0, -int(book.daysAgo.Load())) }

func (book *settledBook) request() *writer.Request { return &writer.Request{Business: book.business} }

// open adds the bank account, and the credit accounts that stay in credit.
func (book *settledBook) open() error {
	account, err := book.banks.AddAccount(book.ctx, book.request(), banking.BankAccountOrder{Name: "Operating"})
	if err != nil {
		return err
	}
	book.account = account.ID
	book.inCredit = make([]domain.ID, book.size(openOfEach))
	return book.fill(len(book.inCredit), nil, func(tx *store.Tx, i int) (err error) {
		book.inCredit[i], err = openInCredit(tx, funding)
		return err
	})
}

func openInCredit(tx *store.Tx, credit domain.Amount) (domain.ID, error) {
	account, err := trade.OpenCreditAccount(tx.Book, trade.CreditAccount{CreditLimit: 100_000})
	if err == nil {
		_, err = trade.Adjust(tx.Book, account, nil, trade.Adjustment{Amount: -credit})
	}
	return account.ID, err
}

// settleDay pays a day's refunds, and matches them with a statement that gives no balance.
func (book *settledBook) settleDay() error {
	first, count := book.refunded, book.size(settledEachDay)
	if err := book.refund(count, trade.Completed); err != nil {
		return err
	}
	if err := book.importLines(first, count); err != nil {
		return err
	}
	if _, err := book.banks.Reconcile(book.ctx, book.request(), book.account, bank.Options{}); err != nil {
		return err
	}
	open, err := book.banks.OpenItems(book.ctx, book.business, bank.ItemFilter{}, db.Page{CountOnly: true})
	if err == nil && open.Total > 0 {
		err = fmt.Errorf("%d payments were left unmatched", open.Total)
	}
	return err
}

// leaveOpen adds refunds that are not sent, payments that are not at the bank, and bank lines of no payment.
func (book *settledBook) leaveOpen() error {
	count := book.size(openOfEach)
	for _, status := range []trade.PaymentStatus{trade.Pending, trade.Completed} {
		if err := book.refund(count, status); err != nil {
			return err
		}
	}
	return book.importLines(book.refunded, count)
}

// refundOf is the token and the amount of a settled book's refund.
func refundOf(number int) (string, domain.Amount) {
	return "RF-" + strconv.Itoa(1_000_000+number), domain.Amount(200 + number%5000)
}

// returnedBefore is the token of a refund of the same amount that came back, which one in a hundred has.
func returnedBefore(number int) (token string, has bool) {
	return "RF-" + strconv.Itoa(9_000_000+number), number%100 == 0
}

// refund grants some refunds by cheque. Half are of the accounts that stay in credit. The others each
// empty a new account; of those, one in five was asked for.
func (book *settledBook) refund(count int, status trade.PaymentStatus) error {
	first := book.refunded
	book.refunded += count
	accounts := make([]domain.ID, count)
	err := book.fill(count, nil, func(tx *store.Tx, i int) (err error) {
		accounts[i] = book.inCredit[i/2%len(book.inCredit)]
		if _, amount := refundOf(first + i); (first+i)%2 == 0 {
			accounts[i], err = openInCredit(tx, amount)
		}
		return err
	})
	if err != nil {
		return err
	}
	return book.fill(count, func(tx *store.Tx, i int) {
		token, _ := refundOf(first + i)
		tx.WantClaim(domain.ClaimName(domain.KindRefund, token))
		tx.WantCreditAccount(accounts[i].String())
	}, func(tx *store.Tx, i int) error {
		order := trade.BalanceRefundOrder{Kind: trade.BalanceRefund, Method: trade.MethodCheck, Status: status}
		order.ExternalID, order.Amount = refundOf(first + i)
		if (first+i)%10 == 0 {
			order.RequestedAt = tx.Book.Now
		}
		if token, has := returnedBefore(first + i); has {
			if err := refundAndReturn(tx, accounts[i], token); err != nil {
				return err
			}
		}
		_, err := refundAccount(tx, accounts[i], order)
		return err
	})
}

func refundAccount(tx *store.Tx, id domain.ID, order trade.BalanceRefundOrder) (trade.Refund, error) {
	account, err := tx.CreditAccount(id.String())
	if err != nil {
		return trade.Refund{}, err
	}
	return trade.RefundBalance(tx.Book, account, order, trade.NoRecords())
}

// refundAndReturn refunds a whole balance, and has that refund's payment come back.
func refundAndReturn(tx *store.Tx, account domain.ID, token string) error {
	refund, err := refundAccount(tx, account, trade.BalanceRefundOrder{
		ExternalID: token, Kind: trade.BalanceRefund, Method: trade.MethodACH, Status: trade.Completed,
	})
	if err != nil {
		return err
	}
	records, err := tx.Records(refund.Needs())
	if err == nil {
		back := trade.Transition{Status: trade.Returned}
		_, err = trade.MoveRefundPayment(tx.Book, &refund, refund.Payments[0].ID, back, records)
	}
	return err
}

// importLines imports a statement with the lines of some refunds.
func (book *settledBook) importLines(first, count int) error {
	file := bytes.NewBufferString("Date,Description,Amount\n")
	today := domain.DateOf(book.now(), time.UTC)
	add := func(token string, amount domain.Amount) {
		fmt.Fprintf(file, "%s,REFUND %s,%s\n", today, token, domain.USD.Of(amount).Major())
	}
	for i := range count {
		token, amount := refundOf(first + i)
		add(token, -amount)
		if earlier, has := returnedBefore(first + i); has {
			add(earlier, -amount)
			add(earlier, amount)
		}
	}
	_, err := book.banks.Import(book.ctx, book.request(), book.account,
		bank.Upload{Name: "statement.csv", Data: file.Bytes()})
	return err
}

package main

import (
	"math/rand/v2"
	"net/http"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// The sizes of the books at full scale.
const (
	fundedAccounts = 10_000
	smallBook      = 100_000
	largeBook      = 1_000_000
)

// funding is in each credit account and each paid invoice: more than any run can refund.
const funding domain.Amount = 1e10

// holder is a funded credit account with its bank account.
type holder struct{ account, source string }

// fund opens credit accounts, each with a bank account and a credit balance.
func (l *ledger) fund(count int) ([]holder, error) {
	vault, err := l.access.Vault(l.ctx)
	if err != nil {
		return nil, err
	}
	holders := make([]holder, count)
	return holders, l.fill(count, nil, func(tx *store.Tx, i int) error {
		account, err := trade.OpenCreditAccount(tx.Book, trade.CreditAccount{CreditLimit: 100_000})
		if err != nil {
			return err
		}
		bank := trade.PaymentSource{
			PartyID: account.ID, Name: "Example holder", Type: "CHECKING", RoutingNumber: "123456780", Verified: true,
		}
		if bank, err = trade.AddPaymentSource(tx.Book, bank, strconv.Itoa(10_000_000+i), vault); err != nil {
			return err
		}
		holders[i] = holder{account.ID.String(), bank.ID.String()}
		_, err = trade.ReceiveHolderPayment(tx.Book, account,
			trade.HolderPaymentOrder{Method: trade.MethodCash, Amount: funding}, trade.NoRecords())
		return err
	})
}

// balanceRefunds makes ACH refunds of 1.00 on random accounts, each with a token.
func balanceRefunds(holders []holder) func(*rand.Rand) request {
	return func(random *rand.Rand) request { return pick(random, holders).refund(newToken()) }
}

func (h holder) refund(token string) request {
	return request{http.MethodPost, "/credit/accounts/" + h.account + "/refunds", `{"token":"` + token +
		`","type":"CREDIT_BALANCE_REFUND","method":"ACH","amount":1.00,"currency_code":"USD","payment_source_token":"` +
		h.source + `"}`, http.StatusCreated}
}

func pick[T any](random *rand.Rand, items []T) T { return items[random.IntN(len(items))] }

const invoicesPerCustomer = 10

// sell makes invoices, each paid by card. It returns their ids.
func (l *ledger) sell(count int) ([]domain.ID, error) {
	invoices := make([]domain.ID, count)
	return invoices, l.fill(count, nil, func(tx *store.Tx, i int) error {
		order := trade.InvoiceOrder{
			Customer: domain.Ref{ExternalID: customerName(i / invoicesPerCustomer)},
			Lines:    []trade.InvoiceLineOrder{{Product: "Example product", UnitPrice: funding}},
			Payments: []trade.InvoicePaymentOrder{{Amount: funding, Route: trade.Route{Method: trade.MethodCard}}},
		}
		records, err := tx.Records(order.Needs())
		if err != nil {
			return err
		}
		invoice, err := trade.IssueInvoice(tx.Book, order, records)
		if err == nil {
			invoices[i] = invoice.ID
		}
		return err
	})
}

func customerName(i int) string { return "customer-" + strconv.Itoa(i) }

// filledBook is a ledger that already holds many refunds: one in ten of a
// paid invoice, and the rest of credit accounts' balances.
type filledBook struct {
	*ledger
	refunds  int
	holders  []holder
	invoices []domain.ID
}

// bookOf is the book with a full-scale number of refunds, such as smallBook or
// largeBook. It is filled on first use and lasts for the run, so sections
// share it. Each size has its own schema, so that sizes can be measured in turn.
func (b *bench) bookOf(refunds int) (*filledBook, error) {
	if book := b.books[refunds]; book != nil {
		return book, nil
	}
	l, err := b.postgresLedger(&b.runEnd)
	if err != nil {
		return nil, err
	}
	book := &filledBook{ledger: l, refunds: b.size(refunds)}
	b.logf("filling a book with %s refunds", thousands(book.refunds))
	if book.holders, err = l.fund(b.size(fundedAccounts)); err != nil {
		return nil, err
	}
	if book.invoices, err = l.sell(b.size(fundedAccounts)); err != nil {
		return nil, err
	}
	if err := book.addRefunds(); err != nil {
		return nil, err
	}
	b.books[refunds] = book
	return book, l.settle()
}

func (book *filledBook) addRefunds() error {
	const amount, ofInvoiceEvery = 100, 10
	ofInvoice := func(i int) (trade.SimpleRefundOrder, bool) {
		target := trade.TargetRef{Invoice: domain.Ref{ID: book.invoices[i/ofInvoiceEvery%len(book.invoices)]}}
		return trade.SimpleRefundOrder{
			ExternalID: storedToken(i), Allocation: trade.AllocationOrder{Target: target, Amount: amount},
			Payment: trade.RefundPaymentOrder{Route: trade.Route{Method: trade.MethodCard}},
		}, i%ofInvoiceEvery == 0
	}
	holderOf := func(i int) holder { return book.holders[i%len(book.holders)] }
	ofBalance := refundingBalance(holderOf, storedToken)
	return book.fill(book.refunds, func(tx *store.Tx, i int) {
		tx.WantClaim(domain.ClaimName(domain.KindRefund, storedToken(i)))
		if order, isSale := ofInvoice(i); isSale {
			tx.WantRecords(order.Needs())
		} else {
			tx.WantCreditAccount(holderOf(i).account)
		}
	}, func(tx *store.Tx, i int) error {
		if order, isSale := ofInvoice(i); isSale {
			records, err := tx.Records(order.Needs())
			if err == nil {
				_, err = trade.IssueSimpleRefund(tx.Book, order, records)
			}
			return err
		}
		return ofBalance(tx, i)
	})
}

// refundingBalance is a step of fill that refunds 1.00 of a holder's balance by cheque.
func refundingBalance(holderOf func(int) holder, token func(int) string) func(*store.Tx, int) error {
	return func(tx *store.Tx, i int) error {
		funded, err := tx.CreditAccount(holderOf(i).account)
		if err == nil {
			_, err = trade.RefundBalance(tx.Book, funded, trade.BalanceRefundOrder{
				ExternalID: token(i), Kind: trade.BalanceRefund, Amount: 100, Method: trade.MethodCheck,
				Status: trade.Pending,
			}, trade.NoRecords())
		}
		return err
	}
}

// storedToken is the token of a filled book's refund.
func storedToken(i int) string { return "stored-" + strconv.Itoa(i) }

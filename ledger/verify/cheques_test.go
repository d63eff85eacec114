package verify_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

// newChequeSample has cheque 1, written by hand before the book had a bank account, and a run of cheque 2.
func newChequeSample(t *testing.T, w *writer.Writer, banks *bank.Service) sample {
	s := sample{Book: booktest.New(t, w)}
	request := func() *writer.Request { return &writer.Request{Business: s.ID} }
	_, err := sales.New(w).AddCustomer(t.Context(), request(), trade.Customer{
		ExternalID: "customer", PayeeName: "Example Payee",
		MailingAddress: domain.MailingAddress{Line1: "1 Sample Street", City: "Sampleton", Country: "IE"},
	})
	require.NoError(t, err)
	byHand := booktest.Goodwill("customer", 100, trade.MethodCheck)
	byHand.Payments[0].Cheque.Number = "1"
	booktest.Decide(s.Book, trade.IssueRefund, byHand)
	pending := booktest.Goodwill("customer", 200, trade.MethodCheck)
	pending.Payments[0].Status = trade.Pending
	booktest.Decide(s.Book, trade.IssueRefund, pending)
	_, err = banks.AddAccount(t.Context(), request(), banking.BankAccountOrder{Name: "Checking"})
	require.NoError(t, err)
	_, err = banks.MakeChequeRun(t.Context(), request(), bank.ChequeRunOrder{FirstNumber: 2})
	require.NoError(t, err)
	return s
}

func TestTamperingWithChequesIsNamed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		db := dbtest.Unguarded(t, database)
		keys, err := access.New(w, "a secret key for tests, and for nothing else")
		require.NoError(t, err)
		banks := bank.New(w, keys.Vault)
		newChequeSample(t, w, banks).requireSound(t, verify.Options{})
		const renumber = "UPDATE cheques SET number = 2 WHERE number = 1; " +
			"UPDATE refund_payments SET cheque_number = '2' WHERE amount = 100"
		for sql, fault := range map[string]string{
			"DELETE FROM cheques WHERE number = 1":                       `disagrees with the cheque register`,
			"UPDATE cheques SET state = 'VOID' WHERE number = 2":         `disagrees with the cheque register`,
			"UPDATE payment_files SET total = 1 WHERE true":              `has cheques of 2.00 USD, but a total of 0.01`,
			"UPDATE payment_files SET last_number = 1 WHERE true":        `is not among the numbers of run`,
			"UPDATE payment_files SET voided_at = created_at WHERE true": `stands though that was voided`,
			renumber: `has the number of cheque`,
		} {
			t.Run(sql, func(t *testing.T) {
				s := newChequeSample(t, w, banks)
				s.tamper(t, db, sql)
				s.requireFault(t, verify.Options{}, fault)
			})
		}
	})
}

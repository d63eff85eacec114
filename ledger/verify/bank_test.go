package verify_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

// newBankedSample is a sound book with a refund of 1.00 that is matched, one of
// 2.00 in a payout, one of 3.00 in an ACH file, one of 4.00 that was stopped and one of 5.00 that is open.
func newBankedSample(t *testing.T, w *writer.Writer, banks *bank.Service) sample {
	s, ctx := sample{Book: booktest.New(t, w)}, context.Background()
	request := func() *writer.Request { return &writer.Request{Business: s.ID} }
	refund := func(name string, amount domain.Amount, method trade.Method, status trade.PaymentStatus) trade.Refund {
		order := booktest.Goodwill("customer", amount, method)
		order.Payments[0].ExternalID, order.Payments[0].Status = name, status
		return booktest.Decide(s.Book, trade.IssueRefund, order)
	}
	customer := refund("matched", 100, trade.MethodCheck, trade.Completed).PartyID
	refund("netted", 200, trade.MethodCard, trade.Completed)
	refund("filed", 300, trade.MethodACH, trade.Pending)
	s.changeRefund(refund("stopped", 400, trade.MethodCheck, trade.Completed).ID,
		func(b *domain.Book, refund *trade.Refund, records *trade.Records) error {
			_, err := trade.MoveRefundPayment(b, refund, refund.Payments[0].ID,
				trade.Transition{Status: trade.Cancelled}, records)
			return err
		})
	refund("open", 500, trade.MethodCheck, trade.Completed)

	account, err := banks.AddAccount(ctx, request(), banking.BankAccountOrder{
		Name: "Checking", OpeningBalance: 9000, Originator: &nacha.Originator{
			RoutingNumber: "123456780", CompanyName: "Example", CompanyID: "1000000001",
		},
	})
	require.NoError(t, err)
	source := trade.PaymentSource{
		PartyID: customer, Name: "Example Payee", Type: "CHECKING", RoutingNumber: "123456780", Verified: true,
	}
	_, err = banks.AddSource(ctx, request(), source, "12345678")
	require.NoError(t, err)
	_, err = banks.MakeACHFile(ctx, request(), bank.ACHOrder{})
	require.NoError(t, err)
	_, err = banks.PayOut(ctx, request(), banking.PayoutOrder{
		Amount: -210, Fee: 10, RefundPayments: []domain.Ref{{ExternalID: "netted"}},
	})
	require.NoError(t, err)
	today := booktest.Read(s.Book, func(tx *store.Tx) (domain.Date, error) { return tx.Book.Today(), nil })
	lines := []banking.BankTransaction{{Date: today, Amount: -100, Reference: "matched"}, {Date: today, Amount: -7}}
	_, err = banks.Feed(ctx, request(), account.ID, lines, bank.Closing{})
	require.NoError(t, err)
	run, err := banks.Reconcile(ctx, request(), account.ID, bank.Options{Window: matching.DefaultWindow()})
	require.NoError(t, err)
	require.Equal(t, 1, run.Matched.Count)
	return s
}

func TestTamperingAtTheBankIsNamed(t *testing.T) {
	const reopen = "UPDATE open_items SET cleared_on = NULL, cleared_by = NULL, cleared_by_id = NULL WHERE "
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		db := dbtest.Unguarded(t, database)
		keys, err := access.New(w, "a secret key for tests, and for nothing else")
		require.NoError(t, err)
		banks := bank.New(w, keys.Vault)
		newBankedSample(t, w, banks).requireSound(t, verify.Options{})
		for _, tampering := range []struct{ sql, fault string }{
			{
				"UPDATE open_items SET date = '2020-01-01' WHERE amount = -500",
				`open items: item .* is not the line of entry`,
			},
			{
				"DELETE FROM open_items WHERE amount = -500",
				`open items: .* by -5.00 USD, but its items and bank lines make 0.00 USD`,
			},
			{reopen + "amount = -400", `open items: the items that reversal .* do not cancel out`},
			{reopen + "amount = -100", `matches: match .* holds item .*, which it did not clear`},
			{"DELETE FROM matches WHERE true", `posted for the match .*, which is missing`},
			{
				"UPDATE bank_lines SET amount = -101 WHERE amount = -100",
				`matches: .* for -1.01 USD, but that match is for -1.00 USD`,
			},
			{
				"UPDATE bank_lines SET matched_on = '2999-01-01' WHERE amount = -100",
				`its bank line does not count as matched from then`,
			},
			{
				"UPDATE matches SET item_ids = NULL WHERE true",
				`line of -1.00 USD, but its items and difference make 0.00 USD`,
			},
			{
				`UPDATE matches SET line_ids = '["' || id || '","' || line_id || '"]' WHERE true`,
				`is one of 2 that were made together, but 1 of them stand`,
			},
			{"UPDATE bank_imports SET status = 'WITHDRAWN' WHERE true", `which no import holds`},
			{"UPDATE bank_imports SET net = net + 1 WHERE true", `has other lines than it brought`},
			{"DELETE FROM bank_lines WHERE amount = -7", `has other lines than it brought`},
			{"UPDATE payouts SET fee = 11 WHERE true", `payouts: .* is of -2.10 USD, but its parts make -2.11 USD`},
			{"UPDATE payouts SET fee = 11, amount = -211 WHERE true", `of -2.10 USD, but paid out -2.11 USD`},
			{
				"UPDATE payouts SET date = '2999-01-01' WHERE true; UPDATE open_items SET cleared_on = '2999-01-01' " +
					"WHERE amount = -200", `is dated 2999-01-01, but its entry`,
			},
			{
				"UPDATE refund_payments SET match_id = NULL WHERE amount = 100",
				`settled payments: .* is not completed and held by`,
			},
			{"UPDATE refund_payments SET payout_id = id WHERE amount = 500", `which does not stand`},
			{
				"UPDATE payment_files SET total = 1 WHERE true",
				`ACH files: .* has entries of 3.00 USD, but a total of 0.01 USD`,
			},
			{"UPDATE payment_files SET voided_at = created_at WHERE true", `for 3.00 USD, but that file sent 0.00 USD`},
			{"UPDATE payment_files SET last_sequence = 0 WHERE true", `has a trace number that file .* did not use up`},
			{"DELETE FROM payment_file_contents WHERE true", `has lost its content`},
		} {
			t.Run(tampering.sql, func(t *testing.T) {
				s := newBankedSample(t, w, banks)
				s.tamper(t, db, tampering.sql)
				s.requireFault(t, verify.Options{}, tampering.fault)
			})
		}
	})
}

package verify_test

import (
	"context"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/escheat"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/deadlines"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
	"github.com/contraledger/contra/ledger/writer"
)

func openHolder(tx *store.Tx, token string) error {
	_, err := trade.OpenCreditAccount(tx.Book, trade.CreditAccount{ExternalID: token, CreditLimit: 1})
	return err
}

// moveBalance posts a purchase, or a merchant's refund if the amount is negative.
func moveBalance(tx *store.Tx, token string, amount domain.Amount, daysAgo int) error {
	account, err := tx.CreditAccount(token)
	if err != nil {
		return err
	}
	activity := trade.Activity{
		Movement: domain.MovePurchase, Amount: amount.Abs(), ImpactAt: tx.Book.Now.AddDate(0, 0, -daysAgo),
	}
	if amount < 0 {
		activity.Movement = domain.MoveMerchantRefund
	}
	_, err = trade.PostActivity(tx.Book, account, activity)
	return err
}

// The writer keeps each spell without reading the party's lines, whatever their order and however they are batched.
func TestStoredSpellsAgreeWithBackdatedLines(t *testing.T) {
	const holders, days = 40, 12
	w := booktest.Ledger(t, dbtest.SQLite(t))
	s, random := sample{Book: booktest.New(t, w)}, rand.New(rand.NewPCG(22, 1))
	for i := range holders {
		s.Do(func(tx *store.Tx) error { return openHolder(tx, strconv.Itoa(i)) })
	}
	for turn := range 2 * days {
		seed := random.Uint64()
		s.Do(func(tx *store.Tx) error {
			draws := rand.New(rand.NewPCG(seed, 1))
			for range holders {
				amount := domain.Amount((1 + draws.IntN(3)) * (1 - 2*draws.IntN(2)))
				daysAgo := days - turn/2 + max(draws.IntN(8)-5, 0)
				if err := moveBalance(tx, strconv.Itoa(draws.IntN(holders)), amount, daysAgo); err != nil {
					return err
				}
			}
			return nil
		})
		s.requireSound(t, verify.Options{})
	}
	known := booktest.Read(s.Book, func(tx *store.Tx) (known int64, _ error) {
		err := tx.GORM().Table("party_totals").Where("in_credit_since IS NOT NULL").Count(&known).Error
		return known, err
	})
	require.Greater(t, known, int64(holders/4))
}

// newRemittedSample is a sound book with a refund run, and a remittance of which a move was claimed afterwards.
func newRemittedSample(t *testing.T, w *writer.Writer) sample {
	s, ctx := sample{Book: booktest.New(t, w)}, context.Background()
	request := func() *writer.Request { return &writer.Request{Business: s.ID} }
	s.Do(func(tx *store.Tx) error { return openHolder(tx, "holder") })
	s.Do(func(tx *store.Tx) error { return moveBalance(tx, "holder", -9000, 200) })
	service := refunds.New(w)
	move, err := service.MoveToUnclaimed(ctx, request(), refunds.Debt{CreditAccount: "holder"},
		trade.UnclaimedOrder{Amount: 700, State: "NY"})
	require.NoError(t, err)
	_, err = service.Remit(ctx, request(), refunds.RemittanceOrder{Remittance: escheat.Remittance{State: "NY"}})
	require.NoError(t, err)
	_, err = service.Claim(ctx, request(), move.ID, move.MovedAt)
	require.NoError(t, err)
	s.Do(func(tx *store.Tx) error { return openHolder(tx, "other") })
	s.Do(func(tx *store.Tx) error { return moveBalance(tx, "other", -500, 100) })
	run := deadline.Run{ExternalID: "cut short"}
	s.Do(func(tx *store.Tx) error {
		_, err := deadline.StartRun(tx.Book, run)
		return err
	})
	repeat := request()
	finished, err := deadlines.New(w).Run(ctx, repeat, run)
	require.NoError(t, err)
	require.True(t, repeat.Outcome.Replayed)
	require.Equal(t, 2, finished.ChequeRefunds)
	return s
}

func TestTamperingWithAgesRunsAndRemittancesIsNamed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		w := booktest.Ledger(t, database)
		db := dbtest.Unguarded(t, database)
		newRemittedSample(t, w).requireSound(t, verify.Options{})
		for _, tampering := range []struct{ sql, fault string }{
			{
				"UPDATE party_totals SET in_credit_since = '2001-01-01' WHERE in_credit_since IS NOT NULL",
				`in credit since 2001-01-01`,
			},
			{"UPDATE refund_runs SET cheque_refunds = 3 WHERE true", `counts 3 refunds, but 2 name it`},
			{"DELETE FROM remittances WHERE true", `posted for the remittance .*, which is missing`},
			{"UPDATE remittances SET cheque_number = '7' WHERE true", `of the cheque register`},
			{"UPDATE unclaimed_moves SET state = 'NJ' WHERE true", `has marked moves of`},
			{"UPDATE unclaimed_moves SET remittance_id = NULL WHERE true", `has marked moves of 0.00 USD`},
		} {
			s := newRemittedSample(t, w)
			s.tamper(t, db, tampering.sql)
			s.requireFault(t, verify.Options{}, tampering.fault)
		}
	})
}

package domain_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestARefundCountsForExactlyADay(t *testing.T) {
	noon := time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)
	first := domain.Refunded{At: noon, Currency: domain.USD, Amount: 300, Goodwill: 100}
	second := domain.Refunded{At: noon.Add(time.Hour), Currency: domain.USD, Amount: 20}
	tally := domain.RefundTally{}.With(first, first.At).With(second, second.At).
		With(domain.Refunded{At: second.At, Currency: "EUR", Amount: 7}, second.At)
	for after, want := range map[time.Duration][2]domain.Amount{
		24*time.Hour - time.Second: {320, 100},
		24 * time.Hour:             {20, 0},
		25 * time.Hour:             {0, 0},
	} {
		total := tally.Total(domain.USD, noon.Add(after))
		require.Equal(t, want, [2]domain.Amount{total.Amount, total.Goodwill}, after)
	}
	require.EqualValues(t, 20, tally.Without(first, second.At).Total(domain.USD, second.At).Amount)
	nextDay := noon.Add(24 * time.Hour)
	require.EqualValues(t, 20, tally.Without(first, nextDay).Total(domain.USD, nextDay).Amount)
}

func TestABusyTallyStaysSmallAndNeverCountsTooLittle(t *testing.T) {
	random, now := rand.New(rand.NewPCG(1, 1)), time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)
	var tally domain.RefundTally
	var standing []domain.Refunded
	within := func(window time.Duration) domain.Amount {
		return domain.Sum(standing, func(refund domain.Refunded) domain.Amount {
			if now.Sub(refund.At) >= window {
				return 0
			}
			return refund.Amount
		})
	}
	for range 1500 {
		now = now.Add(time.Duration(random.IntN(600)) * time.Second)
		refund := domain.Refunded{At: now, Currency: domain.USD, Amount: domain.Amount(1 + random.IntN(99))}
		tally = tally.With(refund, now)
		standing = append(standing, refund)
		undone := &standing[max(len(standing)-1-random.IntN(400), 0)]
		if random.IntN(5) == 0 && domain.Counts(undone.At, now) {
			tally = tally.Without(*undone, now)
			undone.Amount = 0
		}
		total := tally.Total(domain.USD, now).Amount
		require.GreaterOrEqual(t, total, within(24*time.Hour))
		require.LessOrEqual(t, total, within(25*time.Hour))
		require.LessOrEqual(t, len(tally.Recent), 32)
	}
}

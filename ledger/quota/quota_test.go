package quota

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestEachBusinessLeavesAsMuchAsItHolds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool := NewPool(16, "connections")
		var taken []int
		for range 6 {
			business, count := domain.NewID(), 0
			err := pool.Acquire(t.Context(), business)
			for ; err == nil; err = pool.Acquire(t.Context(), business) {
				count++
			}
			require.True(t, domain.Refused(err, CodeBusy), err)
			taken = append(taken, count)
		}
		require.Equal(t, []int{8, 4, 2, 1, 1, 0}, taken)
	})
}

func TestConcurrentRequestsWaitWhileTheirLineMoves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool, business, began := NewPool(4, "connections"), domain.NewID(), time.Now()
		var requests sync.WaitGroup
		for range 64 {
			requests.Go(func() {
				if assert.NoError(t, pool.Acquire(t.Context(), business)) {
					time.Sleep(4 * time.Second)
					pool.Release(business)
				}
			})
		}
		requests.Wait()
		require.Equal(t, 64/2*4*time.Second, time.Since(began))
		require.Empty(t, pool.shares)
		require.EqualValues(t, 4, pool.free)
	})
}

func TestCallerWhoLeavesTheLineTakesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool, business := NewPool(2, "connections"), domain.NewID()
		require.NoError(t, pool.Acquire(t.Context(), business))
		leaving, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		require.ErrorIs(t, pool.Acquire(leaving, business), context.DeadlineExceeded)
		pool.Release(business)
		require.EqualValues(t, 2, pool.free)
	})
}

func TestMeterRefusesBeyondTheShareAndAlwaysAllowsALittle(t *testing.T) {
	const half = 1 << 20
	pool, business := NewPool(2*half, "memory"), domain.NewID()
	first, second, other := pool.Meter(business), pool.Meter(business), pool.Meter(domain.NewID())
	require.NoError(t, first.Add(FreeBytes+half))
	require.NoError(t, second.Add(FreeBytes))
	require.NoError(t, other.Add(FreeBytes+half/2))
	require.True(t, domain.Refused(second.Add(1), CodeBusy))
	require.True(t, domain.Refused(first.Add(1), domain.CodeTooLarge))

	first.Close()
	require.NoError(t, second.Add(1))
	second.Close()
	other.Close()
	require.EqualValues(t, 2*half, pool.free)
}

package web

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/quota"
)

func TestSlotRestsOnlyWhileAnotherBusinessIsServed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shares, own := newShares(), domain.NewID()
		shares.Jobs = quota.NewPool(2, "slots")
		request := func(business domain.ID) *Usage {
			return shares.Use(echo.New().NewContext(httptest.NewRequest(http.MethodPost, "/", nil), nil), business)
		}
		restAfter := func(work time.Duration, meanwhile domain.ID) time.Duration {
			job, next := request(own), request(own)
			require.NoError(t, job.AwaitSlot(t.Context()))
			request(meanwhile).Close()
			time.Sleep(work)
			job.Close()
			ended := time.Now()
			require.NoError(t, next.AwaitSlot(t.Context()))
			next.Close()
			return time.Since(ended)
		}
		require.Zero(t, restAfter(time.Second, own))
		require.Zero(t, restAfter(time.Second, domain.ID{}), "a health check is no business")
		require.Equal(t, time.Second, restAfter(time.Second, domain.NewID()))
		require.Equal(t, longestRest, restAfter(time.Minute, domain.NewID()))
	})
}

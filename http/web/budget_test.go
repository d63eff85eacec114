package web

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLargeBodiesShareABudgetAndSmallOnesAlwaysPass(t *testing.T) {
	router := NewRouter(nil, nil, slog.New(slog.DiscardHandler))
	api := router.Add(API{Fail: func(f Failure) (int, any) { return f.Status, f.Code.Name }})
	Handle(api, Route{Method: http.MethodPost, Path: "/", Public: true}, func(*Call, None) (None, error) { return None{}, nil })
	const room = 1000
	router.bodyBytes.Store(bodyBudget - room)
	post := func(size int) *httptest.ResponseRecorder {
		answer := httptest.NewRecorder()
		router.Echo.ServeHTTP(answer, httptest.NewRequest(http.MethodPost, "/", strings.NewReader(strings.Repeat(" ", size))))
		return answer
	}

	refused := post(freeBytes + room + 1)
	require.Equal(t, http.StatusTooManyRequests, refused.Code)
	require.NotEmpty(t, refused.Header().Get("Retry-After"))
	require.Equal(t, http.StatusOK, post(freeBytes+room).Code)
	require.EqualValues(t, bodyBudget-room, router.bodyBytes.Load())

	router.bodyBytes.Store(2 * bodyBudget)
	require.Equal(t, http.StatusOK, post(freeBytes).Code)
}

package web

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// The names under which a request's context holds what its log line needs.
const (
	requestIDName = "request_id"
	keyName       = "key_id"
)

// Exchange is what may be said of a request. It has the route's pattern and
// never a path, header or body, which hold users' data.
type Exchange struct {
	Method string
	Route  string
	Status int
	Code   string // of its refusal, if it had one
	Took   time.Duration
}

// observe gives each request an id, answers its error, and logs one line.
func (r *Router) observe(next echo.HandlerFunc) echo.HandlerFunc {
	return func(ctx echo.Context) error {
		began, id := time.Now(), domain.NewID()
		ctx.Set(requestIDName, id)
		ctx.Set(stallTimeoutName, r.StallTimeout)
		header := ctx.Response().Header()
		header.Set(echo.HeaderXRequestID, id.String())
		header.Set(echo.HeaderXContentTypeOptions, "nosniff")

		err := recovering(ctx, next)
		cutShort := err != nil && ctx.Response().Committed
		exchange := Exchange{Method: ctx.Request().Method, Route: ctx.Path()}
		if err != nil {
			failure := FailureOf(ctx, err)
			r.fail(ctx, failure)
			exchange.Code = failure.Code.Name
		}
		exchange.Status, exchange.Took = ctx.Response().Status, time.Since(began)
		r.log(ctx, exchange, err)
		if r.OnAnswer != nil {
			r.OnAnswer(exchange)
		}
		switch local := localCallOf(ctx); {
		case cutShort && local != nil:
			local.cutShortBy = err
		case cutShort:
			panic(http.ErrAbortHandler) // drops the connection, so that half an answer is not taken for the whole
		}
		return nil
	}
}

func (r *Router) log(ctx echo.Context, exchange Exchange, err error) {
	level := slog.LevelInfo
	details := append(make([]slog.Attr, 0, 8),
		slog.String(requestIDName, ctx.Response().Header().Get(echo.HeaderXRequestID)),
		slog.String("method", shorten(exchange.Method)),
		slog.String("route", exchange.Route), slog.Int("status", exchange.Status),
		slog.Int64("duration_us", exchange.Took.Microseconds()))
	if key, known := ctx.Get(keyName).(domain.ID); known {
		details = append(details, slog.String(keyName, key.String()))
	}
	if err != nil {
		details = append(details, slog.String("code", exchange.Code))
	}
	if _, unreachable := errors.AsType[db.UnreachableError](err); unreachable || exchange.Code == codeInternal.Name {
		level = slog.LevelError
		details = append(details, slog.String("error", err.Error()))
	}
	r.Log.LogAttrs(context.Background(), level, "request", details...)
}

func recovering(ctx echo.Context, handler echo.HandlerFunc) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return handler(ctx)
}

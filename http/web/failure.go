package web

import (
	"context"
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// The codes that only HTTP has.
var (
	CodeBadJSON  = domain.Code{Name: "MalformedJson", Class: domain.Malformed}
	codeTimeout  = domain.Code{Name: "RequestTimeout", Class: domain.Malformed}
	codeNoRoute  = domain.Code{Name: "RouteNotFound", Class: domain.Missing}
	codeNoMethod = domain.Code{Name: "MethodNotAllowed", Class: domain.Malformed}
	codeInternal = domain.Code{Name: "InternalError"}
)

// Failure is an error, ready for an API to put in its own shape.
type Failure struct {
	domain.Refusal
	Status    int
	RequestID domain.ID
	// Fault is set if an uploaded file was the cause.
	Fault *datafile.Fault
}

var statusOf = map[domain.Class]int{
	domain.Malformed:       http.StatusBadRequest,
	domain.Unauthenticated: http.StatusUnauthorized,
	domain.Forbidden:       http.StatusForbidden,
	domain.Missing:         http.StatusNotFound,
	domain.Conflicting:     http.StatusConflict,
	domain.Oversized:       http.StatusRequestEntityTooLarge,
	domain.AgainstRule:     http.StatusUnprocessableEntity,
	domain.Busy:            http.StatusTooManyRequests,
	domain.Unavailable:     http.StatusServiceUnavailable,
}

// FailureOf gives an error its status. What is not a refusal is our fault, and
// its text is for the log only.
func FailureOf(ctx echo.Context, err error) Failure {
	const statusClientGone = 499
	id, _ := ctx.Get(requestIDName).(domain.ID)
	failure := func(status int, code domain.Code, format string, args ...any) Failure {
		return Failure{*domain.Refuse(code, format, args...), status, id, nil}
	}
	switch refusal := domain.AsRefusal(err); {
	case refusal != nil && refusal.Code == codeTimeout:
		return Failure{*refusal, http.StatusRequestTimeout, id, nil}
	case refusal != nil:
		return Failure{*refusal, statusOf[refusal.Code.Class], id, datafile.AsFault(err)}
	case errors.Is(err, echo.ErrNotFound):
		return failure(http.StatusNotFound, codeNoRoute, "there is no such route; /openapi.json lists them all")
	case errors.Is(err, echo.ErrMethodNotAllowed):
		return failure(http.StatusMethodNotAllowed, codeNoMethod, "this route does not take that method")
	case errors.Is(err, context.Canceled):
		return failure(statusClientGone, codeTimeout, "the caller went away")
	case localCallOf(ctx) != nil:
		return failure(http.StatusInternalServerError, codeInternal, "%v", err) // a command has no log
	}
	return failure(http.StatusInternalServerError, codeInternal,
		"something went wrong on our side; the log has it under request %s", id)
}

func (r *Router) fail(ctx echo.Context, failure Failure) {
	if ctx.Response().Committed {
		return
	}
	header := ctx.Response().Header()
	header.Del(echo.HeaderContentDisposition)
	header.Del(echo.HeaderContentEncoding)
	switch failure.Code.Class {
	case domain.Unauthenticated:
		header.Set(echo.HeaderWWWAuthenticate, `Bearer realm="contra"`)
	case domain.Busy, domain.Unavailable:
		header.Set(echo.HeaderRetryAfter, "1")
	default:
	}
	status, body := r.apiOf(ctx.Request().URL.Path).Fail(failure)
	_ = answer(ctx, status, body, func(int) error { return nil }) // it fails only if the caller has gone
}

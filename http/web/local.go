package web

import (
	"context"
	"io"
	"net/http"

	"github.com/labstack/echo/v4"
)

// RoundTrip answers a request from within this process, for a command that has
// opened the database itself. That caller is an admin, and sends no key.
func (r *Router) RoundTrip(request *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancel(request.Context())
	reader, writer := io.Pipe()
	call := &localCall{Writer: writer, header: http.Header{}, status: make(chan int, 1)}
	done := make(chan struct{})
	go func() {
		defer close(done)
		r.Echo.ServeHTTP(call, request.WithContext(ctx))
		writer.CloseWithError(call.cutShortBy)
	}()
	stop := func() {
		cancel()
		reader.CloseWithError(context.Canceled)
		<-done
	}
	return &http.Response{
		StatusCode: <-call.status, Header: call.sent, Body: localBody{reader, stop}, ContentLength: -1,
		Request: request,
	}, nil
}

// localCall is where the answer to a RoundTrip is written. No request from the network can have one.
type localCall struct {
	io.Writer
	header, sent http.Header
	status       chan int
	cutShortBy   error
}

func (l *localCall) Header() http.Header { return l.header }

// WriteHeader is called once for each request, before any Write: Echo sees to that.
func (l *localCall) WriteHeader(status int) {
	l.sent = l.header.Clone()
	l.status <- status
}

// localCallOf is nil for a request from the network.
func localCallOf(ctx echo.Context) *localCall {
	call, _ := ctx.Response().Writer.(*localCall)
	return call
}

type localBody struct {
	io.Reader
	stop func()
}

// Close waits for the handler, so that the database can be closed next.
func (b localBody) Close() error {
	b.stop()
	return nil
}

type progressKey struct{}

// WithProgress has a RoundTrip under the context tell how far its long job is.
func WithProgress(ctx context.Context, show func(done, total int)) context.Context {
	return context.WithValue(ctx, progressKey{}, show)
}

// Progress tells a caller in this process how far the job is.
func (c *Call) Progress(done, total int) {
	if show, wanted := c.Ctx().Value(progressKey{}).(func(done, total int)); wanted {
		show(done, total)
	}
}

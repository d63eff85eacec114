package web

import (
	"errors"
	"io"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
)

// A caller that keeps us waiting for longer than the router's StallTimeout over one stride of an answer is dropped.
const (
	stride           = 256 << 10
	stallTimeoutName = "stall_timeout"
)

// Stream is the body of an answer that the handler writes itself, after
// setting its headers. A caller that stalls, or only trickles, is dropped.
func Stream(ctx echo.Context) io.Writer {
	timeout, _ := ctx.Get(stallTimeoutName).(time.Duration)
	return &stream{response: ctx.Response(), timeout: timeout}
}

type stream struct {
	response *echo.Response
	timeout  time.Duration
	sent     int           // of this stride
	waited   time.Duration // for it; the time that we take between writes is not the caller's
}

func (s *stream) Write(data []byte) (written int, _ error) {
	for part := range slices.Chunk(data, stride) {
		began := time.Now()
		_ = http.NewResponseController(s.response.Writer).SetWriteDeadline(began.Add(s.timeout - s.waited))
		size, err := s.response.Write(part)
		written += size
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return written, domain.Refuse(codeTimeout, "the answer was not read in time")
		}
		if err != nil {
			return written, err
		}
		s.sent += size
		s.waited += time.Since(began)
		if s.sent >= stride {
			s.sent, s.waited = 0, 0
		}
	}
	return written, nil
}

//go:build unix

package chaos

import (
	"errors"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// snare cuts the first connection on which it finds its place.
type snare struct {
	// inAnswers looks at what comes back, and not at what is sent.
	inAnswers bool
	// place is how many bytes of a chunk still get through, or -1 to let all of it pass.
	place func(chunk []byte) int
	// silent leaves the far side open, so that only the caller learns of the cut.
	silent bool
	// swallows leaves both sides open, so that neither does.
	swallows bool
}

// proxy passes TCP connections on to one address.
type proxy struct {
	address string
	snare   atomic.Pointer[snare]
	// vanished lets nothing through, not even that a connection was closed.
	vanished atomic.Bool
}

// newProxy starts a proxy, which shows watch everything that callers send.
func newProxy(t *testing.T, target string, watch func(chunk []byte)) *proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	p := &proxy{address: listener.Addr().String()}
	var relaying sync.WaitGroup
	var open []net.Conn
	accepted := make(chan struct{})
	go func() {
		defer close(accepted)
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", target)
			if err != nil {
				near.Close()
				continue
			}
			open = append(open, near, far)
			relaying.Go(func() { p.relay(near, far, false, watch) })
			relaying.Go(func() { p.relay(far, near, true, func([]byte) {}) })
		}
	}()
	t.Cleanup(func() {
		listener.Close()
		<-accepted
		for _, conn := range open {
			conn.Close()
		}
		relaying.Wait()
	})
	return p
}

func (p *proxy) relay(from, to net.Conn, answers bool, watch func([]byte)) {
	for buffer := make([]byte, 64<<10); ; {
		size, err := from.Read(buffer)
		if p.vanished.Load() || errors.Is(err, os.ErrDeadlineExceeded) {
			return
		}
		if err != nil {
			from.Close()
			to.Close()
			return
		}
		watch(buffer[:size])
		if s := p.snare.Load(); s != nil && s.inAnswers == answers {
			if place := s.place(buffer[:size]); place >= 0 && p.snare.CompareAndSwap(s, nil) {
				if s.swallows {
					_ = to.SetReadDeadline(time.Now()) // which ends the other direction
					_, _ = to.Write(buffer[:place])
					return
				}
				from.Close()
				_, _ = to.Write(buffer[:place])
				if !s.silent {
					to.Close()
				}
				return
			}
		}
		_, _ = to.Write(buffer[:size]) // the other direction's read sees a closed connection
	}
}

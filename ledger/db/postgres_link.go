package db

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
)

// slowestUpload, in bytes a second, is how slowly a large statement may travel.
// Neither end can see it move while it is in the network's buffers.
const slowestUpload = 32 << 10

var errSilent = fmt.Errorf("the server gave no sign of life for %s", maxSilence)

// link is a network connection that knows how long it has been kept waiting.
type link struct {
	net.Conn
	host    *host
	retired atomic.Bool // it is not to be used again
	dropped atomic.Bool

	mutex   sync.Mutex
	waiting int       // reads and writes under way
	alive   time.Time // the last sign of life
	sent    time.Time // the last write
	unread  int       // bytes written since the last answer
}

func (h *host) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := h.config.DialFunc(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return &link{Conn: conn, host: h}, nil
}

func linkOf(conn *pgx.Conn) *link {
	outer := conn.PgConn().Conn()
	if encrypted, isTLS := outer.(*tls.Conn); isTLS {
		outer = encrypted.NetConn()
	}
	return outer.(*link)
}

func (l *link) Read(buffer []byte) (int, error) {
	l.note(func() { l.waiting++ })
	size, err := l.Conn.Read(buffer)
	l.note(func() {
		l.waiting--
		l.unread = 0
	})
	return size, l.explain(err)
}

func (l *link) Write(buffer []byte) (int, error) {
	l.note(func() {
		l.waiting++
		l.sent = l.alive
		l.unread += len(buffer)
	})
	size, err := l.Conn.Write(buffer)
	l.note(func() { l.waiting-- })
	return size, l.explain(err)
}

func (l *link) Close() error {
	l.host.links.Delete(l)
	return l.Conn.Close()
}

// note makes a change, which is a sign of life.
func (l *link) note(change func()) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.alive = time.Now()
	change()
}

// silence is how long the link has waited with no sign of life.
func (l *link) silence() time.Duration {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.waiting == 0 {
		return 0
	}
	return time.Since(l.alive)
}

// mayBeUploading reports whether what was written could still be on its way.
func (l *link) mayBeUploading() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return time.Since(l.sent) < time.Duration(l.unread)*time.Second/slowestUpload
}

// drop ends whatever waits on the link.
func (l *link) drop() {
	l.dropped.Store(true)
	_ = l.Close() // the one who waits gets the error
}

func (l *link) explain(err error) error {
	if err != nil && l.dropped.Load() {
		return &net.OpError{Op: "await", Net: l.RemoteAddr().Network(), Addr: l.RemoteAddr(), Err: errSilent}
	}
	return err
}

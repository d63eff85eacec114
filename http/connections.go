package http

import (
	"context"
	"net"
	"net/http"
)

// maxConnections bounds a server's memory. It is well above one book's queue,
// so that those whom a full queue turns away are still told so.
const maxConnections = 4096

// limitConnections makes further callers wait in the system's backlog. While
// any do, connections close after each answer, so idle ones keep nobody out.
func limitConnections(ctx context.Context, server *http.Server, most int) {
	open, crowded := make(chan struct{}, most), false
	server.ConnState = func(_ net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew: // only on the goroutine that accepts
			if now := len(open) == most || crowded && len(open) > most*3/4; now != crowded {
				crowded = now
				server.SetKeepAlivesEnabled(!crowded)
			}
			select {
			case open <- struct{}{}:
			case <-ctx.Done():
			}
		case http.StateClosed, http.StateHijacked:
			select {
			case <-open:
			default: // it came during the shutdown
			}
		default:
		}
	}
}

package web

import (
	"io"
	"sync/atomic"

	"github.com/contraledger/contra/domain"
)

// A request's body stays in memory until it is answered, so all of them share
// a budget. The start of each is free: uploads cannot crowd out refunds.
const (
	bodyBudget = 256 << 20
	freeBytes  = 16 << 10
)

var codeNoRoom = domain.Code{Name: "ServerBusy", Class: domain.Busy}

// meteredBody draws on the budget as its bytes arrive, so a caller cannot hold more than it has sent.
type meteredBody struct {
	from    io.Reader
	held    *atomic.Int64 // by all requests
	arrived int64
}

func (b *meteredBody) charged() int64 { return max(b.arrived-freeBytes, 0) }

func (b *meteredBody) Read(into []byte) (int, error) {
	size, err := b.from.Read(into)
	before := b.charged()
	b.arrived += int64(size)
	if more := b.charged() - before; more > 0 && b.held.Add(more) > bodyBudget {
		return size, domain.Refuse(codeNoRoom, "the server holds too many large requests; nothing was stored, so try again shortly")
	}
	return size, err
}

func (b *meteredBody) release() {
	if charged := b.charged(); charged > 0 {
		b.held.Add(-charged)
	}
}

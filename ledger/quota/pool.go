// Package quota shares out what a server has little of, so that no business can take it all.
package quota

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/contraledger/contra/domain"
)

// CodeBusy refuses a request beyond its business's share.
var CodeBusy = domain.Code{Name: "ServerBusy", Class: domain.Busy}

// Pool is a fixed amount of something, such as connections or bytes. A business
// that holds some gets more only while it leaves at least as much free. So one
// business holds at most half, the next at most half of the rest, and so on.
type Pool struct {
	// Patience is how long a business's line may stand still. Replace it only before first use.
	Patience time.Duration

	what string
	size int64

	mutex  sync.Mutex
	free   int64
	shares map[domain.ID]*share
}

// share is what one business holds, and its requests that wait for more.
type share struct {
	held  int64
	line  []chan struct{}
	moved time.Time // when the line last moved
}

// NewPool makes a pool. what names its contents in a refusal.
func NewPool(size int64, what string) *Pool {
	return &Pool{Patience: 5 * time.Second, what: what, size: size, free: size, shares: map[domain.ID]*share{}}
}

func (p *Pool) shareOf(business domain.ID) *share {
	if p.shares[business] == nil {
		p.shares[business] = &share{}
	}
	return p.shares[business]
}

func (p *Pool) allows(s *share, amount int64) bool {
	left := p.free - amount
	return s.held == 0 && left >= 0 || s.held+amount <= left
}

func (p *Pool) grant(s *share, amount int64) {
	s.held += amount
	p.free -= amount
}

func (p *Pool) refusal() error {
	return domain.Refuse(CodeBusy, "this business is using its whole share of the server's %s; try again shortly",
		p.what)
}

// Acquire takes one unit, which the caller must Release. Beyond its share a
// business waits in its own line, for as long as that line keeps moving.
func (p *Pool) Acquire(ctx context.Context, business domain.ID) error {
	turn := p.join(business)
	if turn == nil {
		return nil
	}
	for wait := p.Patience; wait > 0 && ctx.Err() == nil; wait = p.patienceLeft(business) {
		select {
		case <-turn:
			return nil
		case <-ctx.Done():
		case <-time.After(wait):
		}
	}
	switch {
	case !p.leave(business, turn):
		return nil // its turn came meanwhile
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return p.refusal()
}

// join grants a unit at once, or else returns a channel that is closed when it has.
func (p *Pool) join(business domain.ID) chan struct{} {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	s := p.shareOf(business)
	if p.allows(s, 1) {
		p.grant(s, 1)
		return nil
	}
	turn := make(chan struct{})
	s.line = append(s.line, turn)
	return turn
}

func (p *Pool) patienceLeft(business domain.ID) time.Duration {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return time.Until(p.shareOf(business).moved.Add(p.Patience))
}

// leave steps out of a line, and reports whether the turn was still in it.
func (p *Pool) leave(business domain.ID, turn chan struct{}) bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	s := p.shareOf(business)
	waiting := len(s.line)
	s.line = slices.DeleteFunc(s.line, func(other chan struct{}) bool { return other == turn })
	return len(s.line) < waiting
}

// Release gives back a unit that Acquire took.
func (p *Pool) Release(business domain.ID) { p.give(business, 1) }

// take counts an amount that is already in use, and refuses if it was beyond the share.
func (p *Pool) take(business domain.ID, amount int64) error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	s := p.shareOf(business)
	allowed := p.allows(s, amount)
	p.grant(s, amount)
	if !allowed {
		return p.refusal()
	}
	return nil
}

func (p *Pool) give(business domain.ID, amount int64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.grant(p.shareOf(business), -amount)
	// A map's order is random, so no business is always served first.
	for id, s := range p.shares {
		for len(s.line) > 0 && p.allows(s, 1) {
			p.grant(s, 1)
			close(s.line[0])
			s.line = s.line[1:]
			s.moved = time.Now()
		}
		if s.held == 0 && len(s.line) == 0 {
			delete(p.shares, id)
		}
	}
}

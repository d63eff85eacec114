package quota

import (
	"context"

	"github.com/contraledger/contra/domain"
)

// FreeBytes is what each request may hold without drawing on its business's
// share, so that large requests cannot crowd out refunds.
const FreeBytes = 64 << 10

// Meter counts the memory of one request against a pool of bytes. It is for
// one goroutine at a time. A nil meter counts nothing.
type Meter struct {
	pool     *Pool
	business domain.ID
	bytes    int64
}

// Meter starts counting a request of a business. The caller must Close it.
func (p *Pool) Meter(business domain.ID) *Meter { return &Meter{pool: p, business: business} }

// Add counts more bytes. They stay counted even if they are refused.
func (m *Meter) Add(bytes int) error {
	if m == nil {
		return nil
	}
	return m.set(m.bytes + int64(bytes))
}

func (m *Meter) set(bytes int64) (err error) {
	before := m.charged()
	m.bytes = bytes
	switch more := m.charged() - before; {
	case more > 0:
		err = m.pool.take(m.business, more)
	case more < 0:
		m.pool.give(m.business, -more)
	}
	// No retry would help such a request.
	if most := m.pool.size / 2; m.charged() > most {
		return domain.Refuse(domain.CodeTooLarge,
			"the request needs more than the limit of %d MiB of memory; send or ask for fewer items at a time",
			most>>20)
	}
	return err
}

func (m *Meter) charged() int64 { return max(m.bytes-FreeBytes, 0) }

// Close gives back all that was counted so far.
func (m *Meter) Close() {
	if m != nil {
		_ = m.set(0) // only more can be refused
	}
}

type meterKey struct{}

// WithMeter has the work that is done under a context count what it loads.
func WithMeter(ctx context.Context, m *Meter) context.Context {
	return context.WithValue(ctx, meterKey{}, m)
}

// MeterOf is a context's meter, or nil.
func MeterOf(ctx context.Context) *Meter {
	m, _ := ctx.Value(meterKey{}).(*Meter)
	return m
}

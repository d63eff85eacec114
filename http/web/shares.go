package web

import (
	"context"
	"io"
	"net/http"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/quota"
)

const (
	// requestMemory is for all requests together: their bodies, what those are decoded into, and their answers.
	requestMemory = 256 << 20
	// largeBody is the size from which a JSON body waits for a slot to be decoded in.
	largeBody = 64 << 10
	// longestRest is well within the patience of those who wait for the slot.
	longestRest = 3 * time.Second
)

// Shares is what the businesses of one server share, beside the database's connections.
type Shares struct {
	Memory *quota.Pool
	// Jobs is the slots of work that keeps a processor busy for long: reading a file, or reconciling.
	Jobs *quota.Pool
	// Decoders is apart from Jobs, so that a business's long import does not hold up its bulk requests.
	Decoders *quota.Pool

	traffic *traffic
}

// traffic counts how often a request was of another business than the one before.
type traffic struct {
	last    atomic.Value
	changes atomic.Int64
}

func (t *traffic) note(business domain.ID) {
	if !business.IsZero() && t.last.Load() != business {
		t.last.Store(business)
		t.changes.Add(1)
	}
}

func newShares() Shares {
	const fewestSlots = 3 // which gives a business one
	slots := int64(max(runtime.GOMAXPROCS(0), fewestSlots))
	return Shares{
		Memory:   quota.NewPool(requestMemory, "memory"),
		Jobs:     quota.NewPool(slots, "slots for reading files and reconciling"),
		Decoders: quota.NewPool(slots, "slots for decoding large bodies"),
		traffic:  &traffic{},
	}
}

// Usage is what one request holds of its business's shares.
type Usage struct {
	Memory *quota.Meter

	shares     Shares
	business   domain.ID
	releaseJob func()
}

// Use starts counting what a request holds: its body as that arrives, and for
// a GET the rows that it loads. The caller must Close it.
func (s Shares) Use(ctx echo.Context, business domain.ID) *Usage {
	s.traffic.note(business)
	meter, work := s.Memory.Meter(business), ctx.Request().Context()
	if ctx.Request().Method == http.MethodGet {
		work = quota.WithMeter(work, meter)
	}
	request := ctx.Request().WithContext(work) // a copy, since the server looks at the type of its own body
	request.Body = meteredBody{request.Body, meter}
	ctx.SetRequest(request)
	return &Usage{Memory: meter, shares: s, business: business}
}

// AwaitSlot waits for the slot of a long job, and keeps it until Close.
func (u *Usage) AwaitSlot(ctx context.Context) (err error) {
	u.releaseJob, err = u.await(ctx, u.shares.Jobs)
	return err
}

// await waits for a slot. If other businesses were served meanwhile, the slot
// then rests for as long as it worked, which leaves them most of its processor.
func (u *Usage) await(ctx context.Context, slots *quota.Pool) (release func(), _ error) {
	if err := slots.Acquire(ctx, u.business); err != nil {
		return nil, err
	}
	began, changes := time.Now(), u.shares.traffic.changes.Load()
	return func() {
		if u.shares.traffic.changes.Load() == changes {
			slots.Release(u.business)
		} else {
			time.AfterFunc(min(time.Since(began), longestRest), func() { slots.Release(u.business) })
		}
	}, nil
}

// Close gives back all that the request holds.
func (u *Usage) Close() {
	u.Memory.Close()
	if u.releaseJob != nil {
		u.releaseJob()
	}
}

// meteredBody counts bytes as they arrive, so that a caller cannot hold more than it has sent.
type meteredBody struct {
	io.ReadCloser
	meter *quota.Meter
}

func (b meteredBody) Read(into []byte) (int, error) {
	size, err := b.ReadCloser.Read(into)
	if refused := b.meter.Add(size); refused != nil {
		return size, refused
	}
	return size, err
}

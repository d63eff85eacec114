package web

import (
	"context"
	"io"
	"net/http"
	"runtime"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/quota"
)

const (
	// requestMemory is for all requests together: their bodies, what those are decoded into, and their answers.
	requestMemory = 256 << 20
	// largeBody is the size from which a JSON body waits for a slot to be decoded in.
	largeBody = 64 << 10
)

// Shares is what the businesses of one server share, beside the database's connections.
type Shares struct {
	Memory *quota.Pool
	// Jobs is the slots of work that keeps a processor busy for long: reading a file, or reconciling.
	Jobs *quota.Pool
	// Decoders is apart from Jobs, so that a business's long import does not hold up its bulk requests.
	Decoders *quota.Pool
}

func newShares() Shares {
	const fewestSlots = 3 // which gives a business one
	slots := int64(max(runtime.GOMAXPROCS(0), fewestSlots))
	return Shares{
		Memory:   quota.NewPool(requestMemory, "memory"),
		Jobs:     quota.NewPool(slots, "slots for reading files and reconciling"),
		Decoders: quota.NewPool(slots, "slots for decoding large bodies"),
	}
}

// Usage is what one request holds of its business's shares.
type Usage struct {
	Memory *quota.Meter

	shares   Shares
	business domain.ID
	hasSlot  bool
}

// Use starts counting what a request holds: its body as that arrives, and for
// a GET the rows that it loads. The caller must Close it.
func (s Shares) Use(ctx echo.Context, business domain.ID) *Usage {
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
func (u *Usage) AwaitSlot(ctx context.Context) error {
	err := u.shares.Jobs.Acquire(ctx, u.business)
	u.hasSlot = err == nil
	return err
}

// Close gives back all that the request holds.
func (u *Usage) Close() {
	u.Memory.Close()
	if u.hasSlot {
		u.shares.Jobs.Release(u.business)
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

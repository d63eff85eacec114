package client

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// transientError is a failure after which the same request may succeed.
type transientError struct {
	error
	// pause is the least that the server asked for.
	pause time.Duration
}

func (t transientError) Unwrap() error { return t.error }

// uncertainError is a failure that does not say whether a change was stored.
type uncertainError struct{ error }

func (u uncertainError) Unwrap() error { return u.error }

// IsUncertain reports whether a request that failed may have been carried out all the same.
func IsUncertain(err error) bool {
	_, uncertain := errors.AsType[uncertainError](err)
	return uncertain
}

// The pause between tries doubles from the first to the longest.
const (
	firstPause   = 250 * time.Millisecond
	longestPause = 8 * time.Second
)

// retry tries again after a transient failure, for as long as RetryFor allows.
func (c *Client) retry(ctx context.Context, try func() error) error {
	err := try()
	deadline, uncertain := time.Now().Add(c.RetryFor), false
	for pause := firstPause; ctx.Err() == nil; pause = min(2*pause, longestPause) {
		transient, again := errors.AsType[transientError](err)
		if !again {
			break
		}
		wait := max(pause, transient.pause)
		if time.Until(deadline) < wait {
			err = fmt.Errorf("%w; gave up, as --retry-for is %s", err, c.RetryFor)
			break
		}
		if pause == firstPause {
			fmt.Fprintf(c.Log, "warning: %v; trying again for up to %s\n", err, c.RetryFor)
		}
		uncertain = uncertain || IsUncertain(err)
		select {
		case <-ctx.Done():
		case <-time.After(wait):
			err = try()
		}
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return uncertainError{errors.New("interrupted")}
	case err != nil && uncertain:
		return uncertainError{err}
	}
	return err
}

package main

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

func init() {
	register(80, "overload", "refunds from ten times as many clients as a book's queue holds, and then from 64 again",
		measureOverload)
}

const (
	queueCapacity  = 2048
	overloadMemory = 400 // MB
)

func measureOverload(b *bench) error {
	l, err := b.newLedger()
	if err != nil {
		return err
	}
	holders, err := l.fund(b.size(fundedAccounts))
	if err != nil {
		return err
	}
	s, err := l.serve()
	if err != nil {
		return err
	}
	refunds := balanceRefunds(holders)
	before, err := s.load(clients, refunds)(b.duration(runTime))
	if err != nil {
		return err
	}
	crowd := &crowd{server: s, next: refunds}
	took, err := crowd.press(b.size(10*queueCapacity), b.duration(runTime))
	if err != nil {
		return err
	}
	after, err := s.load(clients, refunds)(b.duration(runTime))
	if err != nil {
		return err
	}
	b.note("refunds before", perSecond(before.rate))
	b.note("refunds under overload", perSecond(float64(crowd.acknowledged.Load())/took.Seconds()))
	b.note("turned away with a 429", thousands(int(crowd.turnedAway.Load())))
	b.note("lost connections, retried", thousands(int(crowd.lost.Load())))
	b.ratio("refunds afterwards", perSecond(after.rate), after.rate/before.rate, "of the rate before", atLeast(0.8))
	b.memory("server's peak memory", s.PeakMemory(), overloadMemory)
	return l.verifyRefunds(before.count + int(crowd.acknowledged.Load()) + after.count)
}

// crowd is more clients than a server can take.
type crowd struct {
	server                         *server
	next                           func(*rand.Rand) request
	acknowledged, turnedAway, lost atomic.Int64
}

// press has each client send refunds, with no pause, until the time is up.
func (c *crowd) press(size int, length time.Duration) (time.Duration, error) {
	var pressing sync.WaitGroup
	failures, started := make([]error, size), time.Now()
	for i := range size {
		pressing.Go(func() {
			for random := rand.New(rand.NewPCG(2, uint64(i))); failures[i] == nil && time.Since(started) < length; {
				failures[i] = c.settle(c.next(random))
			}
		})
	}
	pressing.Wait()
	for _, err := range failures {
		if err != nil {
			return 0, err
		}
	}
	return time.Since(started), nil
}

// settle sends a refund until it is stored, or is known to have been turned away.
func (c *crowd) settle(r request) (err error) {
	const mostTries = 100
	for mayBeStored, tries := false, 0; tries < mostTries; tries++ {
		var status int
		status, err = c.send(r)
		switch {
		case err != nil:
			c.lost.Add(1)
			mayBeStored = true
			time.Sleep(time.Second)
		case status == http.StatusCreated || status == http.StatusOK:
			c.acknowledged.Add(1)
			return nil
		case status != http.StatusTooManyRequests:
			return fmt.Errorf("%s %s answered %d", r.method, r.path, status)
		default:
			c.turnedAway.Add(1)
			if !mayBeStored {
				return nil
			}
		}
	}
	return errors.Join(errors.New("a refund never got an answer"), err)
}

// send uses a connection of its own, as a crowded server closes each after its answer.
func (c *crowd) send(r request) (status int, _ error) {
	client, err := c.server.connect()
	if err != nil {
		return 0, err
	}
	defer client.close()
	if err := client.send(r); err != nil {
		return 0, err
	}
	status, length, err := client.readHead()
	if err == nil {
		err = client.readBody(length, io.Discard)
	}
	return status, err
}

package main

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// The method of every rate: the median of three runs, after one short run that is not counted.
const (
	clients   = 64
	runs      = 3
	runTime   = 5 * time.Second
	warmUp    = 2 * time.Second
	maxMemory = 150 // MB, of a server under load
)

// result is one run of some workers.
type result struct {
	count       int
	rate        float64
	median, p99 time.Duration
}

// load runs for some time, and says how it went.
type load func(time.Duration) (result, error)

// drive has each worker repeat its work, at least once, until the time is up. The first error ends the run.
func (b *bench) drive(workers int, length time.Duration, work func(worker int) error) (result, error) {
	group, ctx := errgroup.WithContext(b.ctx)
	times, started := make([][]time.Duration, workers), time.Now()
	for worker := range workers {
		group.Go(func() error {
			for last := time.Now(); ctx.Err() == nil; {
				if err := work(worker); err != nil {
					return err
				}
				now := time.Now()
				times[worker], last = append(times[worker], now.Sub(last)), now
				if now.Sub(started) >= length {
					return nil
				}
			}
			return context.Cause(ctx)
		})
	}
	if err := group.Wait(); err != nil {
		return result{}, err
	}
	took, all := time.Since(started), slices.Concat(times...)
	return result{len(all), float64(len(all)) / took.Seconds(), median(all), percentile(all, 0.99)}, nil
}

// load is some clients that each send what next makes, one request after another.
func (s *server) load(count int, next func(*rand.Rand) request) load {
	return s.loadOf(count, func(c *client, random *rand.Rand) error {
		_, err := c.do(next(random))
		return err
	})
}

// loadOf is load for work that needs its answers, or several requests. Each client has its own seeded numbers.
func (s *server) loadOf(count int, work func(*client, *rand.Rand) error) load {
	randoms := make([]*rand.Rand, count)
	for i := range randoms {
		randoms[i] = rand.New(rand.NewPCG(1, uint64(i)))
	}
	return func(length time.Duration) (_ result, err error) {
		connections := make([]*client, count)
		for i := range connections {
			if connections[i], err = s.connect(); err != nil {
				return result{}, err
			}
			defer connections[i].close()
		}
		return s.ledger.drive(count, length, func(i int) error { return work(connections[i], randoms[i]) })
	}
}

// compare runs loads in turn, so that a slow spell of the machine falls on
// all alike. For each it returns the run with the median rate.
func (b *bench) compare(length time.Duration, loads ...load) ([]result, error) {
	all := make([][]result, len(loads))
	for run := range 1 + runs {
		for i, load := range loads {
			if run == 0 {
				if _, err := load(b.duration(min(warmUp, length))); err != nil {
					return nil, err
				}
				continue
			}
			measured, err := load(b.duration(length))
			if err != nil {
				return nil, err
			}
			all[i] = append(all[i], measured)
		}
	}
	medians := make([]result, len(loads))
	for i, results := range all {
		rates := make([]float64, len(results))
		for n, r := range results {
			rates[n] = r.rate
		}
		medians[i] = results[slices.Index(rates, median(rates))]
	}
	return medians, nil
}

var tokens atomic.Int64

// newToken is a token or external id that this run has not used. Like a
// caller's own, it falls anywhere in the index of tokens.
func newToken() string {
	const scatter = 0x9e3779b97f4a7c15 // odd, so no two numbers give one token
	return "t-" + strconv.FormatUint(uint64(tokens.Add(1))*scatter, 16)
}

package main

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// longJob is work that is measured at 10,000 and at 100,000 of something, each on a ledger of its own.
type longJob struct {
	of         string  // what it counts, such as "rows"
	mostMemory float64 // in MB
	ledger     func() (*ledger, error)
	measure    func(l *ledger, size int) (timedJob, error)
}

// timedJob is how one long job went.
type timedJob struct {
	took   time.Duration
	memory int64
	waits  []time.Duration // of the refunds that were posted meanwhile
	notes  []figure
}

func (j *timedJob) note(name, value string) {
	j.notes = append(j.notes, figure{name: "  " + name, value: value})
}

// scaleUp reports how a job grows with its size, and how long it keeps other writes waiting.
func (b *bench) scaleUp(job longJob) error {
	small, large := b.size(10_000), b.size(100_000)
	few, err := b.runJob(job, small)
	if err != nil {
		return err
	}
	many, err := b.runJob(job, large)
	if err != nil {
		return err
	}
	b.note(thousands(small)+" "+job.of, seconds(few.took))
	b.ratio(thousands(large)+" "+job.of, seconds(many.took), many.took.Seconds()/few.took.Seconds(),
		"of a tenth as many", atMost(12))
	b.memory("  peak memory", many.memory, job.mostMemory)
	b.amount("  the slowest of "+thousands(len(many.waits))+" refunds meanwhile",
		slices.Max(many.waits).Seconds()*1000, "ms", atMost(1000))
	b.figures = append(b.figures, many.notes...)
	return nil
}

func (b *bench) runJob(job longJob, size int) (run timedJob, _ error) {
	b.logf("%s %s", thousands(size), job.of)
	l, err := job.ledger()
	if err != nil {
		return run, err
	}
	if run, err = job.measure(l, size); err != nil {
		return run, err
	}
	_, err = l.command("verify")
	return run, err
}

// jobBook is a served ledger, with a client for a long job, and holders to refund beside it.
type jobBook struct {
	*client
	server  *server
	holders []holder
}

// serveForJob serves a ledger that has been filled for a long job.
func (l *ledger) serveForJob() (book jobBook, err error) {
	if book.holders, err = l.fund(100); err != nil {
		return book, err
	}
	if err := l.settle(); err != nil {
		return book, err
	}
	if book.server, err = l.serve(); err != nil {
		return book, err
	}
	if book.client, err = book.server.connect(); err == nil {
		l.sectionEnd.add(book.close)
	}
	return book, err
}

// time runs a job while refunds keep posting. The memory is the server's.
func (book jobBook) time(job func() error) (run timedJob, _ error) {
	var posting errgroup.Group
	var waits []time.Duration
	ctx, done := context.WithCancel(book.server.ledger.ctx)
	posting.Go(func() (err error) {
		waits, err = book.keepPosting(ctx)
		return err
	})
	started := time.Now()
	err := job()
	run.took = time.Since(started)
	run.memory = book.server.PeakMemory()
	done()
	err = errors.Join(err, posting.Wait())
	run.waits = waits
	return run, err
}

// keepPosting sends a refund every 10 ms until it is told to stop, and gives how long each took.
func (book jobBook) keepPosting(ctx context.Context) (waits []time.Duration, _ error) {
	c, err := book.server.connect()
	if err != nil {
		return nil, err
	}
	defer c.close()
	next := balanceRefunds(book.holders)
	for random := rand.New(rand.NewPCG(1, 1)); len(waits) == 0 || ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
		started := time.Now()
		if _, err := c.do(next(random)); err != nil {
			return nil, err
		}
		waits = append(waits, time.Since(started))
	}
	return waits, nil
}

func seconds(d time.Duration) string { return d.Round(10 * time.Millisecond).String() }

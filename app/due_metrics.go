package app

import (
	"context"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/deadlines"
)

var (
	refundsOverdue = prometheus.NewDesc("contra_refunds_overdue",
		"Balances and refunds that are past their deadline, in all books.", nil, nil)
	refundsDueSoon = prometheus.NewDesc("contra_refunds_due_soon",
		"Balances and refunds whose deadline is within 30 days, in all books.", nil, nil)
)

// dueCounter counts what is due. That reads every book, so a scrape that cannot
// wait gets the count before, and a slow count is repeated less often.
type dueCounter struct {
	db *db.DB

	mu      sync.Mutex
	counted chan struct{} // closed when the latest count has ended
	next    time.Time     // none while a count is under way
	last    *deadlines.Count
	err     error
}

func (*dueCounter) Describe(descriptions chan<- *prometheus.Desc) {
	descriptions <- refundsOverdue
	descriptions <- refundsDueSoon
}

func (d *dueCounter) Collect(metrics chan<- prometheus.Metric) {
	const patience = 2 * time.Second
	select {
	case <-d.refresh():
	case <-time.After(patience):
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.err != nil:
		metrics <- prometheus.NewInvalidMetric(refundsOverdue, d.err)
	case d.last != nil:
		metrics <- prometheus.MustNewConstMetric(refundsOverdue, prometheus.GaugeValue, float64(d.last.Overdue))
		metrics <- prometheus.MustNewConstMetric(refundsDueSoon, prometheus.GaugeValue, float64(d.last.DueSoon))
	}
}

// refresh starts a count, unless one is under way or it is too soon for another.
func (d *dueCounter) refresh() <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.counted == nil || !d.next.IsZero() && time.Now().After(d.next) {
		d.counted = make(chan struct{})
		d.next = time.Time{}
		go d.count()
	}
	return d.counted
}

func (d *dueCounter) count() {
	const timeout, restPerWork = 5 * time.Minute, 20
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	start := time.Now()
	count, err := deadlines.CountAllDues(ctx, d.db)

	d.mu.Lock()
	defer d.mu.Unlock()
	d.last, d.err = &count, err
	d.next = time.Now()
	if err == nil {
		d.next = d.next.Add(restPerWork * time.Since(start))
	}
	close(d.counted)
}

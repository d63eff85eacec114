package main

import (
	"fmt"
	"time"
)

func init() {
	register(10, "refunds", "ACH balance refunds of 1.00 over HTTP, from 64 clients on 10,000 accounts", measureRefunds)
}

func measureRefunds(b *bench) error {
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
	floor, err := b.floor()
	if err != nil {
		return err
	}
	diskBefore, err := l.diskUse()
	if err != nil {
		return err
	}
	acknowledged, refunds := 0, s.load(clients, balanceRefunds(holders))
	results, err := b.compare(runTime, floor, func(length time.Duration) (result, error) {
		run, err := refunds(length)
		acknowledged += run.count
		return run, err
	})
	if err != nil {
		return err
	}
	disk, err := l.diskUse()
	if err != nil {
		return err
	}
	bare, ours := results[0], results[1]
	b.note("the floor: bare commits", perSecond(bare.rate))
	b.ratio("refunds", perSecond(ours.rate), ours.rate/bare.rate, "of the floor", atLeast(0.4))
	b.note("median answer", millis(ours.median))
	b.ratio("p99 answer", millis(ours.p99), ours.p99.Seconds()/ours.median.Seconds(), "of the median", atMost(3))
	b.memory("server's peak memory", s.PeakMemory(), maxMemory)
	b.amount("disk per refund", float64(disk-diskBefore)/1000/float64(acknowledged), "KB", atMost(2))
	return l.verifyRefunds(acknowledged)
}

// verifyRefunds is verify for a book that must hold exactly the refunds that were acknowledged.
func (l *ledger) verifyRefunds(acknowledged int) error {
	stored, err := l.countRefunds()
	if err != nil {
		return err
	}
	if stored != int64(acknowledged) {
		return fmt.Errorf("%d refunds were acknowledged, but %d are stored", acknowledged, stored)
	}
	return l.verify()
}

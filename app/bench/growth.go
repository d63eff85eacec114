package main

func init() {
	register(90, "growth",
		"the same refunds in a book that already holds 1,000,000, and on an account with 100,000 lines", measureGrowth)
}

// measureGrowth comes late, since it adds to the book that other sections share.
func measureGrowth(b *bench) error {
	const longAccount = 100_000
	full, err := b.bookOf(largeBook)
	if err != nil {
		return err
	}
	fullServer, err := full.serve()
	if err != nil {
		return err
	}
	busiest := full.holders[:1]
	refundBusiest := refundingBalance(func(int) holder { return busiest[0] }, func(int) string { return "" })
	if err := full.fill(b.size(longAccount), nil, refundBusiest); err != nil {
		return err
	}
	if err := full.settle(); err != nil {
		return err
	}
	empty, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	results, err := b.compare(runTime,
		empty.refunds(clients, empty.holders), fullServer.load(clients, balanceRefunds(full.holders)),
		fullServer.load(clients, balanceRefunds(busiest)))
	if err != nil {
		return err
	}
	of := "of a new book's " + perSecond(results[0].rate)
	b.ratio("in the full book", perSecond(results[1].rate), results[1].rate/results[0].rate, of, atLeast(0.8))
	b.ratio("on its long account", perSecond(results[2].rate), results[2].rate/results[0].rate, of, atLeast(0.8))
	b.memory("server's peak memory", fullServer.PeakMemory(), maxMemory)
	return nil
}

package main

import "time"

func init() {
	register(90, "verify", "contra verify on books of 100,000 and 1,000,000 refunds, and of 10,000,000 lines", measureVerify)
}

func measureVerify(b *bench) error {
	for _, size := range []int{smallBook, largeBook} {
		book, err := b.bookOf(size)
		if err != nil {
			return err
		}
		refunds, err := book.countRefunds() // other sections may have added some
		if err != nil {
			return err
		}
		if err := book.measureVerifyAt(thousands(int(refunds)) + " refunds"); err != nil {
			return err
		}
	}
	l, err := b.newLedger()
	if err != nil {
		return err
	}
	b.logf("filling a book with %s lines", thousands(b.size(manyLines)))
	if _, err := l.fillLongBook(b.size(manyLines), manyLines/fewLines); err != nil {
		return err
	}
	lines, err := queryOne[int](b.ctx, l.database, "SELECT count(*) FROM lines")
	if err != nil {
		return err
	}
	return l.measureVerifyAt(thousands(lines) + " lines")
}

func (l *ledger) measureVerifyAt(size string) error {
	const limit = 200 // MB
	result, err := l.command("verify")
	if err == nil {
		l.note("time at "+size, result.took.Round(100*time.Millisecond).String())
		l.memory("peak memory at "+size, result.peakMemory, limit)
	}
	return err
}

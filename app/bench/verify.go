package main

import "time"

func init() {
	register(90, "verify", "contra verify on books of 100,000 and 1,000,000 refunds", measureVerify)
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
	return nil
}

func (l *ledger) measureVerifyAt(size string) error {
	const limit = 200 // MB
	result, err := l.command("verify")
	if err == nil {
		l.note("verify's time at "+size, result.took.Round(100*time.Millisecond).String())
		l.memory("verify's peak memory at "+size, result.peakMemory, limit)
	}
	return err
}

package main

import "time"

func init() {
	register(90, "verify", "contra verify on a book of 1,000,000 refunds against one of 100,000", measureVerify)
}

func measureVerify(b *bench) error {
	const limit = 200 // MB
	for _, size := range []int{smallBook, largeBook} {
		book, err := b.bookOf(size)
		if err != nil {
			return err
		}
		refunds, err := book.countRefunds() // other sections may have added some
		if err != nil {
			return err
		}
		result, err := book.command("verify")
		if err != nil {
			return err
		}
		b.note("time at "+thousands(int(refunds))+" refunds", result.took.Round(100*time.Millisecond).String())
		b.memory("peak memory at "+thousands(int(refunds)), result.peakMemory, limit)
	}
	return nil
}

package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

func init() {
	register(50, "opening", "contra import opening with 100,000 rows against 10,000, while refunds keep posting",
		measureOpening)
}

func measureOpening(b *bench) error {
	job := func(of string, open func() (*ledger, error)) longJob {
		return longJob{of: of, mostMemory: 300, ledger: open, measure: (*ledger).loadOpening}
	}
	if err := b.scaleUp(job("rows on PostgreSQL", b.newLedger)); err != nil {
		return err
	}
	return b.scaleUp(job("rows on SQLite", b.newSQLiteLedger))
}

// openingRows are dealt in turn. Each takes a number of its own, and a customer's.
var openingRows = []string{
	"CREDIT_ACCOUNT,,,holder-%[1]d,-250.00,,,,5000.00,",
	"SALE,sale-%d,customer-%d,,90.00,7.20,,10.00,,",
	"INVOICE,invoice-%d,customer-%d,,108.00,8.00,30.00,,,",
	"SALE,sale-%d,customer-%d,,45.50,,,,,",
	"STORE_CREDIT,credit-%d,customer-%d,,40.00,,,,,",
	"REFUND,refund-%d,customer-%d,,25.00,,,,,",
	"CHECK,,customer-%[2]d,,75.50,,,,,%[1]d",
}

// loadOpening writes a file of mixed rows, and loads it with the real command, beside a server.
func (l *ledger) loadOpening(rows int) (run timedJob, _ error) {
	file := bytes.NewBufferString("type,id,customer,credit_account,amount,tax,paid,refunded,credit_limit,reference\n")
	for i := range rows {
		fmt.Fprintf(file, openingRows[i%len(openingRows)]+"\n", i, i/len(openingRows))
	}
	path := filepath.Join(l.folder, "opening.csv")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		return run, err
	}
	book, err := l.serveForJob()
	if err != nil {
		return run, err
	}
	var loaded outcome
	run, err = book.time(func() (err error) {
		loaded, err = l.command("import", "opening", path, "--date", "2025-12-31")
		return err
	})
	run.memory = loaded.peakMemory
	if err == nil && !strings.Contains(loaded.stdout, fmt.Sprintf("Loaded %d rows", rows)) {
		err = fmt.Errorf("%d rows were to be loaded, but it printed: %s", rows, loaded.stdout)
	}
	return run, err
}

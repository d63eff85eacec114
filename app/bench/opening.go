package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

func init() {
	register(50, "opening", "contra import opening with 100,000 rows against 10,000", measureOpening)
}

func measureOpening(b *bench) error {
	const fewRows, manyRows, limit = 10_000, 100_000, 300 // MB
	for _, database := range []struct {
		name string
		open func() (*ledger, error)
	}{{"PostgreSQL", b.newLedger}, {"SQLite", b.newSQLiteLedger}} {
		var l *ledger
		var loads [2]outcome
		for i, rows := range []int{fewRows, manyRows} {
			var err error
			if l, err = database.open(); err != nil {
				return err
			}
			if loads[i], err = l.loadOpening(b.size(rows)); err != nil {
				return err
			}
		}
		few, many := loads[0].took.Round(10*time.Millisecond), loads[1].took.Round(10*time.Millisecond)
		b.ratio(thousands(b.size(manyRows))+" rows on "+database.name, many.String(), many.Seconds()/few.Seconds(),
			fmt.Sprintf("of %s for %s", few, thousands(b.size(fewRows))), atMost(12))
		b.memory("peak memory", loads[1].peakMemory, limit)
		if err := l.verify(); err != nil {
			return err
		}
	}
	return nil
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

// loadOpening writes a file of mixed rows, and loads it with the real command.
func (l *ledger) loadOpening(rows int) (outcome, error) {
	file := bytes.NewBufferString("type,id,customer,credit_account,amount,tax,paid,refunded,credit_limit,reference\n")
	for i := range rows {
		fmt.Fprintf(file, openingRows[i%len(openingRows)]+"\n", i, i/len(openingRows))
	}
	path := filepath.Join(l.folder, "opening.csv")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		return outcome{}, err
	}
	result, err := l.command("import", "opening", path, "--date", "2025-12-31")
	if err == nil && !strings.Contains(result.stdout, fmt.Sprintf("Loaded %d rows", rows)) {
		err = fmt.Errorf("%d rows were to be loaded, but it printed: %s", rows, result.stdout)
	}
	return result, err
}

package main

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

func init() {
	register(40, "reports",
		"financial statements at 10,000,000 lines against 1,000,000, and long reports beside postings", measureReports)
}

const (
	fewLines, manyLines = 1_000_000, 10_000_000
	reportMemory        = 200 // MB
)

func measureReports(b *bench) error {
	var books [2]longBook
	var filling errgroup.Group
	for i, lines := range []int{fewLines, manyLines} {
		l, err := b.newLedger()
		if err != nil {
			return errors.Join(err, filling.Wait())
		}
		b.logf("filling a book with %s lines", thousands(b.size(lines)))
		filling.Go(func() (err error) {
			books[i], err = l.fillLongBook(b.size(lines), lines/fewLines)
			return err
		})
	}
	if err := filling.Wait(); err != nil {
		return err
	}
	small, err := books[0].serve()
	if err != nil {
		return err
	}
	large, err := books[1].serve()
	if err != nil {
		return err
	}
	if err := books[1].measureStatements(small, large); err != nil {
		return err
	}
	if err := books[0].measureDownloads(small); err != nil {
		return err
	}
	if err := books[1].measurePostingBesideReports(large); err != nil {
		return err
	}
	return books[1].measureVerifyAt(thousands(b.size(manyLines)) + " lines")
}

func get(path string) request { return request{http.MethodGet, path, "", http.StatusOK} }

func (book longBook) measureStatements(small, large *server) error {
	summing := time.Duration(0)
	for range 2 { // the quicker counts, so that a cold cache does not flatter the reports
		started := time.Now()
		if _, err := queryOne[int64](book.ctx, book.database,
			"SELECT count(net) FROM (SELECT sum(amount) AS net FROM lines GROUP BY account_id) AS sums"); err != nil {
			return err
		}
		if took := time.Since(started); summing == 0 || took < summing {
			summing = took
		}
	}
	book.note("summing the lines", millis(summing))
	for _, statement := range []struct{ name, query string }{
		{"trial balance", "trial-balance"},
		{"profit and loss", "profit-and-loss?start_date=" + string(book.first)},
		{"profit and loss by month", "profit-and-loss?group_by=month&start_date=" + string(book.first)},
		{"balance sheet", "balance-sheet"},
		{"balance sheet a year ago", "balance-sheet?effective_date=" + string(book.last.AddDays(-365))},
	} {
		read := func(*rand.Rand) request { return get("B/reports/" + statement.query) }
		results, err := book.compare(time.Second/5, small.load(1, read), large.load(1, read))
		if err != nil {
			return err
		}
		few, many := results[0].median, results[1].median
		book.ratio(statement.name, millis(many), many.Seconds()/few.Seconds(),
			fmt.Sprintf("of %s at %s", millis(few), thousands(book.size(fewLines))), atMost(2))
		book.ratio("", "", summing.Seconds()/many.Seconds(), "times as fast as summing", atLeast(50))
	}
	return nil
}

// byteCount counts an answer's bytes, and stops taking them when told to.
type byteCount struct {
	bytes int
	stop  *atomic.Bool
}

func (c *byteCount) Write(data []byte) (int, error) {
	if c.stop != nil && c.stop.Load() {
		return 0, io.ErrClosedPipe
	}
	c.bytes += len(data)
	return len(data), nil
}

func (s *server) download(path string, into *byteCount) error {
	c, err := s.connect()
	if err != nil {
		return err
	}
	defer c.close()
	return c.stream(get(path), into)
}

func (book longBook) measureDownloads(s *server) error {
	for _, path := range []string{
		"reports/general-ledger", "reports/general-ledger?format=xlsx&start_date=" + string(book.first.AddDays(365)),
		"ledger/export?format=hledger",
		"reports/refunds?format=xlsx", "reports/refund-liability", "reports/credit-balances", "reports/receivables",
		"reports/profit-and-loss?group_by=tag&tag_key=channel&start_date=" + string(book.first),
	} {
		started, count := time.Now(), &byteCount{}
		if err := s.download("B/"+path, count); err != nil {
			return err
		}
		book.note(path,
			fmt.Sprintf("%.1f MB in %s", float64(count.bytes)/1e6, time.Since(started).Round(10*time.Millisecond)))
	}
	book.memory("peak memory after those, at "+thousands(book.size(fewLines)), s.PeakMemory(), reportMemory)
	return nil
}

// beside is a load that runs while a long answer is being read, over and over.
func (s *server) beside(path string, work load) load {
	return func(length time.Duration) (result, error) {
		var stop atomic.Bool
		var reading errgroup.Group
		reading.Go(func() error {
			for !stop.Load() {
				if err := s.download(path, &byteCount{stop: &stop}); err != nil && !errors.Is(err, io.ErrClosedPipe) {
					return err
				}
			}
			return nil
		})
		run, err := work(length)
		stop.Store(true)
		return run, errors.Join(err, reading.Wait())
	}
}

func (book longBook) measurePostingBesideReports(s *server) error {
	l := s.ledger
	holders, err := l.fund(l.size(fundedAccounts / 10))
	if err != nil {
		return err
	}
	refunds, loads := s.load(clients, balanceRefunds(holders)), []load{}
	paths := []string{
		"ledger/export?format=csv", "reports/general-ledger?format=csv", "reports/refunds",
		"reports/general-ledger?format=xlsx&start_date=" + string(book.last.AddDays(-7)), "reports/refund-liability",
		"reports/credit-balances", "reports/receivables",
	}
	for _, path := range paths {
		loads = append(loads, s.beside("B/"+path, refunds))
	}
	results, err := l.compare(3*time.Second/2, append(loads, refunds)...)
	if err != nil {
		return err
	}
	alone := results[len(paths)].rate
	l.note("refunds alone", perSecond(alone))
	for i, path := range paths {
		l.ratio("beside "+path, perSecond(results[i].rate), results[i].rate/alone, "of that", atLeast(0.5))
	}
	l.memory("peak memory after those, at "+thousands(l.size(manyLines)), s.PeakMemory(), reportMemory)
	return nil
}

package main

import (
	"fmt"
	"time"
)

func init() {
	register(10, "refunds", "ACH balance refunds of 1.00 over HTTP, from 64 clients on 10,000 accounts", measureRefunds)
	register(11, "one-client", "the same refunds from one client", measureOneClient)
	register(12, "sqlite", "the same refunds on the embedded database", measureSQLite)
	register(14, "accounts", "the same refunds on 100,000 accounts, which is more than a writer remembers",
		measureManyAccounts)
}

func measureRefunds(b *bench) error {
	book, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	floor, err := b.floor()
	if err != nil {
		return err
	}
	baseline, err := b.serveBaseline(b.newSchema(&b.sectionEnd))
	if err != nil {
		return err
	}
	diskBefore, err := book.diskUse()
	if err != nil {
		return err
	}
	results, err := book.compareWithBaseline(baseline, "refunds", atLeast(1.4), refundsFrom(clients),
		floor, book.refunds(clients, book.holders[:1]))
	if err != nil {
		return err
	}
	disk, err := book.diskUse()
	if err != nil {
		return err
	}
	ours, bare, hot := results[0], results[1], results[2]
	b.note("beside the floor of bare commits", share(ours.rate, bare.rate))
	b.note("median answer", millis(ours.median))
	b.ratio("p99 answer", millis(ours.p99), ours.p99.Seconds()/ours.median.Seconds(), "of the median", atMost(3))
	b.ratio("all on one account", perSecond(hot.rate), hot.rate/ours.rate, "of 10,000 accounts", atLeast(0.8))
	b.memory("server's peak memory", book.server.PeakMemory(), maxMemory)
	b.amount("disk per refund", float64(disk-diskBefore)/1000/float64(book.acknowledged), "KB", atMost(2))
	return book.verifyAcknowledged()
}

func measureOneClient(b *bench) error {
	book, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	baseline, err := b.serveBaseline(b.newSchema(&b.sectionEnd))
	if err != nil {
		return err
	}
	results, err := book.compareWithBaseline(baseline, "refunds", atLeast(1.3), refundsFrom(1))
	if err != nil {
		return err
	}
	b.note("median answer", millis(results[0].median)+", at "+perSecond(results[0].rate))
	return book.verifyAcknowledged()
}

func measureSQLite(b *bench) error {
	postgres, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	sqlite, err := serveFunded(b.newSQLiteLedger())
	if err != nil {
		return err
	}
	baseline, err := b.serveBaseline(b.newSQLiteFile(), nil)
	if err != nil {
		return err
	}
	results, err := sqlite.compareWithBaseline(baseline, "refunds", atLeast(1.3), refundsFrom(clients),
		postgres.refunds(clients, postgres.holders))
	if err != nil {
		return err
	}
	b.note("beside PostgreSQL", share(results[0].rate, results[1].rate))
	b.memory("server's peak memory", sqlite.server.PeakMemory(), maxMemory)
	return sqlite.verifyAcknowledged()
}

func measureManyAccounts(b *bench) error {
	few, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	many, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	more, err := many.fund(b.size(9 * fundedAccounts))
	if err != nil {
		return err
	}
	results, err := b.compare(runTime/2, few.refunds(clients, few.holders),
		many.refunds(clients, append(many.holders, more...)))
	if err != nil {
		return err
	}
	b.note("refunds",
		fmt.Sprintf("%s: %.2f of the rate on 10,000", perSecond(results[1].rate), results[1].rate/results[0].rate))
	b.memory("server's peak memory", many.server.PeakMemory(), maxMemory)
	return many.verifyAcknowledged()
}

// fundedBook is a served ledger of funded credit accounts, which counts the refunds that it acknowledges.
type fundedBook struct {
	*ledger
	server       *server
	holders      []holder
	acknowledged int
}

func serveFunded(l *ledger, err error) (*fundedBook, error) {
	if err != nil {
		return nil, err
	}
	s, err := l.serve()
	if err != nil {
		return nil, err
	}
	return s.funded()
}

// funded opens the credit accounts over HTTP, which any build of contra understands.
func (s *server) funded() (*fundedBook, error) {
	book := &fundedBook{ledger: s.ledger, server: s, holders: make([]holder, s.ledger.size(fundedAccounts))}
	return book, s.stock(len(book.holders), func(c *client, i int) (err error) {
		h := &book.holders[i]
		if h.account, err = c.create("/credit/accounts", `{"credit_limit":1000}`, "token"); err != nil {
			return err
		}
		h.source, err = c.create("/credit/paymentsources", fmt.Sprintf(`{"account_token":%q,"name":"Example holder",
			"account_number":"%d","routing_number":"123456780","source_type":"CHECKING","verification_override":true}`,
			h.account, 10_000_000+i), "token")
		if err != nil {
			return err
		}
		_, err = c.create("/credit/accounts/"+h.account+"/payments", fmt.Sprintf(
			`{"method":"CASH","amount":%d,"currency_code":"USD","description":"Overpayment"}`, funding/100), "token")
		return err
	})
}

// refundsFrom gives any book its load of some clients that refund the balances of all its holders.
func refundsFrom(clients int) func(*fundedBook) (load, error) {
	return func(book *fundedBook) (load, error) { return book.refunds(clients, book.holders), nil }
}

// refunds is the load of some clients that refund the balances of some holders.
func (book *fundedBook) refunds(clients int, holders []holder) load {
	return book.counting(1, book.server.load(clients, balanceRefunds(holders)))
}

// counting counts the refunds of a load that makes some in each piece of work.
func (book *fundedBook) counting(each int, work load) load {
	return func(length time.Duration) (result, error) {
		run, err := work(length)
		book.acknowledged += each * run.count
		return run, err
	}
}

func (book *fundedBook) verifyAcknowledged() error { return book.verifyRefunds(book.acknowledged) }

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

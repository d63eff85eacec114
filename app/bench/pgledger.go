package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/jackc/pgx/v5"
)

func init() {
	register(11, "pgledger", "balance refunds over HTTP against pgledger's transfers over SQL, "+
		"from 10,000 accounts into one", measurePgledger)
}

func measurePgledger(b *bench) error {
	if b.pgledger == "" {
		b.note("pgledger", "not measured: name its database with --pgledger")
		return nil
	}
	transfers, err := b.transfers()
	if err != nil {
		return fmt.Errorf("--pgledger: %w", err)
	}
	book, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	for _, comparison := range []struct {
		name    string
		clients int
		target  target
	}{{"64 clients", clients, atLeast(10)}, {"1 client", 1, atLeast(0.6)}} {
		results, err := b.compare(runTime, transfers(comparison.clients),
			book.refunds(comparison.clients, book.holders))
		if err != nil {
			return err
		}
		theirs, ours := results[0].rate, results[1].rate
		b.ratio(comparison.name, perSecond(ours), ours/theirs, "of pgledger's "+perSecond(theirs), comparison.target)
	}
	return book.verifyAcknowledged()
}

// transfers opens accounts in pgledger, and gives the load of some clients that each move 1.00 into one of them.
func (b *bench) transfers() (func(clients int) load, error) {
	connections, err := b.connections(b.pgledger)
	if err != nil {
		return nil, err
	}
	rows, _ := connections[0].Query(b.ctx,
		"SELECT id FROM generate_series(0, $1::int) AS n, LATERAL pgledger_create_account('bench ' || n, 'USD')",
		b.size(fundedAccounts))
	accounts, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return nil, err
	}
	hot, others := accounts[0], accounts[1:]
	transfer := func(worker int) error {
		_, err := connections[worker].Exec(context.Background(),
			"SELECT id FROM pgledger_create_transfer($1, $2, 1.00)", others[rand.IntN(len(others))], hot)
		return err
	}
	return func(clients int) load {
		return func(length time.Duration) (result, error) { return b.drive(clients, length, transfer) }
	}, nil
}

package main

import (
	"math/rand/v2"
	"net/http"
)

func init() {
	register(25, "gr4vy", "Gr4vy refunds of 1.00 over HTTP, from 64 clients on 10,000 transactions", measureGr4vy)
}

func measureGr4vy(b *bench) error {
	book, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	transactions, err := book.server.capture(len(book.holders))
	if err != nil {
		return err
	}
	results, err := b.compare(runTime, book.refunds(clients, book.holders),
		book.counting(1, book.server.load(clients, gr4vyRefunds(transactions))))
	if err != nil {
		return err
	}
	balance, card := results[0], results[1]
	b.note("balance refunds", perSecond(balance.rate))
	b.ratio("Gr4vy refunds", perSecond(card.rate), card.rate/balance.rate, "of balance refunds", atLeast(0.5))
	return book.verifyAcknowledged()
}

// capture makes captured Gr4vy transactions, each of the most that one may be. It returns their ids.
func (s *server) capture(count int) ([]string, error) {
	ids := make([]string, count)
	return ids, s.stock(count, func(c *client, i int) (err error) {
		ids[i], err = c.create("/transactions", `{"amount":99999999,"currency":"USD","intent":"capture"}`, "id")
		return err
	})
}

// gr4vyRefunds makes refunds of 1.00 on random transactions, each with an external identifier.
func gr4vyRefunds(transactions []string) func(*rand.Rand) request {
	return func(random *rand.Rand) request {
		return request{http.MethodPost, "/transactions/" + pick(random, transactions) + "/refunds",
			`{"amount":100,"external_identifier":"` + newToken() + `"}`, http.StatusCreated}
	}
}

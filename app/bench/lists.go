package main

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(30, "lists", "a page of 100 refunds, in a book of 1,000,000 against one of 100,000", measureLists)
}

// pages lists the queries to time. Each is given the cursor of the refund in the middle of its book.
var pages = []struct {
	name  string
	query func(middle string) string
}{
	{"first page", func(string) string { return "" }},
	{"newest page", func(string) string { return "sort_order=DESC" }},
	{"page in the middle", func(middle string) string { return "cursor=" + middle }},
	{"by date, newest", func(string) string { return "sort_by=completed_at&sort_order=DESC" }},
	{"with a status", func(string) string { return "status=PAID" }},
	{"10 of one customer", func(string) string { return "customer_external_id=" + customerName(0) + "&limit=10" }},
}

func measureLists(b *bench) error {
	loads := make([][]load, len(pages))
	var sizes []int
	for _, size := range []int{smallBook, largeBook} {
		book, err := b.bookOf(size)
		if err != nil {
			return err
		}
		middle, err := book.middleCursor()
		if err != nil {
			return err
		}
		s, err := book.serve()
		if err != nil {
			return err
		}
		for i, page := range pages {
			loads[i] = append(loads[i], s.loadOf(1, readPage("B/invoices/refunds?"+page.query(middle))))
		}
		sizes = append(sizes, book.refunds)
	}
	for i, page := range pages {
		results, err := b.compare(time.Second/2, loads[i]...)
		if err != nil {
			return err
		}
		small, large := results[0].median, results[1].median
		b.ratio(page.name, millis(large), large.Seconds()/small.Seconds(),
			fmt.Sprintf("of %s at %s", millis(small), thousands(sizes[0])), atMost(2))
	}
	return nil
}

// readPage fetches a page, and the first time makes sure that there is something on it.
func readPage(path string) func(*client, *rand.Rand) error {
	checked := false
	return func(c *client, _ *rand.Rand) error {
		body, err := c.do(request{http.MethodGet, path, "", http.StatusOK})
		if err == nil && !checked && gjson.GetBytes(body, "data.#").Int() == 0 {
			return fmt.Errorf("%s is empty", path)
		}
		checked = true
		return err
	}
}

func (book *filledBook) middleCursor() (string, error) {
	return store.Read(book.ctx, book.writer.DB(), book.business, func(tx *store.Tx) (string, error) {
		page, err := tx.Refunds(store.RefundFilter{ExternalID: storedToken(book.refunds / 2)}, db.Page{Limit: 1})
		if err == nil && page.Cursor == "" {
			err = domain.NotFound("refund", storedToken(book.refunds/2))
		}
		return page.Cursor, err
	})
}

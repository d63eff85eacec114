package main

import (
	"bytes"
	"fmt"
	"html"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/writer"
)

func init() {
	register(35, "console", "every page of the console, in a book of 1,000,000 refunds against one of 100,000",
		measureConsole)
}

// searches are the pages that no link leads to.
var searches = []string{
	"/console/refunds?q=" + storedToken(7), "/console/refunds?q=" + customerName(0), "/console/refunds?q=1.00",
	"/console/refunds?q=nobody",
	"/console/refunds?status=CANCELLED", "/console/journal?type=MANUAL", "/console/invoices?q=nobody",
	"/console/customers?q=nobody",
}

func measureConsole(b *bench) error {
	var pages [2]map[string]load
	for i, size := range []int{smallBook, largeBook} {
		book, err := b.bookOf(size)
		if err == nil {
			pages[i], err = book.consolePages()
		}
		if err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(pages[1])) {
		if pages[0][name] == nil {
			b.note(name, "only in the larger book")
			continue
		}
		results, err := b.compare(time.Second/10, pages[0][name], pages[1][name])
		if err != nil {
			return err
		}
		small, large := results[0].median, results[1].median
		b.ratio(name, millis(large), large.Seconds()/small.Seconds(),
			fmt.Sprintf("of %s at %s", millis(small), thousands(b.size(smallBook))), atMost(2))
	}
	return nil
}

var (
	consoleLink = regexp.MustCompile(`<a [^>]*href="(/console/[^"#]*)`)
	anyID       = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f-]{27}`)
	// notAPage is a redirect, or one more page of the reference.
	notAPage = regexp.MustCompile(`^/console/(documents/|reconcile$|reference/)`)
	// listsAllOwed is a report of every unsent refund, as all in these books are. The section history measures those.
	listsAllOwed = regexp.MustCompile(`^/console/reports/(refund-liability|credit-balances|refunds-due)`)
)

// consolePages follows the console's own links from the overview, and gives a load on the first page of each route.
func (book *filledBook) consolePages() (map[string]load, error) {
	if err := book.addStatement(); err != nil {
		return nil, err
	}
	s, err := book.serve()
	if err != nil {
		return nil, err
	}
	open, err := book.signIn()
	if err != nil {
		return nil, err
	}
	pages := map[string]load{}
	var queue []string
	add := func(name, path string) {
		queue = append(queue, path)
		pages[name] = s.loadOf(1, func(c *client, _ *rand.Rand) error {
			_, err := open(c, path)
			return err
		})
	}
	c, err := s.connect()
	if err != nil {
		return nil, err
	}
	defer c.close()
	add("/", "/")
	for _, path := range searches {
		add(path, path)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		page, err := open(c, queue[0])
		if err != nil {
			return nil, err
		}
		for _, link := range consoleLink.FindAllSubmatch(page, -1) {
			path := html.UnescapeString(string(link[1]))
			route, _, _ := strings.Cut(anyID.ReplaceAllString(path, "ID"), "?")
			if pages[route] == nil && !notAPage.MatchString(path) && !listsAllOwed.MatchString(path) {
				add(route, path)
			}
		}
	}
	return pages, nil
}

// signIn returns a function that opens a page of the console as an admin.
func (l *ledger) signIn() (func(c *client, path string) ([]byte, error), error) {
	secret, err := l.access.SignIn(l.ctx, l.key)
	return func(c *client, path string) ([]byte, error) {
		if !strings.Contains(c.headers, secret) {
			c.headers = strings.Replace(c.headers, "\r\n", "\r\nCookie: contra_sign_in="+secret+"\r\n", 1)
		}
		page, err := c.do(get(path))
		// A form that may be sent only once redirects to itself, with a key.
		if route, _, _ := strings.Cut(path, "?"); strings.HasPrefix(c.sentTo, route+"?") {
			return c.do(get(c.sentTo))
		}
		return page, err
	}, err
}

// addStatement gives the book a bank account with a page of lines to match. It posts nothing.
func (book *filledBook) addStatement() error {
	banks := bank.New(book.writer, book.access.Vault)
	account, err := banks.AddAccount(book.ctx, &writer.Request{Business: book.business},
		banking.BankAccountOrder{Name: "Operating"})
	if err != nil {
		return err
	}
	file := bytes.NewBufferString("Date,Description,Amount\n")
	for i := range 100 {
		fmt.Fprintf(file, "%s,Line %d,-%d.00\n", domain.DateOf(time.Now(), time.UTC), i, i+1)
	}
	_, err = banks.Import(book.ctx, &writer.Request{Business: book.business}, account.ID,
		bank.Upload{Name: "statement.csv", Data: file.Bytes()})
	return err
}

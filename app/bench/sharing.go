package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

func init() {
	register(85, "sharing", "one business's refunds and lists, while another abuses the server", measureSharing)
}

const (
	abusers       = 16
	sharingMemory = 1000 // MB
)

// abuse is a request that many clients of one business send over and over.
type abuse struct {
	name string
	request
	// stall, if set, takes the place of reading the answer, and the client then does nothing more.
	stall func(*client, request) error
}

func abuses(bankAccount string) []abuse {
	statements := "B/bank-accounts/" + bankAccount + "/statements?dry_run=true"
	file := "Date,Amount,Description\n" + strings.Repeat("2026-03-02,-4.50,Example purchase\n", 100_000)
	invoice := taggedInvoice(50)
	bulk := "[" + invoice + strings.Repeat(","+invoice, 59) + "]"
	return []abuse{
		{"stalled exports", get("B/ledger/export?format=csv"), (*client).send},
		{"stalled uploads", request{http.MethodPost, statements, strings.Repeat("a", 20<<20), 0}, sendAllButTheEnd},
		{"files to parse", request{http.MethodPost, statements, file, http.StatusCreated}, nil},
		{"bulk dry runs of tagged lines", request{
			http.MethodPost, "B/invoices/bulk?dry_run=true", bulk, http.StatusRequestEntityTooLarge,
		}, nil},
	}
}

// taggedInvoice has 1,000 lines and some of the longest tags. It posts 0.6 MB for each tag.
func taggedInvoice(tagCount int) string {
	const line, lines = `{"unit_price":100}`, 1000
	tags := make([]string, tagCount)
	for i := range tags {
		tags[i] = fmt.Sprintf(`{"key":"%0255d","value":"%0255[1]d"}`, i)
	}
	return `{"customer_external_id":"C1","sent_at":"2026-03-02T12:00:00Z","tags":[` + strings.Join(tags, ",") +
		`],"line_items":[` + line + strings.Repeat(","+line, lines-1) + `]}`
}

func sendAllButTheEnd(c *client, r request) error {
	// The server hangs up on a body beyond the business's share, which is what should happen.
	_, _ = fmt.Fprint(c.conn, r.method, " ", c.book, r.path[1:], c.headers, len(r.body)+1, "\r\n\r\n")
	_, _ = io.WriteString(c.conn, r.body)
	return nil
}

func measureSharing(b *bench) error {
	l, err := b.newLedger()
	if err != nil {
		return err
	}
	holders, err := l.fund(b.size(fundedAccounts / 10))
	if err != nil {
		return err
	}
	s, err := l.serve()
	if err != nil {
		return err
	}
	greedy, bankAccount, err := s.greedyBusiness()
	if err != nil {
		return err
	}
	// Now that there are two businesses, Marqeta's routes take a write only from one's own key.
	own := domain.Key{Name: "Shop", Role: domain.Writer, BusinessID: l.business}
	if _, l.key, err = l.access.CreateKey(b.ctx, &writer.Request{}, own); err != nil {
		return err
	}
	all := abuses(bankAccount)
	for _, work := range []struct {
		name string
		load load
	}{
		{"refunds", s.load(clients, balanceRefunds(holders))},
		{"lists", s.load(clients, func(*rand.Rand) request { return get("B/invoices/refunds?limit=20") })},
	} {
		loads := []load{work.load}
		for _, a := range all {
			loads = append(loads, greedy.abusing(a, work.load))
		}
		results, err := b.compare(time.Second, loads...)
		if err != nil {
			return err
		}
		b.note(work.name+" alone", perSecond(results[0].rate))
		for i, a := range all {
			rate := results[i+1].rate
			b.ratio("beside "+a.name, perSecond(rate), rate/results[0].rate, "of that", atLeast(0.5))
		}
	}
	b.memory("server's peak memory", s.PeakMemory(), sharingMemory)
	return nil
}

// greedyBusiness is the same server as a second business sees it. That one has
// a bank account, and an export too long for a connection's buffers.
func (s *server) greedyBusiness() (_ *server, bankAccount string, _ error) {
	second := *s.ledger
	greedy := &server{s.Process, &second, s.address}
	id, err := s.create("/v1/businesses", `{"legal_name":"Greedy"}`)
	if err != nil {
		return nil, "", err
	}
	if second.business, err = domain.ParseID(id); err != nil {
		return nil, "", err
	}
	for range 4 {
		if _, err := greedy.create("B/invoices", taggedInvoice(5)); err != nil {
			return nil, "", err
		}
	}
	bankAccount, err = greedy.create("B/bank-accounts", `{"name":"Checking"}`)
	return greedy, bankAccount, err
}

// create makes a document, and gives its id.
func (s *server) create(path, body string) (string, error) {
	c, err := s.connect()
	if err != nil {
		return "", err
	}
	defer c.close()
	return c.create(path, body, "data.id")
}

// abusing is a load that runs once an abuse is under way.
func (s *server) abusing(a abuse, work load) load {
	headStart := time.Second / 2
	if a.stall != nil {
		headStart = time.Second // for the connections' buffers to fill
	}
	return func(length time.Duration) (result, error) {
		ctx, stop := context.WithCancel(s.ledger.ctx)
		defer stop()
		var abusing errgroup.Group
		for range abusers {
			abusing.Go(func() error { return a.run(ctx, s) })
		}
		time.Sleep(headStart)
		run, err := work(length)
		stop()
		return run, errors.Join(err, abusing.Wait())
	}
}

// run is one abusing client, which hangs up when ctx ends.
func (a abuse) run(ctx context.Context, s *server) error {
	for ctx.Err() == nil {
		if err := a.once(ctx, s); err != nil && ctx.Err() == nil {
			return fmt.Errorf("%s: %w", a.name, err)
		}
	}
	return nil
}

func (a abuse) once(ctx context.Context, s *server) error {
	c, err := s.connect()
	if err != nil {
		return err
	}
	defer c.close()
	defer context.AfterFunc(ctx, func() { _ = c.close() })()
	if a.stall != nil {
		err := a.stall(c, a.request)
		<-ctx.Done()
		return err
	}
	if err := c.send(a.request); err != nil {
		return err
	}
	status, _, err := c.readHead()
	if err == nil && status != a.status && status != http.StatusTooManyRequests {
		return fmt.Errorf("answered %d", status)
	}
	return err
}

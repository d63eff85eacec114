package main

import (
	"crypto/rand"
	"path/filepath"
	"strings"
	"time"

	"github.com/contraledger/contra/app/process"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ledger is a database with one business, open in this process so that it can be filled quickly.
type ledger struct {
	*bench
	binary    string // the contra that runs on it
	database  string
	business  domain.ID
	key       string // an admin's
	secretKey string
	writer    *writer.Writer
	access    *access.Service
}

// newLedger is an empty ledger on PostgreSQL, which lasts for the section.
func (b *bench) newLedger() (*ledger, error) { return b.postgresLedger(&b.sectionEnd) }

// newSQLiteLedger is an empty ledger on the embedded database, which lasts for the section.
func (b *bench) newSQLiteLedger() (*ledger, error) {
	return b.openLedger(b.newSQLiteFile(), &b.sectionEnd)
}

func (b *bench) newSQLiteFile() string { return filepath.Join(b.folder, rand.Text()+".db") }

func (b *bench) postgresLedger(end *cleanups) (*ledger, error) {
	database, err := b.newSchema(end)
	if err != nil {
		return nil, err
	}
	return b.openLedger(database, end)
}

func (b *bench) openLedger(database string, end *cleanups) (*ledger, error) {
	opened, err := db.Open(b.ctx, database)
	if err != nil {
		return nil, err
	}
	l := &ledger{
		bench: b, binary: b.contra, database: database, secretKey: rand.Text() + rand.Text(),
		writer: writer.New(opened),
	}
	end.add(func() error {
		l.writer.Close()
		return opened.Close()
	})
	if err := opened.Migrate(b.ctx); err != nil {
		return nil, err
	}
	if l.access, err = access.New(l.writer, l.secretKey); err != nil {
		return nil, err
	}
	if l.key, _, err = l.access.FirstStart(b.ctx, domain.Business{}, ""); err != nil {
		return nil, err
	}
	l.business, err = access.FirstBusiness(b.ctx, opened)
	return l, err
}

// fill decides count steps through the writer, many to a transaction. A step
// may run more than once. want, if given, names the rows that a step will
// load, so that a transaction's steps share one round trip.
func (l *ledger) fill(count int, want func(tx *store.Tx, i int), step func(tx *store.Tx, i int) error) error {
	const atOnce, logEvery = 1000, 100_000
	for first := 0; first < count; first += atOnce {
		end := min(first+atOnce, count)
		if _, err := writer.Do(l.ctx, l.writer, &writer.Request{Business: l.business}, writer.Command[struct{}]{
			Alone: true, Show: writer.ShowNothing,
			Want: func(tx *store.Tx) {
				for i := first; i < end && want != nil; i++ {
					want(tx, i)
				}
			},
			Decide: func(tx *store.Tx) (_ domain.ID, err error) {
				for i := first; i < end && err == nil; i++ {
					err = step(tx, i)
				}
				return l.business, err
			},
		}); err != nil {
			return err
		}
		if end%logEvery == 0 {
			l.logf("filled %s of %s", thousands(end), thousands(count))
		}
	}
	return nil
}

// countRefunds is the number of refunds in the book.
func (l *ledger) countRefunds() (int64, error) {
	return store.Read(l.ctx, l.writer.DB(), l.business, func(tx *store.Tx) (int64, error) {
		page, err := tx.Refunds(store.RefundFilter{}, db.Page{Limit: 1, Counted: true})
		return page.Total, err
	})
}

func (l *ledger) start(args ...string) (*process.Process, error) {
	command := process.Command{
		Binary: l.binary, Folder: l.folder,
		Env: []string{"CONTRA_DB=" + l.database, "CONTRA_SECRET_KEY=" + l.secretKey},
	}
	return command.Start(args...)
}

// server is a real contra serve on a ledger.
type server struct {
	*process.Process
	ledger  *ledger
	address string
}

// serve starts a server with its default settings, which lasts for the section.
func (l *ledger) serve() (*server, error) {
	p, err := l.start("serve", "--addr", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	url, err := p.AwaitURL()
	if err != nil {
		return nil, err
	}
	l.sectionEnd.add(p.Stop)
	return &server{p, l, strings.TrimPrefix(url, "http://")}, nil
}

// outcome is what a contra command printed, and what it took.
type outcome struct {
	stdout     string
	took       time.Duration
	peakMemory int64
}

// command runs a contra command on the ledger. It must end with status 0.
func (l *ledger) command(args ...string) (result outcome, _ error) {
	started := time.Now()
	p, err := l.start(args...)
	if err != nil {
		return result, err
	}
	for {
		result.peakMemory = max(result.peakMemory, p.PeakMemory())
		select {
		case <-time.After(20 * time.Millisecond):
		case <-l.ctx.Done():
			p.Kill()
			return result, l.ctx.Err()
		case <-p.Exited():
			result.took = time.Since(started)
			if p.Wait() != 0 {
				return result, p.Failure()
			}
			result.stdout = p.Stdout()
			return result, nil
		}
	}
}

// verify proves the book after a load, and reports that it did.
func (l *ledger) verify() error {
	result, err := l.command("verify")
	if err == nil {
		l.note("contra verify afterwards", "passed in "+result.took.Round(100*time.Millisecond).String())
	}
	return err
}

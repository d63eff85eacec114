package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/contraledger/contra/domain"
)

// Tx is one transaction on one book: a snapshot to read, or a writer's turn.
type Tx struct {
	// Book is the book as this transaction sees it. A command decides by
	// calling its rules, and every later load sees what they changed.
	Book *domain.Book
	// Fingerprint is the request whose external ids are being recorded.
	Fingerprint domain.Hash

	ctx      context.Context
	db       *DB
	session  session
	business domain.ID
	write    bool
	stored   bookRow   // as the database has it
	newAfter domain.ID // any higher id was made in this transaction, and is in memory

	brief    *memory
	lasting  *memory // of the tables that a writer keeps between turns
	wanted   []wantedKeys
	unsummed map[domain.ID][]*domain.Line // by party, the lines not yet in its totals
	touched  []touch                      // by the command being decided
	attempt

	sealed []statement // what Commit will send
	presumption

	stopHeartbeat func() // nil unless one was started
}

// bookCache is the part of a book that seldom changes.
type bookCache struct {
	business     *domain.Business
	zone         *time.Location
	chart        *domain.Chart
	chartVersion domain.ID
}

// bookRow is a book's head as it is stored.
type bookRow struct {
	domain.Head
	// Revision is new after each change. It is an id and not a count, which a
	// database restored from a backup would reach a second time.
	Revision domain.ID
	Follows  domain.ID // the revision before it
}

var books = layoutOf[bookRow]("books")

// Read runs read on one snapshot of a book. It takes no lock, but waits for its business's share of the connections.
func Read[T any](ctx context.Context, db *DB, business domain.ID, read func(*Tx) (T, error)) (result T, err error) {
	if err := db.Readers.Acquire(ctx, business); err != nil {
		return result, err
	}
	defer db.Readers.Release(business)
	tx := db.begin(ctx, business, false)
	defer tx.End()
	if err := tx.Open(); err != nil {
		return result, err
	}
	result, err = read(tx)
	return result, db.explain(err)
}

// Begin starts a transaction that may change a book. It is for the writer
// alone, which then calls Open, and in any case End.
func (db *DB) Begin(ctx context.Context, business domain.ID) *Tx {
	return db.begin(ctx, business, true)
}

func (db *DB) begin(ctx context.Context, business domain.ID, write bool) *Tx {
	tx := &Tx{ctx: ctx, db: db, business: business, write: write}
	tx.clear()
	return tx
}

func (tx *Tx) connect() error {
	session, err := tx.db.engine.begin(tx.ctx, tx.write)
	if err == nil {
		tx.session = session
	}
	return tx.fail(err)
}

func (tx *Tx) clear() {
	tx.brief, tx.lasting = newMemory(), newMemory()
	tx.wanted, tx.unsummed = nil, map[domain.ID][]*domain.Line{}
}

// Open reads the book's head, which a writer also locks. Whatever is already
// wanted is loaded in the same round trip, after the lock.
func (tx *Tx) Open() error {
	if err := tx.connect(); err != nil {
		return err
	}
	sql := "SELECT " + books.list + " FROM books WHERE business_id = $1"
	if tx.write {
		sql += tx.db.engine.lockSuffix()
		defer tx.db.engine.awaitingLock(tx.business)()
	}
	var heads []bookRow
	if err := tx.fetch(statement{sql, [][]any{{tx.business}}, collect(books, &heads)}); err != nil {
		return err
	}
	if len(heads) == 0 {
		return domain.NotFound("business", tx.business)
	}
	stand := tx.confirm(heads[0])
	if tx.undo = nil; stand {
		return nil
	}
	tx.Book = nil // or a query would send what is undone
	cache, err := tx.bookCache(heads[0].ChartVersion)
	if err == nil {
		tx.startFrom(heads[0], cache)
	}
	return tx.db.explain(err)
}

func (tx *Tx) startFrom(stored bookRow, cache *bookCache) {
	tx.stored, tx.newAfter = stored, stored.LastID
	tx.Book = &domain.Book{Business: cache.business, Zone: cache.zone, Chart: cache.chart, Head: stored.Head, Now: domain.Instant(tx.db.Now())}
}

func (db *DB) cachedBook(business domain.ID, chartVersion domain.ID) *bookCache {
	cached, _ := db.books.Load(business)
	if cache, found := cached.(*bookCache); found && cache.chartVersion == chartVersion {
		return cache
	}
	return nil
}

func (tx *Tx) bookCache(chartVersion domain.ID) (*bookCache, error) {
	if cache := tx.db.cachedBook(tx.business, chartVersion); cache != nil {
		return cache, nil
	}
	business, err := findBusiness(tx.gorm(), tx.business)
	if err != nil {
		return nil, err
	}
	zone, err := business.Zone()
	if err != nil {
		return nil, fmt.Errorf("business %s: %s", business.ID, err.Error())
	}
	chart, err := accounts.find(tx.from(accounts.layout))
	if err != nil {
		return nil, err
	}
	cache := &bookCache{&business, zone, domain.NewChart(business.ID, chart), chartVersion}
	tx.db.books.Store(tx.business, cache)
	return cache, nil
}

// isNew reports whether an id is beyond all that the database has.
func (tx *Tx) isNew(id domain.ID) bool { return tx.Book != nil && id.Compare(tx.newAfter) > 0 }

// Fetch loads everything that is wanted, in one round trip.
func (tx *Tx) Fetch() error { return tx.fetch() }

func (tx *Tx) fetch(first ...statement) error {
	if tx.deferring {
		return tx.putOff(ErrMustWait)
	}
	for _, keys := range tx.wanted {
		first = append(first, keys.load(tx))
	}
	tx.wanted = nil
	return tx.fail(tx.session.run(tx.ctx, first))
}

func (tx *Tx) unwant() {
	for _, keys := range tx.wanted {
		keys.unwant(tx)
	}
	tx.wanted = nil
}

// fail remembers a failed statement, after which nothing may be committed.
func (tx *Tx) fail(err error) error {
	if err != nil {
		tx.broken = tx.db.explain(err)
		return tx.broken
	}
	return nil
}

// Forget writes what has changed so far and empties the transaction's memory.
// Work on more rows than memory should hold calls it after each chunk.
func (tx *Tx) Forget() error {
	if err := tx.flush(); err != nil {
		return err
	}
	tx.clear()
	tx.newAfter = tx.Book.Head.LastID
	tx.Book.ForgetPosted()
	return nil
}

// Seal makes the statements that store all changes, and hands the book's
// memory on to its next turn. Only Commit and End may follow.
func (tx *Tx) Seal() error {
	if err := errors.Join(tx.broken, tx.Record()); err != nil {
		return err
	}
	if tx.sealed = tx.writes(); tx.broken == nil {
		tx.leaveKeepsake()
	}
	tx.brief, tx.lasting = nil, nil
	return tx.broken
}

// Commit sends the sealed changes and makes them durable, even if the caller leaves meanwhile.
func (tx *Tx) Commit() error {
	if tx.ahead {
		defer tx.db.engine.awaitingLock(tx.business)()
	}
	err := tx.session.commit(context.WithoutCancel(tx.ctx), tx.sealed)
	if err != nil {
		// It may yet commit, after a turn that took no lock has read the book without it.
		tx.db.keepsakes.leave(tx.business, keepsake{doubt: doubtfulTurns})
	}
	return tx.fail(err)
}

// Explain turns a failure that says nothing about the request into an UnreachableError.
func (tx *Tx) Explain(err error) error { return tx.db.explain(err) }

// End rolls back whatever was not committed, and frees the connection.
func (tx *Tx) End() {
	if tx.stopHeartbeat != nil {
		tx.stopHeartbeat()
	}
	if tx.session != nil {
		tx.session.end()
	}
}

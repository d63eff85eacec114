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
	stored   domain.Head // the head as the database has it
	newAfter domain.ID   // any higher id was made in this transaction, and is in memory

	tables   []any // each table's *tableCache
	indexes  []any // each index's *indexCache
	wanted   []func(*Tx) statement
	unsummed map[domain.ID][]*row[domain.Line] // by party, the lines not yet in its totals
	attempt
}

// bookCache is the part of a book that seldom changes.
type bookCache struct {
	business     *domain.Business
	zone         *time.Location
	chart        *domain.Chart
	chartVersion int64
}

var books = layoutOf[domain.Head]("books")

// Read runs read on one snapshot of a book. It takes no lock.
func Read[T any](ctx context.Context, db *DB, business domain.ID, read func(*Tx) (T, error)) (result T, err error) {
	tx, err := db.begin(ctx, business, false)
	if err != nil {
		return result, err
	}
	defer tx.End()
	if err := tx.Open(); err != nil {
		return result, err
	}
	result, err = read(tx)
	return result, db.explain(err)
}

// Begin starts a transaction that may change a book. It is for the writer
// alone, which then calls Open, and in any case End.
func (db *DB) Begin(ctx context.Context, business domain.ID) (*Tx, error) {
	return db.begin(ctx, business, true)
}

func (db *DB) begin(ctx context.Context, business domain.ID, write bool) (*Tx, error) {
	session, err := db.engine.begin(ctx, write)
	if err != nil {
		return nil, db.explain(err)
	}
	tx := &Tx{ctx: ctx, db: db, session: session, business: business, write: write}
	tx.clear()
	return tx, nil
}

func (tx *Tx) clear() {
	tx.tables, tx.indexes = make([]any, len(tables)), make([]any, indexCount)
	tx.wanted, tx.unsummed = nil, map[domain.ID][]*row[domain.Line]{}
}

// Open reads the book's head, which a writer also locks. Whatever is already
// wanted is loaded in the same round trip, after the lock.
func (tx *Tx) Open() error {
	sql := "SELECT " + books.list + " FROM books WHERE business_id = $1"
	if tx.write {
		sql += tx.db.engine.lockSuffix()
		defer tx.db.engine.awaitingLock(tx.business)()
	}
	var heads []domain.Head
	if err := tx.fetch(statement{sql, [][]any{{tx.business}}, collect(books, &heads)}); err != nil {
		return err
	}
	if len(heads) == 0 {
		return domain.NotFound("business", tx.business)
	}
	tx.stored, tx.newAfter = heads[0], heads[0].LastID
	cache, err := tx.bookCache()
	if err != nil {
		return tx.db.explain(err)
	}
	tx.Book = &domain.Book{Business: cache.business, Zone: cache.zone, Chart: cache.chart, Head: tx.stored, Now: domain.Instant(tx.db.Now())}
	return nil
}

func (tx *Tx) bookCache() (*bookCache, error) {
	cached, _ := tx.db.books.Load(tx.business)
	if cache, found := cached.(*bookCache); found && cache.chartVersion == tx.stored.ChartVersion {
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
	cache := &bookCache{&business, zone, domain.NewChart(business.ID, chart), tx.stored.ChartVersion}
	tx.db.books.Store(tx.business, cache)
	return cache, nil
}

// isNew reports whether an id is beyond all that the database has.
func (tx *Tx) isNew(id domain.ID) bool { return tx.Book != nil && id.Compare(tx.newAfter) > 0 }

// Fetch loads everything that is wanted, in one round trip.
func (tx *Tx) Fetch() error { return tx.fetch() }

func (tx *Tx) fetch(first ...statement) error {
	for _, load := range tx.wanted {
		first = append(first, load(tx))
	}
	tx.wanted = nil
	return tx.fail(tx.session.run(tx.ctx, first))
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
	return nil
}

// Commit writes all changes and makes them durable.
func (tx *Tx) Commit() error {
	if err := errors.Join(tx.broken, tx.Record()); err != nil {
		return err
	}
	return tx.fail(tx.session.commit(tx.ctx, tx.writes()))
}

// End rolls back whatever was not committed, and frees the connection.
func (tx *Tx) End() { tx.session.end() }

package db

import (
	"context"
	"fmt"
	"reflect"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// Businesses is the table of businesses. It is outside any book, but a Book may save its own business.
var Businesses = ModelOf[domain.Business]()

func init() { modelOfType[reflect.TypeFor[domain.Business]()] = businessModel{Businesses} }

type businessModel struct{ Model[domain.Business] }

// save selects every column, since Updates would leave out those that are empty.
func (businessModel) save(query *gorm.DB, _ domain.ID, document domain.Document) *gorm.DB {
	business := document.(domain.Business)
	return query.Select("*").Updates(&business)
}

func (m businessModel) stored(tx *Tx, id domain.ID) (domain.Document, error) {
	return findUnflushed(tx, m.Model, Equal("id", id))
}

// Business finds a business.
func (db *DB) Business(ctx context.Context, id domain.ID) (domain.Business, error) {
	business, err := Businesses.One(db.Reads(ctx), id, "business")
	return business, db.Explain(err)
}

// CheckBusiness refuses an id that is no business's. It needs no query once the book has been opened.
func (db *DB) CheckBusiness(ctx context.Context, id domain.ID) error {
	if _, opened := db.books.Load(id); opened {
		return nil
	}
	_, err := db.Business(ctx, id)
	return err
}

// bookCache is the part of a book that seldom changes. Any change to it gives the book a new chart version.
type bookCache struct {
	business     *domain.Business
	zone         *time.Location
	chart        *domain.Chart
	chartVersion domain.ID
}

// BookRow is a book's head as it is stored.
type BookRow struct {
	domain.Head
	// Revision is new after each change. It is an id and not a count, which a
	// database restored from a backup would reach a second time.
	Revision domain.ID
	Follows  domain.ID // the revision before it
}

// The tables of a book's head and of its chart.
var (
	Books    = LayoutOf[BookRow]("books")
	accounts = NewBookModel[domain.Account]()
)

// readBookRow reads the book's head. Whatever is already wanted is loaded in the same round trip, after it.
func (tx *Tx) readBookRow(lockSuffix string) (BookRow, error) {
	var rows []BookRow
	sql := "SELECT " + Books.ColumnList + " FROM books WHERE business_id = $1" + lockSuffix
	err := tx.Fetch(Statement{sql, [][]any{{tx.BusinessID}}, collect(Books, &rows)})
	if err == nil && len(rows) == 0 {
		err = domain.NotFound("business", tx.BusinessID)
	}
	return Only(rows, err)
}

func (tx *Tx) startFrom(stored BookRow) error {
	tx.Book = nil // or a query would send what is undone
	cache, err := tx.bookCache(stored.ChartVersion)
	if err == nil {
		tx.openBook(stored, cache)
	}
	return tx.db.Explain(err)
}

func (tx *Tx) openBook(stored BookRow, cache *bookCache) {
	tx.stored, tx.newAfter = stored, stored.LastID
	tx.Book = &domain.Book{
		Business: cache.business, Zone: cache.zone, Chart: cache.chart, Head: stored.Head,
		Now: domain.Instant(tx.db.Now()),
	}
}

func (db *DB) cachedBook(business domain.ID, chartVersion domain.ID) *bookCache {
	cached, _ := db.books.Load(business)
	if cache, found := cached.(*bookCache); found && cache.chartVersion == chartVersion {
		return cache
	}
	return nil
}

func (tx *Tx) bookCache(chartVersion domain.ID) (*bookCache, error) {
	if cache := tx.db.cachedBook(tx.BusinessID, chartVersion); cache != nil {
		return cache, nil
	}
	business, err := Businesses.One(tx.GORM(), tx.BusinessID, "business")
	if err != nil {
		return nil, err
	}
	zone, err := business.Zone()
	if err != nil {
		return nil, fmt.Errorf("business %s: %s", business.ID, err.Error())
	}
	chart, err := accounts.Find(tx.From(accounts))
	if err != nil {
		return nil, err
	}
	cache := &bookCache{&business, zone, domain.NewChart(business.ID, chart), chartVersion}
	tx.db.books.Store(tx.BusinessID, cache)
	return cache, nil
}

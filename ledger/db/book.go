package db

import (
	"context"
	"fmt"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// Businesses is the table of businesses, which is outside any book.
var Businesses = LayoutOf[domain.Business]("businesses")

// Business finds a business.
func (db *DB) Business(ctx context.Context, id domain.ID) (domain.Business, error) {
	if cached, found := db.books.Load(id); found {
		return *cached.(*bookCache).business, nil
	}
	business, err := findBusiness(db.Reads(ctx), id)
	return business, db.Explain(err)
}

func findBusiness(db *gorm.DB, id domain.ID) (domain.Business, error) {
	found, err := FindRows[domain.Business](Businesses, db.Table(Businesses.TableName()).Where("id = ?", id))
	if err == nil && len(found) == 0 {
		err = domain.NotFound("business", id)
	}
	return Only(found, err)
}

// bookCache is the part of a book that seldom changes.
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
	accounts = NewDocumentTable[domain.Account]("accounts", "id")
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
	business, err := findBusiness(tx.GORM(), tx.BusinessID)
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

package writer

import (
	"context"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// CreateBook stores a business with the book that it opened, in one transaction with whatever first stores.
// It needs no turn, since no one else knows of the book yet.
func (w *Writer) CreateBook(ctx context.Context, book *domain.Book, first ...func(*gorm.DB) error) error {
	tx, write := store.BeginWrite(ctx, w.db, book.Business.ID)
	defer write.End()
	if err := write.CreateBusiness(*book.Business, first...); err != nil {
		return err
	}
	last, err := tx.LastRestore()
	if err != nil {
		return w.db.Explain(err)
	}
	domain.BeginAfter(book, last)
	tx.Book = book
	row, _, err := write.Seal()
	if err != nil {
		return err
	}
	w.memories.leave(book.Business.ID, bookMemory{row: row})
	return write.Commit()
}

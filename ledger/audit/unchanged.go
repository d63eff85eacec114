package audit

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// CodeChanged refuses an edit that was typed over an earlier state of its object.
var CodeChanged = domain.Code{Name: "ChangedMeanwhile", Class: domain.Conflicting}

// Latest is the number of a book's last event.
func (s *Service) Latest(ctx context.Context, business domain.ID) (int64, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (int64, error) { return tx.Book.Head.EventNumber, nil })
}

// Unchanged is the precondition that an object and its parts have had no event after some number.
func Unchanged(object domain.ID, since int64) func(*store.Tx) error {
	return func(tx *store.Tx) error {
		for _, isOf := range []string{"object_id = ? AND " + indexedByObject, "parent_id = ? AND " + indexedByParent} {
			later, err := store.Events.Find(tx.From(store.Events).
				Where(isOf, object).Scopes(db.Compare("number", ">", since)).Limit(1))
			if err != nil {
				return err
			}
			if len(later) > 0 {
				return domain.Refuse(CodeChanged, "this was changed after the form was opened")
			}
		}
		return nil
	}
}

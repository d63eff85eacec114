package access

import (
	"context"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// change changes keys or sign-ins, and gives the event that says so, or none if nothing changed.
// It must refuse before it writes.
type change func(tx *gorm.DB) (*domain.Event, error)

// record commits a change together with its event on a business's audit trail. What concerns an admin, who
// belongs to no business, goes on the trail of the first.
func (s *Service) record(ctx context.Context, business, actor domain.ID, apply change) error {
	business, err := s.HomeOf(ctx, domain.Key{BusinessID: business})
	if domain.Refused(err, domain.CodeNotFound) {
		// The command line can make an admin key before the first start has made a business.
		return s.db.Change(ctx, func(tx *gorm.DB) error {
			_, err := apply(tx)
			return err
		})
	}
	if err != nil {
		return err
	}
	_, err = writer.Do(ctx, s.writer, &writer.Request{Business: business, KeyID: actor}, writer.Command[struct{}]{
		Alone: true, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			event, err := apply(tx.GORM().Session(&gorm.Session{}))
			if err == nil && event != nil {
				tx.Book.Emit(*event)
			}
			return domain.ID{}, err
		},
	})
	return err
}

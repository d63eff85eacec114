// Package deadlines holds the use cases of refunding on time: the business's
// calendar, requests for a refund, what is due, and refund runs.
package deadlines

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of deadlines.
type Service struct {
	writer *writer.Writer
	db     *db.DB
}

// New makes the service.
func New(w *writer.Writer) *Service { return &Service{w, w.DB()} }

// Calendar is the business's calendar.
func (s *Service) Calendar(ctx context.Context, business domain.ID) (deadline.Calendar, error) {
	return store.Read(ctx, s.db, business, findCalendar)
}

func findCalendar(tx *store.Tx) (deadline.Calendar, error) {
	latest, err := store.Calendars.Find(tx.From(store.Calendars).Order("id DESC").Limit(1))
	if len(latest) == 0 {
		return deadline.UsualCalendar(), err
	}
	return latest[0], err
}

// SetCalendar replaces the business's calendar, for the requests that are open too.
func (s *Service) SetCalendar(
	ctx context.Context, request *writer.Request, calendar deadline.Calendar,
) (deadline.Calendar, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[deadline.Calendar]{
		Kind: deadline.KindCalendar,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			was, err := findCalendar(tx)
			if err != nil {
				return domain.ID{}, err
			}
			set, err := deadline.SetCalendar(tx.Book, was, calendar)
			return set.ID, err
		},
		Show: func(tx *store.Tx, id domain.ID) (deadline.Calendar, error) {
			return store.CalendarsByID.One(tx, id, "calendar")
		},
	})
}

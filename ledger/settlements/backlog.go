package settlements

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// digestOf is the same for files that have the same rows in the same payouts, however they were saved.
func digestOf(file settlement.File) string {
	sum := sha256.New()
	fmt.Fprintf(sum, "%q %v\n", file.Processor, file.Payouts)
	for _, row := range file.Rows {
		fmt.Fprintf(sum, "%q %q %d %d\n", row.RowKey, row.PayoutReference, row.Gross, row.Fee)
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}

func pack(rows []settlement.Row) ([]byte, error) {
	var packed bytes.Buffer
	zipper, err := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	if err != nil {
		return nil, err
	}
	encoder := json.NewEncoder(zipper)
	for i := range rows {
		if err := encoder.Encode(&rows[i]); err != nil {
			return nil, err
		}
	}
	err = zipper.Close()
	return packed.Bytes(), err
}

func unpack(packed []byte, count int) ([]settlement.Row, error) {
	unzipper, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	rows, decoder := make([]settlement.Row, count), json.NewDecoder(unzipper)
	for i := range rows {
		if err := decoder.Decode(&rows[i]); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

// finish posts what is left of an import, a turn at a time. Each turn goes on from where the
// book says that it is, so several servers may finish one import together.
func (s *Service) finish(
	ctx context.Context, by *writer.Request, id domain.ID, rows []settlement.Row, progress func(done, total int),
) error {
	turn := writer.Command[settling.Settlement]{
		Alone: true, Show: findSettlement,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			posting, err := findSettlement(tx, id)
			if err != nil || posting.Status != settling.Posting {
				return id, err
			}
			posting.AdvancedAt = tx.Book.Now
			err = advance(tx, &posting, rows)
			if posting.Status != settling.Posting {
				tx.Book.Save(settling.Backlog{ID: id})
			}
			return id, err
		},
	}
	for {
		now, err := writer.Do(ctx, s.writer, &writer.Request{Business: by.Business, KeyID: by.KeyID}, turn)
		if err != nil || now.Status != settling.Posting {
			return err
		}
		if progress != nil {
			progress(now.Done, now.Steps())
		}
	}
}

// unfinished is written out, so that the planner sees the condition of its index.
var unfinished = db.Is("status", settling.Posting)

// resumeBook finishes a book's imports that are still posting, the oldest first.
func (s *Service) resumeBook(ctx context.Context, business domain.ID) error {
	for {
		var id domain.ID
		rows, err := store.Read(ctx, s.db, business, func(tx *store.Tx) ([]settlement.Row, error) {
			oldest, err := store.Settlements.Find(tx.From(store.Settlements).Where(unfinished).Order("id").Limit(1))
			if err != nil || len(oldest) == 0 {
				return nil, err
			}
			id = oldest[0].ID
			backlog, err := store.BacklogsByID.One(tx, id, "backlog")
			if err != nil {
				return nil, err
			}
			return unpack(backlog.Content, oldest[0].FileRows)
		})
		if err != nil || id.IsZero() {
			return err
		}
		if err := s.finish(ctx, &writer.Request{Business: business}, id, rows, nil); err != nil {
			return err
		}
	}
}

// stalledAfter is when an import that takes no step must have lost its server.
const stalledAfter = 30 * time.Second

// Resume finishes the imports that have stalled, as after a server stopped in the middle of one.
func (s *Service) Resume(ctx context.Context) error {
	var businesses []domain.ID
	err := s.db.Reads(ctx).Table(store.Settlements.TableName()).Where(unfinished).
		Where("advanced_at < ?", s.db.Now().Add(-stalledAfter)).Distinct().Pluck("business_id", &businesses).Error
	for _, business := range businesses {
		err = errors.Join(err, s.resumeBook(ctx, business))
	}
	return err
}

// KeepResuming runs Resume now and then, until ctx ends.
func (s *Service) KeepResuming(ctx context.Context, log *slog.Logger) {
	for ctx.Err() == nil {
		if err := s.Resume(ctx); err != nil && ctx.Err() == nil {
			log.Error("a settlement could not be finished", "error", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(stalledAfter):
		}
	}
}

package access

import (
	"context"
	"log/slog"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

const (
	storeUsesEvery   = time.Minute
	storeUsesTimeout = 5 * time.Second
)

// noteUse remembers that a key was used just now, so that no request waits for a write.
func (s *Service) noteUse(key domain.Key) { s.uses.Store(key.ID, domain.Instant(s.db.Now())) }

// withLastUse adds what this server knows and has not stored yet.
func (s *Service) withLastUse(key domain.Key) domain.Key {
	if at, used := s.uses.Load(key.ID); used && at.(time.Time).After(key.LastUsedAt) {
		key.LastUsedAt = at.(time.Time)
	}
	return key
}

// KeepUses stores when keys were last used: each minute, and once more when ctx ends.
func (s *Service) KeepUses(ctx context.Context, log *slog.Logger) {
	for ctx.Err() == nil {
		select {
		case <-time.After(storeUsesEvery):
		case <-ctx.Done():
		}
		if err := s.storeUses(context.WithoutCancel(ctx)); err != nil {
			log.Warn("the last use of keys was not stored", "why", err.Error())
		}
	}
}

// storeUses gives each key a transaction of its own, so that two servers cannot deadlock.
func (s *Service) storeUses(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, storeUsesTimeout)
	defer cancel()
	for id, at := range s.uses.Range {
		err := s.db.Change(ctx, func(tx *gorm.DB) error {
			earlier := tx.Model(&domain.Key{}).Where("id = ? AND (last_used_at IS NULL OR last_used_at < ?)", id, at)
			return earlier.Update("last_used_at", at).Error
		})
		if err != nil {
			return err
		}
		s.uses.CompareAndDelete(id, at)
	}
	return nil
}

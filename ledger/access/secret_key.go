package access

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Vault is the vault of this database's secrets, or a refusal that says why
// there is none. Its first use ties the database to the secret key. It asks the
// database each time, so that a server stops using a key once it is replaced.
func (s *Service) Vault(ctx context.Context) (*domain.Vault, error) {
	if err := s.vault.Check(); err != nil {
		return nil, err
	}
	ring, err := Keyring(ctx, s.db)
	if err == nil && ring.Mark == "" {
		err = replaceKeyring(ctx, s.db, "", domain.Keyring{Mark: s.vault.Mark()})
	}
	if errors.Is(err, db.ErrDuplicate) {
		ring, err = Keyring(ctx, s.db)
	}
	if err != nil {
		return nil, err
	}
	return s.vault.Unlock(ring)
}

const (
	secretMarkSetting = "secret_key_mark"
	formerKeysSetting = "former_secret_keys"
)

// Keyring reads what the database keeps about its secret key.
func Keyring(ctx context.Context, database *db.DB) (ring domain.Keyring, err error) {
	var found []db.Setting
	err = database.Reads(ctx).Where("name IN (?, ?)", secretMarkSetting, formerKeysSetting).Find(&found).Error
	if err != nil {
		return ring, database.Explain(err)
	}
	for _, row := range found {
		if row.Name == secretMarkSetting {
			ring.Mark = row.Value
		} else if ring.Former, err = base64.StdEncoding.DecodeString(row.Value); err != nil {
			return ring, err
		}
	}
	return ring, nil
}

// replaceKeyring ties the database to a secret key. It gives ErrDuplicate
// if the database no longer has the old mark, which may be empty.
func replaceKeyring(ctx context.Context, database *db.DB, oldMark string, ring domain.Keyring) error {
	return database.Change(ctx, func(tx *gorm.DB) error {
		err := tx.Where("value = ?", oldMark).Delete(&db.Setting{Name: secretMarkSetting}).Error
		if err != nil {
			return err
		}
		if err := tx.Create(&db.Setting{Name: secretMarkSetting, Value: ring.Mark}).Error; err != nil {
			return err
		}
		err = tx.Delete(&db.Setting{Name: formerKeysSetting}).Error
		if err != nil || len(ring.Former) == 0 {
			return err
		}
		former := base64.StdEncoding.EncodeToString(ring.Former)
		return tx.Create(&db.Setting{Name: formerKeysSetting, Value: former}).Error
	})
}

// CheckSecretKey says why the features that need the secret key would refuse, if they would.
func (s *Service) CheckSecretKey(ctx context.Context) error {
	ring, err := Keyring(ctx, s.db)
	if err == nil {
		_, err = s.vault.Unlock(ring)
	}
	return err
}

// ReplaceSecretKey moves the database to another key in one step, after which that
// key opens every secret, and the old one is refused. Reseal must follow. It reports
// whether there was anything to do. If the old key is lost, its secrets stay shut.
func (s *Service) ReplaceSecretKey(ctx context.Context, next *domain.Vault, oldIsLost bool) (replaced bool, _ error) {
	ring, err := Keyring(ctx, s.db)
	if err != nil || ring.Mark == next.Mark() {
		return false, err
	}
	replacement := domain.Keyring{Mark: next.Mark()}
	switch old, err := s.vault.Unlock(ring); {
	case err == nil:
		if replacement, err = next.Replacing(old); err != nil {
			return false, err
		}
	case ring.Mark != "" && !oldIsLost:
		return false, err
	}
	err = replaceKeyring(ctx, s.db, ring.Mark, replacement)
	if errors.Is(err, db.ErrDuplicate) {
		return false, errors.New("another program set the secret key meanwhile; nothing was changed")
	}
	return err == nil, err
}

// Resealed counts the secrets of one table.
type Resealed struct {
	Table      string
	Encrypted  int // anew
	Unreadable int // under no key that the database has
}

// Reseal encrypts every secret anew under the database's key, a chunk at a time,
// and is safe to repeat. With giveUp it erases those that are unreadable.
func (s *Service) Reseal(ctx context.Context, w *writer.Writer, key *domain.Vault, giveUp bool) ([]Resealed, error) {
	businesses, err := s.AllBusinesses(ctx)
	if err != nil {
		return nil, err
	}
	var all []Resealed
	for _, table := range db.SealedTables() {
		r := resealing{w: w, key: key, giveUp: giveUp, table: table}
		for _, business := range businesses {
			if err := r.book(ctx, business.ID); err != nil {
				return nil, fmt.Errorf("%s of business %s: %w", table.TableName(), business.ID, err)
			}
		}
		all = append(all, Resealed{table.TableName(), r.encrypted, r.unreadable})
	}
	return all, nil
}

// resealing is the work on one table.
type resealing struct {
	w      *writer.Writer
	key    *domain.Vault
	giveUp bool
	table  db.SealedTable

	encrypted, unreadable int
}

func (r *resealing) book(ctx context.Context, business domain.ID) (err error) {
	var after domain.ID
	for {
		after, err = writer.Do(ctx, r.w, &writer.Request{Business: business}, writer.Command[domain.ID]{
			Alone:  true,
			Decide: func(tx *store.Tx) (domain.ID, error) { return r.chunk(ctx, tx, after) },
			Show:   func(_ *store.Tx, last domain.ID) (domain.ID, error) { return last, nil },
		})
		if err != nil || after.IsZero() {
			return err
		}
	}
}

// chunk checks the key under the book's lock, or it could take a later rotation's work for unreadable.
func (r *resealing) chunk(ctx context.Context, tx *store.Tx, after domain.ID) (last domain.ID, _ error) {
	ring, err := Keyring(ctx, r.w.DB())
	if err != nil {
		return last, err
	}
	vault, err := r.key.Unlock(ring)
	if err != nil {
		return last, err
	}
	return r.table.Reseal(tx, after, func(owner domain.ID, sealed []byte) ([]byte, error) {
		anew, err := vault.Reseal(owner, sealed)
		switch {
		case domain.Refused(err, domain.CodeSecretGivenUp):
			return sealed, nil
		case domain.Refused(err, domain.CodeSecretKey):
			r.unreadable++
			if r.giveUp {
				return []byte(domain.GivenUp), nil
			}
			return sealed, nil
		}
		r.encrypted++
		return anew, err
	})
}

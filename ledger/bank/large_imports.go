package bank

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// plan is what a large import finds out before it takes its first turn.
type plan struct {
	account   banking.BankAccount
	overlap   banking.Overlap
	abandoned []domain.ID
	replay    bool // its idempotency key is spent, so there is nothing to stage
}

func (s *Service) importInChunks(
	ctx context.Context, request *writer.Request, id domain.ID, file parsed, progress Progress,
) (imported banking.BankImport, err error) {
	planned, err := store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (p plan, err error) {
		claim, err := tx.Claim(domain.HeaderClaimName(banking.KindBankImport, request.IdempotencyKey))
		p.replay = claim != nil
		if err != nil || p.replay {
			return p, err
		}
		if p.account, err = tx.BankAccount(id); err != nil {
			return p, err
		}
		if p.abandoned, err = findAbandonedImports(tx, id, tx.Book.Now.Add(-abandonedAfter)); err != nil {
			return p, err
		}
		p.overlap, err = file.overlap(tx, id)
		return p, err
	})
	if err != nil {
		return imported, err
	}
	file.draft.Warnings = slices.Concat(file.draft.Warnings, planned.overlap.Warnings)
	var staged domain.ID
	defer func() {
		// What was published is left alone. A caller that went away still has its lines cleared up.
		if failed := s.discard(context.WithoutCancel(ctx), request, append(planned.abandoned, staged)); err != nil {
			err = errors.Join(err, failed)
		}
	}()
	for done := 0; done < len(file.lines) && !planned.replay; done += stageChunk {
		end := min(done+stageChunk, len(file.lines))
		err := backlog.Step(ctx, s.writer, request, func(tx *store.Tx) (err error) {
			var sofar banking.BankImport
			if done == 0 {
				sofar, err = banking.StartImport(tx.Book, planned.account, file.draft)
			} else {
				sofar, err = tx.StagedImport(staged)
			}
			if err == nil {
				staged = sofar.ID
				banking.StageLines(tx.Book, &sofar, file.lines[done:end], planned.overlap.Repeats[done:end])
			}
			return err
		})
		if err != nil {
			return imported, err
		}
		progress.report(end, len(file.lines))
	}
	return s.changeImport(ctx, request, staged, (*store.Tx).StagedImport,
		func(tx *store.Tx, account banking.BankAccount, whole banking.BankImport) error {
			if err := correct(tx, &whole, planned.overlap); err != nil {
				return err
			}
			return banking.PublishImport(tx.Book, account, whole, planned.account.Revision)
		})
}

// findAbandonedImports lists an account's imports that began staging before some time, and never finished.
func findAbandonedImports(tx *store.Tx, account domain.ID, before time.Time) ([]domain.ID, error) {
	found, err := store.BankImports.Find(tx.From(store.BankImports).
		Where("bank_account_id = ? AND status = ? AND created_at < ?", account, banking.ImportStaging, before))
	return domain.KeysOf(found), err
}

func (s *Service) discard(ctx context.Context, request *writer.Request, imports []domain.ID) error {
	for _, id := range imports {
		for gone := id.IsZero(); !gone; {
			if err := backlog.Step(ctx, s.writer, request, func(tx *store.Tx) (err error) {
				gone, err = discardStaged(tx, id, stageChunk)
				return err
			}); err != nil {
				return err
			}
		}
	}
	return nil
}

// discardStaged deletes some rows of an import that is still staging, and in
// the end the import. Nobody has seen them. It reports whether all is gone.
func discardStaged(tx *store.Tx, id domain.ID, most int) (gone bool, _ error) {
	staged, err := tx.StagedImport(id)
	if domain.Refused(err, domain.CodeNotFound) || err == nil && staged.Status != banking.ImportStaging {
		return true, nil
	}
	if err != nil {
		return false, err
	}
	for _, table := range []string{store.BankLines.TableName(), store.SkippedLines.TableName()} {
		chunk := "SELECT id FROM " + table + " WHERE business_id = ? AND import_id = ? LIMIT ?"
		deleted := tx.GORM().Exec("DELETE FROM "+table+" WHERE business_id = ? AND id IN ("+chunk+")",
			tx.BusinessID, tx.BusinessID, id, most)
		if deleted.Error != nil || deleted.RowsAffected > 0 {
			return false, deleted.Error
		}
	}
	return true, tx.GORM().Exec("DELETE FROM bank_imports WHERE business_id = ? AND id = ?", tx.BusinessID, id).Error
}

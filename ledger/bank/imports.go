package bank

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

const (
	// maxFeed is the most transactions in one request.
	maxFeed = 10_000
	// stageChunk is the most lines of a file that one turn of the writer stores.
	stageChunk = 2000
	// importTries bounds how often a large import starts again because another finished first.
	importTries = 5
	// abandonedAfter is when an import that is still staging must have lost its server.
	abandonedAfter = 24 * time.Hour
)

// Import stores the new lines of a statement file, all or none. It posts nothing.
func (s *Service) Import(ctx context.Context, request *writer.Request, account domain.ID, upload Upload) (imported domain.BankImport, err error) {
	file, err := s.parse(ctx, request.Business, account, upload)
	if err != nil {
		return imported, err
	}
	if len(file.lines) <= stageChunk || request.DryRun {
		return s.importAtOnce(ctx, request, account, file.draft, func(tx *store.Tx) (stage, error) {
			overlap, err := file.overlap(tx, account)
			return func(staged *domain.BankImport) error {
				staged.Warnings = slices.Concat(staged.Warnings, overlap.Warnings)
				tx.Book.StageLines(staged, file.lines, overlap.Repeats)
				return correct(tx, staged, overlap)
			}, err
		})
	}
	for range importTries {
		if imported, err = s.importInChunks(ctx, request, account, file, upload.Progress); !domain.Refused(err, domain.CodeImportOvertaken) {
			break
		}
	}
	return imported, err
}

// Feed stores transactions that came as data. They repeat only by external id.
func (s *Service) Feed(ctx context.Context, request *writer.Request, account domain.ID, lines []domain.BankTransaction, closing Closing) (domain.BankImport, error) {
	if len(lines) == 0 || len(lines) > maxFeed {
		return domain.BankImport{}, domain.Invalid("transactions", "needs 1 to %d items", maxFeed)
	}
	feed := parsed{draft: domain.BankImport{Format: "JSON"}, lines: lines}
	if err := feed.date(closing); err != nil {
		return domain.BankImport{}, err
	}
	externalIDs := make([]string, len(lines))
	for i, line := range lines {
		externalIDs[i] = line.ExternalID
	}
	return s.importAtOnce(ctx, request, account, feed.draft, func(tx *store.Tx) (stage, error) {
		opened, err := tx.OpeningDate(account)
		if err != nil {
			return nil, err
		}
		known, err := tx.BankLinesNamed(account, externalIDs)
		return func(staged *domain.BankImport) error {
			staged.WarnOfEarlyLines(lines, opened)
			return tx.Book.StageFeed(staged, lines, known)
		}, err
	})
}

// stage adds the lines to an import.
type stage func(*domain.BankImport) error

// importAtOnce stages and publishes in one turn. prepare does the loading, before anything changes.
func (s *Service) importAtOnce(ctx context.Context, request *writer.Request, id domain.ID, draft domain.BankImport, prepare func(*store.Tx) (stage, error)) (domain.BankImport, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.BankImport]{
		Kind: domain.KindBankImport, Alone: true, Show: (*store.Tx).BankImport,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			account, err := tx.BankAccount(id)
			if err != nil {
				return id, err
			}
			addLines, err := prepare(tx)
			if err != nil {
				return id, err
			}
			staged, err := tx.Book.StartImport(account, draft)
			if err != nil {
				return id, err
			}
			if err := addLines(&staged); err != nil {
				return id, err
			}
			return staged.ID, tx.Book.PublishImport(account, staged, account.Revision)
		},
	})
}

// plan is what a large import finds out before it takes its first turn.
type plan struct {
	account   domain.BankAccount
	overlap   domain.Overlap
	abandoned []domain.ID
	replay    bool // its idempotency key is spent, so there is nothing to stage
}

func (s *Service) importInChunks(ctx context.Context, request *writer.Request, id domain.ID, file parsed, progress Progress) (imported domain.BankImport, err error) {
	planned, err := store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (p plan, err error) {
		claim, err := tx.Claim(domain.HeaderClaimName(domain.KindBankImport, request.IdempotencyKey))
		if p.replay = claim != nil; err != nil || p.replay {
			return p, err
		}
		if p.account, err = tx.BankAccount(id); err != nil {
			return p, err
		}
		if p.abandoned, err = tx.AbandonedImports(id, tx.Book.Now.Add(-abandonedAfter)); err != nil {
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
		err := s.turn(ctx, request, func(tx *store.Tx) (err error) {
			var sofar domain.BankImport
			if done == 0 {
				sofar, err = tx.Book.StartImport(planned.account, file.draft)
			} else {
				sofar, err = tx.StagedImport(staged)
			}
			if err == nil {
				staged = sofar.ID
				tx.Book.StageLines(&sofar, file.lines[done:end], planned.overlap.Repeats[done:end])
			}
			return err
		})
		if err != nil {
			return imported, err
		}
		progress.report(end, len(file.lines))
	}
	return s.changeImport(ctx, request, staged, (*store.Tx).StagedImport, func(tx *store.Tx, account domain.BankAccount, whole domain.BankImport) error {
		if err := correct(tx, &whole, planned.overlap); err != nil {
			return err
		}
		return tx.Book.PublishImport(account, whole, planned.account.Revision)
	})
}

func (s *Service) discard(ctx context.Context, request *writer.Request, imports []domain.ID) error {
	for _, id := range imports {
		for gone := id.IsZero(); !gone; {
			if err := s.turn(ctx, request, func(tx *store.Tx) (err error) {
				gone, err = tx.DiscardStaged(id, stageChunk)
				return err
			}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Service) changeImport(ctx context.Context, request *writer.Request, id domain.ID,
	find func(*store.Tx, domain.ID) (domain.BankImport, error), change func(*store.Tx, domain.BankAccount, domain.BankImport) error,
) (domain.BankImport, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.BankImport]{
		Kind: domain.KindBankImport, Show: (*store.Tx).BankImport,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			imported, err := find(tx, id)
			if err != nil {
				return id, err
			}
			account, err := tx.BankAccount(imported.BankAccountID)
			if err != nil {
				return id, err
			}
			return id, change(tx, account, imported)
		},
	})
}

// Withdraw takes back a mistaken import. Lines that another import holds live on.
func (s *Service) Withdraw(ctx context.Context, request *writer.Request, id domain.ID) (domain.BankImport, error) {
	return s.changeImport(ctx, request, id, (*store.Tx).BankImport, func(tx *store.Tx, account domain.BankAccount, imported domain.BankImport) error {
		used, err := tx.LinesInUse(id)
		if err != nil {
			return err
		}
		if err := restore(tx, imported); err != nil {
			return err
		}
		return tx.Book.WithdrawImport(account, imported, used)
	})
}

// Force brings in skipped lines of an import as new ones.
func (s *Service) Force(ctx context.Context, request *writer.Request, id domain.ID, skipped []domain.ID) (domain.BankImport, error) {
	return s.changeImport(ctx, request, id, (*store.Tx).BankImport, func(tx *store.Tx, account domain.BankAccount, imported domain.BankImport) (err error) {
		tx.WantSkippedLines(skipped...)
		lines := make([]domain.SkippedLine, len(skipped))
		for i := range lines {
			if lines[i], err = tx.SkippedLine(id, skipped[i]); err != nil {
				return domain.Within(domain.Item("skipped_ids", i), err)
			}
		}
		if err := tx.Book.ForceLines(account, imported, lines); err != nil {
			return err
		}
		return keepsMatches(tx, lines)
	})
}

// keepsMatches refuses to let go of a matched line that only a forced one held.
func keepsMatches(tx *store.Tx, forced []domain.SkippedLine) error {
	for i, skipped := range forced {
		earlier, err := tx.BankLine(skipped.LineID)
		switch gone := domain.Refused(err, domain.CodeNotFound); {
		case gone && (!earlier.MatchID.IsZero() || earlier.ReopenedOn != ""):
			return domain.Refuse(domain.CodeImportMatched, "the line that it repeats is matched, or was in a closed period, and no other import holds it").On(domain.Item("skipped_ids", i))
		case !gone && err != nil:
			return err
		}
	}
	return nil
}

// Statement finds an import.
func (s *Service) Statement(ctx context.Context, business, id domain.ID) (domain.BankImport, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.BankImport, error) { return tx.BankImport(id) })
}

// Statements lists a bank account's imports.
func (s *Service) Statements(ctx context.Context, business, account domain.ID, page store.Page) (store.Paged[domain.BankImport], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none store.Paged[domain.BankImport], _ error) {
		if _, err := tx.BankAccount(account); err != nil {
			return none, err
		}
		return tx.BankImports(account, page)
	})
}

// Skipped lists the lines that an import skipped.
func (s *Service) Skipped(ctx context.Context, business, id domain.ID, page store.Page) (store.Paged[domain.SkippedLine], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none store.Paged[domain.SkippedLine], _ error) {
		if _, err := tx.BankImport(id); err != nil {
			return none, err
		}
		return tx.SkippedLines(id, page)
	})
}

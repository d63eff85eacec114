package bank

import (
	"context"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/db"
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
func (s *Service) Import(
	ctx context.Context, request *writer.Request, account domain.ID, upload Upload,
) (imported banking.BankImport, err error) {
	file, err := s.parse(ctx, request.Business, account, upload)
	if err != nil {
		return imported, err
	}
	if len(file.lines) <= stageChunk || request.DryRun {
		return s.importAtOnce(ctx, request, account, file.draft, func(tx *store.Tx) (stage, error) {
			overlap, err := file.overlap(tx, account)
			return func(staged *banking.BankImport) error {
				staged.Warnings = slices.Concat(staged.Warnings, overlap.Warnings)
				banking.StageLines(tx.Book, staged, file.lines, overlap.Repeats)
				return correct(tx, staged, overlap)
			}, err
		})
	}
	for range importTries {
		imported, err = s.importInChunks(ctx, request, account, file, upload.Progress)
		if !domain.Refused(err, banking.CodeImportOvertaken) {
			break
		}
	}
	return imported, err
}

// Feed stores transactions that came as data. They repeat only by external id.
func (s *Service) Feed(
	ctx context.Context, request *writer.Request, account domain.ID, lines []banking.BankTransaction, closing Closing,
) (banking.BankImport, error) {
	if len(lines) == 0 || len(lines) > maxFeed {
		return banking.BankImport{}, domain.Invalid("transactions", "needs 1 to %d items", maxFeed)
	}
	feed := parsed{draft: banking.BankImport{Format: "JSON"}, lines: lines}
	if err := feed.date(closing); err != nil {
		return banking.BankImport{}, err
	}
	externalIDs := make([]string, len(lines))
	for i, line := range lines {
		externalIDs[i] = line.ExternalID
	}
	return s.importAtOnce(ctx, request, account, feed.draft, func(tx *store.Tx) (stage, error) {
		detail, err := findAccountDetail(tx, account)
		if err != nil {
			return nil, err
		}
		known, err := linesNamed(tx, account, externalIDs)
		return func(staged *banking.BankImport) error {
			staged.WarnOfEarlyLines(lines, detail.Opening.Date)
			return banking.StageFeed(tx.Book, staged, lines, known)
		}, err
	})
}

// stage adds the lines to an import.
type stage func(*banking.BankImport) error

// importAtOnce stages and publishes in one turn. prepare does the loading, before anything changes.
func (s *Service) importAtOnce(
	ctx context.Context, request *writer.Request, id domain.ID, draft banking.BankImport,
	prepare func(*store.Tx) (stage, error),
) (banking.BankImport, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[banking.BankImport]{
		Kind: banking.KindBankImport, Alone: true, Show: findBankImport,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			account, err := tx.BankAccount(id)
			if err != nil {
				return id, err
			}
			addLines, err := prepare(tx)
			if err != nil {
				return id, err
			}
			staged, err := banking.StartImport(tx.Book, account, draft)
			if err != nil {
				return id, err
			}
			if err := addLines(&staged); err != nil {
				return id, err
			}
			return staged.ID, banking.PublishImport(tx.Book, account, staged, account.Revision)
		},
	})
}

// findBankImport finds an import that was published.
func findBankImport(tx *store.Tx, id domain.ID) (banking.BankImport, error) {
	found, err := tx.StagedImport(id)
	if found.Status == banking.ImportStaging {
		return banking.BankImport{}, domain.NotFound("statement", id)
	}
	return found, err
}

func (s *Service) changeImport(ctx context.Context, request *writer.Request, id domain.ID,
	find func(*store.Tx, domain.ID) (banking.BankImport, error),
	change func(*store.Tx, banking.BankAccount, banking.BankImport) error,
) (banking.BankImport, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[banking.BankImport]{
		Kind: banking.KindBankImport, Show: findBankImport,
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

// Force brings in skipped lines of an import as new ones.
func (s *Service) Force(
	ctx context.Context, request *writer.Request, id domain.ID, skipped []domain.ID,
) (banking.BankImport, error) {
	return s.changeImport(ctx, request, id, findBankImport,
		func(tx *store.Tx, account banking.BankAccount, imported banking.BankImport) (err error) {
			store.SkippedLinesByID.Want(tx, skipped...)
			lines := make([]banking.SkippedLine, len(skipped))
			for i := range lines {
				if lines[i], err = findSkippedLine(tx, id, skipped[i]); err != nil {
					return domain.Within(domain.Item("skipped_ids", i), err)
				}
			}
			if err := banking.ForceLines(tx.Book, account, imported, lines); err != nil {
				return err
			}
			return keepsMatches(tx, lines)
		})
}

// findSkippedLine finds a skipped line of an import.
func findSkippedLine(tx *store.Tx, imported, id domain.ID) (banking.SkippedLine, error) {
	line, err := store.SkippedLinesByID.One(tx, id, "skipped line")
	if err == nil && line.ImportID != imported {
		err = domain.NotFound("skipped line", id)
	}
	return line, err
}

// keepsMatches refuses to let go of a matched line that only a forced one held.
func keepsMatches(tx *store.Tx, forced []banking.SkippedLine) error {
	for i, skipped := range forced {
		earlier, err := tx.BankLine(skipped.LineID)
		switch gone := domain.Refused(err, domain.CodeNotFound); {
		case gone && (!earlier.MatchID.IsZero() || earlier.ReopenedOn != ""):
			return domain.Refuse(banking.CodeImportMatched,
				"the line that it repeats is matched, or was in a closed period, and no other import holds it").
				On(domain.Item("skipped_ids", i))
		case !gone && err != nil:
			return err
		}
	}
	return nil
}

// Statement finds an import.
func (s *Service) Statement(ctx context.Context, business, id domain.ID) (banking.BankImport, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (banking.BankImport, error) {
		return findBankImport(tx, id)
	})
}

// Statements lists a bank account's imports.
func (s *Service) Statements(
	ctx context.Context, business, account domain.ID, page db.Page,
) (db.Paged[banking.BankImport], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none db.Paged[banking.BankImport], _ error) {
		if _, err := tx.BankAccount(account); err != nil {
			return none, err
		}
		return store.BankImports.Page(tx.From(store.BankImports).
			Where("bank_account_id = ? AND status <> ?", account, banking.ImportStaging), page, "id")
	})
}

// Skipped lists the lines that an import skipped.
func (s *Service) Skipped(
	ctx context.Context, business, id domain.ID, page db.Page,
) (db.Paged[banking.SkippedLine], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none db.Paged[banking.SkippedLine], _ error) {
		if _, err := findBankImport(tx, id); err != nil {
			return none, err
		}
		return store.SkippedLines.Page(tx.From(store.SkippedLines).Where("import_id = ?", id), page, "id")
	})
}

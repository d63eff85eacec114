package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Withdraw takes back a mistaken import. Lines that another import holds live on.
func (s *Service) Withdraw(ctx context.Context, request *writer.Request, id domain.ID) (banking.BankImport, error) {
	return s.withdraw(ctx, request, id, func(tx *store.Tx) (banking.LinesInUse, error) {
		used, err := findUsedLines(tx, id)
		return banking.LinesInUse{Matched: int64(len(used.matched)), Reopened: used.reopened}, err
	})
}

// UndoAndWithdraw is Withdraw that first undoes the matches and bookings of the lines that go.
// A long statement takes several turns, and one that is cut short goes on when it is asked for again.
func (s *Service) UndoAndWithdraw(
	ctx context.Context, request *writer.Request, id domain.ID,
) (none banking.BankImport, _ error) {
	used, err := s.usedLines(ctx, request.Business, id)
	if err != nil {
		return none, err
	}
	for rest := used.matched; len(rest) > applyChunk && used.closed == 0 && !request.DryRun; rest = rest[applyChunk:] {
		undoChunk := func(tx *store.Tx) error { return undoAll(tx, rest[:applyChunk]) }
		if err := backlog.Step(ctx, s.writer, request, undoChunk); err != nil {
			return none, err
		}
	}
	return s.withdraw(ctx, request, id, func(tx *store.Tx) (banking.LinesInUse, error) {
		used, err := findUsedLines(tx, id)
		if err != nil || used.closed > 0 {
			return banking.LinesInUse{Reopened: used.closed}, err
		}
		return banking.LinesInUse{}, undoAll(tx, used.matched)
	})
}

// MatchedOnlyIn counts the matched and booked lines that would go with an import.
func (s *Service) MatchedOnlyIn(ctx context.Context, business, id domain.ID) (int, error) {
	used, err := s.usedLines(ctx, business, id)
	return len(used.matched), err
}

// withdraw takes an import back, if free leaves none of its lines in use.
func (s *Service) withdraw(
	ctx context.Context, request *writer.Request, id domain.ID, free func(*store.Tx) (banking.LinesInUse, error),
) (banking.BankImport, error) {
	return s.changeImport(ctx, request, id, findBankImport,
		func(tx *store.Tx, account banking.BankAccount, imported banking.BankImport) error {
			used, err := free(tx)
			if err != nil {
				return err
			}
			if err := restore(tx, imported); err != nil {
				return err
			}
			return banking.WithdrawImport(tx.Book, account, imported, used)
		})
}

func undoAll(tx *store.Tx, lines []domain.ID) error {
	tx.WantBankLines(lines...)
	for _, id := range lines {
		if err := undo(tx, id); err != nil {
			return err
		}
	}
	return nil
}

// usedLines is the lines that the books rest on, of those that one import alone holds.
type usedLines struct {
	matched  []domain.ID // the latest match first, since it may have cleared what an earlier one made
	reopened int64
	closed   int64 // those that are reopened, or would be by undoing their match
}

func (s *Service) usedLines(ctx context.Context, business, id domain.ID) (usedLines, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (usedLines, error) { return findUsedLines(tx, id) })
}

func findUsedLines(tx *store.Tx, imported domain.ID) (used usedLines, _ error) {
	type use struct {
		ID, MatchID           domain.ID
		MatchedOn, ReopenedOn domain.Date
	}
	const skipped = "id IN (SELECT line_id FROM skipped_lines WHERE business_id = ? AND import_id = ?)"
	var uses []use
	for _, its := range []db.Scope{db.Equal("import_id", imported), db.When(true, skipped, tx.BusinessID, imported)} {
		elsewhere := tx.From(store.BankLines).Select("id").Scopes(its, tx.EverHeld(imported))
		query := tx.From(store.BankLines).Select("id, match_id, matched_on, reopened_on").Scopes(its).
			Where("(match_id IS NOT NULL OR reopened_on IS NOT NULL) AND id NOT IN (?)", elsewhere)
		if err := db.EachRow(query, func(line use) error {
			uses = append(uses, line)
			return nil
		}); err != nil {
			return used, err
		}
	}
	slices.SortFunc(uses, func(a, b use) int { return cmp.Or(b.MatchID.Compare(a.MatchID), a.ID.Compare(b.ID)) })
	for _, line := range slices.Compact(uses) {
		if !line.MatchID.IsZero() {
			used.matched = append(used.matched, line.ID)
		}
		if line.ReopenedOn != "" {
			used.reopened++
		}
		if line.ReopenedOn != "" || line.MatchedOn < tx.Book.FirstOpenDate() {
			used.closed++
		}
	}
	return used, nil
}

package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// applyChunk is the most lines that one turn of the writer matches.
const applyChunk = 500

// Options say how to reconcile.
type Options struct {
	Window matching.Window
	// Shown is how many lines of each outcome to give in detail.
	Shown    int
	Progress Progress
}

// Outcome is some of a run's lines, all counted and the first in detail.
type Outcome struct {
	Count int
	Lines []LineDetail
}

// Reconciliation is what a run made of the lines that were unmatched when it began.
type Reconciliation struct {
	BankAccountID                 domain.ID
	Matched, Suggested, Unmatched Outcome
}

// Reconcile matches the lines that leave no doubt, and keeps suggestions with
// the rest. It searches a snapshot, so each match is checked again when it is
// made. A run that is cut short keeps its matches, and the next one goes on.
// In a dry run nothing is stored, and the matches shown have no id.
func (s *Service) Reconcile(
	ctx context.Context, request *writer.Request, account domain.ID, options Options,
) (Reconciliation, error) {
	if err := options.Window.Validate(); err != nil {
		return Reconciliation{}, err
	}
	loaded, err := store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (*search, error) {
		return loadSearch(tx, account)
	})
	if err != nil {
		return Reconciliation{}, err
	}
	found := loaded.findings(options.Window)
	for done := 0; done < len(found) && !request.DryRun; done += applyChunk {
		chunk := found[done:min(done+applyChunk, len(found))]
		var applied []finding
		if err := s.turn(ctx, request, func(tx *store.Tx) error {
			applied = slices.Clone(chunk)
			return apply(tx, applied)
		}); err != nil {
			return Reconciliation{}, err
		}
		copy(chunk, applied)
		options.Progress.report(done+len(chunk), len(found))
	}
	return store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (Reconciliation, error) {
		result, err := summarise(tx, found, options.Shown, request.DryRun)
		result.BankAccountID = account
		return result, err
	})
}

// apply stores findings, and puts right those that the books have overtaken.
func apply(tx *store.Tx, found []finding) error {
	if err := preload(tx, found); err != nil {
		return err
	}
	for i := range found {
		f := &found[i]
		line, err := tx.BankLine(f.lineID)
		if domain.Refused(err, domain.CodeNotFound) || err == nil && !line.MatchID.IsZero() {
			*f = finding{} // it was withdrawn, or someone else matched it
			continue
		}
		if err == nil && f.order != nil {
			err = tx.Step(func() error {
				_, err := match(tx, line, *f.order)
				return err
			})
			if refusal := domain.AsRefusal(err); refusal != nil && !tx.Broken() &&
				refusal.Code != domain.CodeAccountArchived {
				f.order, f.advice, err = nil, banking.Advice{Reason: string(matching.ItemChanged)}, nil
			}
		}
		if err != nil {
			return err
		}
		if f.order == nil {
			banking.Advise(tx.Book, line, f.advice)
		}
	}
	return nil
}

// preload fetches what a chunk's matches need in a few round trips, instead of a few each.
func preload(tx *store.Tx, found []finding) error {
	var ids, unsent []domain.ID
	for _, f := range found {
		tx.WantBankLines(f.lineID)
		if f.order != nil {
			ids = append(ids, f.order.Named...)
		}
	}
	named, err := findMatchables(tx, ids...)
	if err != nil {
		return err
	}
	for _, matchable := range named {
		wantSettling(tx, matchable.OpenItem)
		if matchable.IsUnsent() {
			unsent = append(unsent, matchable.SourceID)
		}
	}
	_, err = tx.RefundsNamed(unsent...)
	return cmp.Or(err, tx.Fetch())
}

func summarise(tx *store.Tx, found []finding, shown int, dryRun bool) (result Reconciliation, err error) {
	details := map[*Outcome][]finding{}
	for _, f := range found {
		outcome := &result.Unmatched
		switch {
		case f.lineID.IsZero():
			continue
		case f.order != nil:
			outcome = &result.Matched
		case len(f.advice.Suggestions) > 0:
			outcome = &result.Suggested
		}
		outcome.Count++
		if outcome.Count <= shown {
			details[outcome] = append(details[outcome], f)
			tx.WantBankLines(f.lineID)
		}
	}
	for outcome, first := range details {
		if outcome.Lines, err = show(tx, first, dryRun); err != nil {
			return result, err
		}
	}
	return result, nil
}

// show gives lines as they are now, or after a dry run, as they would be.
func show(tx *store.Tx, found []finding, dryRun bool) ([]LineDetail, error) {
	var lines []banking.BankLine
	var proposed []banking.Match
	for _, f := range found {
		line, err := tx.BankLine(f.lineID)
		switch {
		case domain.Refused(err, domain.CodeNotFound):
			continue
		case err != nil:
			return nil, err
		case dryRun:
			line = line.With(f.advice)
		}
		lines = append(lines, line)
		if dryRun && f.order != nil {
			proposed = append(proposed, banking.Match{
				Identity: domain.Identity{CreatedAt: tx.Book.Now}, LineID: line.ID, BankAccountID: line.BankAccountID,
				Rule:      f.order.Rule,
				Reference: f.order.Reference, NamedIDs: f.order.Named, Currency: line.Currency, Amount: line.Amount,
			})
		}
	}
	details, err := lineDetails(tx, lines)
	if err != nil {
		return nil, err
	}
	matches, err := matchDetails(tx, proposed)
	for i, match := range matches {
		var items []banking.OpenItem
		for _, item := range match.Named {
			items = append(items, item.OpenItem)
		}
		matches[i].Date = banking.MatchDay(tx.Book, lines[i], items...)
		details[i].Match, details[i].Status = &matches[i], banking.LineMatched
	}
	return details, err
}

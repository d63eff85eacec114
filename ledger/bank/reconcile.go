package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/ledger/backlog"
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
	BankAccountID                         domain.ID
	Matched, Booked, Suggested, Unmatched Outcome
}

// Reconcile matches the lines that leave no doubt, books those that a bank rule takes, and keeps
// suggestions with the rest. It searches a snapshot, so each match and booking is checked again when
// it is made. A run that is cut short keeps what it did, and the next one goes on.
// In a dry run nothing is stored, and the matches shown have no id.
func (s *Service) Reconcile(
	ctx context.Context, request *writer.Request, account domain.ID, options Options,
) (Reconciliation, error) {
	if err := options.Window.Validate(); err != nil {
		return Reconciliation{}, err
	}
	loaded, err := store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (*search, error) {
		rules, err := findRulebook(tx)
		if err != nil {
			return nil, err
		}
		return loadSearch(tx, account, rules, options.Window)
	})
	if err != nil {
		return Reconciliation{}, err
	}
	found := loaded.findings()
	searched := loaded.scope
	settled, forRules := partForRules(found)
	if !request.DryRun {
		done := 0
		advance := func(lines int) {
			done += lines
			options.Progress.report(done, len(found))
		}
		for chunk := range slices.Chunk(settled, applyChunk) {
			if err := s.storeChunk(ctx, request, chunk, apply); err != nil {
				return Reconciliation{}, err
			}
			advance(len(chunk))
		}
		if err := s.bookByRules(ctx, request, searched, forRules, advance); err != nil {
			return Reconciliation{}, err
		}
	}
	return store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (Reconciliation, error) {
		if request.DryRun {
			if err := rehearseRules(tx, searched, forRules); err != nil {
				return Reconciliation{}, err
			}
		}
		result, err := summarise(tx, found, options.Shown, request.DryRun)
		result.BankAccountID = account
		return result, err
	})
}

// partForRules moves the findings that await the rules to the end, and gives both parts.
func partForRules(found []finding) (settled, forRules []finding) {
	var moved []finding
	settled = found[:0]
	for _, f := range found {
		if f.forRules {
			moved = append(moved, f)
		} else {
			settled = append(settled, f)
		}
	}
	forRules = found[len(settled):]
	copy(forRules, moved)
	return settled, forRules
}

// storeChunk stores findings in one turn, and then updates them. A turn may be decided twice, so it gets a copy.
func (s *Service) storeChunk(
	ctx context.Context, request *writer.Request, chunk []finding, decide func(*store.Tx, []finding) error,
) error {
	var applied []finding
	err := backlog.Step(ctx, s.writer, request, func(tx *store.Tx) error {
		applied = slices.Clone(chunk)
		return decide(tx, applied)
	})
	if err == nil {
		copy(chunk, applied)
	}
	return err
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
				_, err := match(tx, *f.order, line)
				return err
			})
			if refusal := domain.AsRefusal(err); refusal != nil && !tx.Broken() &&
				refusal.Code != domain.CodeAccountArchived {
				f.order = nil
				f.advice = banking.Advice{Reason: string(matching.ItemChanged)}
				err = nil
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
	groups := map[*Outcome][]finding{}
	for _, f := range found {
		outcome := &result.Unmatched
		switch {
		case f.lineID.IsZero():
			continue
		case f.isBooking():
			outcome = &result.Booked
		case f.order != nil:
			outcome = &result.Matched
		case len(f.advice.Suggestions) > 0:
			outcome = &result.Suggested
		}
		groups[outcome] = append(groups[outcome], f)
	}
	for outcome, group := range groups {
		if *outcome, err = outcomeOf(tx, group, shown, dryRun); err != nil {
			return result, err
		}
	}
	return result, nil
}

// outcomeOf counts findings, and gives the first lines as they are now, or after a dry run, as they would be.
func outcomeOf(tx *store.Tx, found []finding, shown int, dryRun bool) (Outcome, error) {
	first := found[:min(shown, len(found))]
	for _, f := range first {
		tx.WantBankLines(f.lineID)
	}
	var lines []banking.BankLine
	var proposed []banking.Match
	for _, f := range first {
		line, err := tx.BankLine(f.lineID)
		switch {
		case domain.Refused(err, domain.CodeNotFound):
			continue
		case err != nil:
			return Outcome{}, err
		case dryRun && f.order != nil:
			line = line.With(banking.Advice{})
			proposed = append(proposed, f.proposal(tx.Book, line))
		case dryRun:
			line = line.With(f.advice)
		}
		lines = append(lines, line)
	}
	details, err := lineDetails(tx, lines)
	if err != nil {
		return Outcome{}, err
	}
	matches, err := matchDetails(tx, proposed)
	for _, match := range matches {
		line := &details[slices.IndexFunc(details, func(line LineDetail) bool { return line.ID == match.LineID })]
		var items []banking.OpenItem
		for _, item := range match.Named {
			items = append(items, item.OpenItem)
		}
		match.Date = banking.MatchDay(tx.Book, line.BankLine, items...)
		line.Match = &match
		line.Status = match.Rule.LineStatus()
	}
	return Outcome{len(found), details}, err
}

// proposal is the match that a finding's order would make.
func (f finding) proposal(book *domain.Book, line banking.BankLine) banking.Match {
	match := banking.Match{
		Identity: domain.Identity{CreatedAt: book.Now}, LineID: line.ID, BankAccountID: line.BankAccountID,
		Rule: f.order.Rule, BankRuleID: f.order.BankRuleID, Reference: f.order.Reference, NamedIDs: f.order.Named,
		Currency: line.Currency, Amount: line.Amount, Memo: f.order.Memo,
	}
	if f.isBooking() {
		match.Difference, match.AccountID = line.Amount, f.order.Account.ID
	}
	return match
}

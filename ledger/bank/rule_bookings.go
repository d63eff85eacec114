package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// bookByRules offers lines to the rules. It follows the run's matches, since what those cleared is no longer awaited.
func (s *Service) bookByRules(
	ctx context.Context, request *writer.Request, searched scope, found []finding, advance func(lines int),
) error {
	if len(found) == 0 {
		return nil
	}
	searched.taken = nil // the books now say which of those matches were made
	awaited, err := store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (*awaiting, error) {
		return loadAwaiting(tx, searched, found)
	})
	if err != nil {
		return err
	}
	for chunk := range slices.Chunk(found, applyChunk) {
		var seen domain.Head
		if err := s.storeChunk(ctx, request, chunk, func(tx *store.Tx, found []finding) error {
			seen = tx.Book.Head
			rules, err := findRulebook(tx)
			if err := cmp.Or(err, awaited.catchUp(tx)); err != nil {
				return err
			}
			if err := offer(tx, rules, awaited.Awaited, found); err != nil {
				return err
			}
			return apply(tx, found)
		}); err != nil {
			return err
		}
		awaited.seen = seen
		advance(len(chunk))
	}
	return nil
}

// rehearseRules says what the rules would do with some lines, once the search's matches were made.
func rehearseRules(tx *store.Tx, searched scope, found []finding) error {
	if len(found) == 0 {
		return nil
	}
	awaited, err := loadAwaiting(tx, searched, found)
	if err != nil {
		return err
	}
	for chunk := range slices.Chunk(found, describeChunk) {
		tx.NextChunk()
		if err := cmp.Or(offer(tx, searched.rules, awaited.Awaited, chunk), tx.Forget()); err != nil {
			return err
		}
	}
	return nil
}

// offer gives each finding the order of the rule that takes its line, or the reason why that rule leaves it.
func offer(tx *store.Tx, rules banking.Rulebook, awaited banking.Awaited, found []finding) error {
	for _, f := range found {
		tx.WantBankLines(f.lineID)
	}
	for i := range found {
		f := &found[i]
		line, err := store.BankLinesByID.One(tx, f.lineID, "bank transaction")
		if err != nil {
			return err
		}
		order, reason := rules.Booking(tx.Book, line, awaited)
		f.order = order
		f.advice.Reason = cmp.Or(string(reason), f.advice.Reason)
	}
	return nil
}

// Trial is what a rule makes of the lines that meet its conditions.
type Trial struct {
	WouldBook Outcome
	// Left lines would be matched, booked by an earlier rule, or kept for a person.
	Left Outcome
	// Decided lines are already matched or booked.
	Decided Outcome
}

// TrialOptions say which lines to try a rule on, and how many of each outcome to give in detail.
type TrialOptions struct {
	Dates db.DateRange
	Shown int
}

// TryRule tries a rule, stored or not, on the lines that the business has. It changes nothing.
func (s *Service) TryRule(
	ctx context.Context, business domain.ID, rule banking.BankRule, options TrialOptions,
) (Trial, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (trial Trial, _ error) {
		if err := cmp.Or(rule.Check(), checkBankAccount(tx, rule.BankAccountID)); err != nil {
			return trial, err
		}
		fitting, err := findFitting(tx, rule, options.Dates)
		if err != nil {
			return trial, err
		}
		taken, left, err := fitting.rehearse(tx, rule)
		if err != nil {
			return trial, err
		}
		if trial.WouldBook, err = outcomeOf(tx, taken, options.Shown, true); err != nil {
			return trial, err
		}
		if trial.Left, err = outcomeOf(tx, left, options.Shown, true); err != nil {
			return trial, err
		}
		trial.Decided, err = outcomeOf(tx, fitting.decided, options.Shown, false)
		return trial, err
	})
}

// fittingLines is the lines that meet a rule's conditions.
type fittingLines struct {
	decided  []finding
	open     map[domain.ID]bool
	accounts []domain.ID // of the open ones
}

func findFitting(tx *store.Tx, rule banking.BankRule, dates db.DateRange) (fittingLines, error) {
	fitting := fittingLines{open: map[domain.ID]bool{}}
	alone := banking.NewRulebook(tx.Book, rule)
	filter := store.BankLineFilter{BankAccountID: rule.BankAccountID, Dates: dates}
	err := eachBankLine(tx, filter, func(line banking.BankLine) {
		switch {
		case !alone.Fits(line):
		case !line.MatchID.IsZero():
			fitting.decided = append(fitting.decided, finding{lineID: line.ID})
		default:
			fitting.open[line.ID] = true
			if !slices.Contains(fitting.accounts, line.BankAccountID) {
				fitting.accounts = append(fitting.accounts, line.BankAccountID)
			}
		}
	})
	return fitting, err
}

// rehearse reconciles without storing anything, and parts the open lines by whether the rule would take them.
func (l fittingLines) rehearse(tx *store.Tx, rule banking.BankRule) (taken, left []finding, _ error) {
	rules, err := findRules(tx)
	if err != nil {
		return nil, nil, err
	}
	if at := slices.Index(domain.KeysOf(rules), rule.ID); at >= 0 {
		rules[at] = rule
	} else {
		rules = append(rules, rule)
	}
	for _, account := range l.accounts {
		loaded, err := loadSearch(tx, account, banking.NewRulebook(tx.Book, rules...), matching.DefaultWindow())
		if err != nil {
			return nil, nil, err
		}
		found := slices.DeleteFunc(loaded.findings(), func(f finding) bool { return !l.open[f.lineID] })
		_, forRules := partForRules(found)
		if err := rehearseRules(tx, loaded.scope, forRules); err != nil {
			return nil, nil, err
		}
		for _, f := range found {
			if f.isBooking() && f.order.BankRuleID == rule.ID {
				taken = append(taken, finding{lineID: f.lineID})
			} else {
				left = append(left, f)
			}
		}
	}
	return taken, left, nil
}

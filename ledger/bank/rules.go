package bank

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// RuleDetail is a bank rule as it is shown.
type RuleDetail struct {
	banking.BankRule
	Account domain.Account
}

// AddRule adds a bank rule that books to an account.
func (s *Service) AddRule(
	ctx context.Context, request *writer.Request, rule banking.BankRule, account domain.AccountRef,
) (RuleDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[RuleDetail]{
		Kind: banking.KindBankRule, ExternalID: rule.ExternalID, Show: findRuleDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			if err := checkBankAccount(tx, rule.BankAccountID); err != nil {
				return domain.ID{}, err
			}
			others, err := findRules(tx)
			if err != nil {
				return domain.ID{}, err
			}
			added, err := banking.AddBankRule(tx.Book, rule, account, len(others))
			return added.ID, err
		},
	})
}

// ChangeRule edits a bank rule.
func (s *Service) ChangeRule(
	ctx context.Context, request *writer.Request, id domain.ID, change banking.BankRuleChange,
) (RuleDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[RuleDetail]{
		Kind: banking.KindBankRule, Show: findRuleDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			rule, err := findLiveRule(tx, id)
			if err == nil && change.BankAccountID != nil {
				err = checkBankAccount(tx, *change.BankAccountID)
			}
			if err != nil {
				return id, err
			}
			return id, banking.ChangeBankRule(tx.Book, rule, change)
		},
	})
}

// MoveRule has a rule change places with the one that is tried before it, or else with the one after it.
func (s *Service) MoveRule(ctx context.Context, request *writer.Request, id domain.ID, up bool) (RuleDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[RuleDetail]{
		Kind: banking.KindBankRule, Show: findRuleDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			rules, err := findRules(tx)
			if err != nil {
				return id, err
			}
			return id, banking.MoveBankRule(tx.Book, rules, id, up)
		},
	})
}

// RemoveRule ends a bank rule. One that is already removed stays so.
func (s *Service) RemoveRule(ctx context.Context, request *writer.Request, id domain.ID) (RuleDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[RuleDetail]{
		Kind: banking.KindBankRule, Show: findRuleDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			rule, err := findRule(tx, id)
			if err == nil {
				banking.RemoveBankRule(tx.Book, rule)
			}
			return id, err
		},
	})
}

// Rule finds a bank rule, even a removed one, since its bookings name it.
func (s *Service) Rule(ctx context.Context, business, id domain.ID) (RuleDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (RuleDetail, error) { return findRuleDetail(tx, id) })
}

// Rules lists the bank rules in the order in which they are tried.
func (s *Service) Rules(ctx context.Context, business domain.ID) ([]RuleDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (details []RuleDetail, _ error) {
		rules, err := findRules(tx)
		for _, rule := range banking.InRuleOrder(rules) {
			details = append(details, RuleDetail{rule, tx.Book.Chart.Account(rule.AccountID)})
		}
		return details, err
	})
}

// checkBankAccount refuses a rule's bank account, if it names one that does not exist.
func checkBankAccount(tx *store.Tx, id domain.ID) error {
	if id.IsZero() {
		return nil
	}
	_, err := tx.BankAccount(id)
	if domain.Refused(err, domain.CodeNotFound) {
		return domain.NotFound("bank account", id).On("bank_account_id")
	}
	return err
}

func findRule(tx *store.Tx, id domain.ID) (banking.BankRule, error) {
	return store.BankRulesByID.One(tx, id, "bank rule")
}

func findLiveRule(tx *store.Tx, id domain.ID) (banking.BankRule, error) {
	rule, err := findRule(tx, id)
	if err == nil && !rule.RemovedAt.IsZero() {
		err = domain.NotFound("bank rule", id)
	}
	return rule, err
}

func findRuleDetail(tx *store.Tx, id domain.ID) (RuleDetail, error) {
	rule, err := findRule(tx, id)
	return RuleDetail{rule, tx.Book.Chart.Account(rule.AccountID)}, err
}

// findRules lists the rules that are not removed, oldest first.
func findRules(tx *store.Tx) ([]banking.BankRule, error) {
	return store.BankRules.Find(tx.From(store.BankRules).Where("removed_at IS NULL").Order("id"))
}

func findRulebook(tx *store.Tx) (banking.Rulebook, error) {
	rules, err := findRules(tx)
	return banking.NewRulebook(tx.Book, rules...), err
}

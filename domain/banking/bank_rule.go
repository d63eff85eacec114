package banking

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// KindBankRule is the kind of a BankRule.
const KindBankRule domain.Kind = "bank_rule"

// CodeTooManyRules refuses a rule beyond the most that a business may have.
var CodeTooManyRules = domain.Code{Name: "TooManyBankRules", Class: domain.AgainstRule}

// DefaultPriority leaves room for rules that go before the usual ones.
const DefaultPriority = 100

const (
	maxBankRules = 1000
	// maxRuleTags keeps hundreds of bookings within what one command may post.
	maxRuleTags = 10
)

// Flow is the way in which a bank line moves money.
type Flow string

// The flows.
const (
	Inflow  Flow = "INFLOW"
	Outflow Flow = "OUTFLOW"
)

// Values lists the flows.
func (Flow) Values() []string { return domain.Names(Inflow, Outflow) }

// RuleConditions say which lines a rule fits. All must hold, and what is empty does not narrow them.
type RuleConditions struct {
	BankAccountID        domain.ID
	Direction            Flow
	Text                 string // in the description, the counterparty or the reference
	Counterparty         string
	AmountMin, AmountMax domain.Amount // whichever way the money moves
}

// Check refuses conditions that are blank or that no line could meet.
func (c RuleConditions) Check() error {
	switch {
	case c.Text != "" && fold(c.Text) == "":
		return domain.Invalid("text", "must not be blank")
	case c.Counterparty != "" && fold(c.Counterparty) == "":
		return domain.Invalid("counterparty", "must not be blank")
	case c.AmountMax != 0 && c.AmountMax < c.AmountMin:
		return domain.Invalid("amount_max", "must not be below amount_min")
	}
	return cmp.Or(domain.CheckNotNegative("amount_min", c.AmountMin),
		domain.CheckNotNegative("amount_max", c.AmountMax))
}

// BankRule books the bank lines that no document explains, such as payroll or a bank's fees.
type BankRule struct {
	domain.Identity
	ExternalID string
	Name       string
	Priority   int // of the rules that fit a line, the lowest takes it, and then the oldest
	RuleConditions
	AccountID domain.ID
	Memo      string
	Tags      domain.Tags
	UpdatedAt time.Time
	RemovedAt time.Time // it stays on record, since its bookings name it
}

// AuditCreation puts a new rule's terms on the audit trail.
func (BankRule) AuditCreation() {}

// AddBankRule adds a rule that books to an account. others is how many the business has.
func AddBankRule(b *domain.Book, rule BankRule, account domain.AccountRef, others int) (BankRule, error) {
	if others >= maxBankRules {
		return rule, domain.Refuse(CodeTooManyRules, "a business may have at most %d bank rules", maxBankRules)
	}
	if err := rule.bookTo(b, account); err != nil {
		return rule, err
	}
	rule.Identity = b.NewIdentity()
	b.Claim(KindBankRule, rule.ExternalID, rule.ID)
	return rule, keepRule(b, rule, nil, "bank_rule.created")
}

// BankRuleChange is an edit of a rule. What is nil stays as it is.
type BankRuleChange struct {
	Name                 *string
	Priority             *int
	BankAccountID        *domain.ID
	Direction            *Flow
	Text, Counterparty   *string
	AmountMin, AmountMax *domain.Amount
	Account              *domain.AccountRef
	Memo                 *string
	Tags                 *domain.Tags
}

// ChangeBankRule edits a rule. What it has booked stays as it is.
func ChangeBankRule(b *domain.Book, rule BankRule, change BankRuleChange) error {
	had := rule.Tags
	domain.SetIfGiven(&rule.Name, change.Name)
	domain.SetIfGiven(&rule.Priority, change.Priority)
	domain.SetIfGiven(&rule.BankAccountID, change.BankAccountID)
	domain.SetIfGiven(&rule.Direction, change.Direction)
	domain.SetIfGiven(&rule.Text, change.Text)
	domain.SetIfGiven(&rule.Counterparty, change.Counterparty)
	domain.SetIfGiven(&rule.AmountMin, change.AmountMin)
	domain.SetIfGiven(&rule.AmountMax, change.AmountMax)
	domain.SetIfGiven(&rule.Memo, change.Memo)
	domain.SetIfGiven(&rule.Tags, change.Tags)
	if change.Account != nil {
		if err := rule.bookTo(b, *change.Account); err != nil {
			return err
		}
	}
	return keepRule(b, rule, had, "bank_rule.changed")
}

// MoveBankRule has one of the rules, given oldest first, change places with its neighbour in the order of trying.
// The places keep their priorities, which rise only where a tie would undo the move.
func MoveBankRule(b *domain.Book, rules []BankRule, id domain.ID, up bool) error {
	places := InRuleOrder(rules)
	from := slices.Index(domain.KeysOf(places), id)
	to := from + 1
	if up {
		to = from - 1
	}
	if from < 0 {
		return domain.NotFound("bank rule", id)
	}
	if to < 0 || to == len(places) {
		return nil
	}
	moved := slices.Clone(places)
	moved[from], moved[to] = moved[to], moved[from]
	var previous BankRule
	for i, rule := range moved {
		priority := max(places[i].Priority, previous.Priority)
		if priority == previous.Priority && rule.ID.Compare(previous.ID) < 0 {
			priority++
		}
		if priority != rule.Priority {
			rule.Priority = priority
			saveRule(b, rule, "bank_rule.changed")
		}
		previous = rule
	}
	return nil
}

// RemoveBankRule ends a rule. What it has booked stays as it is.
func RemoveBankRule(b *domain.Book, rule BankRule) {
	if rule.RemovedAt.IsZero() {
		rule.RemovedAt = b.Now
		saveRule(b, rule, "bank_rule.removed")
	}
}

func (r *BankRule) bookTo(b *domain.Book, ref domain.AccountRef) error {
	if ref.IsZero() {
		return domain.Invalid("account_identifier", "is required")
	}
	account, err := domain.NamedAccount(b, "account_identifier", ref, "")
	r.AccountID = account.ID
	return err
}

func keepRule(b *domain.Book, rule BankRule, had domain.Tags, event string) error {
	switch {
	case strings.TrimSpace(rule.Name) == "":
		return domain.Invalid("name", "must not be blank")
	case rule.RuleConditions == RuleConditions{}:
		return domain.Invalid("text", "is required unless the rule has another condition, or it would fit every line")
	case rule.AccountID == rule.BankAccountID:
		return domain.Invalid("account_identifier", "must be another account than the rule's bank account")
	case len(rule.Tags) > maxRuleTags:
		return domain.Invalid("tags", "must have at most %d items", maxRuleTags)
	}
	notes, err := domain.CheckNotes(b, domain.Notes{Memo: rule.Memo, Tags: rule.Tags}, had)
	if err := cmp.Or(err, rule.Check()); err != nil {
		return err
	}
	rule.Tags = notes.Tags
	saveRule(b, rule, event)
	return nil
}

func saveRule(b *domain.Book, rule BankRule, event string) {
	rule.UpdatedAt = b.Now
	b.Save(rule)
	b.Emit(domain.Event{Type: event, ObjectID: rule.ID})
}

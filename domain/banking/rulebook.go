package banking

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking/matching"
)

// Rulebook is some bank rules, ready to be tried in their order.
type Rulebook struct {
	rules    []BankRule      // with their texts folded
	currency domain.Currency // of the amounts in a rule that names no bank account
}

// NewRulebook takes rules with the oldest first.
func NewRulebook(b *domain.Book, rules ...BankRule) Rulebook {
	rules = InRuleOrder(rules)
	for i := range rules {
		rules[i].Text = fold(rules[i].Text)
		rules[i].Counterparty = fold(rules[i].Counterparty)
	}
	return Rulebook{rules, b.Business.Currency}
}

// InRuleOrder takes rules with the oldest first, and gives them as they are tried.
func InRuleOrder(rules []BankRule) []BankRule {
	return slices.SortedStableFunc(slices.Values(rules), func(a, b BankRule) int {
		return cmp.Compare(a.Priority, b.Priority)
	})
}

// Fits reports whether a line meets the conditions of any rule.
func (r Rulebook) Fits(line BankLine) bool {
	_, fits := r.first(line)
	return fits
}

// Booking gives the order of the first rule that fits a line, or else why that rule leaves
// the line to a person. It gives neither if no rule fits.
func (r Rulebook) Booking(b *domain.Book, line BankLine, awaited Awaited) (*MatchOrder, matching.Reason) {
	rule, fits := r.first(line)
	switch {
	case !fits:
		return nil, ""
	case line.WasUndone:
		return nil, matching.UndoneBefore
	case awaited.CouldBe(line):
		return nil, matching.MayBeAwaited
	case CheckArrived(b, line.Date, line.Amount) != nil:
		return nil, matching.NotYetArrived
	case !b.Chart.Account(rule.AccountID).ArchivedAt.IsZero():
		return nil, matching.RuleAccountArchived
	}
	return &MatchOrder{
		Rule: ByBankRule, BankRuleID: rule.ID, Account: domain.AccountRef{ID: rule.AccountID},
		Memo: rule.Memo, Tags: rule.Tags,
	}, ""
}

func (r Rulebook) first(line BankLine) (BankRule, bool) {
	if len(r.rules) == 0 {
		return BankRule{}, false
	}
	counterparty := fold(line.Counterparty)
	text := fold(line.Description) + "\n" + counterparty + "\n" + fold(line.Reference)
	for i := range r.rules {
		rule := &r.rules[i]
		if rule.fitsMoney(&line, r.currency) && hasWords(text, rule.Text) &&
			hasWords(counterparty, rule.Counterparty) && rule.fitsCheque(&line) {
			return *rule, true
		}
	}
	return BankRule{}, false
}

// fitsCheque keeps a rule from taking a cheque that we wrote, unless it names that very one. The cheque may
// be a refund that is not recorded yet, and a booked line would not keep it from being stopped and paid again.
func (r *BankRule) fitsCheque(line *BankLine) bool {
	number := line.statedCheque()
	isNumber := func(digits string) bool { return strings.TrimLeft(digits, "0") == number }
	notDigit := func(r rune) bool { return !unicode.IsDigit(r) }
	return line.Amount > 0 || number == "" || slices.ContainsFunc(strings.FieldsFunc(r.Text, notDigit), isNumber)
}

func (r *BankRule) fitsMoney(line *BankLine, usual domain.Currency) bool {
	switch size := line.Amount.Abs(); {
	case size == 0, size < r.AmountMin, r.AmountMax != 0 && size > r.AmountMax:
		return false
	case r.Direction != "" && (r.Direction == Inflow) != (line.Amount > 0):
		return false
	case r.AccountID == line.BankAccountID:
		return false // the other end of the transfers that the rule books
	case !r.BankAccountID.IsZero():
		return r.BankAccountID == line.BankAccountID
	}
	return r.AmountMin == 0 && r.AmountMax == 0 || line.Currency == usual
}

// fold evens out case and spacing, which banks vary.
func fold(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), " ")) }

// hasWords reports whether a folded text holds some words whole: "coffee" does not hold "fee".
func hasWords(text, words string) bool {
	if words == "" {
		return true
	}
	for from := 0; ; {
		at := strings.Index(text[from:], words)
		if at < 0 {
			return false
		}
		at += from
		if !runsOn(text[:at], words) && !runsOn(words, text[at+len(words):]) {
			return true
		}
		from = at + 1
	}
}

// runsOn reports whether two texts meet inside a word or a number. Scripts without case often have no spaces either.
func runsOn(left, right string) bool {
	last, _ := utf8.DecodeLastRuneInString(left)
	first, _ := utf8.DecodeRuneInString(right)
	return unicode.IsLower(last) && unicode.IsLower(first) || unicode.IsDigit(last) && unicode.IsDigit(first)
}

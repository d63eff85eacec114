package statement

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// CodeWrongStatement refuses a file of another bank account.
var CodeWrongStatement = domain.Code{Name: "StatementForAnotherAccount", Class: domain.AgainstRule}

// Overrulable is such a refusal where the file may be ours after all, as when a bank has renamed the account.
type Overrulable struct {
	error
	// Question holds the answers that would let the file in.
	Question *datafile.Fault
}

func (o Overrulable) Unwrap() error { return o.error }

func overrulable(question *datafile.Fault) error {
	return Overrulable{domain.Refuse(CodeWrongStatement, "%s", question.Cause).On(question.Option), question}
}

// Recipient is the bank account that a file is imported to.
type Recipient struct {
	Currency domain.Currency
	// Number is its account number, if it has one. Failing that, Suffix is the
	// end of the number that its earlier files named.
	Number, Suffix string
	// Name is what its earlier files called it, where they gave no number or a person had to choose.
	Name string
	// OwnName is what we call it, which is all there is to go by before any file has named it.
	OwnName string
	// Chosen is the file's account that a person has picked, as the file writes it.
	Chosen string
}

// LeftOut is the warning for lines of other accounts or currencies.
const LeftOut WarningCode = "OTHER_ACCOUNTS"

// For takes the part of a file that is one bank account's, as one statement
// with the first opening and the latest closing balance, and the warnings that concern it.
func (f File) For(to Recipient) (Statement, []Warning, error) {
	own, err := f.ofAccount(to)
	if err != nil {
		return Statement{}, nil, err
	}
	inOther := func(s Statement) bool { return cmp.Or(s.Currency, to.Currency) != to.Currency }
	if len(own) > 0 && !slices.ContainsFunc(own, func(s Statement) bool { return !inOther(s) }) {
		return Statement{}, nil, domain.Refuse(domain.CodeMixedCurrency,
			"the file is in %s, and the bank account in %s", own[0].Currency, to.Currency)
	}
	own = slices.DeleteFunc(own, inOther)
	whole := Statement{Currency: to.Currency}
	concerned := map[string]bool{"": true}
	for _, s := range own {
		concerned[s.Account] = true
		whole.Opening = cmp.Or(whole.Opening, s.Opening)
		whole.Corrections = append(whole.Corrections, s.Corrections...)
		whole.Account, whole.Lines = cmp.Or(whole.Account, s.Account), append(whole.Lines, s.Lines...)
		if s.Closing != nil && (whole.Closing == nil || s.Closing.Date >= whole.Closing.Date) {
			whole.Closing = s.Closing
		}
	}
	warnings := slices.DeleteFunc(slices.Clone(f.Warnings), func(w Warning) bool { return !concerned[w.Account] })
	for i, warning := range warnings {
		// Warnings are stored, and account numbers are not stored in the clear.
		warnings[i].Message = strings.TrimPrefix(warning.Message, "account "+warning.Account+": ")
		warnings[i].Account = ""
	}
	others := -len(whole.Lines)
	for _, s := range f.Statements {
		others += len(s.Lines)
	}
	if others > 0 {
		warnings = append(warnings, Warning{
			Code:    LeftOut,
			Message: fmt.Sprintf("lines left out because they are of another account or currency: %d", others),
		})
	}
	return whole, warnings, nil
}

// Only is the file with just one of its accounts, named as the file writes it.
func (f File) Only(account string) (File, error) {
	own, err := f.ofAccount(Recipient{Chosen: account})
	f.Statements = own
	f.Warnings = slices.DeleteFunc(slices.Clone(f.Warnings), func(w Warning) bool {
		return w.Account != "" && w.Account != account
	})
	return f, err
}

// NamesAccount reports whether any statement says whose it is.
func (f File) NamesAccount() bool {
	return slices.ContainsFunc(f.Statements, func(s Statement) bool { return s.Account != "" })
}

func (f File) ofAccount(to Recipient) ([]Statement, error) {
	accountsOf := func(statements []Statement) (accounts []string) {
		for _, s := range statements {
			accounts = append(accounts, s.Account)
		}
		return distinct(accounts)
	}
	all := accountsOf(f.Statements)
	if f.Format != CSV && f.Format != XLSX {
		to.OwnName = "" // other formats give an id, however it looks
	}
	if to.Chosen != "" && !slices.Contains(all, to.Chosen) {
		return nil, domain.Refuse(CodeWrongStatement, "the file has no account %.60q; it is for %.60s",
			to.Chosen, cmp.Or(strings.Join(all, ", "), "an account that it does not name"))
	}
	own := slices.DeleteFunc(slices.Clone(f.Statements), func(s Statement) bool { return !to.takes(s) })
	// Two accounts may show the same digits.
	isOther := func(s Statement) bool { return s.Account != "" && !s.isCalled(to.Name) }
	if called := slices.DeleteFunc(slices.Clone(own), isOther); len(accountsOf(called)) == 1 {
		own = called
	}
	switch named := accountsOf(own); {
	case len(named) > 1:
		return nil, f.askAccount(named, "the file holds several accounts")
	case len(named) == 1 || len(all) == 0:
		return own, nil
	case to.Chosen == "" && to.Name != "" && f.Statements[0].number() == "":
		return nil, f.otherAccount(all, strconv.Quote(to.Name))
	case to.Chosen == "" && f.Statements[0].Account != "" && f.Statements[0].number() == "":
		return nil, f.askAccount(all, fmt.Sprintf("the file is for account %.60s, and this bank account is %.60q; "+
			"import it to its own bank account or, only if they are the same, say so",
			strings.Join(all, ", "), to.OwnName))
	case to.Number != "" && f.mayNameCards:
		return nil, overrulable(datafile.Faultf(0, "",
			"the file is for account %.60s, and this bank account's number ends in %s; "+
				`if the file only names this account's cards, set the account column to "none"`,
			strings.Join(all, ", "), domain.NumberSuffix(to.Number)).SettledBy(accountRole.option(), None))
	case to.Number != "":
		return nil, domain.Refuse(CodeWrongStatement,
			"the file is for account %.60s, and this bank account's number ends in %s",
			strings.Join(all, ", "), domain.NumberSuffix(to.Number))
	}
	return nil, f.otherAccount(all, "one that ends in "+to.Suffix)
}

// askAccount asks which of the file's accounts is ours. A table's column may not hold accounts at all.
func (f File) askAccount(named []string, cause string) *datafile.Fault {
	fault := datafile.Faultf(0, "", "%s", cause).SettledBy("account", named...)
	if f.mayNameCards {
		return fault.OrBy(accountRole.option())
	}
	return fault
}

func (f File) otherAccount(named []string, earlier string) error {
	if f.mayNameCards && f.Statements[0].number() != "" {
		earlier += ` (if both are cards of one account, set the account column to "none")`
	}
	return overrulable(f.askAccount(named, fmt.Sprintf(
		"the file is for account %.60s, and this bank account's earlier files were for %s; "+
			"import it to its own bank account or, only if this one has changed, name it as the account",
		strings.Join(named, ", "), earlier)))
}

func (to Recipient) takes(s Statement) bool {
	switch written := s.number(); {
	case s.Account == "":
		return true
	case to.Chosen != "" && s.Account != to.Chosen:
		return false
	case written == "" && to.Name == "":
		return to.Chosen != "" || to.mayBeCalled(s.Account)
	case written == "":
		return to.Chosen != "" || table.Fold(s.Account) == table.Fold(to.Name)
	case to.Number != "":
		return sameNumber(written, domain.PlainNumber(to.Number))
	default:
		return to.Chosen != "" || strings.HasSuffix(written, to.Suffix)
	}
}

// mayBeCalled reports whether a name holds ours, as "Business Checking" holds "Checking", or the reverse.
func (to Recipient) mayBeCalled(name string) bool {
	theirs, ours := table.Fold(name), table.Fold(to.OwnName)
	isFewDigits := strings.Map(withoutDigit, theirs) == ""
	return strings.Contains(theirs, ours) || strings.Contains(ours, theirs) ||
		isFewDigits && (to.Number == "" || strings.HasSuffix(to.Number, theirs))
}

var nameAndNumber = regexp.MustCompile(`^\pL{3}[\pL ]* (\d{4,})$`)

// shortName is the account's name with only the end of its number, so that it can be stored.
func (s Statement) shortName() string {
	if s.number() == "" {
		return s.Account
	}
	return sentence(wordsBefore(s.Account), s.Suffix())
}

func (s Statement) isCalled(name string) bool {
	name = table.Fold(name)
	return name == table.Fold(s.Account) || name == table.Fold(s.shortName())
}

// number is the statement's account without the mask or the currency that a
// bank may write with it. It is empty if it is too short to be a number.
func (s Statement) number() string {
	const fewestDigits = 4
	plain := strings.TrimSuffix(domain.PlainNumber(s.Account), string(s.Currency))
	if named := nameAndNumber.FindStringSubmatch(s.Account); named != nil {
		plain = named[1]
	}
	if masked := strings.LastIndexAny(s.Account, "*•"); masked >= 0 {
		plain = domain.PlainNumber(s.Account[masked:])
	}
	if _, shown, masked := strings.Cut(plain, "XX"); masked {
		plain = strings.TrimLeft(shown, "X")
	}
	if len(plain)-len(strings.Map(withoutDigit, plain)) < fewestDigits {
		return ""
	}
	return plain
}

func withoutDigit(r rune) rune {
	if r >= '0' && r <= '9' {
		return -1
	}
	return r
}

// Suffix is the end of the statement's account number, if it names one.
func (s Statement) Suffix() string { return domain.NumberSuffix(s.number()) }

// NameOf is the Name to remember once a statement is imported. It is never a whole number.
func (to Recipient) NameOf(s Statement) string {
	if s.number() == "" || to.Chosen != "" {
		return s.shortName()
	}
	return ""
}

// sameNumber allows for what banks put around a number: zeros, a bank code, or the rest of an IBAN.
func sameNumber(a, b string) bool {
	const distinctiveLength = 8
	if len(a) < len(b) {
		a, b = b, a
	}
	bare := strings.TrimLeft(b, "0")
	return strings.HasSuffix(a, b) || len(bare) >= distinctiveLength && strings.Contains(a, bare)
}
